"""Locating blocks: runs of rows that have an age, with the headers and titles above them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from operator import itemgetter

from xlmort.errors import XlmortError, quoted
from xlmort.tables.cells import Cell, Rows, address, has_text, is_blank, text_of
from xlmort.tables.finding.labels import age_label, year_label
from xlmort.tables.finding.numbers import is_number
from xlmort.tables.finding.words import role_of

_SEARCH_DEPTH = 200  # rows in which a table must start
_MOST_HEADER_ROWS = 4
_NOT_AGES = {"total", "all", "all ages", "unknown", "unk", "not stated", "sum", "mean", "average"}
_NOT_AGES |= {"jumlah", "semua", "tidak diketahui", "y_open"}


@dataclass(frozen=True)
class Block:
    """Ages run down. `transposed` says that in the user's cells they run across."""

    cells: Sequence[Sequence[Cell]]  # the whole sheet, by column
    columns: range
    age_column: int
    rows: Sequence[int]
    header_rows: Sequence[int]
    titles: list[str]
    notes: tuple[str, ...]
    transposed: bool

    def body(self, column: int) -> Sequence[Cell]:
        first, last = self.rows[0], self.rows[-1]
        if last - first + 1 == len(self.rows):
            return self.cells[column][first : last + 1]
        return tuple(itemgetter(*self.rows)(self.cells[column]))

    def headers(self, column: int) -> list[Cell]:
        return [self.cells[column][row] for row in self.header_rows]

    def place(self, row: int, column: int) -> str:
        return _place(row, column, self.transposed)


def find_blocks(rows: Rows) -> list[Block]:
    columns = list(zip_longest(*rows))
    if blocks := _blocks(columns, _headed_age_columns(columns), transposed=False):
        return blocks
    is_even = len(set(map(len, rows))) == 1
    across = rows if is_even else list(zip_longest(*columns))
    return (
        _blocks(across, _headed_age_columns(across), transposed=True)
        or _blocks(columns, _unheaded_age_columns(columns), transposed=False)
        or _blocks(across, _unheaded_age_columns(across), transposed=True)
    )


def _place(row: int, column: int, transposed: bool) -> str:
    return f"cell {address(column, row) if transposed else address(row, column)}"


def _headed_age_columns(columns: Rows) -> list[int]:
    found: list[int] = []
    for index, column in enumerate(columns):
        top = column[:_SEARCH_DEPTH]
        if not has_text(top) or (found and found[-1] == index - 1):
            continue
        for row, cell in enumerate(top):
            if type(cell) is str and not cell[:1].isdigit() and role_of(cell) == "age":
                below = [cell for cell in column[row + 1 : row + 8] if not is_blank(cell)]
                ages = [label for cell in below if (label := age_label(cell))]
                # 'Age' may also head a row of ages, with zeros or small counts under the first.
                if ages and 2 * len(ages) >= len(below):
                    found.append(index)
                    break
    return found


def _unheaded_age_columns(columns: Rows) -> list[int]:
    """The first column of ages in order, with only labels to its left, and its copies."""
    for index, column in enumerate(columns):
        top = [cell for cell in column[:_SEARCH_DEPTH] if not is_blank(cell)]
        starts = [label.start for cell in top if (label := age_label(cell))]
        steps = [after - before for before, after in pairwise(starts)]
        in_order = max(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
        if steps and 2 * len(starts) >= len(top) and in_order >= 0.75 * len(steps):
            first = next(row for row, cell in enumerate(column) if age_label(cell))
            stop = first + len(starts)
            return [
                other
                for other in range(index, len(columns))
                if other != index + 1 and columns[other][first:stop] == column[first:stop]
            ]
        if sum(is_number(cell) and not year_label(cell) for cell in top) > 1:
            break
    return []


def _blocks(cells: Rows, age_columns: list[int], *, transposed: bool) -> list[Block]:
    """Tables may stand side by side, each with its own ages, and one below another."""
    edges = [0]
    for before, after in pairwise(age_columns):
        gaps = (c for c in range(after - 1, before, -1) if all(map(is_blank, cells[c])))
        edges.append(next(gaps, after))
    edges.append(len(cells))
    return [
        block
        for age_column, (left, right) in zip(age_columns, pairwise(edges), strict=False)
        for block in _stacked(cells, range(left, right), age_column, transposed)
    ]


def _stacked(cells: Rows, columns: range, age_column: int, transposed: bool) -> Iterator[Block]:
    ages = cells[age_column]
    is_age = {cell: age_label(cell) is not None for cell in set(ages)}
    sections: list[tuple[list[int], list[int]]] = []  # the rows above, and the rows of data
    above: list[int] = []
    skipped: list[str] = []
    others = [column for column in columns if column != age_column]
    marks, row = bytes(map(is_age.__getitem__, ages)) + b"\0", -1
    while (row := row + 1) < len(ages):
        cell = ages[row]
        if marks[row] and (not above or any(is_number(cells[c][row]) for c in others)):
            if above or not sections:
                sections.append((above, []))
                above = []
            end = marks.index(0, row)  # the whole run of ages at once
            sections[-1][1].extend(range(row, end))
            row = end - 1
        elif filled := [cells[c][row] for c in columns if not is_blank(cells[c][row])]:
            if sections and not above and _has_values(filled, cell):
                skipped.append(_skipped_age(cell, _place(row, age_column, transposed)))
            else:
                above.append(row)
    notes = (f"Rows that are no age are left out: {', '.join(dict.fromkeys(skipped))}.",)
    header_rows: list[int] = []
    sheet_titles: list[str] = []
    for above, rows in sections:
        own_headers = _header_rows(cells, columns, age_column, above)
        for row in own_headers:
            _check_is_header(cells, others, age_column, row, transposed)
        header_rows = own_headers or header_rows
        lines = [
            " ".join(text for c in columns if (text := text_of(cells[c][row])))
            for row in above
            if row not in own_headers
        ]
        titles = [*lines, *sheet_titles]
        sheet_titles = sheet_titles or lines
        yield Block(
            cells, columns, age_column, rows, header_rows, titles, notes[: len(skipped)], transposed
        )


def _has_values(filled: list[Cell], age: Cell) -> bool:
    """Whether a row without an age is a row of data, rather than a header or a footnote."""
    if role_of(age) == "age" or text_of(filled[0]).endswith(":") or "#" in text_of(filled[0])[1:]:
        return False
    numbers = [cell for cell in filled if is_number(cell)]
    return len(filled) > 1 and any(cell is not age and not year_label(cell) for cell in numbers)


def _skipped_age(cell: Cell, place: str) -> str:
    text = text_of(cell)
    if text.lower() in _NOT_AGES:
        return text
    problem = f"{quoted(text)} is not an age." if text else "The row has values but no age."
    raise XlmortError(problem, "Write ages as 7, 5-9 or 85+.", place)


def _check_is_header(
    cells: Rows, others: list[int], age_column: int, row: int, transposed: bool
) -> None:
    """A first row of data with a mistyped age must not pass for a header."""
    fractions = [
        cell
        for c in others
        if is_number(cell := cells[c][row]) and not year_label(cell) and not age_label(cell)
    ]
    if fractions and role_of(cells[age_column][row]) != "age":
        labelled = any(year_label(cells[c][row]) for c in others[1:])
        if not labelled and text_of(cells[age_column][row]).lower() not in _NOT_AGES:
            _skipped_age(cells[age_column][row], _place(row, age_column, transposed))


def _header_rows(cells: Rows, columns: range, age_column: int, above: list[int]) -> list[int]:
    """The adjoining rows, just above the data, that label columns other than the first."""
    first = next((c for c in columns if not all(map(is_blank, cells[c]))), age_column)
    found: list[int] = []
    for row in reversed(above):
        if text_of(cells[age_column][row]).lower() in _NOT_AGES and not found:
            continue
        labels = any(not is_blank(cells[c][row]) for c in columns if c != first)
        adjoins = not found or found[0] == row + 1 or not _names_columns(cells, columns, found[0])
        if not (labels and adjoins) or len(found) == _MOST_HEADER_ROWS:
            break
        found.insert(0, row)
    return found


def _names_columns(cells: Rows, columns: range, row: int) -> bool:
    """False for a row of rules, such as '----', under the true header."""
    return any(letter.isalnum() for c in columns for letter in text_of(cells[c][row]))
