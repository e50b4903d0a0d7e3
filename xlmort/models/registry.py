"""The models by name. A new model is one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from xlmort.errors import unknown
from xlmort.models import lee_carter, nolfi
from xlmort.models.forms import APC, CBD, M7, PLAT, RH
from xlmort.models.fit import Fit
from xlmort.options import WINDOW, Options
from xlmort.tables.table import Table


@dataclass(frozen=True)
class Model:
    fit: Callable[[Table, Options], Fit]
    options: tuple[str, ...] = ()
    trend: str = "drift"
    has_bootstrap: bool = False


MODELS = {
    "nolfi": Model(nolfi.fit, nolfi.OPTIONS, trend="arima"),
    "lee-carter": Model(lee_carter.fit, lee_carter.OPTIONS, has_bootstrap=True),
    **{form.name: Model(form.fit, has_bootstrap=True) for form in (CBD, APC, RH, M7, PLAT)},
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
