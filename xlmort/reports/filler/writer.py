"""Writing placed panels into a worksheet's cells."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.formatting.rule import ColorScaleRule, FormulaRule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from xlmort.errors import XlmortError
from xlmort.reports.filler import styles
from xlmort.reports.filler.formulas import formulas_of
from xlmort.reports.filler.placement import Placed, Spot
from xlmort.reports.filler.template import Template
from xlmort.reports.layout import GENERAL, TEXT, Columns, Fields, Link, Page
from xlmort.tables.cells import address
from xlmort.xlsx.references import Area

_LINE_POINTS = 14.5
_DEFAULT_WIDTH = 11
_GAP_WIDTH = 3


class SheetWriter:
    def __init__(
        self,
        template: Template,
        sheet: Any,
        page: Page,
        spots: Mapping[str, Spot],
        values: Mapping[str, Any],
    ) -> None:
        self.template, self.sheet, self.page = template, sheet, page
        self.spots, self.values = spots, values
        self._made_styles: dict[tuple[str, str, bool], Any] = {}

    def write(self, panels: Sequence[Placed]) -> None:
        self._set_widths(panels)
        for placed in panels:
            if placed.spots:
                self._refuse_overlap(placed)
            if placed.panel.title:
                self.put(
                    placed.area.top, placed.area.left, placed.panel.title, self.style("heading")
                )
            for spot in placed.spots:
                self._write_block(spot)
                self._write_label(spot)
                self._add_rules(spot)

    def style(self, role: str, format: str = GENERAL, *, left: bool = False) -> Any:
        if (role, format, left) not in self._made_styles:
            model = Cell(self.sheet)
            model.style, model.number_format = styles.style_name(role), format
            if left:
                model.alignment = Alignment("left", "center", wrap_text=True, indent=1)
            self._made_styles[role, format, left] = model._style
        return self._made_styles[role, format, left]

    def put(
        self, row: int, column: int, value: Any, style: Any, *, is_formula: bool = False
    ) -> None:
        cell = Cell(self.sheet, row + 1, column + 1, style_array=style)
        if is_formula:
            cell._value, cell.data_type = value, "f"
        elif isinstance(value, str):
            # openpyxl would store text that starts with '=' as a formula.
            cell._value, cell.data_type = (
                ILLEGAL_CHARACTERS_RE.sub(" ", value)[:32_000] or None,
                "s",
            )
            if value.startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True
            if isinstance(value, Link):
                cell.hyperlink, cell.style = value.target, styles.style_name("link")
        elif value is not None and math.isfinite(value):
            cell.value = value
        self.sheet._cells[row + 1, column + 1] = cell

    def _write_block(self, spot: Spot) -> None:
        block, area = spot.block, spot.area
        height = area.bottom - area.top + 1
        width = area.right - area.left + 1 if spot.across else 1
        style = self.template.style_near(block.name) or self.style(
            spot.style or block.role, block.format, left=bool(spot.down) and block.format == TEXT
        )
        rows: Iterable[Sequence[Any]]
        if block.spills:
            rows = _shaped(f"={block.formula}", height, width)
        elif block.formula:
            rows = formulas_of(spot, self.spots, height, width)
        else:
            value = self.values.get(block.name) if block.name else block.label
            rows = _shaped(value, height, width)
        for row, line in enumerate(rows, start=area.top):
            for column, value in enumerate(line, start=area.left):
                self.put(row, column, value, style, is_formula=bool(block.formula and value))
            if block.role == "text" or block.lines > 1:
                self._fit_height(
                    area._replace(top=row), "" if block.formula else line[0], block.lines
                )
        if not spot.across:
            self._merge(area, style)

    def _write_label(self, spot: Spot) -> None:
        area, block = spot.label_area, spot.block
        if area is None:
            return
        style = self.style(
            spot.label_style,
            left=spot.label_style == "header" and (block.role == "text" or block.format == TEXT),
        )
        if spot.label_style == "header":
            style = self.template.style_near(block.name, rows=-1) or style
        self.put(area.top, area.left, block.label, style)
        self._merge(area, style)
        if spot.label_style in ("header", "caption"):
            self._fit_height(area, block.label)

    def _merge(self, area: Area, style: Any) -> None:
        if area.right > area.left:
            for column in range(area.left + 1, area.right + 1):
                self.put(area.top, column, None, style)
            self.sheet.merge_cells(area.cells)

    def _fit_height(self, area: Area, text: Any, least_lines: int = 1) -> None:
        """No spreadsheet fits the height of merged cells, and some fit none on opening."""
        room = sum(self._dimension(column).width for column in range(area.left, area.right + 1))
        lines, used = 1, 0
        for word in re.findall(r"[^\s-]+-?", str(text or "")):
            if used and used + len(word) > room * 1.02:
                lines, used = lines + 1, 0
            used += len(word) + 1
        row = self.sheet.row_dimensions[area.top + 1]
        if (lines := max(lines, least_lines)) > 1:
            row.height = max(row.height or 0, lines * _LINE_POINTS + 3)

    def _dimension(self, column: int) -> Any:
        return self.sheet.column_dimensions[get_column_letter(column + 1)]

    def _set_widths(self, panels: Sequence[Placed]) -> None:
        widths: dict[int, float] = {}

        def widen(area: Area, width: float) -> None:
            for column in range(area.left, area.right + 1):
                widths[column] = max(widths.get(column, 0), width)

        for placed in panels:
            if not isinstance(placed.panel, Columns | Fields):
                continue
            for spot in placed.spots:
                if spot.style != "strip" and spot.style != "header":
                    widen(spot.area, spot.block.width if spot.across else _own_width(spot))
                if spot.label_style == "caption" and (caption := spot.label_area):
                    share = (len(spot.block.label) + 1) / (caption.right - caption.left + 1)
                    widen(caption, min(share, 60))
                if spot.label_style == "strip" and spot.label_area:
                    widen(spot.label_area, len(spot.block.label) + 1)
        for placed in panels:
            for column in range(placed.area.left, placed.area.right + 1):
                widths.setdefault(
                    column, _GAP_WIDTH if isinstance(placed.panel, Columns) else _DEFAULT_WIDTH
                )
        users = {each.min for each in self.sheet.column_dimensions.values() if each.min}
        for column in range(panels[0].area.left, max(widths) + 1):
            width = widths.get(column, _GAP_WIDTH)
            if even := self.page.column_width:
                width = max(even, width) if column == panels[0].area.left else even
            dimension = self._dimension(column)
            # Where panels move with the data, a template's widths no longer belong to them.
            stays = column + 1 in users and column <= panels[0].area.right and width != _GAP_WIDTH
            dimension.width = max(width, dimension.width) if stays else width

    def _add_rules(self, spot: Spot) -> None:
        block, cells = spot.block, spot.area.cells
        if block.choices:
            choices = DataValidation(
                "list", formula1=f'"{",".join(block.choices)}"', allow_blank=True
            )
            choices.add(cells)
            self.sheet.add_data_validation(choices)
        rules = [copy(rule) for rule in self.template.rules_of(block.name)]
        if block.paint in styles.SCALES:
            low, high = styles.SCALES[block.paint]
            rules = [
                ColorScaleRule("percentile", 2, low, "num", 0, "FFFFFFFF", "percentile", 98, high)
            ]
        elif block.paint == "state":
            first = address(spot.area.top, spot.area.left)
            rules = [
                FormulaRule(
                    [test],
                    font=Font(color=f"FF{ink}", bold=True),
                    fill=PatternFill(bgColor=f"FF{fill}"),
                )
                for test, (ink, fill) in (
                    (f'OR({first}=TRUE,LEFT({first},2)="OK")', styles.GOOD),
                    (f'{first}<>""', styles.BAD),
                )
            ]
            rules[0].stopIfTrue = True
        for rule in rules:
            self.sheet.conditional_formatting.add(cells, rule)

    def _refuse_overlap(self, placed: Placed) -> None:
        area = placed.area
        for (row, column), cell in self.sheet._cells.items():
            inside = area.top < row <= area.bottom + 1 and area.left < column <= area.right + 1
            if inside and cell.value is not None:
                problem = (
                    f"The block {placed.panel.name} needs {area.cells}, where the template has "
                    "its own content."
                )
                remedy = "Move that content above the block or to another sheet."
                raise XlmortError(problem, remedy, f"Sheet {area.sheet}, cell {cell.coordinate}")


def _own_width(spot: Spot) -> float:
    """A merged value shares its width among its columns."""
    return spot.block.width / (spot.area.right - spot.area.left + 1)


def _shaped(value: Any, height: int, width: int) -> list[list[Any]]:
    """The value as rows of Python scalars, padded with blanks."""
    cells = np.full((height, width), None, dtype=object)
    given = np.array(
        value.tolist() if isinstance(value, np.ndarray | np.generic) else value, dtype=object
    )
    if given.ndim < 2:
        given = given.reshape((1, -1) if height == 1 else (-1, 1))
    cells[: given.shape[0], : given.shape[1]] = given
    rows: list[list[Any]] = cells.tolist()
    return rows
