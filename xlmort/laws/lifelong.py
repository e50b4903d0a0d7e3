"""Laws for the whole of life: childhood, the accident hump, and ageing.

The bounds are demographic. Without them a hump can run off to any age and stand in for ageing.
"""

from dataclasses import replace

import numpy as np

from xlmort.arrays import Floats
from xlmort.laws.law import OLDEST, TINY, Curve, Features, Law

_SIZE = (TINY, 1.0)
_HUMP_AGE = (10.0, 60.0)
_SHARPNESS = (0.01, 200.0)
_CHILDHOOD = {"A": _SIZE, "B": (TINY, 10.0), "C": (1e-3, 2.0)}
_AGEING = {"G": (1e-16, 0.1), "H": (1.0, 1.5)}
_HUMPS = ((20, 15), (24, 4), (38, 2), (55, 0.8))  # the peak's age, and its sharpness


def _childhood(x: Floats, a: Floats, b: Floats, c: Floats) -> Curve:
    log_age = np.log(x + b)
    power = np.exp(c * log_age)
    value = np.exp(power * np.log(a))
    by_power = value * power * np.log(a) * c
    return value, [value * power, by_power * b / (x + b), by_power * log_age]


def _hump(x: Floats, d: Floats, before: Floats, after: Floats, f: Floats) -> Curve:
    distance = np.log(np.maximum(x, TINY)) - np.log(f)
    is_before = distance <= 0
    pull = np.where(is_before, before, after) * distance
    value = d * np.exp(-pull * distance) * (x > 0)
    by_sharpness = -value * pull * distance
    return value, [value, by_sharpness * is_before, by_sharpness * ~is_before, 2 * value * pull]


def _kostaki(x: Floats, *p: Floats) -> Curve:
    (young, by_young), (hump, by_hump) = _childhood(x, *p[:3]), _hump(x, *p[3:7])
    old = p[7] * np.exp(x * np.log(p[8]))
    odds = young + hump + old
    survival = 1 / (1 + odds)
    squared = survival**2
    return odds * survival, [squared * slope for slope in (*by_young, *by_hump, old, old * x)]


def _heligman_pollard(x: Floats, *p: Floats) -> Curve:
    q, slopes = _kostaki(x, *p[:5], *p[4:])
    return q, [*slopes[:4], slopes[4] + slopes[5], *slopes[6:]]


def _heligman_pollard_2(x: Floats, *p: Floats) -> Curve:
    (young, by_young), (hump, by) = _childhood(x, *p[:3]), _hump(x, *p[3:5], *p[4:6])
    old = 1 / (1 + np.exp(-x * np.log(p[7])) / p[6])
    by_old = old * (1 - old)
    return young + hump + old, [*by_young, by[0], by[1] + by[2], by[3], by_old, by_old * x]


def _heligman_pollard_starts(f: Features) -> list[tuple[Floats | float, ...]]:
    return [
        (f.infant / 12, 0.02, 0.11, f.hump, sharpness, peak, f.level, f.growth)
        for peak, sharpness in _HUMPS
    ]


def _wittstein(x: Floats, a: Floats, b: Floats, m: Floats, n: Floats) -> Curve:
    early, late = np.maximum(b * x, 1e-300), np.maximum(m - x, 1e-300)
    young, old = a ** -(early**n) / b, a ** -(late**n)
    by_young, by_old = -young * early**n, -old * late**n
    scale = np.log(a) * n
    return young + old, [
        by_young + by_old,
        by_young * scale - young,
        by_old * scale * m / late,
        (by_young * np.log(early) + by_old * np.log(late)) * scale,
    ]


def _exponential(x: Floats, size: Floats, rate: Floats) -> Curve:
    value = size * np.exp(rate * x)
    return value, [value, value * rate * x]


def _siler(x: Floats, a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Curve:
    (young, by_young), (old, by_old) = _exponential(x, a, -b), _exponential(x, d, e)
    return young + c + old, [*by_young, c, *by_old]


def _thiele(x: Floats, *p: Floats) -> Curve:
    a, b, c, d, e, f, g = p
    (young, by_young), (old, by_old) = _exponential(x, a, -b), _exponential(x, f, g)
    hump = c * np.exp(-d * (x - e) ** 2 / 2)
    by_hump = [hump, -hump * d * (x - e) ** 2 / 2, hump * d * (x - e) * e]
    return young + hump + old, [*by_young, *by_hump, *by_old]


def _rogers_planck(x: Floats, *p: Floats) -> Curve:
    a0, a1, a2, a3, a, b, c, d, u = p
    (young, by_young), (old, by_old) = _exponential(x, a1, -a), _exponential(x, a3, d)
    rise = np.exp(-c * (x - u))
    hump = a2 * np.exp(-b * (x - u) - rise)
    by_shape = [-hump * b * (x - u), hump * rise * c * (x - u)]
    by_peak = hump * (b - c * rise) * u
    slopes = [a0, young, hump, old, by_young[1], *by_shape, by_old[1], by_peak]
    return a0 + young + hump + old, slopes


HELIGMAN_POLLARD = Law(
    "heligman-pollard",
    "qx",
    "1-1/(1+A^((x+B)^C)+IF(x>0,D*EXP(-E*LN(x/F)^2),0)+G*H^x)",
    _CHILDHOOD | {"D": _SIZE, "E": _SHARPNESS, "F": _HUMP_AGE} | _AGEING,
    _heligman_pollard,
    _heligman_pollard_starts,
    "G",
)
HELIGMAN_POLLARD_2 = replace(
    HELIGMAN_POLLARD,
    name="heligman-pollard-2",
    formula="A^((x+B)^C)+IF(x>0,D*EXP(-E*LN(x/F)^2),0)+G*H^x/(1+G*H^x)",
    curve=_heligman_pollard_2,
)
KOSTAKI = Law(
    "kostaki",
    "qx",
    "1-1/(1+A^((x+B)^C)+IF(x>0,D*EXP(-IF(x<=F,E1,E2)*LN(x/F)^2),0)+G*H^x)",
    _CHILDHOOD
    | {"D": _SIZE, "E1": _SHARPNESS, "E2": (1e-4, _SHARPNESS[1]), "F": _HUMP_AGE}
    | _AGEING,
    _kostaki,
    lambda f: [
        (f.infant / 12, 0.02, 0.11, f.hump, before, after, peak, f.level, f.growth)
        for peak, before, after in ((19, 30, 3), (21, 15, 0.3), (30, 4, 1))
    ],
    "G",
    contains=(HELIGMAN_POLLARD, (0, 1, 2, 3, 4, 4, 5, 6, 7)),
)
WITTSTEIN = Law(
    "wittstein",
    "qx",
    "A^(0-(B*x)^N)/B+A^(0-(M-x)^N)",
    {"A": (1.0001, 100.0), "B": (1.0, 1e6), "M": (OLDEST, 250.0), "N": (0.05, 3.0)},
    _wittstein,
    lambda f: [
        (a, 1 / f.infant, max(f.oldest + 5, m), n)
        for a, m, n in ((1.1, 110, 1), (1.5, 100, 0.7), (2.5, 100, 0.5))
    ],
    "A",
)
SILER = Law(
    "siler",
    "mx",
    "A*EXP(-B*x)+C+D*EXP(E*x)",
    {"A": (TINY, 10.0), "B": (0.01, 30.0), "C": _SIZE, "D": (1e-16, 1.0), "E": (1e-3, 0.5)},
    _siler,
    lambda f: [(f.infant, b, f.lowest / 2, f.level, np.log(f.growth)) for b in (0.5, 3)],
    "D",
)
THIELE = Law(
    "thiele",
    "mx",
    "A*EXP(-B*x)+C*EXP(-D*(x-E)^2/2)+F*EXP(G*x)",
    {"A": (TINY, 10.0), "B": (0.01, 30.0), "C": _SIZE, "D": (1e-4, 2.0), "E": _HUMP_AGE}
    | {"F": (1e-16, 1.0), "G": (1e-3, 0.5)},
    _thiele,
    lambda f: [
        (f.infant, b, f.hump, 2 * sharpness / peak**2, peak, f.level, np.log(f.growth))
        for peak, sharpness in _HUMPS[:3]
        for b in (0.6, 2.5)
    ],
    "F",
)
ROGERS_PLANCK = Law(
    "rogers-planck",
    "mx",
    "A0+A1*EXP(-A*x)+A2*EXP(-B*(x-U)-EXP(-C*(x-U)))+A3*EXP(D*x)",
    {"A0": _SIZE, "A1": (TINY, 10.0), "A2": _SIZE, "A3": (1e-16, 1.0), "A": (0.01, 30.0)}
    | {"B": (1e-4, 3.0), "C": (0.01, 3.0), "D": (1e-3, 0.5), "U": _HUMP_AGE},
    _rogers_planck,
    lambda f: [
        (f.lowest / 2, f.infant, 2 * f.hump, f.level, a, b, c, np.log(f.growth), u)
        for b, c, u in ((0.15, 0.4, 18), (0.02, 0.5, 16), (0.05, 0.1, 35))
        for a in (0.7, 2.5)
    ],
    "A3",
)
