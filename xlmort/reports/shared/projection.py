"""The Jump-off and Forecast sheets, around a model's own formula for its rates."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlmort.models.forecast import Forecast
from xlmort.models.noise import SMALLEST_RATE, noise_reach
from xlmort.options import Options
from xlmort.reports.analysis import Check
from xlmort.reports.layout import NUMBER, RATE, SMALL, Block, Columns, Fields, Page, grid, solver
from xlmort.reports.shared.trend import future_strip
from xlmort.reports.shared.window import Frame, age_column, when
from xlmort.tables.measures import converted
from xlmort.tables.table import Table

FORECAST_CHECKS = [
    Check("forecast", "Forecast rates"),
    Check("forecast_lower", "Lower band"),
    Check("forecast_upper", "Upper band"),
]


def jumpoff_page(stage: str = "") -> Page:
    def latest(name: str) -> str:
        return when("latest_position", f"INDEX({{{name}}},latest_position)")

    observed = "{jumpoff_observed}/{jumpoff_fitted}"
    factor = (
        f'IF(AND(set_jumpoff="observed",ISNUMBER({{jumpoff_observed}})),{observed},'
        'IF(AND(set_jumpoff="smoothed",ISNUMBER({jumpoff_smoothed})),{jumpoff_smoothed},1))'
    )
    blocks = [
        age_column("jumpoff"),
        Block("jumpoff_observed", "Observed, last fitted year", latest("observed"), RATE, width=14),
        Block("jumpoff_fitted", "Fitted, last fitted year", latest("fitted"), RATE, width=14),
        solver("jumpoff_smoothed", "Smoothed ratio of the last three years", width=18),
        Block(
            "jumpoff_x",
            "Factor on the forecast",
            when("{jumpoff_fitted}", factor),
            NUMBER,
            width=14,
        ),
    ]
    description = (
        "By jumpoff on Settings, the forecast sets out from the fitted, the observed or the "
        "smoothed last year."
    )
    return Page(
        "Jump-off",
        f"{stage}Where the forecast sets out",
        description,
        [Columns("jumpoff", "age", blocks)],
    )


def forecast_page(
    title: str,
    description: str,
    formulas: Mapping[str, str],
    strips: Mapping[str, Sequence[Block]],
    options: Options,
    workings: Sequence[Block] = (),
    *,
    is_capped: bool = False,
) -> Page:
    """`formulas` and `strips` are by side: centre, lower and upper. `is_capped` adds ceiling_x."""
    noisy = options["band"] == "observed"
    names = {"centre": "forecast", "lower": "forecast_lower", "upper": "forecast_upper"}
    titles = {"centre": "Forecast", "lower": "Lower band", "upper": "Upper band"}
    blocks = [age_column("forecast")]
    if noisy or is_capped:
        blocks.append(solver("ceiling_x", "Highest possible rate", NUMBER))
    if noisy:
        blocks.append(solver("noise_x", "Noise in root of rate", RATE))
    for side, name in names.items():
        own = f"rate_{side}" if noisy and side != "centre" else name
        blocks.append(
            grid(own, titles[side], formulas[side], "future", *strips[side], future_strip(own))
        )
    panels: list[Columns | Fields] = []
    if noisy:
        root = "SQRT({forecast})"
        reach = {
            side: f"SQRT(SUMSQ({root}-SQRT({{rate_{side}}}),{{noise_x}}))"
            for side in ("lower", "upper")
        }
        widened = {
            "lower": f"MAX(MAX({root}-{reach['lower']},0)^2,MIN(smallest_rate,{{rate_lower}}))",
            "upper": f"MIN(({root}+{reach['upper']})^2,INDEX(ceiling_x,{{#}}))",
        }
        for side, formula in widened.items():
            heading = f"{titles[side]} with the noise of counting"
            blocks.append(
                grid(
                    names[side],
                    heading,
                    when("{forecast}", formula),
                    "future",
                    future_strip(names[side]),
                )
            )
        panels.append(
            Fields("smallest", [solver("smallest_rate", "Smallest rate", SMALL)], beside=True)
        )
    return Page(
        "Forecast", title, description, [Columns("forecast", "age", [*blocks, *workings]), *panels]
    )


def forecast_tables(future: Forecast) -> dict[str, Table]:
    """By the names of their blocks."""
    return {
        "forecast": future.rates,
        "forecast_lower": future.lower,
        "forecast_upper": future.upper,
    }


def projection_values(
    future: Forecast, frame: Frame, options: Options
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The solver values and the expected figures of both sheets, in the model's own measure."""
    fit = future.fit
    solved: dict[str, Any] = {}
    if options["jumpoff"] == "smoothed":
        solved["jumpoff_smoothed"] = frame.by_age(future.jumpoff)
    if options["band"] == "observed":
        solved["noise_x"] = frame.by_age(noise_reach(fit, options["level"])[0])
        solved |= {"smallest_rate": SMALLEST_RATE, "ceiling_x": frame.by_age(future.ceiling)}
    expected = {
        name: frame.by_age(converted(table.values, table.ages, table.measure, fit.observed.measure))
        for name, table in forecast_tables(future).items()
    }
    return solved, expected
