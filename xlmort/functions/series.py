"""Functions of a single series, such as a model's time index."""

from dataclasses import astuple, fields
from statistics import NormalDist

import numpy as np

from xlmort.errors import XlmortError
from xlmort.functions import results
from xlmort.functions.declaration import (
    HORIZON,
    OPTIONS,
    OUTPUT,
    SERIES,
    Argument,
    Outputs,
    worksheet_function,
)
from xlmort.functions.request import Request
from xlmort.functions.results import Result
from xlmort.options import TREND, Options
from xlmort.tables.series import Series
from xlmort.trends import arima, diagnostics, pareto, project
from xlmort.trends.choice import arima_model
from xlmort.trends.extremes import yearly_changes

_SERIES_OPTIONS = ("years", "exclude", "decimal")


def _described(series: Series) -> dict[str, object]:
    return {"points": len(series), "first": series.times[0], "last": series.times[-1]}


def candidate_table(series: Series, options: Options) -> Result:
    chosen = arima_model(series, options)[0] if options["trend"].kind == "arima" else None
    models, is_walk = arima.candidates(series, chosen), options["trend"].kind == "drift"
    return results.columns(
        {
            "model": [model.label for model in models],
            "drift": ["yes" if model.has_drift else "no" for model in models],
            "aic": [model.aic for model in models],
            "bic": [model.bic for model in models],
            "loglik": [model.loglik for model in models],
            "converged": [model.converged for model in models],
            "chosen": [
                model is chosen or (is_walk and model.has_drift and model.order == (0, 1, 0))
                for model in models
            ],
        }
    )


@worksheet_function(
    "ARIMA_FORECAST",
    "Forecasts a series by automatic ARIMA, a given order, or drift, with a prediction band.",
    SERIES,
    HORIZON,
    OUTPUT,
    OPTIONS,
    outputs="forecast candidates summary",
    options=(*TREND, *_SERIES_OPTIONS),
    example='ARIMA_FORECAST(NOLFI_FIT(sample, "alpha", "years=2001-2019"), 5)',
)
def arima_forecast(request: Request) -> Outputs:
    series, options = request.series(), Options().updated(trend="arima") | request.options
    steps = np.arange(1, request.option_argument("horizon") + 1)
    path = project(series, series.times[-1] + series.step * steps, options)
    settings = _described(series) | {"step": series.step, "level": options["level"]} | path.settings
    table = {"step": steps, "mean": path.centre, "lower": path.lower, "upper": path.upper}
    return {
        "forecast": lambda: results.columns(table),
        "candidates": lambda: candidate_table(series, options),
        "summary": lambda: results.summary(settings, (*series.notes, *path.notes)),
    }


def stationarity_table(series: Series) -> Result:
    tests = [map(results.plain, astuple(test)) for test in diagnostics.stationarity(series)]
    return [[each.name for each in fields(diagnostics.StationarityTest)], *map(list, tests)]


@worksheet_function(
    "SERIES_TESTS",
    "The tests before an ARIMA model: ADF and KPSS on the series and its differences, the Box-Cox "
    "power by PPCC, and the ACF and PACF.",
    SERIES,
    OUTPUT,
    OPTIONS,
    outputs="stationarity boxcox acf summary",
    options=("level", *_SERIES_OPTIONS),
    example='SERIES_TESTS(LC_FIT(sample, "kt"))',
)
def series_tests(request: Request) -> Outputs:
    series, level = request.series(), request.options["level"]
    notes = [
        *diagnostics.NOTES,
        "Box-Cox shifts a series that is not positive, to start at a tenth of its range.",
    ]
    if series.notes:
        notes.append("The series has gaps, and the tests take its values as consecutive.")
    return {
        "stationarity": lambda: stationarity_table(series),
        "boxcox": lambda: results.summary(diagnostics.box_cox(series), ()),
        "acf": lambda: results.columns(diagnostics.autocorrelations(series, level)),
        "summary": lambda: results.summary(_described(series) | {"level": level}, notes),
    }


@worksheet_function(
    "GPD_FIT",
    "Fits a generalized Pareto tail to the values above a threshold. For a time index such as "
    "kt, changes=yes fits its yearly changes, as trend=evt does.",
    SERIES,
    Argument("threshold", "Where the tail starts; by default the 90th percentile.", optional=True),
    OUTPUT,
    OPTIONS,
    outputs="summary mean_excess qq",
    options=("changes", "threshold", "gpd_shape", "gpd_scale", *_SERIES_OPTIONS),
    example='GPD_FIT(LC_FIT(sample, "kt"), 0, "summary", "changes=yes")',
)
def gpd_fit(request: Request) -> Outputs:
    series, options = request.series(), request.options
    values = yearly_changes(series) if options["changes"] == "yes" else series.values
    if request.has("threshold"):
        if "threshold" in options:
            raise XlmortError("The threshold is both an argument and an option.", "Keep one.")
        options = options.updated(threshold=request.word("threshold"))

    def tail() -> pareto.Tail:
        return pareto.fit_tail(values, pareto.threshold_of(values, options), options)

    def summary() -> Result:
        fitted = tail()
        loglik = pareto.loglik(fitted.excesses, fitted.shape, fitted.scale)
        settings = {"points": len(values), "changes": options["changes"], **fitted.settings}
        plain_names = {name.removeprefix("gpd_"): value for name, value in settings.items()}
        return results.summary(plain_names | {"loglik": loglik}, (*series.notes, *fitted.notes))

    def qq() -> Result:
        fitted = tail()
        levels = (np.arange(count := len(fitted.excesses)) + 0.5) / count
        ranks = (len(values) - count + np.arange(count) + 0.5) / len(values)
        normal = [values.mean() + values.std(ddof=1) * NormalDist().inv_cdf(p) for p in ranks]
        observed = fitted.threshold + fitted.excesses
        return results.columns(
            {"pareto": fitted.quantiles(levels), "observed": observed, "normal": normal}
        )

    return {
        "summary": summary,
        "mean_excess": lambda: results.columns(pareto.mean_excess(values)),
        "qq": qq,
    }
