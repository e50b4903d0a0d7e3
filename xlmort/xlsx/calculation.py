"""Calculating a workbook's native formulas without a spreadsheet program."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import formualizer

from xlmort.errors import XlmortError
from xlmort.notes import Notes, listed
from xlmort.xlsx.package import Package
from xlmort.xlsx.references import Place, dependents
from xlmort.xlsx.worksheets import all_formulas, clear_values, error_cells

# formualizer gives these where a spreadsheet would give a value, so they cannot be trusted.
_DOUBTFUL_ERRORS = {"#NAME?", "#VALUE!", "#N/IMPL!", "#ERROR!", "#CALC!", "#SPILL!"}
# It does not spread EXP, LN or ABS over a range, and IFERROR would hide that failure.
_HIDDEN_FAILURE = re.compile(
    r"(?=.*\b(IFERROR|ISERROR|ISERR|ISNUMBER)\().*SUMPRODUCT\(.*\b(EXP|LN|ABS)\(", re.IGNORECASE
)


@dataclass(frozen=True)
class Calculated:
    package: Package
    without_value: frozenset[Place]

    @property
    def notes(self) -> Notes:
        if not self.without_value:
            return ()
        cells = listed(map(str, sorted(self.without_value)))
        return (f"Left without a value until a spreadsheet calculates them: {cells}.",)


def evaluate(content: bytes) -> tuple[Package, list[str]]:
    """The workbook with formualizer's values, and the functions that it does not know."""
    try:
        result = formualizer.recalculate_xlsx_bytes(content)
    except (OSError, RuntimeError, ValueError) as error:
        problem = f"The workbook's formulas could not be calculated ({error})."
        raise XlmortError(problem, "Open and save it in a spreadsheet, or remove that part.") from None
    unknown = [entry["name"] for entry in result["summary"].get("unknown_functions", [])]
    return Package(result["bytes"]), unknown


def calculate(
    content: bytes, *, true_errors: Collection[Place] = (), unknowable: Collection[Place] = ()
) -> Calculated:
    """Store each formula's value, and leave without one those whose value is in doubt.

    `true_errors` are cells known to hold errors; `unknowable` ones are in doubt from the start.
    """
    package, unknown = evaluate(content)
    errors = {
        place
        for sheet in package.sheets
        for place, error in error_cells(package, sheet)
        if error in _DOUBTFUL_ERRORS
    }
    may_hide = any(
        re.search(rb"SUMPRODUCT\([^<]*\b(EXP|LN|ABS)\(", package.parts[part], re.IGNORECASE)
        for part in package.sheets.values()
    )
    if not (errors or unknown or may_hide or unknowable):
        return Calculated(package, frozenset())
    formulas = all_formulas(package)
    names = {name.lower(): target for name, target in package.defined_names()}
    explained = dependents({*true_errors, *(errors - formulas.keys())}, formulas, names)
    calls = re.compile("|".join(rf"\b{re.escape(name)}\(" for name in unknown), re.IGNORECASE)
    doubtful = {
        place
        for place, text in formulas.items()
        if (unknown and calls.search(text)) or _HIDDEN_FAILURE.match(text)
    }
    doubtful = dependents(doubtful | (errors - explained) | set(unknowable), formulas, names)
    clear_values(package, doubtful)
    return Calculated(package, frozenset(doubtful))
