"""Mortality modelling for actuaries and demographers who work in Excel.

`call` is the door that every spreadsheet host uses; the rest takes and gives pandas objects.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlmort.errors import XlmortError
from xlmort.version import __version__

if TYPE_CHECKING:
    from xlmort.api import (
        FitResult,
        ForecastResult,
        fit,
        forecast,
        life_table,
        read,
        read_exposure,
        sample,
    )
    from xlmort.functions import call

__all__ = [
    "FitResult",
    "ForecastResult",
    "XlmortError",
    "__version__",
    "call",
    "fit",
    "forecast",
    "life_table",
    "read",
    "read_exposure",
    "sample",
]


def __getattr__(name: str) -> Any:
    # Importing numpy and pandas here would slow down `xlmort --help`.
    if name not in __all__:
        raise AttributeError(f"module 'xlmort' has no attribute {name!r}")
    return getattr(import_module("xlmort.functions" if name == "call" else "xlmort.api"), name)
