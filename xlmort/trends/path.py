"""What every trend gives: a central path with a prediction band."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from xlmort.arrays import Floats, Ints
from xlmort.notes import Notes


@dataclass(frozen=True, eq=False)
class Path:
    name: str
    times: Ints
    centre: Floats
    lower: Floats
    upper: Floats
    settings: dict[str, object] = field(default_factory=dict)
    notes: Notes = ()

    def mapped(self, rising: Callable[[Floats], Floats]) -> "Path":
        """Quantiles stay quantiles under a function that never falls."""
        return replace(
            self, centre=rising(self.centre), lower=rising(self.lower), upper=rising(self.upper)
        )

    def noting(self, *notes: str) -> "Path":
        return replace(self, notes=(*self.notes, *notes))


def normal_quantile(level: float) -> float:
    """The half-width of a band of `level` percent, in standard deviations."""
    return NormalDist().inv_cdf(0.5 + level / 200)
