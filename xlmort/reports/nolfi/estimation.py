"""Stages 2 to 4 of the Nolfi book: the base, lambda, alpha and the fitted rates."""

from xlmort.reports.layout import (
    NUMBER,
    RATE,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Fields,
    Page,
    Panel,
    grid,
    solver,
)
from xlmort.reports.shared.window import age_column, grid_page, when, year_column, year_strip

_CURVES = 5


def base_page() -> Page:
    raw = when("base_year", "INDEX({observed},MATCH(base_year,year_t,0))")
    takes_raw = 'AND(ISNUMBER({base_raw}),OR(set_smooth="none",NOT(ISNUMBER({base_smoothed}))))'
    blocks = [
        age_column("base"),
        Block("base_raw", "Raw q(x,t0)", raw, RATE),
        solver("base_smoothed", "Smoothed q(x,t0)", RATE),
        Block(
            "base_x",
            "Base used",
            f"IF({takes_raw},{{base_raw}},{when('{base_smoothed},{age_x}', '{base_smoothed}')})",
            RATE,
        ),
    ]
    curves = [
        Curve("Raw", "age_x", "base_raw", "dots"),
        Curve("Smoothed", "age_x", "base_smoothed", colour=1),
    ]
    chart = Chart("The first year, raw and smoothed", "Age", "qx (log scale)", curves, log=True)
    description = (
        "Whittaker-Henderson graduation. With smooth = none the raw rate is used wherever it is "
        "positive."
    )
    panels: list[Panel] = [
        Columns("base", "age", blocks),
        Charts("base_chart", [chart], beside=True),
    ]
    return Page("Base", "Stage 2. The first year's rates", description, panels)


def lambda_pages() -> list[Page]:
    estimate = (
        'IF(set_variant="original",LN(2)/MAX(halving_floor,{age_x}),'
        "-{lambda_top}/{lambda_bottom}/log_divisor)"
    )
    rule = (
        'IF(OR({lambda_raw}>0,set_nonpositive="keep"),{lambda_raw},IF(set_nonpositive="floor",0,'
        '""))'
    )
    blocks = [
        age_column("lambda"),
        Block(
            "lambda_top",
            "Sum of n ln r",
            'IF(COUNT({log_ratio})>1,SUMPRODUCT({log_ratio},log_ratio_n),"")',
            NUMBER,
            width=13,
        ),
        Block(
            "lambda_bottom",
            "Sum of n^2",
            when("{lambda_top}", 'SUMIF({ratio},">0",log_ratio_squares)'),
            "#,##0",
        ),
        Block("lambda_raw", "Eq. 3", when("{lambda_top}", estimate), RATE),
        Block("lambda_x", "lambda(x)", when("{lambda_raw}", rule), RATE),
    ]
    constants = [
        Block(
            "log_divisor",
            "ln r is divided by (ln 10 for log = 10)",
            'IF(set_log&""="10",LN(10),1)',
            NUMBER,
        ),
        solver("halving_floor", "Variant original: fewest years to halve q", "0"),
    ]
    chart = Chart(
        "lambda(x): the yearly decline of mortality",
        "Age",
        "lambda",
        [Curve("lambda", "age_x", "lambda_x")],
        format="0.000",
    )
    return [
        grid_page(
            "Ratio",
            "Stage 3. r = q(x,t) / q(x,t0)",
            "Each observed rate over the base of its age.",
            "ratio",
            when("{observed},{base_x}", "{observed}/{base_x}"),
        ),
        grid_page(
            "Log ratio",
            "Stage 3. ln r",
            "The natural logarithm, LN. Excel's LOG has base 10; log on Settings shows what "
            "that does.",
            "log_ratio",
            when("{ratio}", "LN({ratio})"),
            Block("log_ratio_n", "n", "{year_n}"),
            Block("log_ratio_squares", "n^2", when("{log_ratio_n}", "{log_ratio_n}^2")),
        ),
        Page(
            "Lambda",
            "Stage 3. lambda(x) by Eq. 3",
            "lambda = -(sum of n ln r) / (sum of n^2). nonpositive on Settings rules the ages "
            "where that is not above 0.",
            [
                Columns("lambda", "age", blocks),
                Charts("lambda_chart", [chart], beside=True),
                Fields("lambda_constants", constants, beside=True),
            ],
        ),
    ]


def alpha_pages() -> list[Page]:
    used = 'IF(COUNT({decay})>0,%s,"")'
    blocks = [
        year_column("alpha"),
        Block("alpha_top", "Sum of r x decay", used % "SUMPRODUCT({ratio},{decay})", NUMBER),
        Block("alpha_bottom", "Sum of decay^2", used % "SUMSQ({decay})", NUMBER),
        Block(
            "alpha_t",
            "alpha(t)",
            when("{alpha_top}", 'IF(set_variant="second",{alpha_top}/{alpha_bottom},1)'),
            RATE,
        ),
    ]
    return [
        grid_page(
            "Decay",
            "Stage 3. decay = exp(-lambda(x) n)",
            "Blank where r is, so that both sums of Eq. 4 run over the same ages.",
            "decay",
            when("{ratio},{lambda_x}", "EXP(-{lambda_x}*{decay_n})"),
            Block("decay_n", "n", "{year_n}"),
        ),
        _index_page(
            "Stage 3. alpha(t) by Eq. 4",
            "alpha = (sum of r x decay) / (sum of decay^2). It is 1 for the variants "
            "generalized and original.",
            blocks,
        ),
    ]


def alpha_beta_pages() -> list[Page]:
    """For the variants first and third: each year's least-squares line of ln r on lambda."""
    used = 'IF(COUNT({weighted})>0,%s,"")'
    spread = "({line_count}*{line_ll}-{line_l}^2)"
    progress = (
        f'IF({{year_n}}=0,0,IF(set_variant="first",-{{line_lr}}/{{line_ll}},'
        f"({{line_l}}*{{line_r}}-{{line_count}}*{{line_lr}})/{spread}))"
    )
    alpha = 'IF(set_variant="first",1,EXP(({line_r}+{progress_t}*{line_l})/{line_count}))'
    blocks = [
        year_column("alpha"),
        Block("line_count", "Ages", used % "COUNT({weighted})", width=7),
        Block("line_l", "Sum of lambda", used % "SUM({weighted})", NUMBER),
        Block("line_ll", "Sum of lambda^2", used % "SUMSQ({weighted})", RATE),
        Block("line_r", "Sum of ln r", used % "SUMPRODUCT({log_ratio},line_kept)", NUMBER),
        Block("line_lr", "Sum of lambda ln r", used % "SUMPRODUCT({log_ratio},{weighted})", NUMBER),
        Block("progress_t", "beta(t) n", when("{line_count}", progress), NUMBER),
        Block(
            "beta_t",
            "beta(t)",
            when("{progress_t}", "IF({year_n}=0,1,{progress_t}/{year_n})"),
            NUMBER,
        ),
        Block("alpha_t", "alpha(t)", when("{progress_t}", alpha), RATE),
    ]
    weighted = grid(
        "weighted", "", when("{ratio},{lambda_x}", "{lambda_x}"), "year", year_strip("weighted")
    )
    kept = Block("line_kept", "Fitted (1 = yes)", "COUNT({lambda_x})", width=9)
    return [
        Page(
            "Regressor",
            "Stage 3. lambda(x) wherever r is known",
            "What each year's ln r is regressed on.",
            [Columns("weighted", "age", [age_column("weighted"), kept, weighted])],
        ),
        _index_page(
            "Stage 3. alpha(t) and beta(t) by least squares",
            "Each year, ln r = ln alpha - beta n lambda. The variant first holds alpha at 1.",
            blocks,
        ),
    ]


def _index_page(title: str, description: str, blocks: list[Block]) -> Page:
    chart = Chart(
        "alpha(t): the level of each year", "Year", "alpha", [Curve("alpha", "year_t", "alpha_t")]
    )
    return Page(
        "Alpha",
        title,
        description,
        [Columns("alpha", "year", blocks), Charts("alpha_history_chart", [chart], beside=True)],
    )


def fitted_pages(*, has_beta: bool) -> list[Page]:
    fitted = grid_page(
        "Fitted",
        "Stage 4. The modelled rates by Eq. 1",
        f"alpha(t) x base x exp(-lambda(x) {'beta(t) ' * has_beta}n), and at most 1.",
        "fitted",
        when(
            "{lambda_x},{fitted_alpha}",
            "MIN(1,{fitted_alpha}*{base_x}*EXP(-{lambda_x}*{fitted_n}))",
        ),
        Block("fitted_alpha", "alpha", "{alpha_t}", NUMBER),
        Block("fitted_n", "beta n", "{progress_t}", NUMBER)
        if has_beta
        else Block("fitted_n", "n", "{year_n}"),
        format=RATE,
    )
    numbers = range(1, _CURVES + 1)
    places = [
        Block(
            f"curve_year_{number}",
            f"Year of curve {number}",
            when("base_year", f"base_year+LOOKUP(MAX(year_n)*{number - 1}/{_CURVES - 1},year_n)"),
        )
        for number in numbers
    ]
    columns = [
        Block(
            f"curve_{number}",
            f"Curve {number}",
            when(f"curve_year_{number}", f"INDEX({{fitted}},MATCH(curve_year_{number},year_t,0))"),
            RATE,
        )
        for number in numbers
    ]
    curves = [
        Curve(f"{{curve_year_{n}}}", "age_x", f"curve_{n}", colour=(5, 4, 2, 1, 0)[n - 1])
        for n in numbers
    ]
    chart = Chart("Modelled rates over the years", "Age", "qx (log scale)", curves, log=True)
    panels: list[Panel] = [
        Columns("curves", "age", [age_column("curves"), *columns]),
        Charts("curves_chart", [chart], beside=True),
        Fields("curve_years", places, beside=True),
    ]
    return [
        fitted,
        Page(
            "Curves",
            "Stage 4. Log rates over the years",
            "Five evenly spaced years of Fitted.",
            panels,
        ),
    ]
