"""How log mortality moves from one year to the next, as a linear state-space model.

    ln m(x,t) = level(x,t) + cohort(x,t) + the year's own passing effect
    level(x,t+1)    = level(x,t) - recent(x,t) - lasting(x,t) + noise
    recent(x,t+1)   = (1 - recent_fading) recent(x,t) + noise
    lasting(x,t+1)  = lasting(x,t) + noise
    cohort(x+1,t+1) = (1 - cohort_fading) cohort(x,t) + noise

Each noise has a part that all ages share, a part that neighbouring ages share, or both.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from xlmort.arrays import Floats
from xlmort.tables.ages import Ages

_KNOTS = (5, 25, 60, 100)  # the ages at which the size of the noise is set
_SHAPES = 12  # of improvement over age; further ones carry next to no variance


@dataclass(frozen=True)
class Constants:
    """Standard deviations on the log scale, and lengths in years of age.

    They are the same for every population. scripts/tune_auto.py estimates them.
    """

    young_stretch: float = 5.4  # the young ages differ more from their neighbours
    child_size: float = 0.48  # this and the next two: relative to age 60
    youth_size: float = 1.2
    oldest_size: float = 0.38
    level_shared: float = 0.018
    level_local: float = 0.014
    level_length: float = 2.9
    level_own: float = 0.0038
    level_infant: float = 0.02
    recent_shared: float = 0.00052
    recent_local: float = 0.0046
    recent_length: float = 20.0
    recent_fading: float = 0.099
    lasting_local: float = 0.00082
    lasting_length: float = 34.0
    lasting_change: float = 0.031  # a year, as a share of its spread at the start
    cohort_local: float = 0.0067
    cohort_length: float = 9.1
    cohort_own: float = 0.0027
    cohort_fading: float = 0.013
    cohort_young_size: float = 2.5
    year_shared: float = 0.0038
    year_local: float = 0.0032
    year_own: float = 0.0081
    year_oldest_size: float = 7.3

    def steady(self) -> "Constants":
        """For rates that keep to their own age pattern of improvement, as model tables do."""
        names = (
            "level_local",
            "level_own",
            "level_infant",
            "recent_local",
            "cohort_local",
            "cohort_own",
            "year_local",
            "year_own",
        )
        calmer = {name: getattr(self, name) / 10 for name in names}
        alike = dict.fromkeys(("child_size", "youth_size", "oldest_size", "year_oldest_size"), 1.0)
        return replace(
            self, **calmer, **alike, level_shared=self.level_shared / 2, lasting_local=0.01
        )


@dataclass(frozen=True, eq=False)
class State:
    """The level, the cohort effects, and the weights of the recent and the lasting shapes."""

    mean: Floats
    covariance: Floats


class Dynamics:
    def __init__(self, ages: Ages, constants: Constants) -> None:
        from scipy.linalg import block_diag

        c, x, count = constants, ages.middles, len(ages)
        self.count, self._constants = count, c
        self.has_cohorts = count > 1 and not ages.is_grouped and bool((np.diff(x) == 1).all())
        self._recent_from = count * (1 + self.has_cohorts)
        self.paces = slice(self._recent_from, None)
        stretched = x + c.young_stretch * np.log1p(x)
        size = _by_age(x, c.child_size, c.youth_size, 1, c.oldest_size)
        own = np.diag(1 / ages.spans)

        near = _near(stretched, c.level_length)
        level = _sized(c.level_shared**2 + c.level_local**2 * near + c.level_own**2 * own, size)
        level += c.level_infant**2 * np.diag(x == 0)
        recent = c.recent_shared**2 + c.recent_local**2 * _near(stretched, c.recent_length)
        lasting = c.lasting_local**2 * _sized(_near(stretched, c.lasting_length), size)
        lasting += 0.02**2 * _sized(np.ones(1), _by_age(x, 1.5, 1, 1, 0.2))
        self.recent, self.lasting = _shapes(_sized(recent, size)), _shapes(lasting)
        self._shapes = np.hstack([self.recent, self.lasting])
        cohort = c.cohort_local**2 * _near(x, c.cohort_length) + c.cohort_own**2 * own
        cohort = _sized(cohort, _by_age(x, c.cohort_young_size, c.cohort_young_size, 1, 1))
        cohorts, unit = [cohort] * self.has_cohorts, np.eye(self.recent.shape[1])
        self.noise: Floats = block_diag(level, *cohorts, unit, c.lasting_change**2 * unit)

        year = c.year_shared**2 + c.year_local**2 * near
        self.passing = _sized(year, _by_age(x, 1, 1, 1, c.year_oldest_size)) + c.year_own**2 * own
        self.unknown_level = 1 + near + np.diag(np.where((x < 3) | (ages.widths > 1), 0.1, 0.002))
        self.start: Floats = block_diag(
            0.2 * self.unknown_level,
            *(_settled(each, 1 - c.cohort_fading) for each in cohorts),
            unit / (1 - (1 - c.recent_fading) ** 2),
            unit,
        )

    def log_rates(self, states: Floats) -> Floats:
        """Here and below, the state runs along the first axis."""
        level = states[: self.count]
        return level + self.cohort(states) if self.has_cohorts else level

    def cohort(self, states: Floats) -> Floats:
        return states[self.count : self._recent_from]

    def improvements(self, mean: Floats) -> tuple[Floats, Floats]:
        recent, lasting = np.split(mean[self.paces], 2)
        return self.recent @ recent, self.lasting @ lasting

    def moved(self, states: Floats) -> Floats:
        count, first, c = self.count, self._recent_from, self._constants
        later = states.copy(order="C")
        later[:count] -= self._shapes @ states[first:]
        if self.has_cohorts:
            later[count + 1 : first] = states[count : first - 1]
            later[count:first] *= 1 - c.cohort_fading
        later[first : first + self.recent.shape[1]] *= 1 - c.recent_fading
        return later

    def year_after(self, state: State) -> State:
        return State(
            self.moved(state.mean), self.moved(self.moved(state.covariance).T) + self.noise
        )

    def spread(self, state: State) -> Floats:
        """The covariance of the log rates, without the year's passing effect."""
        return self.log_rates(self.log_rates(state.covariance).T)


@lru_cache(maxsize=4)
def dynamics_of(ages: Ages, constants: Constants) -> Dynamics:
    return Dynamics(ages, constants)


def _by_age(x: Floats, *at_knots: float) -> Floats:
    return np.exp(np.interp(x, _KNOTS, np.log(at_knots)))


def _sized(covariance: Floats, size: Floats) -> Floats:
    return covariance * np.outer(size, size)


def _near(x: Floats, length: float) -> Floats:
    """Matern's correlation of smoothness 5/2."""
    distance = np.sqrt(5) * np.abs(x[:, None] - x) / length
    return np.asarray((1 + distance + distance**2 / 3) * np.exp(-distance))


def _shapes(covariance: Floats) -> Floats:
    variances, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(variances, 0)))[:, -_SHAPES:])


def _settled(noise: Floats, memory: float) -> Floats:
    """The covariance of cohort effects that have gathered noise since birth."""
    total = noise.copy()
    for age in range(1, len(noise)):
        total[age, 1:] += memory**2 * total[age - 1, :-1]
    return total
