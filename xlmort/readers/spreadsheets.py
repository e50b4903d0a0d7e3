"""Workbooks to cells: xlsx, xlsm, xls, xlsb and ods.

calamine reads an error cell, and a formula without a value, as blank. Both are looked for in
the file's own XML and put back, so that neither passes for a missing value.
"""

import io
from collections.abc import Iterable

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from xlmort import limits
from xlmort.errors import XlmortError
from xlmort.notes import Notes
from xlmort.readers import extents, text
from xlmort.tables.cells import UNCALCULATED, Cell, Sheet
from xlmort.xlsx.package import WORKBOOK, Package
from xlmort.xlsx.references import Place
from xlmort.xlsx.worksheets import error_cells, valueless_formulas

_BINARY_NOTE = "In an .xls or .xlsb file, a cell with an error value is read as missing."


def read(content: bytes, file: str) -> list[Sheet]:
    marks: list[tuple[Place, str]] = []
    notes: Notes = (_BINARY_NOTE,)
    if content.startswith(b"PK"):
        package = Package(content)
        if WORKBOOK in package.parts:
            extents.check_xlsx(package)
            content, marks, notes = _with_values(package, content)
        elif "content.xml" in package.parts:
            marks, notes = extents.scan_ods(package), ()
        elif "xl/workbook.bin" in package.parts:
            extents.check_xlsb(package)
        else:
            raise XlmortError("It is a zip archive or a document, not a workbook.", "Unpack it first.")
    sheets = cell_values(content)
    _put_back(sheets, marks)
    return [Sheet(_unpacked_lines(rows), name, file, notes) for name, rows in sheets.items()]


def cell_values(content: bytes, names: Iterable[str] | None = None) -> dict[str, list[list[Cell]]]:
    """The stored values of each sheet, from A1 on; a blank is None."""
    sheets: dict[str, list[list[Cell]]] = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        every = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        cells = 0
        for name in every if names is None else names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.CELLS.check(cells := cells + (last_row + 1) * (last_column + 1))
            rows = sheet.to_python(skip_empty_area=False)
            sheets[name] = [[None if cell == "" else cell for cell in row] for row in rows]
    except PasswordError:
        raise XlmortError("The workbook has a password.", "Save a copy without it.") from None
    except BaseException as error:
        # A panic in calamine's Rust code is no Exception, and has no class to import.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        remedy = "If it has a password, remove that; otherwise open it and save it as .xlsx."
        raise XlmortError(f"It cannot be read as a workbook ({error}).", remedy) from None
    return sheets


def _with_values(package: Package, content: bytes) -> tuple[bytes, list[tuple[Place, str]], Notes]:
    valueless = {place for sheet in package.sheets for place in valueless_formulas(package, sheet)}
    notes: Notes = ()
    if valueless:
        from xlmort.xlsx.calculation import calculate

        calculated = calculate(content)
        package, valueless = calculated.package, set(calculated.without_value)
        content = package.to_bytes()
        notes = ("The workbook's formulas had no saved values, so they were calculated.",)
    errors = [mark for sheet in package.sheets for mark in error_cells(package, sheet)]
    return content, [*errors, *((place, UNCALCULATED) for place in valueless)], notes


def _put_back(sheets: dict[str, list[list[Cell]]], marks: list[tuple[Place, str]]) -> None:
    for place, mark in marks:
        rows = sheets.get(place.sheet, [])
        rows += [[] for _ in range(place.row + 1 - len(rows))]
        rows[place.row] += [None] * (place.column + 1 - len(rows[place.row]))
        rows[place.row][place.column] = mark


def _unpacked_lines(rows: list[list[Cell]]) -> list[list[Cell]]:
    """A text file that was opened in a spreadsheet unsplit has each line in one cell."""
    if len(rows) > 2 and all(len(row) == 1 and isinstance(row[0], str | None) for row in rows):
        try:
            return list(text.split("\n".join(row[0] or "" for row in rows)))
        except XlmortError:
            return rows  # prose, not a table
    return rows
