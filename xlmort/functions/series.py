"""Functions of a single series, such as a model's time index."""

import numpy as np

from xlmort.functions import results
from xlmort.functions.declaration import (
    HORIZON,
    OPTIONS,
    OUTPUT,
    SERIES,
    Outputs,
    worksheet_function,
)
from xlmort.functions.request import Request
from xlmort.functions.results import Result
from xlmort.options import TREND, Options
from xlmort.tables.series import Series
from xlmort.trends import arima, project
from xlmort.trends.choice import arima_model

_SERIES_OPTIONS = ("years", "exclude", "decimal")


def _described(series: Series) -> dict[str, object]:
    return {"points": len(series), "first": series.times[0], "last": series.times[-1]}


def candidate_table(series: Series, options: Options) -> Result:
    chosen = arima_model(series, options)[0] if options["trend"].kind == "arima" else None
    models = arima.candidates(series, chosen)
    return results.columns(
        {
            "model": [model.label for model in models],
            "drift": ["yes" if model.has_drift else "no" for model in models],
            "aic": [model.aic for model in models],
            "bic": [model.bic for model in models],
            "loglik": [model.loglik for model in models],
            "converged": [model.converged for model in models],
            "chosen": [model is chosen for model in models],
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
    steps = np.arange(1, request.horizon() + 1)
    path = project(series, series.times[-1] + series.step * steps, options)
    settings = _described(series) | {"step": series.step, "level": options["level"]} | path.settings
    table = {"step": steps, "mean": path.centre, "lower": path.lower, "upper": path.upper}
    return {
        "forecast": lambda: results.columns(table),
        "candidates": lambda: candidate_table(series, options),
        "summary": lambda: results.summary(settings, (*series.notes, *path.notes)),
    }
