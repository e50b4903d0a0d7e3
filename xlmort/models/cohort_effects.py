"""The effects of the cohorts that the data has not seen, or has barely seen."""

from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.errors import XlmortError
from xlmort.trends import normal_quantile

FEWEST_CELLS = 4  # a cohort with fewer has an effect that is mostly noise
_FEWEST_COHORTS = 6
_MOST_MEMORY = 0.98


@dataclass(frozen=True, eq=False)
class CohortForecast:
    centre: Floats
    reach: Floats
    model: str
    last_known: int


def project(
    born: Ints, effects: Floats, cells: Ints, wanted: Ints, level: float, *, reverts: bool
) -> CohortForecast:
    """An AR(1) by least squares: of the effects if they have no trend, else of their changes."""
    solid = np.flatnonzero(cells >= min(FEWEST_CELLS, cells.max()))
    known, last = effects[solid[0] : solid[-1] + 1], int(born[solid[-1]])
    if len(known) < _FEWEST_COHORTS:
        problem = f"Only {len(known)} cohorts are seen often enough to forecast their effects."
        raise XlmortError(problem, "Fit more ages and years, or use a model without cohorts.")
    series = known if reverts else np.diff(known)
    mean = series.mean()
    before, after = series[:-1] - mean, series[1:] - mean
    memory = np.clip(before @ after / (before @ before + 1e-300), -_MOST_MEMORY, _MOST_MEMORY)
    sigma = np.sqrt(np.sum((after - memory * before) ** 2) / (len(after) - 2))
    echoes = memory ** np.arange(max(wanted.max() - last, 1))
    centre = mean + after[-1] * memory * echoes
    if not reverts:
        centre, echoes = known[-1] + centre.cumsum(), echoes.cumsum()
    reach = normal_quantile(level) * sigma * np.sqrt(np.cumsum(echoes**2))
    places, count = wanted - born[0], solid[-1] + 1
    return CohortForecast(
        np.concatenate([effects[:count], centre])[places],
        np.concatenate([np.zeros(count), reach])[places],
        "arima(1,0,0) with a mean" if reverts else "arima(1,1,0) with drift",
        last,
    )
