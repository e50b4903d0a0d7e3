"""The models beside pystmomo (pip install '.[bench]'), and the other timed functions."""

import csv
import itertools
import warnings

import numpy as np
import pystmomo
from measure import SHARED, fresh, hmd_cells, report, seconds

from xlmort import call
from xlmort.functions.request import Request
from xlmort.functions.results import grid
from xlmort.models.forecast import forecast
from xlmort.models.registry import MODELS
from xlmort.options import Options
from xlmort.runtime import one_thread
from xlmort.tables.measures import deaths_of
from xlmort.tables.window import select

warnings.simplefilter("ignore")
with (SHARED / "data/tables/england_wales_male.csv").open(newline="") as file:
    ENGLAND = Request({"table": list(csv.reader(file))}).table()
SEEDS = itertools.count()


def part(options):
    return select(ENGLAND, Options.parse(options))


def cells(table):
    return grid(table, deaths_of(table), "deaths"), grid(table, table.exposure, "exposure")


def ours(model, table):
    with one_thread():
        return MODELS[model].fit(table, Options())  # past the cache


def theirs(model, table):
    deaths = deaths_of(table).round()
    exposure = table.exposure + deaths / 2 * (model in ("cbd", "m7"))
    return getattr(pystmomo, model)().fit(
        deaths, exposure, ages=table.ages.starts, years=table.years
    )


def race(what, own, rival, at_least, rounds=7):
    own_time, rival_time = seconds(own, rival, rounds=rounds)
    report(
        f"{what} ({1e3 * own_time:.1f} ms), times as fast",
        rival_time / own_time,
        "x",
        at_least=at_least,
    )


def timed(what, name, table, *arguments, at_most, rounds=5):
    """From cells to cells, and never from a cache."""
    nudged = fresh(table)
    report(
        what, seconds(lambda: call(name, nudged(), *arguments), rounds=rounds), "s", at_most=at_most
    )


old, (deaths, exposure) = part("ages=55-89"), cells(ENGLAND)
race(
    "Lee-Carter 0-100, arrays",
    lambda: ours("lee-carter", ENGLAND),
    lambda: theirs("lc", ENGLAND),
    10,
    15,
)
nudged = fresh(deaths)
race(
    "Lee-Carter 0-100, cells",
    lambda: call("LC_FIT", nudged(), "fitted", None, exposure),
    lambda: theirs("lc", ENGLAND),
    5,
    15,
)
own_fit, rival_fit = ours("lee-carter", ENGLAND), theirs("lc", ENGLAND)
race(
    "Bands of 1,000 paths of 50 years",
    lambda: forecast(
        own_fit, 50, Options.parse(f"trend=evt; simulations=1000; seed={next(SEEDS)}")
    ),
    lambda: pystmomo.simulate(rival_fit, nsim=1000, h=50),
    4,
)
for model in ("cbd", "apc", "m7"):
    race(
        f"{model} 55-89",
        lambda model=model: ours(model, old),
        lambda model=model: theirs(model, old),
        10,
    )
old_cells, rival_old = cells(old), theirs("lc", old)
race(
    "50 bootstrap refits of Lee-Carter",
    lambda: call("LC_FIT", old_cells[0], None, f"bootstrap=50; seed={next(SEEDS)}", old_cells[1]),
    lambda: pystmomo.semiparametric_bootstrap(rival_old, nboot=50),
    8,
    3,
)
timed(
    "Renshaw-Haberman 55-89",
    "MORT_FIT",
    old_cells[0],
    "fitted",
    "model=rh",
    old_cells[1],
    at_most=0.5,
)
small = cells(part("ages=55-89; years=1992-2011"))
timed(
    "Smoothing 35 x 20 with REML", "WH_SMOOTH", small[0], None, "along=both", small[1], at_most=0.3
)
large = hmd_cells("USA", "male", "ages=0-100; years=1960-2019")
timed(
    "Smoothing 101 x 60 with REML",
    "WH_SMOOTH",
    large[0],
    None,
    "along=both",
    large[1],
    at_most=5,
    rounds=2,
)
long = hmd_cells("USA", "male", "ages=0-100; years=1933-2022")
timed(
    "model=auto on 101 x 90, 20 years ahead",
    "MORT_FORECAST",
    long[0],
    20,
    None,
    None,
    long[1],
    at_most=0.2,
)
rates = call("MORT_SAMPLE", "male", "year=2019")
ages, interests = np.arange(100)[:, None].tolist(), [np.linspace(0, 0.1, 100).tolist()]
timed("10,000 annuities in one call", "LIFE_ANNUITY", rates, ages, interests, at_most=0.05)
