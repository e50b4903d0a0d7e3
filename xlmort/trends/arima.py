"""ARIMA models: pmdarima chooses the order, and statsmodels fits a given one.

Both work on the series divided by the spread of its changes, because their optimisers stop
early on very small or very large numbers. Everything returned is on the series' own scale.
"""

import itertools
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from xlmort.arrays import Floats, Ints
from xlmort.tables.series import Series
from xlmort.trends.path import Path, normal_quantile

Order = tuple[int, int, int]
_SHORT = 15  # points below which the search is kept to small orders


@dataclass(frozen=True, eq=False)
class Arima:
    series: Series
    order: Order
    has_drift: bool
    # statsmodels' results are megabytes, so only what is needed is kept. Both figures are
    # those of the standardised series.
    coefficients: dict[str, float]
    standard_loglik: float
    converged: bool

    @classmethod
    def of(cls, series: Series, order: Order, has_drift: bool, results: Any) -> "Arima":
        coefficients = dict(zip(results.model.param_names, results.params.tolist(), strict=True))
        converged = bool((results.mle_retvals or {}).get("converged", True))
        return cls(series, order, has_drift, coefficients, float(results.llf), converged)

    @property
    def _unit(self) -> float:
        return _standardised(self.series, self.order[1])[2]

    @property
    def label(self) -> str:
        return "arima({},{},{})".format(*self.order)

    @property
    def _changes(self) -> int:
        return len(self.series) - self.order[1]

    @property
    def loglik(self) -> float:
        return float(self.standard_loglik - self._changes * np.log(self._unit))

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.loglik

    @property
    def bic(self) -> float:
        return len(self.coefficients) * float(np.log(self._changes)) - 2 * self.loglik

    def project(self, times: Ints, level: float) -> Path:
        """Between the steps of a five-yearly series, the mean and variance are interpolated."""
        ahead = (times - self.series.times[-1]) / self.series.step
        values, origin, _ = _standardised(self.series, self.order[1])
        steps = int(np.ceil(ahead.max()))
        with warnings.catch_warnings(action="ignore"):
            model = _model(values, self.order, self.has_drift)
            future = model.filter(list(self.coefficients.values())).get_forecast(steps)
        means = [self.series.values[-1], *(origin + self._unit * future.predicted_mean)]
        variances = [0, *np.maximum(future.var_pred_mean, 0)]
        centre = np.interp(ahead, np.arange(steps + 1), means)
        spread = self._unit * np.sqrt(np.interp(ahead, np.arange(steps + 1), variances))
        reach = normal_quantile(level) * spread
        return Path(
            self.series.name, times, centre, centre - reach, centre + reach, self._settings()
        )

    def _settings(self) -> dict[str, object]:
        powers = {"intercept": 1, "sigma2": 2}
        return {
            "trend": self.label,
            "drift": "yes" if self.has_drift else "no",
            **{
                name: value * self._unit ** powers.get(name, 0)
                for name, value in self.coefficients.items()
            },
            "loglik": self.loglik,
            "aic": self.aic,
            "bic": self.bic,
            "converged": self.converged,
        }


def _standardised(series: Series, differences: int) -> tuple[Floats, float, float]:
    """Evenly spaced, with NaN in the gaps, which the Kalman filter passes over."""
    origin = float(series.values[0]) if differences else 0.0
    unit = float(np.std(np.diff(series.values))) or 1.0
    positions = (series.times - series.times[0]) // series.step
    values = np.full(positions[-1] + 1, np.nan)
    values[positions] = (series.values - origin) / unit
    # Rounding makes a rescaled series give the very same numbers to the optimiser.
    return values.round(10), origin, unit


def _interpolated(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def _model(values: Floats, order: Order, has_drift: bool) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    return SARIMAX(values, order=order, trend="c" if has_drift else None)


@lru_cache(maxsize=128)
def fit(series: Series, order: Order, has_drift: bool) -> Arima | None:
    """None if the likelihood cannot be evaluated."""
    values = _standardised(series, order[1])[0]
    with warnings.catch_warnings(action="ignore"):
        try:
            results = _model(values, order, has_drift).fit(disp=False, maxiter=200)
        except (ValueError, IndexError, np.linalg.LinAlgError):
            return None
    # A likelihood of exactly 0 is how the filter reports that it broke down.
    sound = np.isfinite(results.llf) and results.llf != 0
    return Arima.of(series, order, has_drift, results) if sound else None


@lru_cache(maxsize=64)
def search(series: Series, has_drift: bool | None) -> Arima | None:
    """pmdarima's stepwise search by AIC, with d from the KPSS test."""
    import pmdarima

    highest, most_differences = (1, 1) if is_short(series) else (5, 2)
    with warnings.catch_warnings(action="ignore"):
        try:
            whole = _interpolated(_standardised(series, 1)[0])
            differences = pmdarima.arima.ndiffs(whole, max_d=most_differences)
            values = _standardised(series, differences)[0]
            fits = pmdarima.auto_arima(
                _interpolated(values),
                d=differences,
                start_p=min(2, highest),
                start_q=min(2, highest),
                max_p=highest,
                max_q=highest,
                seasonal=False,
                with_intercept="auto" if has_drift is None else has_drift,
                return_valid_fits=True,
                error_action="ignore",
            )
        except (ValueError, np.linalg.LinAlgError):
            return None
    for best in fits if isinstance(fits, list | tuple) else [fits]:
        order = (int(best.order[0]), int(best.order[1]), int(best.order[2]))
        if has_drift in (None, drifts := bool(best.with_intercept)):
            if np.isnan(values).any():  # pmdarima takes no gaps, so it only chose the order
                return fit(series, order, drifts)
            return Arima.of(series, order, drifts, best.arima_res_)
    return None


def is_short(series: Series) -> bool:
    return len(series) < _SHORT


def can_fit(series: Series, order: Order, has_drift: bool) -> bool:
    return len(series) - sum(order) - has_drift >= 3


def candidates(series: Series, chosen: Arima | None) -> list[Arima]:
    """The chosen model, and those with p and q up to 2 with and without drift, by AIC.

    All share one d, since AICs of differently differenced series cannot be compared.
    """
    differences = chosen.order[1] if chosen else 1
    models = {(chosen.order, chosen.has_drift): chosen} if chosen else {}
    for p, q, has_drift in itertools.product(range(3), range(3), (True, False)):
        key = ((p, differences, q), has_drift)
        if key not in models and can_fit(series, *key) and (model := fit(series, *key)):
            models[key] = model
    return sorted(models.values(), key=lambda model: model.aic)
