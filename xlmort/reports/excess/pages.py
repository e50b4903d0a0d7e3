"""The excess book's plan and sheets."""

from xlmort.options import Options
from xlmort.reports.analysis import Check, Plan, Run
from xlmort.reports.excess.bands import USUAL_BANDS, band_pages
from xlmort.reports.layout import (
    COUNT,
    NUMBER,
    PERCENT,
    TWO_PLACES,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Page,
    grid,
    label,
    solver,
)
from xlmort.reports.shared.backtesting import BACKTEST_SENTENCE, backtest_page
from xlmort.reports.shared.comparison import later_grid
from xlmort.reports.shared.results import renamed
from xlmort.reports.shared.summary import AGE_RANGE, sentence, subject, summary_page
from xlmort.reports.shared.trend import future_strip
from xlmort.reports.shared.window import (
    WINDOW_FITS,
    age_column,
    known,
    q_of,
    when,
    window_pages,
)

_SIDES = {"": "", "_lower": " against the upper band", "_upper": " against the lower band"}
_OPPOSITE = {"": "baseline", "_lower": "baseline_upper", "_upper": "baseline_lower"}
_PEAK = "MATCH(MAX(total_percent),total_percent,0)"
_LOST = f"INDEX(total_years_lost,{_PEAK})"
_FINDINGS = [
    subject(
        f'{AGE_RANGE}&IF(COUNT(baseline)=0,". Refit to get the baseline.",", against a baseline by '
        '"'
        '&set_model&" from the years "&MIN(year_t)&" to "&set_last_normal_year&".")'
    ),
    sentence(
        "peak",
        'IF(MAX(total_percent_lower)>0,"The excess is highest in ","No excess can be told from '
        'none. It comes nearest in ")'
        f'&INDEX(later_year,{_PEAK})&", at "&FIXED(MAX(total_percent),1)&"% (band: "'
        f'&FIXED(INDEX(total_percent_lower,{_PEAK}),1)&"% to "'
        f'&FIXED(INDEX(total_percent_upper,{_PEAK}),1)&"%)."'
        f'&IF(ISNUMBER({_LOST})," Life expectancy is then "&FIXED(ABS({_LOST}),2)&" years "'
        f'&IF({_LOST}<0,"above","below")&" the baseline.","")',
    ),
]
_BY_YEAR = Chart(
    "The excess by year",
    "Year",
    "% above the baseline",
    [
        Curve("Excess", "later_year", "total_percent", "marked"),
        Curve("Band", "later_year", "total_percent_lower", "dashes"),
        Curve("Band", "later_year", "total_percent_upper", "dashes", in_legend=False),
    ],
)
_BY_AGE = Chart(
    "The excess by age in the worst year",
    "Age",
    "Observed / baseline - 1",
    [Curve("Excess", "age_x", "peak_percent", "dots")],
    format="0%",
)
_DEATHS = sentence(
    "deaths",
    '"Over "&MIN(later_year)&"-"&MAX(later_year)&" the excess deaths come to "'
    '&FIXED(SUM(total_deaths),0)&" (band: "&FIXED(SUM(total_deaths_lower),0)&" to "'
    '&FIXED(SUM(total_deaths_upper),0)&")."',
)


def plan(options: Options, run: Run | None) -> Plan:
    has_exposure = run is not None and run.data.exposure is not None
    totals, shown = _totals(has_exposure)
    bands, band_charts = band_pages()
    kinds = {
        "percent": "Excess in percent",
        **({"deaths": "Excess deaths"} if has_exposure else {}),
    }
    return Plan(
        summary_page(
            "Excess mortality",
            [*_FINDINGS, *[_DEATHS] * has_exposure, BACKTEST_SENTENCE],
            [_BY_YEAR, band_charts[1]],
            shown,
        ),
        [
            *window_pages("mx"),
            backtest_page(
                "The last normal years are held out. The best model is the baseline, unless "
                "Settings names one."
            ),
            _baseline(),
            _excess(),
            _deaths(has_exposure),
            totals,
            _shift(),
            *bands,
        ],
        [
            Check("excess_rates", "Excess rates"),
            Check("shift", "Shift"),
            *(
                Check(f"total_{kind}{side}", text + against)
                for kind, text in kinds.items()
                for side, against in _SIDES.items()
            ),
        ],
        [WINDOW_FITS],
        "the back-test, both forecasts and the life expectancies",
        USUAL_BANDS,
    )


def _baseline() -> Page:
    titles = {
        "baseline": "Baseline",
        "baseline_lower": "Lower band",
        "baseline_upper": "Upper band",
        "shocked": "The forecast that has seen the shock years",
    }
    grids = [
        grid(name, title, "", "future", future_strip(name), role="solver")
        for name, title in titles.items()
    ]
    description = (
        "From the model on Settings. The bands and the second forecast stand to the right."
    )
    return Page(
        "Baseline",
        "The forecasts",
        description,
        [Columns("baseline", "age", [age_column("baseline"), *grids])],
    )


def _excess() -> Page:
    rate = "INDEX(data_rates,{age_row},MATCH({actual_years},data_years,0))"
    expected = "INDEX({baseline},{expected_years}-set_last_normal_year)"
    blocks = [
        age_column("excess"),
        Block(
            "peak_percent",
            "In the worst year",
            f'IFERROR(INDEX({{excess_percent}},{_PEAK}),"")',
            PERCENT,
        ),
        later_grid(
            "excess_percent",
            "Observed / baseline - 1",
            when("{excess_rates}", "{excess_rates}/{expected}"),
            PERCENT,
            is_heat=True,
        ),
        later_grid(
            "excess_rates",
            "Observed - baseline",
            when("{actual},{expected}", "{actual}-{expected}"),
        ),
        later_grid(
            "actual",
            "Observed",
            when("{age_row},{actual_years}", known(rate)),
        ),
        later_grid(
            "expected", "Baseline", when("{expected_years}", f'IF(N({expected})>0,{expected},"")')
        ),
    ]
    description = "For the years after the last normal one. Orange is more deaths than expected."
    return Page(
        "Excess", "The excess by age and year", description, [Columns("excess", "age", blocks)]
    )


def _deaths(has_exposure: bool) -> Page:
    format, blocks = COUNT if has_exposure else "0.00000", [age_column("deaths")]
    for side, against in _SIDES.items():
        name = f"excess_deaths{side}"
        baseline = f"INDEX({{{_OPPOSITE[side]}}},{{{name}_years}}-set_last_normal_year)"
        formula = when("{excess_rates},{lived}", f"({{actual}}-{baseline})*{{lived}}")
        blocks.append(later_grid(name, f"Excess{against or ' deaths'}", formula, format))
    if has_exposure:
        exposure = "N(INDEX(exposure_values,{age_row},MATCH({lived_years},data_years,0)))"
        blocks.append(later_grid("lived", "Exposure", when("{excess_rates}", exposure), COUNT))
        description = "The excess rate times the exposure."
    else:
        alive = when("{alive:prev},{dying:prev}", "{alive:prev}*(1-{dying:prev})")
        blocks += [
            later_grid(
                "lived",
                "Person-years: lx qx / mx",
                when("{alive},{dying}", "{alive}*{dying}/{expected}"),
                NUMBER,
            ),
            later_grid("alive", "lx", when("{expected}", f"IF({{#}}=1,1,{alive})"), NUMBER),
            later_grid(
                "dying", "qx", when("{expected}", f"MIN(1,{q_of('{expected}', '{age_width}')})")
            ),
        ]
        description = (
            "There are no exposures, so these are the deaths in the baseline's life table, for one "
            "person at its first age."
        )
    return Page("Deaths", "Excess deaths", description, [Columns("deaths", "age", blocks)])


def _totals(has_exposure: bool) -> tuple[Page, Columns]:
    """The sheet, and its main columns again for the Summary."""
    count, if_fitted = COUNT if has_exposure else NUMBER, 'IF(COUNT({excess_deaths})>0,%s,"")'
    position = 'COUNTIF(data_years,"<="&set_last_normal_year)+{#}'
    year = (
        f"IF(AND(ISNUMBER(set_last_normal_year),{position}<=columns_before+year_count),"
        f'INDEX(data_years,{position}),"")'
    )
    ends = {"": "", "_lower": ": lower", "_upper": ": upper"}
    deaths = [
        Block(
            f"deaths{side}",
            f"Excess deaths{end}",
            if_fitted % f"SUM({{excess_deaths{side}}})",
            count,
        )
        for side, end in ends.items()
    ]
    percent = [
        Block(
            f"percent{side}",
            f"Excess (%){end}",
            if_fitted % f"100*{{total_deaths{side}}}/({{total_observed}}-{{total_deaths{side}}})",
            "0.0",
        )
        for side, end in ends.items()
    ]
    lives = [
        solver("life_expectancy", "Life expectancy", TWO_PLACES),
        solver("baseline_life_expectancy", "On the baseline", TWO_PLACES),
        Block(
            "years_lost",
            "Years lost",
            when(
                "{total_life_expectancy}",
                "{total_baseline_life_expectancy}-{total_life_expectancy}",
            ),
            TWO_PLACES,
        ),
    ]
    observed = Block(
        "observed", "Observed deaths", if_fitted % "SUMPRODUCT({actual},{lived})", count
    )
    panel = Columns(
        "totals",
        "later",
        [
            label("later_year", "Year", year),
            *renamed("total", [observed, *deaths, *percent, *lives]),
        ],
    )
    description = (
        "Over all ages. Life expectancy is that at the first age."
        + " Without exposures, the deaths are those of a life table." * (not has_exposure)
    )
    shown = [
        label("summary_year", "Year", "{later_year}"),
        *renamed("summary", [*percent, *deaths * has_exposure, *lives], "total"),
    ]
    return Page(
        "Totals", "The excess by year", description, [panel, Charts("by_age_chart", [_BY_AGE])]
    ), Columns("summary_totals", "later", shown, "The excess by year")


def _shift() -> Page:
    shift = grid(
        "shift",
        "",
        when("{shocked},{baseline}", "{shocked}-{baseline}"),
        "future",
        future_strip("shift"),
    )
    description = "The forecast that has seen the shock years, less the baseline."
    return Page(
        "Shift",
        "How far the shock moves the forecast",
        description,
        [Columns("shift", "age", [age_column("shift"), shift])],
    )
