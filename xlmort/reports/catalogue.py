"""The analyses by name. Their modules are imported only when one is needed."""

from importlib import import_module
from typing import TYPE_CHECKING

from xlmort.errors import unknown

if TYPE_CHECKING:
    from xlmort.reports.analysis import Analysis

ANALYSES = ("nolfi", "lee-carter", "laws", "excess", "life-table", "forecast")
TEMPLATES = (*ANALYSES, "batch")


def analysis_named(name: str) -> "Analysis":
    if name.lower() not in ANALYSES:
        raise unknown("analysis", name, ANALYSES)
    analysis: Analysis = import_module(f"xlmort.reports.{name.lower().replace('-', '_')}").ANALYSIS
    return analysis
