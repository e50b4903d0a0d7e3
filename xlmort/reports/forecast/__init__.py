"""The forecast book: a league table of the models, one forecast, and what it means for lives."""

from xlmort.options import Options
from xlmort.reports.analysis import Analysis
from xlmort.reports.forecast.engine import run
from xlmort.reports.forecast.pages import plan
from xlmort.reports.shared.backtesting import BACKTEST_CAPACITY
from xlmort.reports.shared.forecasting import CAPACITY

ANALYSIS = Analysis(
    name="forecast",
    label="Forecast",
    strokes="1244 4493 4496 4499",
    title="A mortality forecast, with life expectancies and an annuity",
    method=(
        "The forecast is that of the model on Settings. auto is a Kalman filter that follows the "
        "log rates year by year: each age goes on at its recent pace of improvement, which fades "
        "into its lasting pace, and cohorts carry their marks with them. It sets shocks aside, and "
        "gives the median.",
        "Back-test holds out the window's last years, and shows each model the same years before "
        "them. One test is a small sample: over many countries and origins, auto has a lower "
        "average error than Lee-Carter.",
        "A period life expectancy takes one year's rates. A cohort's follows the diagonal, from "
        "the age on Settings in the first forecast year.",
        "The band of a cohort's figure takes every rate at its band's end at once, so it is on "
        "the wide side.",
    ),
    measure="qx",
    settings=(
        *("population", "sex", "ages", "years", "exclude", "horizon", "model", "models"),
        *("long_term_rate", "trend", "jumpoff", "level", "band", "age", "interest", "groups"),
    ),
    run=run,
    plan=plan,
    capacity=CAPACITY | BACKTEST_CAPACITY | {"basis": 4, "single": 131},
    defaults=Options().updated(model="auto", horizon=30, interest=0.03),
)
