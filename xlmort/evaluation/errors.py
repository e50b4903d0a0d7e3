"""Errors of predicted rates, matched with the actual ones by label."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import XlmortError
from xlmort.notes import runs
from xlmort.tables.measures import converted, for_fitting
from xlmort.tables.table import Table

METRICS = ("rmse", "mae", "mape", "sse", "mse")
HEADLINE = METRICS[:3]


def metrics(actual: Floats, predicted: Floats, axis: int | None = None) -> dict[str, Floats]:
    """Over the cells that both have. MAPE is in percent and skips actual rates of zero."""
    gap = np.abs(predicted - actual)
    relative = 100 * gap / np.where(actual > 0, actual, np.nan)

    def mean(values: Floats) -> Floats:
        count = np.isfinite(values).sum(axis=axis)
        return np.asarray(np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan))

    mse = mean(gap**2)
    sse = np.where(np.isnan(mse), np.nan, np.nansum(gap**2, axis=axis))
    return dict(zip(METRICS, (np.sqrt(mse), mean(gap), mean(relative), sse, mse), strict=True))


def headline(actual: Floats, predicted: Floats) -> dict[str, object]:
    overall = metrics(actual, predicted)
    return {name: float(overall[name]) for name in HEADLINE}


@dataclass(frozen=True, eq=False)
class Comparison:
    """`unchanged` repeats the actual rates of the year before the predictions, if there is one."""

    actual: Table
    predicted: Floats
    unchanged: Floats | None

    def columns(self, axis: int | None) -> dict[str, Floats]:
        result = metrics(self.actual.values, self.predicted, axis)
        if self.unchanged is not None:
            naive = metrics(self.actual.values, self.unchanged, axis)
            result |= {f"no_change_{name}": naive[name] for name in HEADLINE}
        return result


def compare(actual: Table, predicted: Table, last_known: int | None = None) -> Comparison | None:
    """In the measure of `actual`. None if the two share no cell."""
    if len(actual.years) == len(predicted.years) == 1 and actual.is_dated != predicted.is_dated:
        predicted = predicted.changed(years=actual.years)
    matched = for_fitting(actual.at(predicted.ages, predicted.years), actual.measure)
    values = converted(predicted.values, predicted.ages, predicted.measure, actual.measure)
    shared = np.isfinite(matched.values) & np.isfinite(values)
    if not shared.any():
        return None
    ages, years = shared.sum(axis=1) > 0, shared.sum(axis=0) > 0
    matched, values = matched.take(ages, years), values[np.ix_(ages, years)]
    if (zeros := matched.values == 0).any():
        matched = matched.noting(f"MAPE skips actual rates of zero: {matched.places(zeros)}.")
    if predicted.measure != actual.measure:
        matched = matched.noting(
            f"The predicted {predicted.measure} is converted to {actual.measure}."
        )
    earlier = actual.years[actual.years < predicted.years[0]]
    if not len(earlier):
        return Comparison(matched, values, None)
    repeated = np.full(len(matched.years), last_known or earlier[-1])
    unchanged = for_fitting(actual.at(matched.ages, repeated), actual.measure).values
    return Comparison(matched, values, unchanged)


def require_comparison(actual: Table, predicted: Table) -> Comparison:
    if comparison := compare(actual, predicted):
        return comparison
    problem = (
        f"The actual rates (ages {actual.ages.extent}, years {runs(actual.years)}) and the "
        "predicted "
        f"(ages {predicted.ages.extent}, years {runs(predicted.years)}) share no cell."
    )
    raise XlmortError(problem, "Give both for the same ages and years.")
