"""Calculating a workbook without a spreadsheet program, and storing the values in it.

formualizer's own way of storing values refuses a sheet of more than 256 columns, and a whole
book for one formula that it cannot read. So it only evaluates, and the values are stored here.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from xlmort.notes import Notes, listed
from xlmort.tables.cells import Cell
from xlmort.xlsx.calls import Calls
from xlmort.xlsx.evaluation import Evaluation, Functions, unknown_functions
from xlmort.xlsx.package import Package
from xlmort.xlsx.references import Place, dependents, without_text
from xlmort.xlsx.spills import mark_as_spilling
from xlmort.xlsx.worksheets import ErrorValue, Formula, Worksheet

# These may be formualizer's own failing, where a spreadsheet would give a value.
_DOUBTFUL = {"#NAME?", "#VALUE!"}
_CALL = re.compile(r"(?<![\w.])(?:_xl\w+\.)*([A-Za-z][\w.]*)\(")
# It does not spread EXP, LN or ABS over a range, and IFERROR would hide that failure.
_HIDDEN_FAILURE = r"(IFERROR|ISERROR|ISERR|ISNUMBER)\(.*SUMPRODUCT\(.*\b(EXP|LN|ABS)\("


@dataclass(frozen=True)
class Calculated:
    package: Package
    formulas: Mapping[Place, Formula]
    values: Mapping[Place, Cell]  # None where a formula's value is in doubt

    @property
    def notes(self) -> Notes:
        cells = listed(str(place) for place in self.formulas if self.values[place] is None)
        note = (
            f"Left without a value until a spreadsheet calculates them: {cells}. They use a "
            "function or link that xlmort lacks, or their result has no room to spill."
        )
        return (note,) if cells else ()


def calculate(content: bytes, functions: Functions | None = None) -> Calculated:
    """Store each formula's value, and leave without one those whose value is in doubt."""
    evaluation = Evaluation(content, functions or {})
    package = Package(content)
    formulas: dict[Place, Formula] = {}
    values: dict[Place, Cell] = {}
    for name in package.sheets:  # one at a time, as a sheet's XML tree is large
        sheet = Worksheet(package, name)
        for place, formula in list(sheet.formulas.items()):
            if formula.spills and (formula.array or evaluation.calls.might_be_in(formula.text)):
                mark_as_spilling(sheet, place, evaluation.spill_of(place))
        formulas |= sheet.formulas
        values |= evaluation.values_of(sheet.formulas)
        sheet.store_values(values)
    doubtful = _in_doubt(package, formulas, values, functions or ())
    values |= dict.fromkeys(doubtful)
    for name in {place.sheet for place in doubtful}:
        Worksheet(package, name).store_values(values)
    return Calculated(package, formulas, values)


def _in_doubt(
    package: Package,
    formulas: Mapping[Place, Formula],
    values: Mapping[Place, Cell],
    added: Collection[str],
) -> set[Place]:
    """The cells whose values may come of formualizer's limits, and all that draw on them."""
    calls = Calls(added)
    texts = {
        place: calls.respelt(each.text) if added else each.text for place, each in formulas.items()
    }
    names = {name.lower(): target for name, target in package.defined_names()}
    suspects = {p for p in texts if isinstance(values[p], ErrorValue) and values[p] in _DOUBTFUL}
    if failed_calls := [p for p in suspects if values[p] == "#VALUE!" and calls.are_in(texts[p])]:
        suspects -= {p for p in dependents(failed_calls, texts, names) if values[p] == "#VALUE!"}
    if hiding := _what_iferror_could_hide(texts.values(), names, added):
        suspects |= {place for place, text in texts.items() if hiding.search(without_text(text))}
    arrays = {place: formula.array for place, formula in formulas.items() if formula.array}
    doubtful: set[Place] = set()
    while suspects - doubtful:
        doubtful = dependents(suspects, texts, names)
        suspects = doubtful.union(*(arrays[place].places() for place in doubtful & arrays.keys()))
    return doubtful


def _what_iferror_could_hide(
    texts: Collection[str], names: Mapping[str, str], added: Collection[str]
) -> re.Pattern[str] | None:
    """Unknown functions, names that stand for formulas, and references to tables or other books."""
    # One formula stands for all that differ from it only in their row numbers.
    kinds = {text.encode().translate(None, b"0123456789"): text for text in texts}
    everything = without_text("\n".join(kinds.values()))
    called = {name.upper() for name in _CALL.findall(everything)} - set(added)
    forms = [
        *(rf"\b{re.escape(name)}\(" for name in unknown_functions(called)),
        *(
            rf"\b{re.escape(name)}\b"
            for name, target in names.items()
            if "(" in re.sub("'.*?'", "", target)
        ),
        *(form for form in (r"\[", _HIDDEN_FAILURE) if re.search(form, everything)),
    ]
    return re.compile("|".join(forms), re.IGNORECASE) if forms else None
