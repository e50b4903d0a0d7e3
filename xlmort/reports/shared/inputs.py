"""The Settings, Data and Exposure sheets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlmort.options import VOCABULARY, Options, option_text
from xlmort.reports.analysis import Analysis, Condition
from xlmort.reports.layout import (
    COUNT,
    GENERAL,
    RATE,
    TEXT,
    Block,
    Columns,
    Fields,
    Page,
    grid,
    label,
)
from xlmort.tables.measures import converted, for_fitting
from xlmort.tables.table import Table

# Excel makes 1-12 a date.
_KEPT_AS_TEXT = ("ages", "years", "exclude", "population", "trend", "threshold")
_BLANK_UNLESS_GIVEN = ("model", "exclude")  # naming their defaults is a choice of its own
_RATE_NAMES = {"qx": "Probabilities of death (qx)", "mx": "Central death rates (mx)"}


def setting_block(name: str) -> Block:
    option = VOCABULARY[name]
    format = TEXT if name in _KEPT_AS_TEXT else GENERAL
    width = 55 if name in ("models", "laws") else 30
    return Block(
        f"set_{name}", name, "", format, "input", width, option.help, choices=option.choices
    )


def settings_page(analysis: Analysis) -> Page:
    blocks = [setting_block(name) for name in analysis.settings]
    description = "The formulas follow these cells. Checks says when a change calls for a refit."
    panel = Fields("settings", blocks, whole_name="settings")
    return Page("Settings", "Settings", description, [panel], "input")


def setting_values(names: Sequence[str], settings: Options) -> dict[str, Any]:
    """Numbers as numbers, so that formulas can use them; the rest as option text."""

    def cell(name: str) -> Any:
        value = None if name in _BLANK_UNLESS_GIVEN and name not in settings else settings[name]
        if isinstance(value, str) and value.isdecimal() and name not in _KEPT_AS_TEXT:
            return int(value)
        return value if isinstance(value, int | float) else option_text(value) or None

    return {name: cell(name) for name in names}


def _input_grid(name: str, corner: str, body: str, format: str) -> Columns:
    years = Block(f"{name}_years", "", role="input")
    ages = label(f"{name}_ages", corner, width=9)
    values = grid(body, "", "", "data_year", years, format=format, role="input", width=11)
    return Columns(name, "data_age", [ages, values], whole_name=name)


def _data_page(measure: str, description: str) -> Page:
    rates = replace(_input_grid("data", measure, "data_rates", RATE), title=_RATE_NAMES[measure])
    return Page("Data", "Data", description, [rates], "input")


def blank_data_page(analysis: Analysis) -> Page:
    ages, years = analysis.capacity["data_age"], analysis.capacity["data_year"]
    description = (
        f"Paste up to {ages} ages down and {years} years across, with their labels as rising "
        "numbers, at the corner cell."
    )
    return _data_page(analysis.measure, description)


def data_pages(data: Table) -> list[Page]:
    description = "Ages down and years across, both as rising numbers. A blank is a missing value."
    pages = [_data_page(data.measure, description)]
    if data.exposure is not None:
        panel = _input_grid("exposure", "exposure", "exposure_values", COUNT)
        pages.append(
            Page(
                "Exposure", "Exposures", "Person-years lived, laid out like Data.", [panel], "input"
            )
        )
    return pages


def data_values(data: Table) -> dict[str, Any]:
    years = data.years if data.is_dated else None
    values: dict[str, Any] = {
        "data_ages": data.ages.starts,
        "data_years": years,
        "data_rates": data.values,
    }
    values["last_width"] = data.ages.spans[-1]
    if data.exposure is None:
        return values
    return values | {
        "exposure_ages": data.ages.starts,
        "exposure_years": years,
        "exposure_values": data.exposure,
    }


def data_conditions(measure: str) -> list[Condition]:
    above_one = '+COUNTIF(data_rates,">1")' if measure == "qx" else ""
    return [
        Condition(
            "Data holds only numbers, all of them possible rates",
            "COUNTA(data_rates,data_ages,data_years)-COUNT(data_rates,data_ages,data_years)"
            f'+COUNTIF(data_rates,"<0"){above_one}',
            "Write ages and years as numbers, and rates as fractions; leave missing rates blank.",
        ),
        Condition(
            "Data lies within its named range",
            "COUNT({data_rates:beyond})-COUNT(data_rates)",
            "Rows or columns were added past its edge, and the formulas do not see them. Refit.",
        ),
    ]


def in_measure(table: Table, measure: str) -> Table:
    """The input as the Data sheet holds it."""
    if (table.measure, measure) == ("qx", "mx"):
        table = for_fitting(table, "qx")  # or a closing q = 1 would pass for an m of 2
    values = converted(table.values, table.ages, table.measure, measure)
    notes = []
    if table.measure != measure:
        rule = (
            "q = 1 - exp(-nm) for a group of n years" if table.ages.is_grouped else "q = 2m/(2+m)"
        )
        notes.append(f"Data holds {measure}, converted from {table.measure} by {rule}.")
    if measure == "qx" and table.measure == "mx" and (values >= 1).any():
        notes.append(f"An m of 2 or more has no q below 1: {table.places(values >= 1)} left blank.")
        values = np.where(values >= 1, np.nan, values)
    return table.changed(values=values, measure=measure).noting(*notes)


def described_settings(data: Table, options: Options, used: Mapping[str, object]) -> Options:
    """The settings with which the Data sheet alone gives this run again."""
    groups = "open" if data.ages.is_open else "yes" if data.ages.is_grouped else None
    return options.updated(population=data.population, sex=data.sex, groups=groups, **used)
