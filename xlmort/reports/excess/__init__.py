"""The excess book: mortality after the last normal year, against a baseline forecast."""

from xlmort.options import Options
from xlmort.reports.analysis import Analysis
from xlmort.reports.excess.bands import BANDS
from xlmort.reports.excess.engine import run
from xlmort.reports.excess.pages import plan
from xlmort.reports.shared.backtesting import BACKTEST_CAPACITY
from xlmort.reports.shared.forecasting import CAPACITY

ANALYSIS = Analysis(
    name="excess",
    label="Excess",
    strokes="000999 2546617697",
    title="Excess mortality against a baseline forecast",
    method=(
        "The baseline is a forecast from the years up to the last normal one. Unless model on "
        "Settings names one, it is that of the model which does best in a back-test on those "
        "years.",
        "The excess is what was observed less the baseline: as a rate, in percent, and, with "
        "exposures, in deaths. A total's band adds up the ages' bands, so it is on the wide side.",
        "Shift is the reading of Edrus and others (2022): the forecast that has seen the shock "
        "years, less the one that has not. It shows how far the shock would move a forecast that "
        "took it for a trend.",
        "The life expectancies come from the engine, since each year's observed rates end at "
        "another age. They are those of LIFE_EXPECTANCY.",
    ),
    measure="mx",
    settings=(
        *("population", "sex", "ages", "years", "exclude", "last_normal_year"),
        *("model", "models", "horizon", "level", "band", "groups"),
    ),
    run=run,
    plan=plan,
    capacity=CAPACITY | BACKTEST_CAPACITY | {"band": BANDS},
    defaults=Options().updated(models="auto, lee-carter, nolfi, heligman-pollard, rogers-planck"),
)
