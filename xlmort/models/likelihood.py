"""One likelihood fitter for every predictor of the form a(x) + sum_i b_i(x) k_i(t) + g(t - x).

It takes damped Newton steps in all parameters at once. Each year's k meet no other year's in
the Hessian, so they are eliminated first and only a small system is left. The model's
constraints are applied afterwards; a trace of damping keeps the free directions still.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.counts import Counts

_MOST_STEPS = 80
_LONGEST_LEAP = 3  # in the predictor; a longer step overshoots the exponential
_TOLERANCE = 1e-11  # of the deviance's relative fall
_LEAST_DAMPING, _MOST_DAMPING = 1e-12, 1e6


@dataclass(frozen=True, eq=False)
class Terms:
    """`ax` and `gc` are empty in a model that lacks them."""

    ax: Floats  # (ages,)
    bx: Floats  # (ages, indexes)
    kt: Floats  # (indexes, years)
    gc: Floats  # (cohorts,)

    def predictor(self, cohorts: Ints) -> Floats:
        """`cohorts` holds each cell's place in `gc`."""
        total = self.bx @ self.kt
        if len(self.ax):
            total += self.ax[:, None]
        return total + self.gc[cohorts] if len(self.gc) else total

    def towards(self, other: "Terms", share: float) -> "Terms":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Terms(*(own + share * (far - own) for own, far in pairs))


def maximise(
    counts: Counts,
    start: Terms,
    cohorts: Ints,
    *,
    free_loading: bool,
    held: Floats | None = None,
) -> tuple[Terms, bool]:
    """The best terms, and whether they converged.

    `free_loading` fits the one b(x) too. `held` is a direction in which g may not move.
    """
    terms, damping, predictor = start, _LEAST_DAMPING, start.predictor(cohorts)
    expected = counts.expected(predictor)
    deviance = counts.deviance(expected)
    for _ in range(_MOST_STEPS):
        system: _Newton | _NewtonByAge
        if free_loading and not len(terms.gc):
            system = _NewtonByAge(counts, terms, expected)
        else:
            system = _Newton(counts, terms, cohorts, expected, free_loading)
            if held is not None:
                system.hold(held)
        while damping < _MOST_DAMPING:
            if trial := system.step(damping):
                moved = trial.predictor(cohorts)
                if (leap := np.abs(moved - predictor)[counts.exposure > 0].max()) > _LONGEST_LEAP:
                    trial = terms.towards(trial, _LONGEST_LEAP / leap)
                    moved = trial.predictor(cohorts)
                expected = counts.expected(moved)
                fall = deviance - counts.deviance(expected)
                if fall >= -_TOLERANCE * (deviance + 1):
                    break
            damping *= 10
        else:
            return terms, False
        terms, predictor, deviance = trial, moved, deviance - fall
        if fall <= _TOLERANCE * (deviance + 1):
            return terms, True
        damping = max(damping / 10, _LEAST_DAMPING)
    return terms, False


class _Newton:
    """The score and the information: `own` of each year's k, `rest` of a, b and g, and `cross`."""

    def __init__(
        self, counts: Counts, terms: Terms, cohorts: Ints, expected: Floats, free_loading: bool
    ) -> None:
        self.terms, self.free_loading = terms, free_loading
        weights, residuals = counts.variance(expected), counts.deaths - expected
        ages, years = weights.shape
        weighted = weights[:, :, None] * terms.bx[:, None, :]
        self.own = weighted.transpose(1, 2, 0) @ terms.bx
        self.own_score = residuals.T @ terms.bx
        # The predictor's slope in each parameter that runs along age, by year.
        slopes = [np.ones(years)] * bool(len(terms.ax)) + [terms.kt[0]] * free_loading
        by_age = len(slopes) * ages
        size = by_age + len(terms.gc)
        self.rest, self.score = np.zeros((size, size)), np.zeros(size)
        self.stiffness = np.zeros(size)
        self.cross = np.zeros((size, years, terms.bx.shape[1]))
        rows, places = np.arange(ages), by_age + cohorts
        for i, slope in enumerate(slopes):
            block = i * ages + rows
            self.score[block] = residuals @ slope
            self.cross[block] = weighted * slope[:, None]
            for j, other in enumerate(slopes):
                self.rest[block, j * ages + rows] = weights @ (slope * other)
            if len(terms.gc):
                self.rest[block[:, None], places] = self.rest[places, block[:, None]] = (
                    weights * slope
                )
        if len(terms.gc):
            block = np.arange(by_age, size)
            self.score[block] = np.bincount(cohorts.ravel(), residuals.ravel(), len(block))
            self.rest[block, block] = np.bincount(cohorts.ravel(), weights.ravel(), len(block))
            self.cross[places, np.arange(years)] = weighted

    def hold(self, direction: Floats) -> None:
        unit, block = direction / np.linalg.norm(direction), slice(-len(direction), None)
        self.stiffness[block] = unit * np.sqrt(1e4 * self.rest.diagonal()[block].max())

    def step(self, damping: float) -> Terms | None:
        from scipy import linalg

        size, years, indexes = self.cross.shape
        own = self.own + (damping * self.own + 1e-12) * np.eye(indexes)
        try:
            inverse = np.linalg.inv(own)
            carried = (self.cross.transpose(1, 0, 2) @ inverse).transpose(1, 0, 2)
            carried, cross = (each.reshape(size, years * indexes) for each in (carried, self.cross))
            system = self.rest - carried @ cross.T
            if self.stiffness.any():
                system += np.outer(self.stiffness, self.stiffness)
            system[np.diag_indices(size)] += damping * self.rest.diagonal() + 1e-9
            move = self.score - carried @ self.own_score.ravel()
            if size:
                factor = linalg.cho_factor(system, overwrite_a=True, check_finite=False)
                move = linalg.cho_solve(factor, move, check_finite=False)
        except linalg.LinAlgError:
            return None
        left = self.own_score - (move @ cross).reshape(years, indexes)
        terms = self.terms
        ax, bx, gc = np.split(move, [len(terms.ax), size - len(terms.gc)])
        return replace(
            terms,
            ax=terms.ax + ax,
            bx=terms.bx + bx[:, None] if self.free_loading else terms.bx,
            kt=terms.kt + (inverse @ left[:, :, None])[:, :, 0].T,
            gc=terms.gc + gc,
        )


class _NewtonByAge:
    """The same step for Lee-Carter, where no age meets another and the ages are the many."""

    def __init__(self, counts: Counts, terms: Terms, expected: Floats) -> None:
        weights, residuals = counts.variance(expected), counts.deaths - expected
        slopes, b = np.vstack([np.ones_like(terms.kt), terms.kt]), terms.bx[:, 0]
        self.terms, self.own, self.own_score = (
            terms,
            (weights[:, None] * slopes) @ slopes.T,
            residuals @ slopes.T,
        )
        self.cross = (weights * terms.bx)[:, None] * slopes
        self.rest, self.score = b**2 @ weights, b @ residuals

    def step(self, damping: float) -> Terms | None:
        years, terms = len(self.score), self.terms
        try:
            inverse = np.linalg.inv(self.own + (damping * self.own + 1e-12) * np.eye(2))
            carried, cross = (
                (inverse @ self.cross).reshape(-1, years),
                self.cross.reshape(-1, years),
            )
            system = np.diag((1 + damping) * self.rest + 1e-9) - carried.T @ cross
            move = np.linalg.solve(system, self.score - self.own_score.ravel() @ carried)
        except np.linalg.LinAlgError:
            return None
        ax, bx = (inverse @ (self.own_score - self.cross @ move)[:, :, None])[:, :, 0].T
        return replace(terms, ax=terms.ax + ax, bx=terms.bx + bx[:, None], kt=terms.kt + move)
