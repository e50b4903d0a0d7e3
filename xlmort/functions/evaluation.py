"""Functions that hold forecasts against what happened."""

from typing import Any

import numpy as np

from xlmort.evaluation.errors import require_comparison
from xlmort.functions import results
from xlmort.functions.declaration import OPTIONS, Argument, Outputs, worksheet_function
from xlmort.functions.request import Request
from xlmort.options import READING
from xlmort.tables.window import select


@worksheet_function(
    "MORT_ERRORS",
    "RMSE, MAE, MAPE (in %), SSE and MSE of predicted rates, matched by age and year. If actual "
    "has an earlier year, the errors of assuming no change since then stand beside them.",
    Argument("actual", "The observed rates with their labels."),
    Argument("predicted", "The fitted or forecast rates with their labels."),
    OPTIONS,
    outputs="errors",
    options=("by", "ages", "years", "year", *READING),
    example='MORT_ERRORS(sample, NOLFI_FORECAST(sample, 4, "rates", "years=2001-2019"), "by=year")',
)
def mort_errors(request: Request) -> Outputs:
    by = request.options["by"]
    predicted = select(request.table("predicted"), request.options)
    comparison = require_comparison(request.table("actual"), predicted)
    actual = comparison.actual
    labels: dict[str, Any] = {"year": actual.years, "age": actual.ages.labels}
    errors = comparison.columns({"year": 0, "age": 1}.get(by))
    table = {name: np.atleast_1d(values) for name, values in errors.items()}
    settings = results.described(actual) | {
        name: float(value) for name, value in comparison.columns(None).items()
    }
    return {
        "errors": lambda: results.columns(({by: labels[by]} if by else {}) | table),
        "summary": lambda: results.summary(settings, (*actual.notes, *predicted.notes)),
    }
