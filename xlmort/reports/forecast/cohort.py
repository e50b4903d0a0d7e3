"""The forecast book's cohort: its rates along the diagonal, its life expectancy and its annuity."""

from xlmort.reports.layout import (
    NUMBER,
    RATE,
    TWO_PLACES,
    Block,
    Columns,
    Fields,
    Page,
    Panel,
    solver,
)
from xlmort.reports.shared.closing import Closed, life_age_column
from xlmort.reports.shared.future_life import old_age_page
from xlmort.reports.shared.life import expectancy_grids, single_ages, single_q
from xlmort.reports.shared.results import words
from xlmort.reports.shared.summary import sentence
from xlmort.reports.shared.window import age_column, when

BASES = {"basis_name": ["Period", "Cohort", "Cohort, low", "Cohort, high"]}
_SOURCES = {"centre": "forecast", "upper": "forecast_upper", "lower": "forecast_lower"}


def _with_band(name: str, places: int) -> str:
    centre, low, high = (f"FIXED(INDEX({name},{row}),{places})" for row in (2, 3, 4))
    return f'{centre}&" (band: "&{low}&" to "&{high}&")'


COHORT_SENTENCES = [
    sentence(
        "cohort",
        '"Those aged "&set_age&" in "&MIN(future_year)&" can expect another "'
        f'&{_with_band("basis_expectancy", 1)} years. The rates of that year alone would give "'
        '&FIXED(INDEX(basis_expectancy,1),1)&"."',
    ),
    sentence(
        "annuity",
        '"At "&FIXED(100*set_interest,2)&"% interest, their life annuity of 1 a year in advance is '
        'worth "'
        f'&{_with_band("basis_annuity", 2)}."',
    ),
]


def cohort_pages(measure: str) -> list[Page]:
    closed = Closed(
        "cohort", "cohort_rates" if measure == "mx" else "cohort_central", "basis", "basis_name", 12
    )
    step = "MAX(0,INT({age_x}+({age_width}-1)/2)-set_age)+1"
    diagonal = [
        age_column("diagonal"),
        Block("diagonal_step", "Forecast year no.", when("{age_x},set_age", step), width=9),
    ]
    for side, source in _SOURCES.items():
        within, beyond = f"INDEX({{{source}}},{{diagonal_step}})", f"{{beyond_{side}}}"
        rate = f"IF({{diagonal_step}}<=ROWS(future_year),{within},{beyond})"
        diagonal += [
            solver(f"beyond_{side}", f"Past the horizon: {side}", RATE),
            Block(
                f"diagonal_{side}",
                f"Diagonal: {side}",
                when("{diagonal_step}", f'IF(N({rate})>0,{rate},"")'),
                RATE,
            ),
        ]
    diagonals = ",".join(f"{{diagonal_{side}}}" for side in _SOURCES)
    chosen = f"CHOOSE({{#across}},INDEX({{forecast}},1),{diagonals})"
    diagonal.append(
        closed.block(
            "rates", f"{measure} on each basis", when("{diagonal_centre}", chosen), width=12
        )
    )
    ages, last = single_ages(lives_on="ends_open")
    q, later = closed.ref("single"), closed.ref("annuity", "next")
    annuity = (
        f"IF({{single_age}}=single_last,1,{when(later, f'1+(1-{q})*{later}/(1+set_interest)')})"
    )
    yearly = single_q(
        closed.in_row("cohort_q", "{single_row}"), closed.in_row("cohort_m", "{single_row}")
    )
    annuities = [
        *ages,
        closed.block("annuity", "Annuity-due", when(q, annuity), NUMBER, 12),
        closed.block("single", "qx by single age", yearly, width=12),
    ]
    results = [
        words("basis_name", "Basis", 14),
        Block(
            "basis_expectancy",
            "Life expectancy",
            'IFERROR(INDEX({cohort_e},MATCH(set_age,life_age,0)),"")',
            TWO_PLACES,
        ),
        Block(
            "basis_annuity",
            "Annuity-due",
            'IFERROR(INDEX({cohort_annuity},MATCH(set_age,single_age,0)),"")',
            NUMBER,
            width=12,
        ),
        *closed.line(),
    ]
    survival = Columns(
        "cohort_survival",
        "life_age",
        [life_age_column("cohort_survival"), *expectancy_grids(closed)],
    )
    of_annuities: list[Panel] = [
        Columns("annuities", "single", annuities),
        Fields("single_last", [last], beside=True),
    ]
    return [
        Page(
            "Diagonal",
            "The cohort's rates",
            "One year older in each forecast year. Where that runs past the horizon, the engine "
            "carries the forecast on.",
            [Columns("diagonal", "age", diagonal)],
        ),
        old_age_page("Cohort old ages", closed, "cohort_rates", measure),
        Page(
            "Cohort survival",
            "Life expectancy on each basis",
            "e = q / m + (1 - q) x the next e. Low is the upper band of the rates, and high the "
            "lower.",
            [survival],
        ),
        Page(
            "Annuity",
            "A life annuity of 1 a year, in advance",
            "a = 1 + (1 - q) x the next a / (1 + interest).",
            of_annuities,
        ),
        Page(
            "Cohort",
            "Life expectancy and the annuity",
            "At the age on Settings, in the first forecast year.",
            [Columns("basis", "basis", results)],
        ),
    ]
