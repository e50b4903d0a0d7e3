"""Turning cells into numbers, whatever the decimal mark, without a silent guess."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import XlmortError, quoted
from xlmort.tables.cells import ERROR_VALUES, UNCALCULATED, Cell, has_text, text_of

_MISSING = frozenset(
    {"", ".", "..", "...", "\u2026", "-", "--", "\u2013", "\u2014", ":"}
    | {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
)
_NUMBER = re.compile(r"[-+]?([0-9][0-9.,]*|[.,][0-9]+)(e[-+]?[0-9]+)?[%\u2030]?")
_THREE_DIGITS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = {
    "point": re.compile(r"[-+]?[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?"),
    "comma": re.compile(r"[-+]?[0-9]{1,3}(\.[0-9]{3})+(,[0-9]*)?"),
}
_PLAIN_TYPES = {float, int, type(None)}
_SHARES = {"%": 100, "\u2030": 1000}


def _cleaned(cell: str) -> str:
    text = text_of(cell).lower().replace("\u2212", "-")
    text = re.sub(r"(?<=[0-9:]) [bepcdu]{1,3}$", "", text)  # Eurostat's flags
    return re.sub(r"(?<=[0-9])[ '\u2019](?=[0-9]{3}(?![0-9])|%)|^'", "", text)


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(_cleaned(cell)))
    return type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool))


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and _cleaned(cell) in _MISSING)


def decimal_mark(columns: Sequence[Sequence[Cell]], *, counts: bool) -> str:
    """'point' or 'comma', from the first number that can be read in only one way."""
    doubtful, has_bare_integer = "", False
    for cell in (cell for column in columns if has_text(column) for cell in column):
        if not isinstance(cell, str):
            continue
        if cell.isdecimal():
            has_bare_integer = True
            continue
        if not _NUMBER.fullmatch(text := _cleaned(cell)):
            continue
        marks = re.findall(r"[.,]", text)
        if not marks:
            has_bare_integer = True
        elif _THREE_DIGITS.fullmatch(text):
            doubtful = doubtful or text
        else:
            repeated = marks.count(marks[-1]) > 1
            return "point" if (marks[-1] == ".") != repeated else "comma"
    if not doubtful:
        return "point"
    if not counts:
        return "comma" if "," in doubtful else "point"
    if has_bare_integer:  # 987 beside 1,234: whole counts with a thousands separator
        return "point" if "," in doubtful else "comma"
    problem = f"{quoted(doubtful)} may have a decimal mark or a thousands separator."
    raise XlmortError(problem, "Say which the decimal mark is: decimal=point or decimal=comma.")


def to_numbers(cells: Sequence[Cell], mark: str, place: Callable[[int], str]) -> Floats:
    """NaN for a missing value; `place` names the cell at a position for an error."""
    with suppress(ValueError, OverflowError, TypeError):
        if not np.isinf(quick := _all_at_once(cells, mark)).any():
            return quick
    values = np.empty(len(cells))
    for position, cell in enumerate(cells):
        try:
            values[position] = to_number(cell, mark)
        except XlmortError as error:
            raise error.within(place(position)) from None
    return values


def _all_at_once(cells: Sequence[Any], mark: str) -> Floats:
    """Raises unless the cells are all plain numbers, or all text that float() reads as we do."""
    if not (len(cells) and type(cells[0]) is str):
        if not set(map(type, cells)) <= _PLAIN_TYPES:
            raise TypeError
        return np.array(cells, dtype=float)
    if mark != "point" or "_" in "".join(cells):
        raise ValueError
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return np.array([math.nan if cell == "." else float(cell) for cell in cells])


def to_number(cell: Cell, mark: str = "point") -> float:
    if type(cell) is str and mark == "point" and cell.replace(".", "", 1).isdecimal():
        value = float(cell)
    elif is_missing(cell):
        return math.nan
    elif isinstance(cell, str):
        value = _from_text(cell, mark)
    elif is_number(cell):
        value = float(cell) if abs(cell) < 1e308 or cell != cell else math.inf
    else:
        raise XlmortError(
            f"{quoted(cell)} is not a number.", "Correct the cell, or leave it blank."
        )
    if math.isinf(value):
        raise XlmortError(f"{quoted(cell)} is not finite.", "Correct the cell, or leave it blank.")
    return value


def _from_text(cell: str, mark: str) -> float:
    if cell.strip() in ERROR_VALUES:
        remedy = "Mend its formula, or use #N/A or a blank for a missing value."
        raise XlmortError(f"The cell holds the error {cell.strip()}.", remedy)
    if cell == UNCALCULATED:
        problem = "The cell's formula has no saved value, and xlmort cannot calculate it."
        raise XlmortError(problem, "Open the workbook in a spreadsheet and save it.")
    text = _cleaned(cell)
    if not _NUMBER.fullmatch(text):
        raise XlmortError(
            f"{quoted(cell)} is not a number.", "Correct the cell, or leave it blank."
        )
    divisor = _SHARES.get(text[-1], 1)
    digits = text.rstrip("".join(_SHARES))
    separator = "," if mark == "point" else "."
    if _GROUPED[mark].fullmatch(digits) and not digits.startswith("0"):
        digits = digits.replace(separator, "")
    elif digits.count(separator) == 1 and digits.count(",") + digits.count(".") == 1:
        pass  # '0.0123' among decimal commas can mean only one thing
    elif separator in digits:
        digits = ""
    try:
        return float(digits.replace(",", ".")) / divisor
    except ValueError:
        problem = f"{quoted(cell)} is not a number with a decimal {mark}, as its neighbours are."
        raise XlmortError(problem, "Write all the numbers in one way.") from None
