"""Where a forecast sets out from: the fitted, the observed or the smoothed last year."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.models.fit import Fit

_NOTABLE_GAP = 0.10
_POOLED_YEARS = 3


def jumpoff_factors(fit: Fit, choice: str) -> tuple[Floats, list[str]]:
    """By age, the factor that moves the last fitted rates to the chosen starting rates."""
    data = fit.observed
    ratio = np.where(data.values > 0, data.values, np.nan) / fit.fitted
    last, year = ratio[:, -1], data.years[-1]
    if choice == "smoothed":
        return _smoothed(fit, ratio[:, -_POOLED_YEARS:]), []
    if choice == "observed":
        note = f"{year} has no positive rate at ages {{}}; they set out from the fitted one."
        lacking = np.isnan(last)
        notes = [note.format(data.ages.named(lacking))] if lacking.any() else []
        return np.where(lacking, 1, last), notes
    gap = float(np.nanmean(np.abs(1 / last - 1)))
    note = (
        f"The fitted rates of {year} are {gap:.0%} off the observed ones on average, and the "
        "forecast inherits that gap. Try jumpoff=observed or jumpoff=smoothed."
    )
    return np.ones(len(last)), [note] if gap > _NOTABLE_GAP else []


def _smoothed(fit: Fit, ratios: Floats) -> Floats:
    """The last years' ratios of observed to fitted, pooled and then graduated along age."""
    from xlmort.smoothing.whittaker import least_squares

    counts = np.isfinite(ratios).sum(axis=1)
    pooled = np.nansum(np.log(ratios), axis=1) / np.maximum(counts, 1)
    older = fit.observed.ages.starts > 0
    if (counts[older] > 0).sum() > 3:
        pooled[older] = least_squares(pooled[older], counts[older] / counts.max(), [None]).values
    return np.asarray(np.exp(pooled))
