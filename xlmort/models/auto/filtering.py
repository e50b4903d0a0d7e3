"""The Kalman filter that follows a population's deaths year by year, and sets shocks aside."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.models.auto.dynamics import Dynamics, State
from xlmort.tables.table import Table

LONGEST_SHOCK = 3  # years; a rise that outlasts them has come to stay
_SHOCK, _AFTERSHOCK, _BREAK = 2.5, 1.2, 4.0  # in standard deviations of the year's surprise
_LEAST_SHOCK = 0.03
_CATASTROPHE, _LONGEST_CATASTROPHE = 0.3, 7  # a war lasts longer, and passes all the same
_YEARS_TO_LEARN = 5  # before which a population's own record says little
_YEARS_OF_UNREST = 30
_FAR_LIKELIER = 5.0  # in log-likelihood a year
_FIRST_YEARS = 10
_FEW_DEATHS = 10.0


@dataclass
class Track:
    dynamics: Dynamics
    state: State  # after the last year
    means: list[Floats] = field(default_factory=list)  # after each year
    shocks: dict[int, float] = field(default_factory=dict)  # the excess, by year
    breaks: list[int] = field(default_factory=list)
    surprises: list[float] = field(default_factory=list)  # of the years that were used
    logliks: dict[int, float] = field(default_factory=dict)  # of those years, up to a constant

    @property
    def unrest(self) -> float:
        """How much more the population's level has strayed than the model expects; at least 1."""
        squares = np.square(self.surprises[-_YEARS_OF_UNREST:])
        return max(
            1.0,
            float(np.sqrt((squares.sum() + _YEARS_TO_LEARN) / (len(squares) + _YEARS_TO_LEARN))),
        )


def follow(
    data: Table,
    exposure: Floats,
    dynamics: Dynamics,
    *,
    finds_shocks: bool,
    watch: Callable[[State], object] = id,
) -> Track:
    """`watch` is shown the state after each year."""
    used = np.isfinite(data.values) & (exposure > 0)
    lived = np.where(used, exposure, 0)
    deaths = np.where(used, data.values, 0) * lived
    mean = np.zeros(len(dynamics.start))
    mean[: dynamics.count] = _first_guess(data, deaths, lived)
    track = Track(dynamics, State(mean, dynamics.start))
    for column, year in enumerate(data.years.tolist()):
        for _ in range(year - data.years[max(column - 1, 0)]):
            track.state = dynamics.year_after(track.state)
        news = _News(track.state, dynamics, deaths[:, column], lived[:, column])
        verdict = _verdict(track, news, data.years[:column]) if finds_shocks and column else "usual"
        if verdict == "shock":
            track.shocks[year] = float(np.expm1(news.excess))
        else:
            if verdict != "usual":
                track.breaks.append(year)
                news = news.after_break(frees_trend=verdict == "turn")
            track.surprises.append(news.surprise)
            track.state, track.logliks[year] = news.absorbed()
        track.means.append(track.state.mean)
        watch(track.state)
    return track


def _verdict(
    track: Track, news: "_News", before: Ints
) -> Literal["usual", "shock", "step", "turn"]:
    """A rise that outlasts a shock is a step in the level or, if it still grows, a turn."""
    running = [
        track.shocks[year] for year in takewhile(track.shocks.__contains__, before[::-1].tolist())
    ]
    excess, surprise = np.expm1(news.excess), news.surprise / track.unrest
    if surprise < -_BREAK:
        return "step"
    least = _LEAST_SHOCK if len(track.surprises) >= _YEARS_TO_LEARN else _CATASTROPHE
    if excess <= least or surprise <= (_AFTERSHOCK if running else _SHOCK):
        return "usual"
    catastrophic = sum(each > _CATASTROPHE for each in running)
    if len(running) < LONGEST_SHOCK or (
        excess > _CATASTROPHE and catastrophic < _LONGEST_CATASTROPHE
    ):
        return "shock"
    return "turn" if excess > max(running) else "step"


def is_far_likelier(track: Track, other: Track) -> bool:
    """Over the years that both have used, but for the first two, which tell the start."""
    years = [year for year in track.logliks if year in other.logliks][2:]
    gain = sum(track.logliks[year] - other.logliks[year] for year in years)
    return len(years) >= _YEARS_TO_LEARN and gain > _FAR_LIKELIER * len(years)


def _first_guess(data: Table, deaths: Floats, lived: Floats) -> Floats:
    """The first years' graduated log rates. The filter holds them loosely."""
    from xlmort.smoothing.whittaker import poisson

    first = np.cumsum(lived > 0, axis=1) <= _FIRST_YEARS
    deaths, lived = (deaths * first).sum(axis=1), (lived * first).sum(axis=1)
    guess = np.log(np.where(deaths > 0, deaths, 0.5) / np.maximum(lived, 1e-9))
    older = data.ages.starts > 0
    if (deaths[older] > 0).sum() > 2:
        guess[older] = poisson(deaths[older], lived[older], [100.0]).values
    return np.asarray(np.where((lived > 0) | older, np.minimum(guess, 1), guess[lived > 0][0]))


class _News:
    """What one year's deaths tell, beyond what was expected."""

    def __init__(self, state: State, dynamics: Dynamics, deaths: Floats, lived: Floats) -> None:
        self._state, self._dynamics, self._counts = state, dynamics, (deaths, lived)
        expected = np.maximum(lived * np.exp(np.minimum(dynamics.log_rates(state.mean), 5)), 1e-12)
        # ln(deaths / expected) where deaths are many; its unbiased linear form where they are few.
        self._expected, padded = expected, expected + _FEW_DEATHS
        self._gaps = np.log((deaths + _FEW_DEATHS) / padded) * padded / expected + 0.5 / padded
        self._spread = dynamics.spread(state) + dynamics.passing + np.diag(1 / expected)
        weights = np.sqrt(expected) * (lived > 0)
        self._weights = weights / max(weights.sum(), 1e-300)
        self.excess = float(self._weights @ self._gaps)
        self.surprise = self.excess / np.sqrt(self._weights @ self._spread @ self._weights + 1e-300)

    def after_break(self, *, frees_trend: bool) -> "_News":
        """With the level set free, so that the jump is not taken for a trend."""
        dynamics, covariance = self._dynamics, self._state.covariance.copy()
        covariance[: dynamics.count, : dynamics.count] += (
            self._weights @ self._gaps**2 * dynamics.unknown_level
        )
        if frees_trend:  # or a wrong trend would go on turning every year into a shock
            covariance[dynamics.paces, dynamics.paces] += dynamics.start[
                dynamics.paces, dynamics.paces
            ]
        return _News(State(self._state.mean, covariance), dynamics, *self._counts)

    def absorbed(self) -> tuple[State, float]:
        from scipy import linalg

        root = linalg.cholesky(self._spread, lower=True, check_finite=False)
        whitening = linalg.lapack.dtrtri(root, lower=1)[0]
        gain = whitening @ self._dynamics.log_rates(self._state.covariance)
        whitened = whitening @ self._gaps
        loglik = -whitened @ whitened / 2 - np.log(root.diagonal() * np.sqrt(self._expected)).sum()
        state = State(self._state.mean + whitened @ gain, self._state.covariance - gain.T @ gain)
        return state, float(loglik)
