"""The formulas and stored values of a workbook's cells, read and written in its XML."""

from collections.abc import Iterable, Iterator

from lxml import etree
from openpyxl.formula.translate import Translator

from xlmort.tables.cells import ERROR_VALUES, Cell
from xlmort.xlsx.package import MAIN, Element, Package
from xlmort.xlsx.references import Place, parse_area


def place_of(sheet: str, cell: Element) -> Place:
    area = parse_area(sheet, cell.get("r", "A1"))
    return Place(sheet, area.top, area.left)


def formula_cells(sheet: str, root: Element) -> Iterator[tuple[Place, Element, str]]:
    """Each formula's place, cell and text; a shared formula comes as its own cell reads it."""
    shared: dict[str, Translator] = {}
    for formula in list(root.iter(f"{MAIN}f")):
        cell, text = formula.getparent(), formula.text or ""
        if formula.get("t") == "shared":
            if text:
                shared[formula.get("si")] = Translator(f"={text}", cell.get("r"))
            elif origin := shared.get(formula.get("si")):
                text = origin.translate_formula(cell.get("r"))[1:]
        yield place_of(sheet, cell), cell, text


def all_formulas(package: Package) -> dict[Place, str]:
    return {
        place: text
        for sheet, part in package.sheets.items()
        for place, _, text in formula_cells(sheet, package.xml(part))
    }


def store_value(cell: Element, value: Cell) -> None:
    """Set the value that is saved with a cell, or remove it for None."""
    for old in [*cell.findall(f"{MAIN}v"), *cell.findall(f"{MAIN}is")]:
        cell.remove(old)
    cell.attrib.pop("t", None)
    if value is None:
        return
    if isinstance(value, bool):
        cell.set("t", "b")
        text = str(int(value))
    elif not isinstance(value, str):
        text = repr(value)
    elif value in ERROR_VALUES or value == "#N/A":
        cell.set("t", "e")
        text = value
    elif cell.find(f"{MAIN}f") is not None:
        cell.set("t", "str")
        text = value
    else:
        cell.set("t", "inlineStr")
        etree.SubElement(etree.SubElement(cell, f"{MAIN}is"), f"{MAIN}t").text = value
        return
    etree.SubElement(cell, f"{MAIN}v").text = text


def clear_values(package: Package, places: Iterable[Place]) -> None:
    wanted = set(places)
    for sheet in {place.sheet for place in wanted}:
        root = package.xml(package.sheets[sheet])
        for cell in root.iter(f"{MAIN}c"):
            if place_of(sheet, cell) in wanted:
                store_value(cell, None)
        package.put(package.sheets[sheet], root)


def error_cells(package: Package, sheet: str) -> Iterator[tuple[Place, str]]:
    content = package.parts[package.sheets[sheet]]
    if b't="e"' in content:
        for cell in package.xml(package.sheets[sheet]).iterfind(f".//{MAIN}c[@t='e']"):
            yield place_of(sheet, cell), cell.findtext(f"{MAIN}v") or "#VALUE!"


def valueless_formulas(package: Package, sheet: str) -> Iterator[Place]:
    if b"f>" in package.parts[package.sheets[sheet]]:
        for formula in package.xml(package.sheets[sheet]).iter(f"{MAIN}f"):
            cell = formula.getparent()
            if not cell.findtext(f"{MAIN}v") and cell.get("t") not in ("str", "inlineStr"):
                yield place_of(sheet, cell)
