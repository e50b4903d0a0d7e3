"""The Society of Actuaries' XTbML, laid out as cells like its CSV export."""

import re

from xlmort.errors import XlmortError, quoted
from xlmort.tables.cells import Cell, Sheet
from xlmort.xlsx.package import Element, parse_xml

_NOT_MORTALITY = re.compile(r"projection scale|lapse|termination|claim|selection f|remarr|recov")


def read(text: str, file: str) -> Sheet:
    # The text is decoded already, so the declaration's encoding no longer applies.
    root = parse_xml(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode())
    if not root.tag.endswith("XTbML"):
        problem = f"It is XML of the kind {quoted(root.tag)}, not XTbML."
        raise XlmortError(problem, "Give the table as XTbML, CSV or a workbook.")
    kind = root.findtext(".//{*}ContentType") or ""
    if _NOT_MORTALITY.search(kind.lower()):
        raise XlmortError(
            f"It holds {quoted(kind)}, not mortality rates.", "Give a mortality table."
        )
    rows: list[list[Cell]] = [["Table Name:", root.findtext(".//{*}TableName")]]
    for number, table in enumerate(root.iterfind("{*}Table"), start=1):
        rows += [[], ["Table #", number], [], *_table_rows(table)]
    return Sheet(rows, file=file)


def _table_rows(table: Element) -> list[list[Cell]]:
    scaling = (table.findtext(".//{*}ScalingFactor") or "0").strip()
    if scaling != "0":
        raise XlmortError(f"Its scaling factor is {quoted(scaling)}.", "Give unscaled rates.")
    axes = [
        (axis.findtext("{*}ScaleType") or "").strip() for axis in table.iterfind(".//{*}AxisDef")
    ]
    if not axes or axes[0] != "Age" or len(axes) > 2:
        problem = f"Its axes are {quoted(', '.join(axes))}."
        raise XlmortError(problem, "Give a table by age, or by age and year.")
    if len(axes) == 1:
        return [["age", "qx"], *([y.get("t"), y.text] for y in table.iterfind(".//{*}Y"))]
    by_age = {
        axis.get("t"): {y.get("t"): y.text for y in axis.iterfind(".//{*}Y")}
        for axis in table.iterfind("{*}Values/{*}Axis")
    }
    columns = list(dict.fromkeys(column for row in by_age.values() for column in row))
    return [["qx", *columns], *([age, *map(row.get, columns)] for age, row in by_age.items())]
