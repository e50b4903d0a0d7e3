"""Where each panel and block lies, once the lengths of the axes are known."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from xlmort.reports.layout import Block, Charts, Columns, Fields, Lines, Page, Panel
from xlmort.xlsx.references import Area

FIRST_ROW, FIRST_COLUMN = 3, 1  # under the title, and right of an empty margin
CHART_ROWS = 18
CHART_COLUMNS = 7


@dataclass(frozen=True)
class Spot:
    """A block in its place. `label_area` is where its label goes, if it has one."""

    block: Block
    area: Area
    down: str = ""
    across: str = ""
    label_area: Area | None = None
    style: str = ""
    label_style: str = "header"


@dataclass
class Placed:
    panel: Panel
    area: Area
    body_top: int
    spots: list[Spot] = field(default_factory=list)


def panel_name(panel: Panel) -> str:
    return f"xlmort_panel_{panel.name}"


def place_page(
    page: Page, sheet: str, sizes: Mapping[str, int], old: Mapping[str, Area]
) -> list[Placed]:
    """Panels flow down or across, keeping the starts and gaps that a template gave them."""
    placed: list[Placed] = []
    for panel in page.panels:
        was = old.get(panel_name(panel))
        was = was if was and was.sheet == sheet else None
        top, left = (was.top, was.left) if was else (FIRST_ROW, FIRST_COLUMN)
        if placed:
            before = placed[-1]
            before_was = old.get(panel_name(before.panel)) if was else None
            if panel.beside:
                gap = was.left - before_was.right if was and before_was else 2
                column = [each for each in placed if each.area.left == before.area.left]
                left = max(before.area.right + gap, *(each.area.right + 2 for each in column))
                top = placed[0].body_top if isinstance(panel, Charts) else placed[0].area.top
            else:
                gap = was.top - before_was.bottom if was and before_was else 2
                top, left = before.area.bottom + max(gap, 2), before.area.left
        placed.append(_place(panel, Area(sheet, top, left, top, left), sizes))
    return placed


def _place(panel: Panel, corner: Area, sizes: Mapping[str, int]) -> Placed:
    top = corner.top + bool(panel.title)
    if isinstance(panel, Columns):
        spots, body_top = _columns(panel, corner._replace(top=top), sizes)
    elif isinstance(panel, Fields):
        spots, body_top = _fields(panel, corner._replace(top=top)), top
    elif isinstance(panel, Lines):
        spots, body_top = _lines(panel, corner._replace(top=top)), top
    else:
        rows = math.ceil(len(panel.charts) / panel.per_row) * CHART_ROWS
        right = corner.left + panel.per_row * CHART_COLUMNS - 1
        return Placed(panel, corner._replace(bottom=top + rows - 1, right=right), top)
    bottom = max(spot.area.bottom for spot in spots)
    right = max(spot.area.right for spot in spots)
    return Placed(panel, corner._replace(bottom=bottom, right=right), body_top, spots)


def _columns(panel: Columns, corner: Area, sizes: Mapping[str, int]) -> tuple[list[Spot], int]:
    grids = [block for block in panel.blocks if block.across]
    titled = any(block.label for block in grids)
    header = corner.top + titled + max((len(block.strips) - 1 for block in grids), default=0)
    sheet, bottom = corner.sheet, header + sizes[panel.down]
    spots: list[Spot] = []
    left = corner.left
    for number, block in enumerate(panel.blocks):
        if not block.across:
            area = Area(sheet, header + 1, left, bottom, left)
            spots.append(Spot(block, area, panel.down, "", Area(sheet, header, left, header, left)))
            left += 1
            continue
        left += bool(number and panel.blocks[number - 1].across)  # a gap between two grids
        right = left + sizes[block.across] - 1
        title = Area(sheet, corner.top, left, corner.top, left) if block.label else None
        area = Area(sheet, header + 1, left, bottom, right)
        spots.append(Spot(block, area, panel.down, block.across, title, label_style="heading"))
        spots += _strips(block.strips, block.across, area._replace(top=header, bottom=header))
        left = right + 1
    return spots, header + 1


def _strips(strips: Sequence[Block], across: str, header: Area) -> list[Spot]:
    spots = []
    for height, strip in enumerate(reversed(strips)):
        area = header._replace(top=header.top - height, bottom=header.top - height)
        beside = area._replace(left=area.left - 1, right=area.left - 1) if height else None
        style = "strip" if height else "header"
        spots.append(Spot(strip, area, "", across, beside, style, "strip"))
    return spots


def _fields(panel: Fields, corner: Area) -> list[Spot]:
    spots = []
    for row, block in enumerate(panel.blocks, start=corner.top):
        caption = Area(corner.sheet, row, corner.left, row, corner.left + panel.label_span - 1)
        area = caption._replace(left=caption.right + 1, right=caption.right + panel.value_span)
        spots.append(Spot(block, area, label_area=caption, label_style="caption"))
        if note := block.note:
            if isinstance(note, str):
                note = Block("", note, role="text", width=min(len(note), 85))
            beside = area._replace(left=area.right + 1, right=area.right + 1)
            spots.append(Spot(note, beside, style="remark"))
    return spots


def _lines(panel: Lines, corner: Area) -> list[Spot]:
    return [
        Spot(
            line if isinstance(line, Block) else Block("", line, role="text"),
            Area(corner.sheet, row, corner.left, row, corner.left + panel.span - 1),
            style="prose",
        )
        for row, line in enumerate(panel.lines, start=corner.top)
    ]
