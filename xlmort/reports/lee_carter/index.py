"""The Lee-Carter book's sheets about k: its tests, its ARIMA candidates, and extreme events."""

from typing import Literal

from xlmort.reports.layout import (
    GENERAL,
    NUMBER,
    RATE,
    TWO_PLACES,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Fields,
    Lines,
    Page,
    Panel,
    label,
    solver,
)
from xlmort.reports.shared.results import renamed, words
from xlmort.reports.shared.trend import SIDES
from xlmort.reports.shared.window import when
from xlmort.trends import diagnostics

EXTREME_CASES = {
    "normal": ("Normal body", "body=normal; shock=permanent"),
    "empirical": ("Empirical body", "body=empirical; shock=permanent"),
    "transient": ("Transient shocks", "body=normal; shock=transient"),
}
_SIDE_NAMES = {"centre": "median", "lower": "lower", "upper": "upper"}


def tests_page() -> Page:
    tests = [
        words("test", "Test", 22),
        solver("differences", "Differences", GENERAL),
        solver("statistic", "Statistic"),
        solver("lag", "Lag", GENERAL),
        solver("p_value", "p-value", "0.000"),
        solver("stationary", "Stationary at 5%", GENERAL),
    ]
    box_cox = [
        solver("lambda", "Best power"),
        solver("shift", "Shift above zero"),
        solver("ppcc", "PPCC at that power"),
        solver("ppcc_untransformed", "PPCC of k itself"),
    ]
    lags = [
        solver("lag", "Lag", GENERAL, 6),
        *(
            solver(
                f"{name}{suffix}",
                f"{name.upper() if name != 'bound' else 'Bound'} of {of}",
                "0.000",
                9,
            )
            for suffix, of in (("", "k"), ("_of_changes", "changes"))
            for name in ("acf", "pacf", "bound")
        ),
        Block(
            "floor",
            "Minus that bound",
            when("{lag_bound_of_changes}", "-{lag_bound_of_changes}"),
            "0.000",
            width=9,
        ),
    ]
    curves = [
        Curve("ACF", "lag_lag", "lag_acf_of_changes"),
        Curve("PACF", "lag_lag", "lag_pacf_of_changes", colour=1),
        Curve("Bounds", "lag_lag", "lag_bound_of_changes", "dashes", 5),
        Curve("Bounds", "lag_lag", "lag_floor", "dashes", 5, in_legend=False),
    ]
    chart = Chart("Autocorrelation of the changes of k", "Lag", "Correlation", curves, format="0.0")
    panels: list[Panel] = [
        Columns("tests", "test", renamed("test", tests), "Stationarity"),
        Lines("test_notes", diagnostics.NOTES, len(tests)),
        Fields("box_cox", renamed("box_cox", box_cox), "Box-Cox"),
        Charts("lag_chart", [chart]),
        Columns("lags", "lag", renamed("lag", lags), "Autocorrelation", beside=True),
    ]
    description = (
        "From statsmodels and scipy, as SERIES_TESTS gives them. The forecast uses k itself, not "
        "its Box-Cox transform."
    )
    return Page("Tests", "The tests of k", description, panels)


def candidates_page() -> Page:
    blocks = [
        words("model", "Model", 14),
        solver("drift", "Drift", GENERAL),
        *(
            solver(name, text, TWO_PLACES)
            for name, text in (("aic", "AIC"), ("bic", "BIC"), ("loglik", "Log-likelihood"))
        ),
        solver("converged", "Converged", GENERAL),
        solver("chosen", "In use", GENERAL),
    ]
    description = "Lowest AIC first. To use one, put it and its drift on Settings, and refit."
    return Page(
        "Candidates",
        "ARIMA models for k",
        description,
        [Columns("candidates", "candidate", renamed("candidate", blocks))],
    )


def extremes_page() -> Page:
    cases = {"k_drift": "Plain drift"} | {case: title for case, (title, _) in EXTREME_CASES.items()}
    blocks, curves = (
        [label("extremes_year", "Year", "{future_year}")],
        [Curve("Fitted", "year_t", "k_t", colour=5)],
    )
    for colour, (case, title) in enumerate(cases.items()):
        for side in SIDES:
            heading = f"{title}: {_SIDE_NAMES[side]}"
            if case == "k_drift":
                blocks.append(
                    Block(f"plain_{side}", heading, f"{{{case}_{side}}}", TWO_PLACES, width=9)
                )
            else:
                blocks.append(solver(f"{case}_{side}", heading, TWO_PLACES, 9))
            look: Literal["line", "dashes"] = "line" if side == "centre" else "dashes"
            curves.append(
                Curve(title, "future_year", blocks[-1].name, look, colour, side == "centre")
            )
    rate = "EXP(INDEX(a_x,fan_row)+INDEX(b_x,fan_row)*%s)*INDEX(jumpoff_x,fan_row)"
    rates = [label("extreme_rates_year", "Year", "{future_year}")]
    for case, title in cases.items():
        for side in ("centre", "upper"):
            k = f"{{{case.replace('k_drift', 'plain')}_{side}}}"
            heading = f"{title}: {_SIDE_NAMES[side]} k"
            rates.append(
                Block(
                    f"{case}_rate_{side}",
                    heading,
                    when(f"{k},fan_row", f'IFERROR({rate % k},"")'),
                    RATE,
                    width=9,
                )
            )
    tail = [
        solver("threshold", "Threshold on the yearly change", NUMBER, 20),
        solver("exceedances", "Changes above it", GENERAL),
        solver("tail", "Tail", GENERAL),
        solver("gpd_shape", "Shape"),
        solver("gpd_scale", "Scale"),
        solver("end_point", "Largest possible change"),
        solver("simulations", "Simulated paths", "#,##0"),
    ]
    panels: list[Panel] = [
        Columns("extremes", "future", blocks, "k"),
        Columns("extreme_rates", "future", rates, "mx at the age of the sheet Fan"),
        Charts(
            "extremes_chart",
            [Chart("k with and without extreme events", "Year", "k", curves)],
            beside=True,
        ),
        Fields("tail", renamed("tail", tail), "The tail, for permanent shocks"),
        Lines("tail_notes", [Block("tail_note", "", role="text")], 7, "Notes"),
    ]
    description = (
        "A permanent shock stays in k; a transient one is gone a year later. Set trend to evt to "
        "forecast with one."
    )
    return Page("Extremes", "Extreme events beside the plain forecast", description, panels)
