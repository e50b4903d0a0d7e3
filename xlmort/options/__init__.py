"""One vocabulary of options for formulas, the command line, job lists and Settings sheets."""

from xlmort.options.given import Options, option_text
from xlmort.options.values import Span, Spans, TrendChoice
from xlmort.options.vocabulary import READING, SMOOTHING, TREND, VOCABULARY, WINDOW, Option

__all__ = [
    "READING",
    "SMOOTHING",
    "TREND",
    "VOCABULARY",
    "WINDOW",
    "Option",
    "Options",
    "Span",
    "Spans",
    "TrendChoice",
    "option_text",
]
