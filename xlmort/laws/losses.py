"""The losses, for observed rates v, fitted rates h and weights w.

Each gives its value in every cell, its slope in ln h, and a positive stand-in for its curvature.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xlmort.arrays import Floats

Parts: TypeAlias = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Loss:
    parts: Callable[[Floats, Floats, Floats], Parts]
    takes_zeros: bool = False
    measure: str = ""  # a likelihood's own, whatever the law's


def _squares(residual: Floats, slope: Floats | float, w: Floats) -> Parts:
    return w * residual**2, 2 * w * residual * slope, 2 * w * slope**2


def _deviance(v: Floats, h: Floats) -> Floats:
    return 2 * (v * np.log(np.where(v > 0, v, 1) / h) - v + h)


def _poisson(v: Floats, h: Floats, w: Floats) -> Parts:
    return w * _deviance(v, h), 2 * w * (h - v), 2 * w * h


def _binomial(v: Floats, h: Floats, w: Floats) -> Parts:
    h = np.minimum(h, 1 - 1e-9)
    value = w * (_deviance(v, h) + _deviance(1 - v, 1 - h))
    return value, 2 * w * (h - v) / (1 - h), 2 * w * h / (1 - h)


def _symmetric(v: Floats, h: Floats, w: Floats) -> Parts:
    gap = np.log(h / v)
    return w * (h - v) * gap, w * (h * gap + h - v), w * (h + v)


def _absolute(v: Floats, h: Floats, w: Floats) -> Parts:
    """As reweighted least squares, rounded off very close to the corner."""
    size = np.abs(h - v)
    rounded = size + 1e-7 * h
    return w * size, w * h * (h - v) / rounded, w * h**2 / rounded


_LOG = Loss(lambda v, h, w: _squares(np.log(h / v), 1.0, w))
_PLAIN = Loss(lambda v, h, w: _squares(h - v, h, w), takes_zeros=True)
LOSSES = {
    "poisson": Loss(_poisson, takes_zeros=True, measure="mx"),
    "binomial": Loss(_binomial, takes_zeros=True, measure="qx"),
    "wls": _LOG,
    "log": _LOG,
    "nlls": _PLAIN,
    "lf1": Loss(lambda v, h, w: _squares(h / v - 1, h / v, w)),
    "lf2": _LOG,
    "lf3": Loss(lambda v, h, w: _squares(h - v, h, w / v)),
    "lf4": _PLAIN,
    "lf5": Loss(_symmetric),
    "lf6": Loss(_absolute, takes_zeros=True),
}


def huber(scaled: Floats) -> Floats:
    return 1.345 / np.maximum(np.abs(scaled), 1.345)


def tukey(scaled: Floats) -> Floats:
    return np.maximum(1 - (scaled / 4.685) ** 2, 0) ** 2


# Weights from residuals in robust standard deviations; both are 95% efficient for normal errors.
ROBUST = {"huber": huber, "tukey": tukey}
