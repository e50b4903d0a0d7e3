"""Functions that fit and forecast mortality models."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from xlmort.evaluation.errors import compare, headline
from xlmort.functions import results
from xlmort.functions.declaration import (
    EXPOSURE,
    HORIZON,
    OPTIONS,
    OUTPUT,
    TABLE,
    Outputs,
    worksheet_function,
)
from xlmort.functions.request import Request
from xlmort.functions.results import Result
from xlmort.models import forecast as forecasting
from xlmort.models.bootstrap import with_standard_errors
from xlmort.models.fit import Fit, Parameter
from xlmort.models.forecast import Forecast, forecast, without_holes
from xlmort.models.registry import MODEL_OPTIONS, MODELS, fit_model, model_named
from xlmort.options import READING, WINDOW, Options
from xlmort.tables.table import Table
from xlmort.tables.window import ended_years

_FORECAST_OUTPUTS = "rates lower upper index summary"


def _fit_options(model: str) -> tuple[str, ...]:
    resampling = ("bootstrap", "seed") * MODELS[model].has_bootstrap
    return (*WINDOW, *MODELS[model].options, *resampling, *READING)


def forecast_options(model: str) -> tuple[str, ...]:
    own = [name for name in forecasting.OPTIONS if name != "bootstrap"]
    return (*WINDOW, *own, *_fit_options(model))


def fit_settings(fit: Fit, options: Options) -> dict[str, object]:
    observed, fitted = fit.as_input(fit.observed.values), fit.as_input(fit.fitted)
    return {
        "model": fit.model,
        **results.described(observed),
        **({"exclude": options["exclude"]} if "exclude" in options else {}),
        **fit.settings,
        **headline(observed.values, fitted.values),
        **fit.statistics,
    }


def _side_by_side(parameters: Iterable[Parameter]) -> Result:
    columns: list[tuple[str, Any]] = []
    axis = ""
    for parameter in parameters:
        if parameter.axis != axis:
            columns.append((axis := parameter.axis, parameter.labels))
        columns.append((parameter.name, parameter.values))
    return results.columns(columns)


def _fit_outputs(model: str, request: Request) -> Outputs:
    fit = with_standard_errors(fit_model(model, request.table(), request.options), request.options)

    def residuals() -> Result:
        observed, fitted = fit.as_input(fit.observed.values), fit.as_input(fit.fitted)
        return results.grid(observed, observed.values - fitted.values, "residual")

    return {
        "parameters": lambda: _side_by_side(fit.parameters),
        **{each.name.lower(): partial(_side_by_side, [each]) for each in fit.parameters},
        "fitted": lambda: results.grid(fit.as_input(fit.fitted)),
        "residuals": residuals,
        "summary": lambda: results.summary(fit_settings(fit, request.options), fit.notes),
    }


def _index(future: Forecast) -> Result:
    columns: list[tuple[str, Any]] = [("year", future.rates.years)]
    for path in future.paths:
        prefix = f"{path.name}_" if len(future.paths) > 1 else ""
        bands = [(f"{prefix}lower", path.lower), (f"{prefix}upper", path.upper)]
        columns += [(path.name, path.centre), *bands]
    return results.columns(columns)


def _later_errors(table: Table, future: Forecast) -> dict[str, object]:
    comparison = compare(ended_years(table), future.rates, future.fit.observed.years[-1])
    if comparison is None:
        return {}
    errors = comparison.columns(axis=0)
    return {
        f"{name} {year}": errors[name][column]
        for column, year in enumerate(comparison.actual.years)
        for name in ("mape", "no_change_mape")
    }


def _forecast_outputs(model: str, request: Request) -> Outputs:
    table, options, horizon = request.table(), request.options, request.option_argument("horizon")
    future = without_holes(forecast(fit_model(model, table, options), horizon, options))

    def summary() -> Result:
        settings = fit_settings(future.fit, options) | future.settings
        return results.summary(settings | _later_errors(table, future), future.notes)

    return {
        "rates": lambda: results.grid(future.rates),
        "lower": lambda: results.grid(future.lower),
        "upper": lambda: results.grid(future.upper),
        "index": lambda: _index(future),
        "summary": summary,
    }


@worksheet_function(
    "NOLFI_FIT",
    "Fits a Nolfi model: q(x,t) = alpha(t) q(x,t0) exp(-lambda(x) (t - t0)).",
    TABLE,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs="parameters base lambda alpha beta fitted residuals summary",
    options=_fit_options("nolfi"),
    example='NOLFI_FIT(sample, "alpha", "years=2001-2019")',
)
def nolfi_fit(request: Request) -> Outputs:
    return _fit_outputs("nolfi", request)


@worksheet_function(
    "NOLFI_FORECAST",
    "Forecasts rates with a Nolfi model, by default with automatic ARIMA for alpha.",
    TABLE,
    HORIZON,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs=_FORECAST_OUTPUTS,
    options=forecast_options("nolfi"),
    example='NOLFI_FORECAST(sample, 4, "rates", "ages=60-69; years=2001-2019; trend=drift")',
)
def nolfi_forecast(request: Request) -> Outputs:
    return _forecast_outputs("nolfi", request)


@worksheet_function(
    "LC_FIT",
    "Fits Lee-Carter, ln m(x,t) = a(x) + b(x) k(t): by SVD, or by Poisson likelihood if there are "
    "exposures.",
    TABLE,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs="parameters ax bx kt fitted residuals summary",
    options=_fit_options("lee-carter"),
    example='LC_FIT(sample, "kt", "years=2001-2019")',
)
def lc_fit(request: Request) -> Outputs:
    return _fit_outputs("lee-carter", request)


@worksheet_function(
    "LC_FORECAST",
    "Forecasts rates with Lee-Carter, by default with a random walk with drift for k.",
    TABLE,
    HORIZON,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs=_FORECAST_OUTPUTS,
    options=forecast_options("lee-carter"),
    example='LC_FORECAST(sample, 5, "index", "years=2001-2019; trend=evt")',
)
def lc_forecast(request: Request) -> Outputs:
    return _forecast_outputs("lee-carter", request)


def chosen_model(request: Request, allowed: Callable[[str], tuple[str, ...]]) -> str:
    name: str = request.options["model"]
    model_named(name)
    request.options.restrict(("model", *allowed(name)), f"model={name}")
    return name


@worksheet_function(
    "MORT_FIT",
    "Fits the model that the option model names: auto, nolfi, lee-carter, cbd, apc, rh, m7, plat, "
    "or a law.",
    TABLE,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs="parameters fitted residuals summary",
    options=("model", *WINDOW, *MODEL_OPTIONS, "bootstrap", "seed", *READING),
    example='MORT_FIT(sample, "summary", "years=2001-2019")',
    names_parameters=True,
)
def mort_fit(request: Request) -> Outputs:
    return _fit_outputs(chosen_model(request, _fit_options), request)


@worksheet_function(
    "MORT_FORECAST",
    "Forecasts rates, by default with xlmort's own method; the option model picks another.",
    TABLE,
    HORIZON,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs=_FORECAST_OUTPUTS,
    options=("model", *WINDOW, *forecasting.OPTIONS, *MODEL_OPTIONS, *READING),
    example='MORT_FORECAST(sample, 5, "rates", "ages=60-69")',
)
def mort_forecast(request: Request) -> Outputs:
    return _forecast_outputs(chosen_model(request, forecast_options), request)
