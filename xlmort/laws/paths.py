"""A law's parameters year by year, kept steady enough to be forecast.

Fitted alone, each year may find another of several nearly equal optima, and a forecast would
take the jumps between them for a trend. So all years set out from one fit to their mean, and
are then drawn weakly towards a smooth path.
"""

from dataclasses import replace

import numpy as np

from xlmort.arrays import Bools, Floats
from xlmort.errors import XlmortError
from xlmort.laws.fitting import best_of, reweighted
from xlmort.laws.sample import Sample
from xlmort.laws.solver import minimise

_FROM_THE_MEAN, _FROM_THE_PATH = 2.0, 0.3  # how far a log parameter is expected to stray
_PATH_YEARS = 5.0  # the standard deviation of the kernel that smooths a path
_TOLERANCE = 1e-8


def steady_paths(sample: Sample) -> tuple[Floats, Floats, Bools]:
    """The log parameters by year, the years' losses, and which years converged."""
    problem, years = sample.problem, sample.data.years
    if len(years) < 3:
        problem_text = (
            f"{problem.law.name} can be fitted in {len(years)} years, and a trend needs 3."
        )
        raise XlmortError(problem_text, "Give more ages, or choose a simpler law.")
    total = problem.weights.sum(axis=0, keepdims=True)
    mean = (problem.observed * problem.weights).sum(axis=0) / np.maximum(total, 1e-300)
    pooled = replace(problem, observed=np.where(total > 0, mean, 0.5), weights=total / len(years))
    start, loss, _ = best_of(pooled, _TOLERANCE)
    spare = max(len(problem.x) - start.size, 1)
    logs = np.repeat(start, len(years), axis=0)
    pull = (loss[0] / spare + 1e-12) / _FROM_THE_MEAN**2
    logs = minimise(replace(problem, anchor=logs, pull=pull), logs, _TOLERANCE)[0]
    problem, logs = reweighted(problem, logs, sample.settings.get("weights"))
    pull = (np.median(problem.expand(logs)[0]) / spare + 1e-12) / _FROM_THE_PATH**2
    steady = replace(problem, anchor=_local_lines(years.astype(float), logs), pull=float(pull))
    logs, _, converged = minimise(steady, logs, _TOLERANCE)
    return logs, problem.expand(logs)[0], converged


def _local_lines(years: Floats, logs: Floats) -> Floats:
    gaps = years - years[:, None]
    weights = np.exp(-0.5 * (gaps / max(_PATH_YEARS, np.diff(years).max())) ** 2)
    first, second = ((weights * gaps**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second - gaps * first
    return np.asarray(weights @ logs / weights.sum(axis=1, keepdims=True))
