"""The steps before an ARIMA model: Box-Cox, tests of stationarity, ACF and PACF.

The lags are those of R's tseries, which the Lee-Carter paper used.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import XlmortError
from xlmort.tables.series import Series
from xlmort.trends.path import normal_quantile

FEWEST_POINTS = 8
_SIGNIFICANCE = 0.05
_POWERS = (-5, 5)
NOTES = (
    "ADF has a constant and a trend; its null is a unit root. The null of KPSS is stationarity.",
    "KPSS p-values come from a table that spans 0.01 to 0.10, and are held within it.",
)


@dataclass(frozen=True)
class StationarityTest:
    test: str
    differences: int
    statistic: float
    lag: int
    p_value: float
    stationary: bool  # at the 5% level


def _testable(series: Series) -> Floats:
    if len(series) < FEWEST_POINTS:
        problem = (
            f"The tests need {FEWEST_POINTS} values or more, and {series.name} has {len(series)}."
        )
        raise XlmortError(problem, "Give a longer series.")
    if _is_flat(np.diff(series.values)):
        problem = f"{series.name} is constant or a straight line, so there is nothing to test."
        raise XlmortError(problem, "Forecast it with trend=drift.")
    return series.values


def _is_flat(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-10 * np.abs(values).max())


def stationarity(series: Series) -> list[StationarityTest]:
    """Of the series and of its first and second differences, as far as they can be tested."""
    from statsmodels.tsa.stattools import adfuller, kpss

    tests = []
    for differences in range(3):
        values = np.diff(_testable(series), differences)
        if len(values) < FEWEST_POINTS or _is_flat(np.diff(values)):
            break
        values = values / values.std()
        lag = min(int((len(values) - 1) ** (1 / 3)), len(values) // 2 - 3)
        with warnings.catch_warnings(action="ignore"):
            statistic, p, *_ = adfuller(values, lag, "ct", autolag=None)
            tests.append(StationarityTest("adf", differences, statistic, lag, p, p < _SIGNIFICANCE))
            lag = int(4 * (len(values) / 100) ** 0.25)
            for name, regression in (("kpss_level", "c"), ("kpss_trend", "ct")):
                statistic, p, *_ = kpss(values, regression, lag)
                tests.append(
                    StationarityTest(name, differences, statistic, lag, p, p >= _SIGNIFICANCE)
                )
    return tests


def box_cox(series: Series) -> dict[str, float]:
    """The power that makes the normal probability plot straightest, after a shift above zero."""
    from scipy import optimize, stats

    values = _testable(series)
    shift = 0.0 if values.min() > 0 else float(np.ptp(values) / 10 - values.min())
    positive = (values + shift) / np.mean(values + shift)

    def ppcc(power: float) -> float:
        return float(stats.probplot(stats.boxcox(positive, power))[1][2])

    found = optimize.minimize_scalar(lambda power: -ppcc(power), bounds=_POWERS)
    return {"lambda": found.x, "shift": shift, "ppcc": -found.fun, "ppcc_untransformed": ppcc(1)}


def autocorrelations(series: Series, level: float) -> dict[str, Floats]:
    """Of the series and of its changes. A value beyond `bound` differs from 0."""
    from statsmodels.tsa.stattools import acf, pacf

    values = _testable(series)
    lags = min(int(10 * np.log10(len(values))), (len(values) - 1) // 2 - 1)
    table: dict[str, Floats] = {"lag": np.arange(1, lags + 1, dtype=float)}
    for suffix, each in (("", values), ("_of_changes", np.diff(values))):
        table[f"acf{suffix}"] = acf(each, nlags=lags)[1:]
        table[f"pacf{suffix}"] = pacf(each, lags, method="ldb")[1:]
        table[f"bound{suffix}"] = np.full(lags, normal_quantile(level) / np.sqrt(len(each)))
    return table
