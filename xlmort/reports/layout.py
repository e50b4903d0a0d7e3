"""How a workbook is declared: pages of panels, panels of named blocks.

A layout holds no data. Its blocks run along named axes, whose lengths come with the data.
In a formula, `{name}` stands for the cells of that block that line up with the formula's own
cell; `filler/formulas.py` has the rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

Role: TypeAlias = Literal["input", "formula", "solver", "label", "text"]

RATE = "0.000000"
NUMBER = "0.0000"
TWO_PLACES = "#,##0.00"
COUNT = "#,##0"
PERCENT = "0.0%"
SMALL = "0.00E+00"
GENERAL = "General"
TEXT = "@"


class Link(str):
    """A text value that opens `target` when it is clicked."""

    target: str

    def __new__(cls, text: str, target: str) -> "Link":
        link = super().__new__(cls, text)
        link.target = target
        return link


@dataclass(frozen=True)
class Block:
    """A cell, a column, a strip or a grid. Without a formula it holds the value of its name."""

    name: str
    label: str
    formula: str = ""
    format: str = GENERAL
    role: Role = "formula"
    width: float = 11
    note: "str | Block" = ""  # beside a field
    across: str = ""  # a grid's second axis
    strips: Sequence["Block"] = ()  # the rows above a grid; the last is its header
    choices: Sequence[str] = ()
    paint: Literal["", "state", "heat", "gain"] = ""
    spills: bool = False  # the formula stands as it is, in the first cell only
    lines: int = 1  # the height for a formula's text, whose length is not known in advance


def solver(name: str, label: str, format: str = NUMBER, width: float = 11, note: str = "") -> Block:
    return Block(name, label, format=format, role="solver", width=width, note=note)


def label(name: str, text: str, formula: str = "", width: float = 7) -> Block:
    return Block(name, text, formula, GENERAL, "label", width)


def grid(
    name: str,
    title: str,
    formula: str,
    across: str,
    *strips: Block,
    format: str = RATE,
    role: Role = "formula",
    paint: Literal["", "heat", "gain"] = "",
    width: float = 10,
) -> Block:
    return Block(
        name, title, formula, format, role, width, across=across, strips=strips, paint=paint
    )


@dataclass(frozen=True)
class Columns:
    """Columns and grids side by side, with a row for each step of the axis `down`."""

    name: str
    down: str
    blocks: Sequence[Block]
    title: str = ""
    beside: bool = False  # right of the panel before it, not below
    whole_name: str = ""  # names the blocks together with their header row


@dataclass(frozen=True)
class Fields:
    """Single values, each with its label on the left and its note on the right."""

    name: str
    blocks: Sequence[Block]
    title: str = ""
    beside: bool = False
    whole_name: str = ""  # names the labels and values together
    label_span: int = 1
    value_span: int = 1


@dataclass(frozen=True)
class Lines:
    """Sentences, each merged across `span` columns. Text is wrapped; a block is a formula."""

    name: str
    lines: Sequence[str | Block]
    span: int
    title: str = ""
    beside: bool = False


@dataclass(frozen=True)
class Curve:
    """`x` and `y` name columns; `name` is text, or `{block}` for a cell's text."""

    name: str
    x: str
    y: str
    look: Literal["line", "marked", "dashes", "dots"] = "line"
    colour: int = 0
    in_legend: bool = True


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    curves: Sequence[Curve]
    log: bool = False
    format: str = GENERAL


@dataclass(frozen=True)
class Charts:
    name: str
    charts: Sequence[Chart]
    beside: bool = False
    per_row: int = 1
    title: str = ""


Panel: TypeAlias = Columns | Fields | Lines | Charts


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    description: str
    panels: Sequence[Panel]
    kind: Literal["result", "input", "step", "audit"] = "step"
    column_width: float = 0  # for a page whose panels share even columns
