"""Saving an openpyxl workbook, with a quicker way for the rows of plain formulas and numbers.

openpyxl opens three XML elements for each cell, which takes a third of the time of a fill.
"""

import io
import zipfile
from typing import Any
from xml.sax.saxutils import escape

from lxml import etree
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter


class _SheetWriter(WorksheetWriter):  # type: ignore[misc]
    def write_row(self, xf: Any, row: Any, row_idx: int) -> None:
        parts, styles, style, number = [], self.ws.parent._cell_styles, None, 0
        for cell in row:
            value = cell._value
            if cell._style is None or cell._comment or cell.hyperlink:
                break
            if cell._style != style:
                style, number = cell._style, styles.add(cell._style)
            if cell.data_type == "f" and type(value) is str:
                content = f"<f>{escape(value[1:])}</f><v/>"
            elif type(value) in (int, float):
                content = f"<v>{value!r}</v>"
            elif value is None:
                content = ""
            else:
                break
            parts.append(
                f'<c r="{get_column_letter(cell.column)}{row_idx}" s="{number}">{content}</c>'
            )
        else:
            element = etree.fromstring(f'<row r="{row_idx}">{"".join(parts)}</row>')
            element.attrib.update(dict(self.ws.row_dimensions.get(row_idx, {})))
            xf.write(element)
            return
        super().write_row(xf, row, row_idx)


class _BookWriter(ExcelWriter):  # type: ignore[misc]
    def write_worksheet(self, ws: Any) -> None:
        ws._drawing = SpreadsheetDrawing()
        ws._drawing.charts, ws._drawing.images = ws._charts, ws._images
        writer = _SheetWriter(ws, io.BytesIO())
        writer.write()
        ws._rels = writer._rels
        self._archive.writestr(ws.path[1:], writer.out.getvalue())
        self.manifest.append(ws)


def saved(workbook: Any) -> bytes:
    buffer = io.BytesIO()
    _BookWriter(
        workbook, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    ).save()
    return buffer.getvalue()
