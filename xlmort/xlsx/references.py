"""References in formulas, and which formulas depend on which cells."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from xlmort.tables.cells import address

LAST_ROW, LAST_COLUMN = 1_048_575, 16_383
_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]+"
_AREA = rf"{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?[0-9]+:\$?[0-9]+"
_TOKEN = re.compile(
    r'"(?:[^"]|"")*"'
    rf"|(?:(?:'(?P<quoted>(?:[^']|'')+)'|(?P<bare>[\w.]+))!)?"
    rf"(?:(?P<area>{_AREA})(?![\w.(])|(?P<name>[^\W\d][\w.]*)(?![\w.(]))|[\w.]+"
)


class Place(NamedTuple):
    """A cell; rows and columns count from 0."""

    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{self.sheet}!{address(self.row, self.column)}"


class Area(NamedTuple):
    """A rectangle of cells, with both corners included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def cells(self) -> str:
        first, last = address(self.top, self.left), address(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def absolute(self) -> str:
        return f"{sheet_prefix(self.sheet)}{re.sub(r'([A-Z]+)([0-9]+)', _pinned, self.cells)}"

    def holds(self, place: Place) -> bool:
        inside = self.top <= place.row <= self.bottom and self.left <= place.column <= self.right
        return inside and self.sheet.lower() == place.sheet.lower()

    def places(self) -> Iterator[Place]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield Place(self.sheet, row, column)


def _pinned(cell: re.Match[str]) -> str:
    return f"${cell[1]}${cell[2]}"


def without_text(formula: str) -> str:
    return re.sub(r'"[^"]*"', "", formula)


def sheet_prefix(sheet: str) -> str:
    if re.fullmatch(r"[A-Za-z]{4,}", sheet):  # anything shorter might be read as a column
        return f"{sheet}!"
    return "'" + sheet.replace("'", "''") + "'!"


@lru_cache(maxsize=1024)
def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def parse_area(sheet: str, cells: str) -> Area:
    corners = re.findall(r"([A-Za-z]*)([0-9]*)(?::|$)", cells.replace("$", ""))[
        : cells.count(":") + 1
    ]
    (left, top), (right, bottom) = corners[0], corners[-1]
    return Area(
        sheet,
        int(top) - 1 if top else 0,
        column_index(left) if left else 0,
        int(bottom) - 1 if bottom else LAST_ROW,
        column_index(right) if right else LAST_COLUMN,
    )


def named_area(target: str) -> Area | None:
    """The rectangle that a defined name stands for, unless it is a formula or a lost reference."""
    match = _TOKEN.fullmatch(target.strip())
    return parse_area(_sheet_of(match), match["area"]) if match and match["area"] else None


def _sheet_of(token: re.Match[str]) -> str:
    return token["bare"] or (token["quoted"] or "").replace("''", "'")


def areas_in(formula: str, sheet: str, names: Mapping[str, str]) -> Iterator[Area]:
    """`names` maps each defined name, in lower case, to what it stands for."""
    for token in _TOKEN.finditer(formula):
        if token["area"]:
            yield parse_area(_sheet_of(token) or sheet, token["area"])
        elif (name := (token["name"] or "").lower()) in names:
            others = {key: value for key, value in names.items() if key != name}
            yield from areas_in(names[name], sheet, others)


def dependents(
    sources: Iterable[Place], formulas: Mapping[Place, str], names: Mapping[str, str]
) -> set[Place]:
    """`sources`, and every formula that draws on them at any remove."""
    reached = set(sources)
    sheets = {place.sheet.lower() for place in reached}
    readers: dict[Area, list[Place]] = {}
    unread = dict(formulas)
    fresh = list(reached)
    while fresh:
        # Only formulas that can see a sheet already reached are worth parsing.
        words = sheets | {
            n for n, target in names.items() if any(s in target.lower() for s in sheets)
        }
        words |= {name for name, target in names.items() if not named_area(target)}
        hint = re.compile("|".join(re.escape(word.split("'")[0]) for word in words), re.IGNORECASE)
        for place in [
            p for p, text in unread.items() if p.sheet.lower() in sheets or hint.search(text)
        ]:
            for area in areas_in(unread.pop(place), place.sheet, names):
                readers.setdefault(area, []).append(place)
        hit = [area for area in readers if any(map(area.holds, fresh))]
        fresh = list({place for area in hit for place in readers.pop(area)} - reached)
        reached.update(fresh)
        sheets |= {place.sheet.lower() for place in fresh}
    return reached
