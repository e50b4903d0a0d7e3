"""The laws book's Gompertz sheets: seven ways to fit one law."""

from dataclasses import dataclass

from xlmort.reports.laws.curves import SIX_DIGITS, in_data_measure
from xlmort.reports.layout import (
    NUMBER,
    RATE,
    TWO_PLACES,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Fields,
    Page,
    Panel,
    solver,
)
from xlmort.reports.shared.results import words
from xlmort.reports.shared.window import age_column, m_of, q_of, when


@dataclass(frozen=True)
class Method:
    title: str
    options: str
    weight: str = ""  # of a least-squares line through ln m, which has a closed form


METHODS = (
    Method("NLLS", "loss=nlls"),
    Method("Poisson regression", "loss=poisson"),
    Method("WLS, weights of deaths", "loss=wls; weights=deaths", "{line_deaths}"),
    Method("WLS, weights of 1 / deaths", "loss=wls; weights=inverse", "1/{line_deaths}"),
    Method("WLS, equal weights", "loss=wls; weights=none", "1"),
    Method("WLS, Huber's weights", "loss=wls; weights=huber"),
    Method("WLS, Tukey's weights", "loss=wls; weights=tukey"),
)


def gompertz_pages(measure: str, *, has_exposure: bool) -> list[Page]:
    def each(part: str) -> str:
        return f"CHOOSE({{#}},{','.join(f'method_{n}_{part}' for n in range(len(METHODS)))})"

    table = [
        words("method_title", "Method", 26),
        Block(
            "method_alpha",
            "alpha",
            f'IF({each("alpha")}="","",{each("alpha")})',
            SIX_DIGITS,
            width=13,
        ),
        Block("method_beta", "beta", when("{method_alpha}", each("beta")), "0.0000000"),
        Block(
            "method_rmse",
            f"RMSE of {measure}",
            when("{method_alpha}", f"SQRT({each('squares')}/COUNT(scored))"),
            RATE,
        ),
    ]
    curves = [Curve("Observed", "age_x", "scored", "dots", 5)]
    curves += [
        Curve(method.title, "age_x", f"method_{n}_fitted", colour=n)
        for n, method in enumerate(METHODS[:4])
    ]
    chart = Chart("Gompertz by four methods", "Age", f"{measure} (log scale)", curves, log=True)
    columns = [age_column("method")]
    for number, method in enumerate(METHODS):
        alpha, beta = f"method_{number}_alpha", f"method_{number}_beta"
        rate = in_data_measure(f"{alpha}*{beta}^{{age_point}}", "mx", measure)
        columns.append(
            Block(
                f"method_{number}_fitted", method.title, when(f"{{age_point}},{alpha}", rate), RATE
            )
        )
    panels: list[Panel] = [
        Columns("methods", "method", table, "The estimates"),
        Charts("method_chart", [chart]),
        Columns("method_curves", "age", columns, f"The fitted {measure}", beside=True),
    ]
    description = (
        "mu = alpha beta^x. NLLS follows the highest rates, and the others the ages with most "
        "weight."
    )
    return [
        _workings(measure, has_exposure),
        Page("Gompertz", "Gompertz's law by each method", description, panels),
    ]


def _workings(measure: str, has_exposure: bool) -> Page:
    rate = "{observed}"
    m = when(rate, rate if measure == "mx" else f'IF({rate}<1,{m_of(rate, "{age_width}")},"")')
    columns = [age_column("line"), Block("line_m", "mx", m, RATE)]
    if has_exposure:
        deaths = "{line_m}*INDEX(exposure_values,{age_row},{age_column})"
    else:
        q = rate if measure == "qx" else f"MIN(1,{q_of(rate, '{age_width}')})"
        alive = "IF({#}=1,line_radix,{line_alive:prev}*(1-{line_q:prev}))"
        columns += [
            Block("line_q", "qx", when("{age_x}", f"IF(ISNUMBER({rate}),{q},0)"), RATE),
            Block("line_alive", "lx", when("{age_x}", alive), TWO_PLACES),
        ]
        deaths = "{line_alive}*{line_q}"
    columns += [
        Block("line_deaths", "Deaths", when("{line_m}", deaths), TWO_PLACES),
        Block("line_y", "ln m", 'IF(N({line_m})>0,LN({line_m}),"")', NUMBER),
    ]
    fields = [solver("line_radix", "Radix, if there are no exposures", "#,##0", 14)]
    for number, method in enumerate(METHODS):
        name, w = f"method_{number}", f"method_{number}_weight"
        if method.weight:
            used = (
                "ISNUMBER({line_y})"
                if method.weight == "1"
                else "AND(ISNUMBER({line_y}),N({line_deaths})>0)"
            )
            columns.append(
                Block(w, method.title, f'IF({used},{method.weight},"")', "#,##0.00000", width=15)
            )
            x, y = f"{name}_x", f"{name}_y"
            spread = f"(SUMPRODUCT({w},age_point,age_point)/SUM({w})-{x}^2)"
            slope = f"(SUMPRODUCT({w},age_point,line_y)/SUM({w})-{x}*{y})/{spread}"
            fields += [
                Block(
                    x,
                    f"{method.title}: mean x",
                    f'IF(COUNT({w})>1,SUMPRODUCT({w},age_point)/SUM({w}),"")',
                    NUMBER,
                ),
                Block(y, "mean ln m", when(x, f"SUMPRODUCT({w},line_y)/SUM({w})"), NUMBER),
                Block(f"{name}_beta", "beta", when(x, f"EXP({slope})"), "0.0000000"),
                Block(f"{name}_alpha", "alpha", when(x, f"EXP({y})/{name}_beta^{x}"), SIX_DIGITS),
            ]
        else:
            fields += [
                solver(f"{name}_beta", f"{method.title}: beta", "0.0000000"),
                solver(f"{name}_alpha", "alpha", SIX_DIGITS),
            ]
        fields.append(
            Block(
                f"{name}_squares",
                "sum of squared errors",
                when(f"{name}_alpha", f"SUMSQ({name}_gap)"),
                "0.000E+00",
            )
        )
    gaps = [
        Block(
            f"method_{n}_gap",
            method.title,
            when(f"{{scored}},{{method_{n}_fitted}}", f"{{method_{n}_fitted}}-{{scored}}"),
            RATE,
        )
        for n, method in enumerate(METHODS)
    ]
    panels: list[Panel] = [
        Columns("line", "age", columns, "The weights"),
        Fields("lines", fields, "The lines", beside=True),
        Columns(
            "line_gaps", "age", [age_column("line_gaps"), *gaps], "Fitted - observed", beside=True
        ),
    ]
    description = (
        "Fixed weights give a least-squares line through ln m, worked out here. The other methods "
        "need a solver."
    )
    return Page("Gompertz workings", "The weights and the lines", description, panels)
