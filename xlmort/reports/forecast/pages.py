"""The forecast book's plan, with the forecast and its improvement rates."""

from dataclasses import replace

from xlmort.options import Options
from xlmort.reports.analysis import Check, Plan, Run
from xlmort.reports.forecast.cohort import BASES, COHORT_SENTENCES, cohort_pages
from xlmort.reports.layout import PERCENT, RATE, Block, Columns, Page, grid
from xlmort.reports.shared.backtesting import BACKTEST_SENTENCE, backtest_page
from xlmort.reports.shared.comparison import outcome_chart
from xlmort.reports.shared.fan import FAN_CONSTANTS, fan_chart, fan_page
from xlmort.reports.shared.forecasting import forecast_plan
from xlmort.reports.shared.future_life import EXPECTANCY_CHART
from xlmort.reports.shared.results import league_panel
from xlmort.reports.shared.summary import sentence
from xlmort.reports.shared.trend import FUTURE_YEARS, future_strip
from xlmort.reports.shared.window import age_column, when, window_pages, year_strip

_PACE = sentence(
    "pace",
    'IF(COUNT(forecast)=0,"Refit to get the forecast.","By the model "&set_model&", death rates "'
    '&IF(SUM(future_improvement)<0,"rise","fall")&IFERROR(" by "'
    "&FIXED(100*ABS(AVERAGE(future_improvement)),2)"
    '&"% a year, averaged over the ages."," or rise as the sheet Forecast shows."))',
)


def plan(options: Options, run: Run | None) -> Plan:
    measure = run.data.measure if run else "qx"
    has_lives = run is None or "life_age" in run.sizes
    shared = forecast_plan(
        run,
        title="Mortality forecast",
        measure=measure,
        findings=[_PACE],
        last_findings=[*COHORT_SENTENCES * has_lives, BACKTEST_SENTENCE],
        charts=[fan_chart(measure), EXPECTANCY_CHART if has_lives else outcome_chart(measure)],
        panels=[league_panel("summary_league", "The back-test", copies="league")],
        steps=[
            *window_pages(measure),
            backtest_page(
                "As MORT_BACKTEST gives it, with band = observed. To use another model, name it on "
                "Settings and refit."
            ),
            *_model_pages(),
            fan_page(measure, FUTURE_YEARS),
        ],
        last_steps=cohort_pages(measure) if has_lives else [],
        checks=[
            Check("basis_expectancy", "Cohort life expectancy"),
            Check("basis_annuity", "The annuity"),
        ]
        * has_lives,
        conditions=[],
        solver_values="the back-test, the fitted rates and the forecast",
    )
    return replace(shared, constants={**shared.constants, **FAN_CONSTANTS, **BASES})


def _model_pages() -> list[Page]:
    fitted = grid("fitted", "", "", "year", year_strip("fitted"), role="solver")
    titles = {
        "forecast": "Forecast",
        "forecast_lower": "Lower band",
        "forecast_upper": "Upper band",
    }
    latest = when("latest_position", "INDEX({observed},latest_position)")
    forecast = [
        age_column("forecast"),
        Block("jumpoff_observed", "Observed, last fitted year", latest, RATE, width=14),
        *(
            grid(name, title, "", "future", future_strip(name), role="solver")
            for name, title in titles.items()
        ),
    ]

    def improvement(name: str, title: str, rates: str, axis: str, header: Block) -> Block:
        now, before = f"{{{rates}}}", f"{{{rates}:left}}"
        gap = f"({{{header.name}}}-{{{header.name}:left}})"
        change = when(f"{now},{before}", f"1-({now}/{before})^(1/{gap})")
        return grid(
            name,
            title,
            f'IF({{#across}}=1,"",{change})',
            axis,
            header,
            format=PERCENT,
            paint="gain",
            width=7,
        )

    improvements = [
        age_column("improvement"),
        improvement("past_improvement", "Fitted", "fitted", "year", year_strip("past_improvement")),
        improvement(
            "future_improvement",
            "Forecast",
            "forecast",
            "future",
            future_strip("future_improvement"),
        ),
    ]
    return [
        Page(
            "Fitted",
            "The modelled rates",
            "For auto, each year's underlying rates as they looked at the end of that year.",
            [Columns("fitted", "age", [age_column("fitted"), fitted])],
        ),
        Page(
            "Forecast",
            "The forecast rates",
            "The median. The bands stand to the right.",
            [Columns("forecast", "age", forecast)],
        ),
        Page(
            "Improvement",
            "Yearly improvement: 1 - the rate over that of the year before",
            "Blue is falling mortality, and orange rising. A diagonal streak is a cohort.",
            [Columns("improvement", "age", improvements)],
        ),
    ]
