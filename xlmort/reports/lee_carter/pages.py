"""The Lee-Carter book's plan, with the parameters, the fit and the forecast."""

from dataclasses import replace

from xlmort.options import Options
from xlmort.reports.analysis import Check, Plan, Run
from xlmort.reports.layout import (
    NUMBER,
    PERCENT,
    RATE,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Page,
    Panel,
    solver,
)
from xlmort.reports.lee_carter import index
from xlmort.reports.shared.fan import FAN_CONSTANTS, fan_chart, fan_page
from xlmort.reports.shared.forecasting import forecast_plan
from xlmort.reports.shared.projection import forecast_page, jumpoff_page
from xlmort.reports.shared.summary import sentence
from xlmort.reports.shared.trend import SIDES, index_chart, trend_page
from xlmort.reports.shared.window import age_column, grid_page, when, window_pages, year_column

_FINDING = sentence(
    "index",
    '"Death rates "&IF(k_linear_drift<0,"fall","rise")&" by "'
    "&FIXED(100*ABS(k_linear_drift)*AVERAGE(b_x),2)"
    '&"% a year, averaged over the ages. The model explains "'
    '&FIXED(100*(1-SUMSQ(residuals)/SUMSQ(centred)),1)&"% of their changes. k is forecast by "'
    '&k_method&"."',
)
_STAND_IN = "Until the engine has run, Lee and Carter's closed-form approximation stands in."


def plan(options: Options, run: Run | None) -> Plan:
    fitted = when("{b_x},{fitted_k}", "EXP({a_x}+{b_x}*{fitted_k})")
    shared = forecast_plan(
        run,
        title="Lee-Carter mortality forecast",
        measure="mx",
        findings=[_FINDING],
        charts=[index_chart("k", "k"), fan_chart("mx")],
        steps=[
            *window_pages("mx"),
            grid_page(
                "Log rates",
                "ln m",
                "The natural logarithm of each observed rate.",
                "log_rates",
                when("{observed}", "LN({observed})"),
            ),
            grid_page(
                "Centred",
                "ln m less its mean over the years",
                "This is the matrix that the SVD decomposes.",
                "centred",
                when("{log_rates},{a_mean}", "{log_rates}-{a_mean}"),
                Block("centred_k", "Sum", "{k_rough}", NUMBER),
            ),
            *_parameter_pages(),
            grid_page(
                "Fitted",
                "The modelled rates",
                "exp(a + b k).",
                "fitted",
                fitted,
                Block("fitted_k", "k", "{k_t}", NUMBER),
                format=RATE,
            ),
            grid_page(
                "Residuals",
                "ln (observed / fitted)",
                "Orange is more deaths than modelled, and blue is fewer. A diagonal streak is a "
                "cohort.",
                "residuals",
                when("{observed},{fitted}", "LN({observed}/{fitted})"),
                format=PERCENT,
                paint="heat",
            ),
            index.tests_page(),
            index.candidates_page(),
            trend_page("Trend", "The forecast of k", "k", "k"),
            jumpoff_page(),
            _forecast(options),
            fan_page("mx"),
            index.extremes_page(),
        ],
        checks=[Check("a_x", "a(x)"), Check("fitted", "Fitted rates")],
        conditions=[],
        solver_values="b, k, their tests, the ARIMA and extreme-value forecasts",
    )
    return replace(shared, constants={**shared.constants, **FAN_CONSTANTS})


def _parameter_pages() -> list[Page]:
    def used(name: str, own: str, heading: str, format: str) -> Block:
        solved = f"{{{name[0]}_solved}}"
        return Block(name, heading, f"IF(ISNUMBER({solved}),{solved},{{{own}}})", format)

    spread = "SUMPRODUCT({centred},centred_k)/SUMSQ(centred_k)"
    by_age = [
        age_column("parameters"),
        Block("a_mean", "Mean of ln m", 'IF(COUNT({log_rates})>1,AVERAGE({log_rates}),"")', NUMBER),
        solver("a_solved", "Engine's a, if it differs"),
        used("a_x", "a_mean", "a(x)", NUMBER),
        Block(
            "b_rough",
            "Approximate b",
            when("{a_mean}", f'IF(SUMSQ(centred_k)>0,{spread},"")'),
            RATE,
            width=12,
        ),
        solver("b_solved", "Engine's b", RATE),
        used("b_x", "b_rough", "b(x)", RATE),
    ]
    by_year = [
        year_column("index"),
        Block(
            "k_rough",
            "Approximate k: the sum of Centred",
            'IF(COUNT({centred})>0,SUM({centred}),"")',
            NUMBER,
            width=16,
        ),
        solver("k_solved", "Engine's k"),
        used("k_t", "k_rough", "k(t)", NUMBER),
    ]
    charts = [
        Chart("a(x): the average log rate", "Age", "a", [Curve("a", "age_x", "a_x")]),
        Chart(
            "b(x): each age's share of the change",
            "Age",
            "b",
            [Curve("b", "age_x", "b_x")],
            format="0.00",
        ),
    ]
    history = Chart("k(t): the level of mortality", "Year", "k", [Curve("k", "year_t", "k_t")])
    of_ages: list[Panel] = [
        Columns("parameters", "age", by_age),
        Charts("parameter_charts", charts, beside=True),
    ]
    of_years: list[Panel] = [
        Columns("index", "year", by_year),
        Charts("index_chart", [history], beside=True),
    ]
    return [
        Page("a and b", "The parameters by age", f"b needs a solver. {_STAND_IN}", of_ages),
        Page("k", "The time index", f"k needs a solver. {_STAND_IN}", of_years),
    ]


def _forecast(options: Options) -> Page:
    moves = {
        "centre": "{b_x}*{future_k_centre}",
        "lower": "MIN({b_x}*{future_k_lower},{b_x}*{future_k_upper})",
        "upper": "MAX({b_x}*{future_k_lower},{b_x}*{future_k_upper})",
    }
    formulas = {
        side: when(
            f"{{jumpoff_x}},{{future_k_{side}}}",
            f"MIN({{jumpoff_x}}*EXP({{a_x}}+{move}),{{ceiling_x}})",
        )
        for side, move in moves.items()
    }
    strips = {side: [Block(f"future_k_{side}", "k", f"{{k_{side}}}", NUMBER)] for side in SIDES}
    description = (
        "Jump-off factor x exp(a + b k). The bands stand to the right; where b is negative, a high "
        "k is a low rate."
    )
    return forecast_page(
        "The forecast rates", description, formulas, strips, options, is_capped=True
    )
