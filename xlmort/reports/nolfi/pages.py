"""The Nolfi book's plan, with stage 5: the forecast."""

from dataclasses import replace

from xlmort.models.nolfi import HALVING_FLOOR
from xlmort.options import Options
from xlmort.reports.analysis import Check, Condition, Plan, Run
from xlmort.reports.layout import NUMBER, Block, Page, grid, solver
from xlmort.reports.nolfi import estimation
from xlmort.reports.shared.comparison import outcome_chart
from xlmort.reports.shared.forecasting import forecast_plan
from xlmort.reports.shared.projection import forecast_page, jumpoff_page
from xlmort.reports.shared.summary import sentence
from xlmort.reports.shared.trend import SIDES, future_strip, index_chart, trend_page
from xlmort.reports.shared.window import when, window_pages

_TITLE = "Stage 5. The forecast rates by Eq. 1"
_DECLINE = sentence(
    "decline",
    '"lambda, the yearly decline of mortality, averages "&FIXED(100*AVERAGE(lambda_x),2)'
    '&"% and peaks at age "&INDEX(age_x,MATCH(MAX(lambda_x),lambda_x,0))'
    '&". It is not positive at "&COUNTIF(lambda_raw,"<=0")&" of "&COUNT(lambda_raw)'
    '&" ages. alpha is forecast by "&alpha_method&"."',
)


def plan(options: Options, run: Run | None) -> Plan:
    has_beta = options["variant"] in ("first", "third")
    trends = [
        trend_page("Trend", "Stage 5. The forecast of alpha", "alpha", "alpha", positive=True)
    ]
    checks = [
        Check("lambda_x", "lambda (Eq. 3)"),
        Check("alpha_t", "alpha (Eq. 4)"),
        Check("fitted", "Fitted rates (Eq. 1)"),
    ]
    if has_beta:
        link = solver("index_correlation", "Correlation with ln alpha")
        trends.append(
            trend_page(
                "Trend of beta",
                "Stage 5. The forecast of beta n",
                "progress",
                "beta n",
                is_first=False,
                extra=[link],
            )
        )
        checks.append(Check("progress_t", "beta n"))
    with_beta = 'OR(set_variant="first",set_variant="third")'
    conditions = [
        Condition(
            "The variant suits this book's sheets",
            f"IF({with_beta},{int(not has_beta)},{int(has_beta)})",
            "The variants first and third have other sheets than the rest. Refit.",
        ),
    ]
    if run is None:
        remedy = (
            "The first year has no usable rate at some ages, so they are left out. Refit, or "
            "narrow ages."
        )
        conditions.append(Condition("Each age has a base", "COUNT(age_x)-COUNT(base_x)", remedy))
    shared = forecast_plan(
        run,
        title="Nolfi mortality forecast",
        measure="qx",
        findings=[_DECLINE],
        charts=[index_chart("alpha", "alpha"), outcome_chart("qx")],
        steps=[
            *window_pages("qx", "Stage 1. "),
            estimation.base_page(),
            *estimation.lambda_pages(),
            *(estimation.alpha_beta_pages() if has_beta else estimation.alpha_pages()),
            *estimation.fitted_pages(has_beta=has_beta),
            *trends,
            jumpoff_page("Stage 5. "),
            _two_index_forecast(options) if has_beta else _forecast(options),
        ],
        checks=checks,
        conditions=conditions,
        solver_values="the smoothed first year, the ARIMA forecast and any smoothed jump-off",
        stages=("Stage 6. ", "Stage 7. "),
    )
    return replace(shared, constants={**shared.constants, "halving_floor": HALVING_FLOOR})


def _rate(alpha: str, exponent: str) -> str:
    return when(
        f"{{jumpoff_x}},{alpha}", f"MIN(1,{alpha}*{{jumpoff_x}}*{{base_x}}*EXP({exponent}))"
    )


def _forecast(options: Options) -> Page:
    formulas = {side: _rate(f"{{future_alpha_{side}}}", "-{lambda_x}*{future_n}") for side in SIDES}
    strips = {
        side: [Block(f"future_alpha_{side}", "alpha", f"{{alpha_{side}}}", NUMBER)]
        for side in SIDES
    }
    n = when("{future_year}", "{future_year}-base_year")
    strips["centre"].insert(0, Block("future_n", "n", n))
    description = (
        "alpha x jump-off factor x base x exp(-lambda n), and at most 1. The bands stand to the "
        "right."
    )
    return forecast_page(_TITLE, description, formulas, strips, options)


def _two_index_forecast(options: Options) -> Page:
    """The two indexes' reaches add as correlated normal errors do."""
    exponent = "-{lambda_x}*{future_progress}"
    formulas = {"centre": _rate("{future_alpha}", exponent)}
    strips = {
        "centre": [
            Block("future_progress", "beta n", "{progress_centre}", NUMBER),
            Block("future_alpha", "alpha", "{alpha_centre}", NUMBER),
        ],
        "lower": [],
        "upper": [],
    }
    workings = []
    for side, sign, other in (("lower", "-", "upper"), ("upper", "+", "lower")):
        own = f"ABS(LN({{alpha_{side}}}/{{future_alpha}}))"
        beta = (
            f"-{{lambda_x}}*ABS(IF({{lambda_x}}>0,{{progress_{other}}},"
            f"{{progress_{side}}})-{{future_progress}})"
        )
        u, v = f"{{reach_{side}_alpha}}", f"{{reach_{side}}}"
        reach = f"SQRT(MAX(0,{u}^2+{v}^2+2*index_correlation*{u}*{v}))"
        formulas[side] = _rate("{future_alpha}", f"{exponent}{sign}{reach}")
        alpha = Block(f"reach_{side}_alpha", "alpha", when("{future_alpha}", own), NUMBER)
        title = f"Reach of the {side} band in ln q, by index"
        workings.append(
            grid(
                f"reach_{side}",
                title,
                when("{lambda_x},{future_alpha}", beta),
                "future",
                alpha,
                future_strip(f"reach_{side}"),
            )
        )
    description = (
        "alpha x jump-off factor x base x exp(-lambda beta n), and at most 1. The bands stand "
        "to the right."
    )
    return forecast_page(_TITLE, description, formulas, strips, options, workings)
