"""Bounded Levenberg-Marquardt for many small problems at once: every year from every start.

scipy's solvers take one problem at a time, and their overhead is most of the cost at this size.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlmort.arrays import Bools, Floats, Ints
from xlmort.laws.law import Law
from xlmort.laws.losses import Loss

_MOST_STEPS = 400
_LONGEST_STEP = 2.0  # in the logarithm of any parameter


@dataclass(frozen=True, eq=False)
class Problem:
    """`observed` and `weights` have a row for each problem; a cell of weight 0 is left out."""

    law: Law
    loss: Loss
    x: Floats
    observed: Floats
    weights: Floats
    anchor: Floats | None = None  # log parameters towards which each problem is pulled
    pull: float = 0.0

    def rows(self, which: Ints) -> "Problem":
        anchor = None if self.anchor is None else self.anchor[which]
        return replace(
            self, observed=self.observed[which], weights=self.weights[which], anchor=anchor
        )

    def expand(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        """The loss of each problem, with its gradient and curvature in the log parameters."""
        with np.errstate(all="ignore"):
            rates, jacobian = self.law.log_slopes(self.x, logs)
            rates, stretch = self._in_measure_of_loss(rates)
            values, slopes, curvatures = self.loss.parts(self.observed, rates, self.weights)
            value = values.sum(axis=1)
            gradient = (jacobian @ (slopes * stretch)[:, :, None])[:, :, 0]
            hessian = (jacobian * (curvatures * stretch**2)[:, None, :]) @ jacobian.mT
        if self.anchor is not None:
            value = value + (self.pull * (logs - self.anchor) ** 2).sum(axis=1)
            gradient += 2 * self.pull * (logs - self.anchor)
            hessian += 2 * self.pull * np.eye(logs.shape[1])
        is_sound = np.isfinite(value + hessian.sum(axis=(1, 2)) + gradient.sum(axis=1))
        return np.where(is_sound, value, np.inf), gradient, hessian

    def _in_measure_of_loss(self, rates: Floats) -> tuple[Floats, Floats | float]:
        """With the derivative of the new logarithm in the old."""
        if self.loss.measure in ("", self.law.measure):
            return rates, 1.0
        stretch = 2 / (2 + rates) if self.law.measure == "mx" else 2 / np.maximum(2 - rates, 1e-9)
        return rates * stretch, stretch


def minimise(
    problem: Problem, starts: Floats, tolerance: float = 1e-12
) -> tuple[Floats, Floats, Bools]:
    """The log parameters, the losses, and which problems converged."""
    lower, upper = problem.law.log_bounds(problem.x.max())
    logs = np.clip(starts, lower, upper)
    value, gradient, hessian = problem.expand(logs)
    damping, converged = np.full(len(logs), 1e-3), np.zeros(len(logs), dtype=bool)
    live = np.flatnonzero(np.isfinite(value))
    identity = np.eye(logs.shape[1])
    for _ in range(_MOST_STEPS):
        if not len(live):
            break
        now, slope, curvature = logs[live], gradient[live], hessian[live]
        is_free = ~(((now <= lower) & (slope > 0)) | ((now >= upper) & (slope < 0)))
        # The second term shortens the step of a parameter that has all but lost its effect.
        diagonal = curvature.diagonal(axis1=1, axis2=2)
        scale = np.sqrt(diagonal + np.abs(slope) + 1e-300)
        unit = is_free / scale
        system = curvature * unit[:, :, None] * unit[:, None, :]
        system += (
            identity
            * (
                damping[live, None]
                + 1
                - (diagonal + np.abs(slope) * (1 - 1 / _LONGEST_STEP)) * unit**2
            )[:, None, :]
        )
        step = -unit * np.linalg.solve(system, (slope * unit)[:, :, None])[:, :, 0]
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
        trial = np.clip(now + step, lower, upper)
        trial_value, trial_gradient, trial_hessian = problem.rows(live).expand(trial)
        fall, promise = value[live] - trial_value, -(slope * step).sum(axis=1)
        is_better = fall > 0
        better = live[is_better]
        logs[better], value[better] = trial[is_better], trial_value[is_better]
        gradient[better], hessian[better] = trial_gradient[is_better], trial_hessian[is_better]
        is_done = (promise <= tolerance * value[live]) | (np.abs(step).max(axis=1) < 1e-11)
        damping[live] = np.maximum(damping[live] * np.where(fall > promise / 8, 0.2, 4), 1e-13)
        converged[live[is_done]] = True
        live = live[~is_done]
    return logs, value, converged


def polished(problem: Problem, logs: Floats) -> Floats:
    """The last digits, which a fall in the loss is too coarse to show and its gradient is not."""
    lower, upper = problem.law.log_bounds(problem.x.max())
    _, gradient, hessian = problem.expand(logs)
    unit = (
        1 / np.sqrt(hessian.diagonal(axis1=1, axis2=2) + 1e-300) * ((logs > lower) & (logs < upper))
    )
    system = hessian * unit[:, :, None] * unit[:, None, :] + 1e-14 * np.eye(logs.shape[1])
    step = unit * np.linalg.solve(system, (gradient * unit)[:, :, None])[:, :, 0]
    return np.where(np.abs(step).max(axis=1, keepdims=True) < 1e-6, logs - step, logs)
