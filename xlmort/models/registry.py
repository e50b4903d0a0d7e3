"""The models by name. A new model is one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from xlmort.errors import unknown
from xlmort.models import nolfi
from xlmort.models.fit import Fit
from xlmort.options import WINDOW, Options
from xlmort.tables.table import Table


@dataclass(frozen=True)
class Model:
    fit: Callable[[Table, Options], Fit]
    options: tuple[str, ...] = ()
    trend: str = "drift"


MODELS = {
    "nolfi": Model(nolfi.fit, nolfi.OPTIONS, trend="arima"),
}


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise unknown("model", name, MODELS, "Option model")
    return MODELS[name]


def fit_model(name: str, table: Table, options: Options) -> Fit:
    """Options that do not shape the fit are dropped first, so that they share one fit."""
    return _cached_fit(name, table, options.only(*WINDOW, *model_named(name).options))


@lru_cache(maxsize=32)
def _cached_fit(name: str, table: Table, options: Options) -> Fit:
    return MODELS[name].fit(table, options)
