"""One vocabulary of options for formulas, the command line, job lists and Settings sheets."""

from xlmort.options.given import Options, option_text
from xlmort.options.values import Percentile, Span, Spans, TrendChoice
from xlmort.options.vocabulary import (
    EXTREMES,
    READING,
    SMOOTHING,
    TREND,
    VOCABULARY,
    WINDOW,
    Option,
)

__all__ = [
    "EXTREMES",
    "READING",
    "SMOOTHING",
    "TREND",
    "VOCABULARY",
    "WINDOW",
    "Option",
    "Options",
    "Percentile",
    "Span",
    "Spans",
    "TrendChoice",
    "option_text",
]
