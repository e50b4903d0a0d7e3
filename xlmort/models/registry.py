"""The models by name. A new model is one entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

from xlmort.errors import unknown
from xlmort.laws import sample
from xlmort.laws.registry import LAWS
from xlmort.models import auto, law_model, lee_carter, nolfi
from xlmort.models.fit import Fit
from xlmort.models.forms import APC, CBD, M7, PLAT, RH
from xlmort.options import WINDOW, Options
from xlmort.tables.table import Table


@dataclass(frozen=True)
class Model:
    fit: Callable[[Table, Options], Fit]
    options: tuple[str, ...] = ()
    trend: str = "drift"  # none for a model that has its own
    starts_from_last_year: bool = False  # so that a gap to that year is noise or a shock
    has_bootstrap: bool = False


MODELS = {
    "auto": Model(auto.fit, auto.OPTIONS, trend="", starts_from_last_year=True),
    "nolfi": Model(nolfi.fit, nolfi.OPTIONS, trend="arima"),
    "lee-carter": Model(lee_carter.fit, lee_carter.OPTIONS, has_bootstrap=True),
    **{form.name: Model(form.fit, has_bootstrap=True) for form in (CBD, APC, RH, M7, PLAT)},
    **{name: Model(partial(law_model.fit, law), sample.OPTIONS) for name, law in LAWS.items()},
}

MODEL_OPTIONS = tuple(dict.fromkeys(name for model in MODELS.values() for name in model.options))


def model_named(name: str, where: str = "Option model") -> Model:
    if name not in MODELS:
        raise unknown("model", name, MODELS, where)
    return MODELS[name]


def fit_model(name: str, table: Table, options: Options) -> Fit:
    """Options that do not shape the fit are dropped first, so that they share one fit."""
    return _cached_fit(name, table, options.only(*WINDOW, *model_named(name).options))


@lru_cache(maxsize=32)
def _cached_fit(name: str, table: Table, options: Options) -> Fit:
    return MODELS[name].fit(table, options)
