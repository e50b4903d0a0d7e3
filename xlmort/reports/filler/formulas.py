"""Turning a block's formula into the A1 formula of each of its cells.

Along an axis that two blocks share, `{name}` follows the formula's own cell; along one that
only `name` has, it is the whole range. So in a column by age, `{ratio}` is that age's row of the
grid. Where one block has an axis down and the other across, INDEX makes the turn.

    {name:prev} {name:next}   the cell above, or below
    {name:left}               the cell to the left
    {name:rest}               from this row to the last
    {name:beyond}             the whole block with one more row and column
    {#} {#across}             the cell's position down, or across, from 1
"""

import re
from collections.abc import Iterator, Mapping

from openpyxl.utils import get_column_letter

from xlmort.reports.filler.placement import Spot
from xlmort.xlsx.references import sheet_prefix

_REFERENCE = re.compile(r"\{(#?\w*)(?::(\w+))?\}")
_ROW_SHIFTS = {"prev": -1, "next": 1}


class _Compiler:
    """Makes a format string whose fields are the rows and columns that move with the cell."""

    def __init__(self, spot: Spot, spots: Mapping[str, Spot]) -> None:
        self.spot, self.spots = spot, spots
        self.first_rows: list[int] = []
        self.first_columns: list[int] = []
        self.pattern = "=" + _REFERENCE.sub(self._reference, spot.block.formula)

    def _row(self, first: int) -> str:
        self.first_rows.append(first + 1)
        return f"{{0[{len(self.first_rows) - 1}]}}"

    def _column(self, first: int) -> str:
        self.first_columns.append(first + 1)
        return f"{{1[{len(self.first_columns) - 1}]}}"

    def _position(self, axis: str) -> str:
        # The margin and the title row hold no formulas, so counting along them makes no cycle.
        area = self.spot.area
        if axis == self.spot.down:
            return f"ROWS($A${area.top + 1}:$A{self._row(area.top)})"
        return f"COLUMNS(${get_column_letter(area.left + 1)}$1:{self._column(area.left)}$1)"

    def _reference(self, match: re.Match[str]) -> str:
        name, mode, own = match[1], match[2], self.spot
        if name.startswith("#"):
            return self._position(own.across if name == "#across" else own.down or own.across)
        target = self.spots[name]
        area = target.area
        if mode == "beyond":
            return area._replace(bottom=area.bottom + 1, right=area.right + 1).absolute
        axes = [axis for axis in (own.down, own.across) if axis]
        if not {target.down, target.across} & set(axes):
            return name
        if (target.down and target.down == own.across) or (
            target.across and target.across == own.down
        ):
            places = [
                self._position(a) if a in axes else "0" for a in (target.down, target.across) if a
            ]
            return f"INDEX({name},{','.join(places)})"
        rows = [f"${area.top + 1}", f"${area.bottom + 1}"]
        columns = [f"${get_column_letter(side + 1)}" for side in (area.left, area.right)]
        if target.down and target.down == own.down:
            row = self._row(area.top + _ROW_SHIFTS.get(mode, 0))
            rows = [row, rows[1] if mode == "rest" else row]
        if target.across and target.across == own.across:
            columns = [self._column(area.left - (mode == "left"))] * 2
        first, last = columns[0] + rows[0], columns[1] + rows[1]
        sheet = "" if area.sheet == own.area.sheet else sheet_prefix(area.sheet)
        sheet = sheet.replace("{", "{{").replace("}", "}}")
        return sheet + (first if first == last else f"{first}:{last}")


def formulas_of(
    spot: Spot, spots: Mapping[str, Spot], rows: int, columns: int
) -> Iterator[list[str]]:
    compiled = _Compiler(spot, spots)
    letters = [
        [get_column_letter(first + column) for first in compiled.first_columns]
        for column in range(columns)
    ]
    for row in range(rows):
        numbers = [first + row for first in compiled.first_rows]
        yield [compiled.pattern.format(numbers, each) for each in letters]
