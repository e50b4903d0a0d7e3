"""The Nolfi book: the paper's eight stages as native formulas."""

from xlmort.options import Options
from xlmort.reports.analysis import Analysis
from xlmort.reports.nolfi.engine import run
from xlmort.reports.nolfi.pages import plan
from xlmort.reports.shared.forecasting import CAPACITY, EXTREME_SETTINGS

ANALYSIS = Analysis(
    name="nolfi",
    label="Nolfi",
    strokes="000999 2143669797",
    title="A Nolfi model of mortality, and its forecast",
    method=(
        "With n = t - t0 and r = q(x,t) / q(x,t0), the second adapted Nolfi model is q(x,t) = "
        "alpha(t) q(x,t0) exp(-lambda(x) n) (Eq. 1). lambda(x) = -sum n ln r / sum n^2 over the "
        "years (Eq. 3), and alpha(t) = sum r exp(-lambda n) / sum exp(-2 lambda n) over the ages "
        "(Eq. 4). alpha is forecast, and Eq. 1 then gives the future rates.",
        "The source is Martinasari, Romantica and Gentari (2026), BAREKENG 20(1), 603-618, whose "
        "stages and equation numbers the sheets follow. Its Table 1 matches a base-10 logarithm in "
        "Eq. 3; log = 10 on Settings reproduces that, and log = e is the model as Eq. 1 implies "
        "it.",
        "The paper names the other four variants without formulas, so these are our reading: "
        "generalized has alpha = 1; original also has lambda = ln 2 / max(40, x); first has "
        "exp(-beta(t) lambda n) in place of alpha; third has both.",
        "The band covers the uncertainty of the time index alone, unless band = observed.",
    ),
    measure="qx",
    settings=(
        *("population", "sex", "ages", "years", "exclude", "horizon"),
        *("variant", "smooth", "nonpositive", "log"),
        *("trend", "drift", "jumpoff", "level", "band", "groups"),
        *EXTREME_SETTINGS,
    ),
    run=run,
    plan=plan,
    capacity=CAPACITY,
    defaults=Options().updated(trend="arima"),
)
