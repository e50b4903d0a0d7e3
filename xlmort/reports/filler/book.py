"""Filling a workbook: place the panels, write them, name them, calculate, and save."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.properties import PageSetupProperties

from xlmort.notes import Notes
from xlmort.reports.filler import styles
from xlmort.reports.filler.chart_values import store_chart_values
from xlmort.reports.filler.charts import draw_charts, remove_own_charts
from xlmort.reports.filler.feed import with_feed
from xlmort.reports.filler.placement import CHART_ROWS, FIRST_COLUMN, Placed, panel_name, place_page
from xlmort.reports.filler.saving import saved
from xlmort.reports.filler.template import OWN_NAME, Template
from xlmort.reports.filler.writer import SheetWriter
from xlmort.reports.layout import Charts, Columns, Fields, Page
from xlmort.runtime import collector_paused
from xlmort.xlsx.calculation import calculate
from xlmort.xlsx.evaluation import Functions
from xlmort.xlsx.references import Area

_WIDEST_ON_ONE_PAGE = 230  # in characters
_TALLEST_ON_ONE_PAGE = 80  # in rows
_ROW_POINTS = 15


@dataclass(frozen=True)
class Filled:
    content: bytes
    checks_ok: bool
    notes: Notes


def fill(
    pages: Sequence[Page],
    sizes: Mapping[str, int],
    values: Mapping[str, Any],
    template: Template,
    functions: Functions | None = None,
) -> Filled:
    with collector_paused():
        workbook, areas = write_pages(pages, sizes, values, template)
        content = saved(workbook)
        for sheet in workbook.worksheets:
            sheet._cells.clear()  # the calculation needs the memory
        calculated = calculate(content, functions)
    plotted_x = {
        area for name, area in areas.items() if name.startswith("chart_") and name.endswith("_x")
    }
    store_chart_values(calculated.package, plotted_x)
    checks_ok = (
        "checks_ok" in areas and calculated.values[next(areas["checks_ok"].places())] is True
    )
    return Filled(calculated.package.to_bytes(), checks_ok, calculated.notes)


def write_pages(
    pages: Sequence[Page], sizes: Mapping[str, int], values: Mapping[str, Any], template: Template
) -> tuple[Any, dict[str, Area]]:
    """The openpyxl workbook, not yet calculated, and the area of each defined name."""
    workbook = template.workbook
    styles.add_styles(workbook)
    for name in template.own_sheets:
        remove_own_charts(workbook[name], template.areas)
    pages = with_feed(pages)
    sheets: list[Any] = []
    for page in pages:
        sheets.append(_sheet_for(page, template, sheets))
    placed = [
        place_page(p, s.title, sizes, template.areas) for p, s in zip(pages, sheets, strict=True)
    ]
    named = [spot for panels in placed for each in panels for spot in each.spots if spot.block.name]
    spots = {spot.block.name: spot for spot in named}
    assert len(spots) == len(named), "two blocks share a name"
    areas = {
        name: _cell_or_range(spot.area, spot.down or spot.across) for name, spot in spots.items()
    }
    for page, sheet, panels in zip(pages, sheets, placed, strict=True):
        writer = SheetWriter(template, sheet, page, spots, values)
        if sheet.title not in template.own_sheets:
            _dress(writer, page)
        writer.write(panels)
        _freeze_and_print(sheet, panels, is_new=sheet.title not in template.own_sheets)
        for each in panels:
            areas |= _panel_areas(each)
            if isinstance(each.panel, Charts):
                draw_charts(sheet, each, spots)
    for name, area in areas.items():
        is_panel = name.startswith("xlmort_panel_")
        workbook.defined_names[name] = DefinedName(
            name,
            attr_text=area.absolute,
            comment=OWN_NAME,
            hidden=is_panel or name.startswith("chart_") or None,
        )
    _drop_unused_sheets(template, sheets)
    workbook.properties.creator = "xlmort"
    workbook.active = workbook.index(sheets[0])
    for sheet in workbook.worksheets:
        sheet.sheet_view.tabSelected = sheet is sheets[0]
    return workbook, areas


def _cell_or_range(area: Area, axis: str) -> Area:
    """The name of a merged value points at its first cell."""
    return area if axis else area._replace(right=area.left)


def _sheet_for(page: Page, template: Template, earlier: Sequence[Any]) -> Any:
    """Found through its panels' names, so that a user may rename and reorder sheets."""
    workbook = template.workbook
    for panel in page.panels:
        if (area := template.areas.get(panel_name(panel))) and workbook[area.sheet] not in earlier:
            return workbook[area.sheet]
    return workbook.create_sheet(page.name, workbook.index(earlier[-1]) + 1 if earlier else 0)


def _dress(writer: SheetWriter, page: Page) -> None:
    """What a new sheet gets once. From then on it is the user's to change."""
    sheet = writer.sheet
    writer.put(0, FIRST_COLUMN, page.title, writer.style("title"))
    writer.put(1, FIRST_COLUMN, page.description, writer.style("note"))
    sheet.row_dimensions[1].height = 28
    sheet.column_dimensions["A"].width = 1.5
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.tabColor = styles.TAB_COLOURS[page.kind]
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.top = 0.5
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&F: &A", "&P / &N"


def _freeze_and_print(sheet: Any, panels: Sequence[Placed], *, is_new: bool) -> None:
    first = panels[0]
    last_column = max(each.area.right for each in panels)
    width = sum(
        sheet.column_dimensions[get_column_letter(c + 1)].width for c in range(last_column + 1)
    )
    if isinstance(first.panel, Columns) and all(each.panel.beside for each in panels[1:]):
        labels = [spot for spot in first.spots if spot.block.role == "label" and spot.down]
        frozen = labels[-1].area.right + 1 if labels else 0
        sheet.freeze_panes = f"{get_column_letter(frozen + 1)}{first.body_top + 1}"
        sheet.print_title_rows = f"{first.body_top}:{first.body_top}"
        sheet.print_title_cols = (
            f"A:{get_column_letter(frozen)}" if frozen and width > _WIDEST_ON_ONE_PAGE else None
        )
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=width <= _WIDEST_ON_ONE_PAGE)
    taller = (row.height / _ROW_POINTS - 1 for row in sheet.row_dimensions.values() if row.height)
    height = max(each.area.bottom for each in panels) + sum(taller)
    sheet.page_setup.fitToHeight, sheet.page_setup.scale = int(height < _TALLEST_ON_ONE_PAGE), 65
    if is_new:
        # Upright, a page holds enough rows that no chart is cut in two.
        has_charts = any(isinstance(each.panel, Charts) for each in panels)
        is_wide = width > (165 if has_charts and height > 2 * CHART_ROWS else 110)
        sheet.page_setup.orientation = "landscape" if is_wide else "portrait"


def _panel_areas(placed: Placed) -> dict[str, Area]:
    panel, area = placed.panel, placed.area
    areas = {panel_name(panel): area}
    if isinstance(panel, Columns) and panel.whole_name:
        areas[panel.whole_name] = area._replace(top=placed.body_top - 1)
    elif isinstance(panel, Fields) and panel.whole_name:
        areas[panel.whole_name] = area._replace(
            top=placed.body_top, right=placed.spots[0].area.left
        )
    return areas


def _drop_unused_sheets(template: Template, used: Sequence[Any]) -> None:
    """A template's sheet that this fill does not use goes, unless the user added to it."""
    for name in template.own_sheets:
        sheet = template.workbook[name]
        texts = [cell for cell in sheet._cells.values() if cell.value is not None]
        if sheet not in used and len(texts) <= 2 and not sheet._images and not sheet._charts:
            template.workbook.remove(sheet)
