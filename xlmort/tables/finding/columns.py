"""Deciding what each column of a block holds: labels that key the rows, or values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import filterfalse, islice

from xlmort.errors import XlmortError, quoted
from xlmort.notes import listed
from xlmort.tables.cells import ERROR_VALUES, UNCALCULATED, Cell, is_blank, text_of
from xlmort.tables.finding.blocks import Block
from xlmort.tables.finding.labels import age_label, year_label
from xlmort.tables.finding.numbers import is_missing, is_number
from xlmort.tables.finding.words import OTHER, Meaning, meaning_of, role_of, sex_of

_SAMPLE = 7
_FAILURES = ERROR_VALUES | {UNCALCULATED}


@dataclass
class Columns:
    keys: dict[str, int] = field(default_factory=dict)  # by role: year, sex, population, ...
    other_labels: list[int] = field(default_factory=list)
    values: dict[int, Meaning] = field(default_factory=dict)
    corner: Meaning = field(default_factory=Meaning)
    notes: list[str] = field(default_factory=list)


def classify(block: Block) -> Columns:
    result = Columns()
    spanning: list[Cell] = [None] * len(block.header_rows)
    for column in block.columns:
        headers = block.headers(column)
        body = block.body(column)
        if (
            column > block.age_column
            and len(headers) == 1
            and type(body[0]) is float
            and year_label(headers[0])
        ):
            result.values[column] = meaning_of(headers[0])  # a grid's column, and the usual case
            continue
        sample = _sample(body)
        role = "age" if column == block.age_column else _role(block, column, headers, sample)
        if role == "value":
            # A merged header has its text in the first of its columns only.
            for row, cell in enumerate(headers):
                if not is_blank(cell) or row == len(headers) - 1:
                    spanning[row] = cell
            result.values[column] = _stacked_meaning(spanning)
            continue
        spanning = [None] * len(headers)
        if role == "age":
            named = [cell for cell in headers if not role_of(cell)]
            result.corner = replace(_stacked_meaning(named), name="")
        elif role == "label" or role in result.keys:
            result.other_labels.append(column)
        elif role:
            result.keys[role] = column
    _settle_symbols(block, result)
    _drop_strays(block, result)
    return result


def _sample(body: Sequence[Cell]) -> list[Cell]:
    """A few cells that are not blank, from all along the column if that finds any."""
    spread = [cell for cell in body[:: max(1, len(body) // _SAMPLE)] if not is_blank(cell)]
    return spread or list(islice(filterfalse(is_blank, body), _SAMPLE))


def _role(block: Block, column: int, headers: list[Cell], sample: list[Cell]) -> str:
    named = next((role for cell in reversed(headers) if (role := role_of(cell))), "")
    if not sample:
        return "age_end" if named == "age_end" else "value" if _is_dated(headers) else ""
    numeric = any(is_number(cell) or cell in _FAILURES for cell in sample)
    numeric = numeric or all(map(is_missing, sample))
    if named == "year" and _is_dated(headers):  # 'Year' above a row of years
        return "value"
    if named in ("year", "sex", "age_end") and not (named == "year" and not year_label(sample[0])):
        return named
    if named in ("population", "measure") and not numeric:
        return named
    if column < block.age_column and all(map(year_label, sample)):
        said = _stacked_meaning(headers)
        if "cohort" in said.name.lower() or "birth" in said.name.lower():
            problem = f"The column {quoted(said.name)} shows data by year of birth."
            raise XlmortError(problem, "Give calendar years: the year of birth plus the age.")
        if not (said.measure and headers and not is_blank(headers[-1]) and not block.transposed):
            return "year"
    if numeric:
        said = _stacked_meaning(headers)
        is_code = column < block.age_column and not (said.measure or said.sex or said.year)
        return "" if named == "age" or (is_code and named != "value") else "value"
    if all(map(sex_of, sample)):
        return "sex"
    if all(meaning_of(cell).measure for cell in sample):
        return "measure"
    said = _stacked_meaning(headers)
    holds_values = column > block.age_column and (said.measure or said.year) and not named
    return "value" if holds_values else "label"


def _is_dated(headers: list[Cell]) -> bool:
    return any(map(year_label, headers))


def _stacked_meaning(headers: list[Cell]) -> Meaning:
    """The header nearest to the values wins."""
    said = Meaning()
    for cell in reversed(headers):
        if not is_blank(cell) and role_of(cell) not in ("year", "sex", "age"):
            said = said.over(meaning_of(cell))
    return said


def _settle_symbols(block: Block, columns: Columns) -> None:
    """Some symbols mean one thing or another according to their neighbours."""
    if not block.header_rows or all(
        map(year_label, (block.headers(c)[-1] for c in columns.values))
    ):
        return
    symbols = {
        column: "".join(filter(str.isalpha, text_of(block.headers(column)[-1])))
        for column in columns.values
    }
    present = set(symbols.values())
    lower = {symbol.lower() for symbol in present}
    for column, symbol in symbols.items():
        said = columns.values[column]
        if symbol in ("Dx", "Mx", "Ex") and ({"Nx", "Tx"} & present) and ({"lx", "qx"} & lower):
            if symbol != "Mx" or "Nx" in present:
                columns.values[column] = replace(said, measure=OTHER)
        elif len(symbol) == 1 and ({"m", "f"} <= lower or {"l", "p"} <= lower) and sex_of(symbol):
            measure = _stacked_meaning(block.headers(column)[:-1]).measure
            columns.values[column] = replace(said, sex=sex_of(symbol), measure=measure, name="")


def _drop_strays(block: Block, columns: Columns) -> None:
    """Beside columns that are understood, one that is not is left out, with a note."""
    values = columns.values
    dated = any(said.year for said in values.values())
    measured = any(said.measure for said in values.values())
    sexed = any(said.sex for said in values.values())
    plain = [c for c in values if not dated and "value" in map(role_of, block.headers(c))]

    def is_stray(column: int, said: Meaning) -> bool:
        if dated:
            return not said.year
        if measured or sexed:
            return not (said.measure or (said.sex and not (measured and said.name)))
        return bool(plain) and column not in plain

    strays = [column for column, said in values.items() if is_stray(column, said)]
    if dated:
        _refuse_broken_years(block, strays, list(values))
    _refuse_split_decimals(block, strays)
    names = [quoted(values.pop(column).name or "no header") for column in strays]
    if names:
        columns.notes.append(f"Columns that were not understood are left out: {listed(names)}.")
    # A name tells columns apart only where nothing else does.
    alike = Counter((said.measure, said.sex, said.year) for said in values.values())
    if all(count == 1 for count in alike.values()):
        columns.values = {
            column: replace(said, name="") if said.name else said for column, said in values.items()
        }


def _refuse_broken_years(block: Block, strays: list[int], values: list[int]) -> None:
    for column in strays:
        header = block.headers(column)[-1]
        between = any(c < column for c in values if c not in strays) and any(
            c > column for c in values if c not in strays
        )
        if between or (any(map(str.isdigit, text_of(header))) and not age_label(header)):
            problem = f"{quoted(text_of(header))} stands among the years but is not one."
            place = block.place(block.header_rows[-1], column)
            raise XlmortError(problem, "Write the year, or remove its values.", place)


def _refuse_split_decimals(block: Block, strays: list[int]) -> None:
    """In a comma-separated file, an unquoted 0,0123 falls into two columns."""
    for column in strays:
        if all(map(is_blank, block.headers(column))) and all(
            text_of(cell).isdecimal() or is_blank(cell) for cell in block.body(column - 1)
        ):
            remedy = "Give it one. If decimal commas split the values, use semicolons between them."
            raise XlmortError(
                "The column has no header.", remedy, block.place(block.rows[0], column)
            )
