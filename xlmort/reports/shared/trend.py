"""The sheet that forecasts a time index: drift in formulas, ARIMA and the like as solver values."""

from collections.abc import Sequence
from typing import Any

from xlmort.reports.analysis import Condition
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
    label,
    solver,
)
from xlmort.reports.shared.window import when, year_column
from xlmort.trends import Path

SIDES = ("centre", "lower", "upper")
_SIGNS = {"centre": "", "lower": "-", "upper": "+"}

HORIZON_FITS = Condition(
    "The horizon fits this book's grids",
    "MAX(0,set_horizon-ROWS(future_year))",
    "The grids were sized for a shorter horizon than Settings now asks for. Refit.",
)
FUTURE_YEARS = label(
    "future_year", "Year", 'IF(AND({#}<=set_horizon,ISNUMBER(base_year)),MAX(year_t)+{#},"")'
)
QUANTILE = Block(
    "band_z",
    "Half-width of the band in sigmas",
    "NORMSINV((1+IF(set_level<1,set_level,set_level/100))/2)",
    NUMBER,
)


def future_strip(prefix: str) -> Block:
    return Block(f"{prefix}_years", "", "{future_year}")


def _walk(index: str, symbol: str, scale: str) -> tuple[list[Block], Block]:
    """A random walk's drift and sigma, and its column of shocks, on the linear or the log scale."""
    name = f"{index}_{scale}"

    def on_scale(value: str) -> str:
        return f"LN({value})" if scale == "log" else value

    shown = f"ln {symbol}" if scale == "log" else symbol
    first = on_scale(f"INDEX({index}_t,MATCH(base_year,year_t,0))")
    change = f"{on_scale(f'{{{index}_t}}')}-{on_scale(f'{{{index}_carried:prev}}')}"
    gap = f"{{{index}_gap}}"
    fields = [
        Block(
            f"{name}_drift",
            f"Yearly drift of {shown}",
            f'IFERROR(({on_scale(f"{index}_last")}-{first})/MAX(year_n),"")',
            RATE,
        ),
        Block(
            f"{name}_sigma",
            f"Sigma of {shown}",
            f'IF(COUNT({name}_shock)>1,SQRT(SUMSQ({name}_shock)/(COUNT({name}_shock)-1)),"")',
            RATE,
        ),
    ]
    shock = when(f"{gap},{name}_drift", f"({change}-{name}_drift*{gap})/SQRT({gap})")
    return fields, Block(f"{name}_shock", f"Shock to {shown}", shock, RATE)


def _drifted(index: str, scale: str, side: str) -> str:
    ahead = f"{{{index}_ahead}}"
    move = f"{index}_{scale}_drift*{ahead}"
    if _SIGNS[side]:
        move += f"{_SIGNS[side]}band_z*{index}_{scale}_sigma*SQRT({ahead})"
    return f"{index}_last*EXP({move})" if scale == "log" else f"{index}_last+{move}"


def index_chart(index: str, symbol: str) -> Chart:
    curves = [
        Curve("Fitted", "year_t", f"{index}_t"),
        Curve("Forecast", "future_year", f"{index}_centre", colour=1),
        Curve("Band", "future_year", f"{index}_lower", "dashes", 1),
        Curve("Band", "future_year", f"{index}_upper", "dashes", 1, in_legend=False),
    ]
    return Chart(f"{symbol} and its forecast", "Year", symbol, curves)


def trend_page(
    name: str,
    title: str,
    index: str,
    symbol: str,
    *,
    positive: bool = False,
    is_first: bool = True,
    extra: Sequence[Block] = (),
) -> Page:
    """Forecasts the block `{index}_t` into `{index}_centre`, `_lower` and `_upper`."""
    walks = [_walk(index, symbol, scale) for scale in ("linear", "log")[: 1 + positive]]
    value, carried, year = f"{{{index}_t}}", f"{{{index}_carried:prev}}", f"{{{index}_dated:prev}}"
    history = [
        year_column(f"{index}_history"),
        Block(
            f"{index}_carried",
            f"Latest {symbol}",
            f"IF(ISNUMBER({value}),{value},{when(f'{carried},{{year_t}}', carried)})",
            NUMBER,
        ),
        Block(
            f"{index}_dated",
            "Its year",
            f"IF(ISNUMBER({value}),{{year_t}},{when(f'{year},{{year_t}}', year)})",
            width=8,
        ),
        Block(
            f"{index}_gap",
            "Years since the one before",
            when(f"{value},{year}", f"{{year_t}}-{year}"),
        ),
        *(shock for _, shock in walks),
    ]
    fields = [
        Block(
            f"{index}_method",
            "Forecast by",
            f'IF(AND(set_trend<>"drift",COUNT({index}_solved_centre)>0),{index}_model,"drift")',
            width=22,
        ),
        solver(f"{index}_model", "The engine's model", "General", 22),
        *[QUANTILE] * is_first,
        Block(
            f"{index}_last",
            f"Last {symbol}",
            when("latest_year", f"INDEX({index}_t,latest_position)"),
            NUMBER,
        ),
        *(field for walk, _ in walks for field in walk),
        *extra,
    ]
    ready = f"{{{index}_ahead}},{index}_linear_sigma"
    future = [
        FUTURE_YEARS if is_first else label(f"{index}_future_year", "Year", "{future_year}"),
        Block(
            f"{index}_ahead",
            "Years ahead",
            when("{future_year}", "{future_year}-latest_year"),
            width=7,
        ),
    ]
    for side in SIDES:
        future.append(
            Block(
                f"{index}_drift_{side}",
                f"Drift: {side}",
                when(ready, _drifted(index, "linear", side)),
                NUMBER,
                width=9,
            )
        )
    future += [solver(f"{index}_solved_{side}", f"Engine: {side}", width=9) for side in SIDES]
    for side in SIDES:
        drifted = f"{{{index}_drift_{side}}}"
        if positive:
            drifted = f"IF(MIN({index}_drift_lower)>0,{drifted},{_drifted(index, 'log', side)})"
        solved = f"{{{index}_solved_{side}}}"
        used = f'IF(AND({index}_method<>"drift",ISNUMBER({solved})),{solved},{drifted})'
        future.append(Block(f"{index}_{side}", f"Used: {side}", when(ready, used), NUMBER, width=9))
    description = (
        "Drift is worked out here. ARIMA and evt need a solver, so their values come from the "
        "engine."
    )
    if positive:
        description += f" If the band would reach 0, ln {symbol} is forecast."
    panels: list[Panel] = [
        Columns(f"{index}_future", "future", future, "Forecast"),
        Charts(f"{index}_chart", [index_chart(index, symbol)]),
        Fields(f"{index}_walk", fields, "Random walk with drift", beside=True),
        Columns(f"{index}_history", "year", history, "The yearly changes", beside=True),
    ]
    return Page(name, title, description, panels)


def trend_values(index: str, path: Path | None) -> dict[str, Any]:
    """Drift has no solver values: the sheet works it out."""
    if path is None or path.settings["trend"] == "drift":
        return {}
    drift = " with a constant" if path.settings.get("drift") == "yes" else ""
    scale = " of logs" if path.settings.get("index_scale") == "log" else ""
    values = {f"{index}_solved_{side}": getattr(path, side) for side in SIDES}
    return values | {f"{index}_model": f"{path.settings['trend']}{scale}{drift}"}
