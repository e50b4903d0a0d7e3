"""The life-table book: a table, its commutation columns, premiums and reserves, all in formulas."""

from xlmort.options import Options
from xlmort.reports.analysis import Analysis
from xlmort.reports.life_table.engine import run
from xlmort.reports.life_table.pages import plan
from xlmort.reports.shared.closing import CLOSING_CAPACITY

ANALYSIS = Analysis(
    name="life-table",
    label="Life table",
    strokes="0090990900 0393 0696 4049",
    title="A life table, with premiums and reserves",
    method=(
        "A single age has q = 2m / (2 + m), and those who die in it live half the year; age 0 "
        "follows the rule a0. A group of n years has q = 1 - exp(-nm). In the last row everyone "
        "dies, and L = l / m.",
        "A table that ends with q = 1, an open group, or age 110 or more ends there. Any other is "
        "extended to 120 by Kannisto's law; close on Settings chooses otherwise.",
        "Contracts are valued with commutation columns, per unit of benefit. Premiums are net, "
        "yearly and in advance. A death benefit is paid at the end of the year of death. Reserves "
        "are prospective, just before the year's premium. For other payments, use the LIFE_ "
        "functions.",
        "The corner cell of Data says whether it holds qx or mx.",
    ),
    measure="qx",
    settings=(
        *("population", "sex", "year", "cohort", "ages", "radix", "a0", "close"),
        *("interest", "age", "kind", "term", "pay", "defer", "groups"),
    ),
    run=run,
    plan=plan,
    capacity={
        "data_age": 131,
        "data_year": 100,
        "age": 131,
        "single": 131,
        "duration": 131,
        "piece": 12,
        **CLOSING_CAPACITY,
    },
    defaults=Options().updated(interest=0.03),
)
