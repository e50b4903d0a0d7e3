"""A random walk with drift, per calendar year, whatever the gaps between observations."""

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.series import Series
from xlmort.trends.path import Path, normal_quantile


def slope(series: Series) -> float:
    return float((series.values[-1] - series.values[0]) / (series.times[-1] - series.times[0]))


def innovations(series: Series) -> Floats:
    """The changes net of the drift, each scaled to the variance of one year."""
    gaps = np.diff(series.times)
    return np.asarray((np.diff(series.values) - slope(series) * gaps) / np.sqrt(gaps))


def project(series: Series, times: Ints, level: float, *, is_known: bool = True) -> Path:
    """As in R's forecast and StMoMo, the band takes the drift as known unless told otherwise."""
    shocks = innovations(series)
    sigma = float(np.sqrt(shocks @ shocks / (len(shocks) - 1)))
    ahead = times - series.times[-1]
    centre = series.values[-1] + slope(series) * ahead
    of_drift = 0 if is_known else ahead**2 / (series.times[-1] - series.times[0])
    reach = normal_quantile(level) * sigma * np.sqrt(ahead + of_drift)
    settings = {"trend": "drift", "drift": slope(series), "sigma": sigma}
    return Path(series.name, times, centre, centre - reach, centre + reach, settings)
