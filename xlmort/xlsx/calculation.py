"""Calculating a workbook's formulas without a spreadsheet program.

formualizer's own way of storing values refuses a sheet of more than 256 columns, and a whole
book for one formula that it cannot read. So it only evaluates, and the values are stored here.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import formualizer

from xlmort import limits
from xlmort.errors import XlmortError
from xlmort.notes import Notes, listed
from xlmort.tables.cells import Cell
from xlmort.xlsx.package import Package
from xlmort.xlsx.references import Area, Place, dependents
from xlmort.xlsx.worksheets import ErrorValue, Formula, Worksheet, set_formula

_ERRORS = {
    "Div": "#DIV/0!",
    "Na": "#N/A",
    "Num": "#NUM!",
    "Ref": "#REF!",
    "Null": "#NULL!",
    "Value": "#VALUE!",
}
# These may be formualizer's own failing, where a spreadsheet would give a value.
_DOUBTFUL = {"#NAME?", "#VALUE!"}
_EXTERNAL = re.compile(r"\[[0-9]+\]|\[[^\]]+\.xl\w*\]")
_NO_DIGITS = str.maketrans("", "", "0123456789")
_TEXT = re.compile(r'"[^"]*"')
_CALL = re.compile(r"(?<![\w.])(?:_xl\w+\.)*([A-Za-z][\w.]*)\(")
# It does not spread EXP, LN or ABS over a range, and IFERROR would hide that failure.
_HIDDEN_FAILURE = re.compile(r"(IFERROR|ISERROR|ISERR|ISNUMBER)\(.*SUMPRODUCT\(.*\b(EXP|LN|ABS)\(")


@dataclass(frozen=True)
class Calculated:
    package: Package
    values: Mapping[Place, Cell]  # None where a formula's value is in doubt

    @property
    def notes(self) -> Notes:
        cells = listed(str(place) for place, value in self.values.items() if value is None)
        return (
            (f"Left without a value until a spreadsheet calculates them: {cells}.",)
            if cells
            else ()
        )


class Evaluation:
    """A workbook evaluated by formualizer, with `functions` added to those that it knows."""

    def __init__(
        self, content: bytes, functions: Mapping[str, Callable[..., Any]] | None = None
    ) -> None:
        try:
            self._book = formualizer.load_workbook_bytes(content)
            self._book.set_temporal_egress("serial")
            for name, function in (functions or {}).items():
                self._book.register_function(name, function)
            self._book.evaluate_all()
        except (formualizer.ExcelEvaluationError, OSError, RuntimeError, ValueError) as error:
            remedy = "Open the workbook in a spreadsheet and save it."
            raise XlmortError(f"Its formulas could not be calculated ({error}).", remedy) from None

    def values(self, area: Area) -> list[list[Cell]]:
        limits.CELLS.check((area.bottom - area.top + 1) * (area.right - area.left + 1))
        wanted = formualizer.RangeAddress(
            area.sheet, area.top + 1, area.left + 1, area.bottom + 1, area.right + 1
        )
        rows = self._book.sheet(area.sheet).get_values(wanted)
        return [[cell_value(value) for value in row] for row in rows]

    def values_of(self, formulas: Mapping[Place, Formula]) -> dict[Place, Cell]:
        """The value of each formula of one sheet, and of each cell that an array formula fills."""
        if not formulas:
            return {}
        areas = [formula.array for formula in formulas.values() if formula.array]
        corners = [*formulas, *(Place(area.sheet, area.bottom, area.right) for area in areas)]
        sheets, rows, columns = zip(*corners, strict=True)
        top, left = min(rows), min(columns)
        grid = self.values(Area(sheets[0], top, left, max(rows), max(columns)))
        return {
            place: "" if (value := grid[place.row - top][place.column - left]) is None else value
            for place in chain(formulas, *(area.places() for area in areas))
        }


def cell_value(value: Any) -> Cell:
    """formualizer gives an error as a dict."""
    return ErrorValue(_ERRORS.get(value["kind"], "#NAME?")) if isinstance(value, dict) else value


def calculate(content: bytes) -> Calculated:
    """Store each formula's value, and leave without one those whose value is in doubt."""
    evaluation = Evaluation(without_external_links(content))
    package = Package(content)
    formulas: dict[Place, Formula] = {}
    values: dict[Place, Cell] = {}
    for name in package.sheets:  # one at a time, as a sheet's XML tree is large
        sheet = Worksheet(package, name)
        formulas |= sheet.formulas
        values |= evaluation.values_of(sheet.formulas)
        sheet.store_values(values)
    values |= dict.fromkeys(doubtful := in_doubt(package, formulas, values))
    for name in {place.sheet for place in doubtful}:
        Worksheet(package, name).store_values(values)
    return Calculated(package, values)


def without_external_links(content: bytes) -> bytes:
    """formualizer refuses a book with one; an unknown function leaves just that cell in doubt."""
    package = Package(content)
    names = [
        name
        for name, part in package.sheets.items()
        if re.search(rb"<f[ >][^<]*\[", package.parts[part])
    ]
    for sheet in (Worksheet(package, name) for name in names):
        for place, formula in sheet.formulas.items():
            if _EXTERNAL.search(_TEXT.sub("", formula.text)):
                set_formula(sheet.cell(place), "EXTERNAL.LINK()")
        sheet.save()
    return package.to_bytes() if names else content


def in_doubt(
    package: Package,
    formulas: Mapping[Place, Formula],
    values: Mapping[Place, Cell],
    true_errors: Collection[Place] = (),
    added_functions: Collection[str] = (),
) -> set[Place]:
    """The cells whose values may come of formualizer's limits, and all that draw on them."""
    texts = {place: formula.text for place, formula in formulas.items()}
    names = {name.lower(): target for name, target in package.defined_names()}
    errors = {
        place
        for place in texts
        if isinstance(values[place], ErrorValue) and values[place] in _DOUBTFUL
    }
    if errors and true_errors:
        explained = dependents(true_errors, texts, names)
        errors = {place for place in errors if place not in explained or values[place] != "#VALUE!"}
    # One formula stands for all that differ from it only in their row numbers.
    everything = "\n".join({text.translate(_NO_DIGITS): text for text in texts.values()}.values())
    called = set(_CALL.findall(_TEXT.sub("", everything)))
    unknown = _unknown_functions({name.upper() for name in called} - set(added_functions))
    # An error that IFERROR hides leaves no trace in the values.
    hiding = [rf"\b{re.escape(name)}\(" for name in unknown]
    hiding += [rf"\b{re.escape(name)}\b(?!\()" for name, target in names.items() if "(" in target]
    hiding += [r"\w\["] * ("[" in everything) + [_HIDDEN_FAILURE.pattern] * bool(
        _HIDDEN_FAILURE.search(everything)
    )
    if hiding:
        pattern = re.compile("|".join(hiding), re.IGNORECASE)
        errors |= {place for place, text in texts.items() if pattern.search(_TEXT.sub("", text))}
    arrays = {place: formula.array for place, formula in formulas.items() if formula.array}
    doubtful: set[Place] = set()
    while errors - doubtful:
        doubtful = dependents(errors, texts, names)
        errors = doubtful | {
            cell for place in doubtful & arrays.keys() for cell in arrays[place].places()
        }
    return doubtful


def _unknown_functions(names: set[str]) -> list[str]:
    """formualizer has no list of its functions, but tells an unknown one by #NAME?."""
    book = formualizer.Workbook()
    book.add_sheet("probe")
    unknown = []
    for row, name in enumerate(sorted(names), start=1):
        try:
            book.set_formula("probe", row, 1, f"={name}(1)")
            value = cell_value(book.evaluate_cell("probe", row, 1))
        except (formualizer.ExcelEvaluationError, formualizer.ParserError, RuntimeError) as error:
            value = "#NAME?" if "#NAME?" in str(error) else None
        if value == "#NAME?":
            unknown.append(name)
    return unknown
