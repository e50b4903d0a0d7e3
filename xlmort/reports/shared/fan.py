"""The fan chart: one age's rate through the years, with bands of three levels."""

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
)
from xlmort.reports.shared.summary import KEY_AGE
from xlmort.reports.shared.window import known, when, year_column

FAN_CONSTANTS = {"fan_choice": KEY_AGE, "fan_inner": 50, "fan_middle": 80}


def fan_chart(measure: str) -> Chart:
    curves = [
        Curve("{fan_name}", "year_t", "fan_observed", "dots"),
        Curve("Forecast", "future_year", "fan_centre", colour=1),
    ]
    for band, colour in (("inner", 1), ("middle", 4), ("outer", 5)):
        curves += [
            Curve(
                f"{{fan_{band}_name}}",
                "future_year",
                f"fan_{band}_{side}",
                "dashes",
                colour,
                side == "lower",
            )
            for side in ("lower", "upper")
        ]
    return Chart("The rate at one age, and its forecast", "Year", measure, curves)


def fan_page(measure: str, years: Block | None = None) -> Page:
    """`years` is the block future_year, for a book in which no other sheet has it."""
    future = [
        years or label("fan_year", "Year", "{future_year}"),
        Block("fan_centre", "Forecast", known("INDEX({forecast},fan_row)"), RATE),
    ]
    fields = [
        Block("fan_choice", "Type an age", role="input", width=20),
        Block("fan_row", "Its row", "IFERROR(MATCH(fan_choice,age_x,1),1)"),
        Block("fan_name", "Shown", '"Observed, age "&INDEX(age_x,fan_row)'),
        Block("fan_outer", "The outer band's level", "IF(set_level<1,100*set_level,set_level)"),
        Block("fan_middle", "The middle band's", role="input"),
        Block("fan_inner", "The inner band's", role="input"),
    ]
    for band in ("outer", "middle", "inner"):
        fields.append(Block(f"fan_{band}_name", f"The {band} band", f'fan_{band}&"%"'))
        if band != "outer":
            share = f"NORMSINV((1+fan_{band}/100)/2)/NORMSINV((1+fan_outer/100)/2)"
            fields.append(Block(f"fan_{band}_share", "Its share of the outer one", share, NUMBER))
        for side in ("lower", "upper"):
            scaled = f"{{fan_centre}}*({{fan_outer_{side}}}/{{fan_centre}})^fan_{band}_share"
            formula = (
                known(f"INDEX({{forecast_{side}}},fan_row)")
                if band == "outer"
                else when("{fan_centre}", scaled)
            )
            future.append(
                Block(f"fan_{band}_{side}", f"{band.capitalize()}: {side}", formula, RATE, width=10)
            )
    past = [
        year_column("fan_past"),
        Block("fan_observed", "Observed", "INDEX({observed},fan_row)", RATE),
    ]
    panels: list[Panel] = [
        Columns("fan", "future", future),
        Charts("fan_chart", [fan_chart(measure)], beside=True),
        Fields("fan_choice", fields, beside=True),
        Columns("fan_past", "year", past, beside=True),
    ]
    description = (
        "The outer band is the forecast's own. The others are scaled from it, as normal on the log "
        "scale."
    )
    return Page("Fan", "The fan chart of one age", description, panels)
