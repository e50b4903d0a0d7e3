"""Laws for the adult ages."""

import numpy as np

from xlmort.arrays import Floats
from xlmort.laws.law import OLDEST, TINY, Curve, Law

_GOMPERTZ = {"alpha": (1e-16, 10.0), "beta": (0.5, 2.0)}
_CONSTANT = {"gamma": (TINY, 1.0)}
_DAMPING = {"K": (1e-6, 100.0)}


def _gompertz(x: Floats, alpha: Floats, beta: Floats) -> Curve:
    mu = alpha * np.exp(x * np.log(beta))
    return mu, [mu, mu * x]


def _makeham(x: Floats, alpha: Floats, beta: Floats, gamma: Floats) -> Curve:
    mu, slopes = _gompertz(x, alpha, beta)
    return gamma + mu, [*slopes, gamma]


def _perks(x: Floats, alpha: Floats, beta: Floats, k: Floats, gamma: Floats) -> Curve:
    rising = _gompertz(x, alpha, beta)[0]
    share = 1 / (1 + k * rising)
    mu = (gamma + rising) * share
    by_level = rising * share * (1 - k * mu)
    return mu, [by_level, by_level * x, -mu * k * rising * share, gamma * share]


def _beard(x: Floats, alpha: Floats, beta: Floats, k: Floats) -> Curve:
    mu, slopes = _perks(x, alpha, beta, k, np.zeros(1))
    return mu, slopes[:3]


def _kannisto(x: Floats, alpha: Floats, beta: Floats) -> Curve:
    mu, slopes = _beard(x, alpha, beta, np.ones(1))
    return mu, slopes[:2]


def _weibull(x: Floats, alpha: Floats, beta: Floats) -> Curve:
    mu = alpha * x**beta
    return mu, [mu, mu * beta * np.log(np.maximum(x, TINY))]


def _de_moivre(x: Floats, omega: Floats) -> Curve:
    mu = 1 / np.maximum(omega - x, TINY)
    return mu, [-omega * mu**2]


GOMPERTZ = Law(
    "gompertz", "mx", "alpha*beta^x", _GOMPERTZ, _gompertz, lambda f: [(f.level, f.growth)], "alpha"
)
MAKEHAM = Law(
    "makeham",
    "mx",
    "gamma+alpha*beta^x",
    _GOMPERTZ | _CONSTANT,
    _makeham,
    lambda f: [(f.level, f.growth, f.lowest * share) for share in (0.01, 1)],
    "alpha",
)
KANNISTO = Law(
    "kannisto",
    "mx",
    "alpha*beta^x/(1+alpha*beta^x)",
    _GOMPERTZ,
    _kannisto,
    GOMPERTZ.starts,
    "alpha",
)
BEARD = Law(
    "beard",
    "mx",
    "alpha*beta^x/(1+K*alpha*beta^x)",
    _GOMPERTZ | _DAMPING,
    _beard,
    lambda f: [(f.level, f.growth, k) for k in (0.01, 1)],
    "alpha",
)
PERKS = Law(
    "perks",
    "mx",
    "(gamma+alpha*beta^x)/(1+K*alpha*beta^x)",
    _GOMPERTZ | _DAMPING | _CONSTANT,
    _perks,
    lambda f: [(f.level, f.growth, k, f.lowest * share) for k in (0.01, 1) for share in (0.01, 1)],
    "alpha",
)
WEIBULL = Law(
    "weibull",
    "mx",
    "alpha*x^beta",
    {"alpha": (1e-45, 10.0), "beta": (0.01, 22.0)},
    _weibull,
    # The power that has Gompertz's slope and level at age 65.
    lambda f: [(f.level * f.growth**65 / 65 ** (power := 65 * np.log(f.growth)), power)],
    "alpha",
    first_age=1,
)
DE_MOIVRE = Law(
    "de-moivre",
    "mx",
    "1/(omega-x)",
    {"omega": (OLDEST, 1e5)},
    _de_moivre,
    lambda f: [(f.oldest + years,) for years in (2, 30, 500)],
    "omega",
)
