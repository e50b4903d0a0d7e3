"""The Lee-Carter book: the paper's steps from the log rates to a forecast life table."""

from xlmort.options import Options
from xlmort.reports.analysis import Analysis
from xlmort.reports.lee_carter.engine import run
from xlmort.reports.lee_carter.pages import plan
from xlmort.reports.shared.forecasting import CAPACITY, EXTREME_SETTINGS

ANALYSIS = Analysis(
    name="lee-carter",
    label="Lee-Carter",
    strokes="000999 214455 5594 5598",
    title="A Lee-Carter model of mortality, and its forecast",
    method=(
        "ln m(x,t) = a(x) + b(x) k(t), with sum b = 1 and sum k = 0 (Lee and Carter, 1992). The "
        "parameters come from a singular value decomposition, or by Poisson likelihood if there "
        "are exposures. k is forecast, and the same equation then gives the future rates.",
        "Tests and Candidates follow the way to an ARIMA model in Kertayanda and others (2024). "
        "An automatic search often differences k twice, which bends a long forecast, so drift is "
        "the default.",
        "Extremes follows Novkaniza, Syach and Novita (2024): the yearly changes of k get a "
        "generalized Pareto tail above a threshold. It shows the median and the band of many "
        "simulated paths.",
        "The band covers the uncertainty of k alone, unless band = observed.",
    ),
    measure="mx",
    settings=(
        *("population", "sex", "ages", "years", "exclude", "horizon", "method", "adjust"),
        *("trend", "drift", "jumpoff", "level", "band", "groups"),
        *EXTREME_SETTINGS,
    ),
    run=run,
    plan=plan,
    capacity=CAPACITY | {"test": 9, "lag": 20, "candidate": 19},
    defaults=Options().updated(trend="drift"),
)
