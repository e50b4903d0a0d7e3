"""What a law declares, and the features of the data from which it takes its starts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from xlmort.arrays import Floats

# The value, and its derivative with respect to the logarithm of each parameter.
Curve: TypeAlias = tuple[Floats, Sequence[Any]]
TINY = 1e-12  # the lower bound of a term that may vanish
OLDEST = "oldest"  # a lower bound just above the oldest fitted age


@dataclass(frozen=True)
class Features:
    """Read off the rates, with one entry for each year. Old-age mortality is level x growth^x."""

    infant: Floats
    lowest: Floats
    hump: Floats
    level: Floats
    growth: Floats
    oldest: float

    @classmethod
    def of(cls, x: Floats, rates: Floats) -> "Features":
        """`rates` is years by ages, with NaN for a missing one."""
        known = rates > 0
        logs = np.log(np.where(known, rates, 1))
        adult = known & (x >= min(45, np.median(x))) & (x <= max(90, np.median(x)))
        adult = np.where(adult.sum(axis=1, keepdims=True) > 1, adult, known)
        mean_x, mean_log = ((adult * each).sum(axis=1) / adult.sum(axis=1) for each in (x, logs))
        centred = adult * (x - mean_x[:, None])
        slope = np.clip((centred * logs).sum(axis=1) / (centred**2).sum(axis=1), 0.01, 0.2)
        level = np.exp(mean_log - slope * mean_x)
        lowest = np.where(known, rates, np.inf).min(axis=1)
        surplus = np.where(known, rates, 0) - level[:, None] * np.exp(np.outer(slope, x))
        hump = np.maximum((surplus * ((x >= 15) & (x <= 35))).max(axis=1), lowest / 2)
        infant = rates[np.arange(len(rates)), known.argmax(axis=1)]
        return cls(infant, lowest, hump, level, np.exp(slope), float(x.max()))


@dataclass(frozen=True, eq=False)
class Law:
    """Every parameter is positive, and is fitted as its logarithm within its bounds."""

    name: str
    measure: str  # mx for a force of mortality, qx for a one-year probability
    formula: str  # as a spreadsheet takes it
    bounds: Mapping[str, tuple[float | str, float]]
    curve: Callable[..., Curve]  # of the ages and the parameters
    starts: Callable[[Features], Sequence[Sequence[Any]]]
    level: str  # the parameter that scales adult mortality
    contains: "tuple[Law, Sequence[int]] | None" = None  # a special case, and its places in ours
    first_age: int = 0

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.bounds)

    @property
    def equation(self) -> str:
        return f"{'q' if self.measure == 'qx' else 'mu'} = {self.formula}"

    def log_bounds(self, oldest: float) -> tuple[Floats, Floats]:
        pairs = [
            (oldest + 0.01 if low == OLDEST else low, high) for low, high in self.bounds.values()
        ]
        lower, upper = np.log(np.array(pairs, dtype=float)).T
        return lower, upper

    def __call__(self, x: Floats, parameters: Floats) -> Floats:
        """`parameters` is (..., parameters), and the result (..., ages)."""
        return self.evaluate(x, parameters)[0]

    def evaluate(self, x: Floats, parameters: Floats) -> Curve:
        with np.errstate(all="ignore"):
            return self.curve(x, *np.moveaxis(parameters, -1, 0)[..., None])

    def log_slopes(self, x: Floats, logs: Floats) -> tuple[Floats, Floats]:
        """The rates, and d ln rate / d ln parameter as (..., parameters, ages)."""
        rates, slopes = self.evaluate(x, np.exp(logs))
        rates = np.maximum(rates, 1e-100)
        jacobian = np.empty((*logs.shape, len(x)))
        for place, slope in enumerate(slopes):
            np.divide(slope, rates, out=jacobian[..., place, :])
        return rates, jacobian
