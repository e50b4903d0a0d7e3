"""Reading the labels of ages and years."""

import datetime
import math
import re
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from xlmort.tables.ages import OLDEST_AGE
from xlmort.tables.cells import Cell, text_of

_DASH = r"\s*(?:[-\u2010-\u2015]|to|s/d|sampai)\s*"
_UNITS = re.compile(r"years? old|years?|yrs?|tahun|thn?|aged?|usia|umur|^[xy]_?(?=[0-9lg])")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]*)?e\+0?[0-9]")  # as numpy.savetxt writes every number
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_INDONESIAN_MONTHS = {"mei": "may", "okt": "oct"}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
# The only usual age groups that a spreadsheet can take for a date.
_DATE_LIKE_GROUPS = ((1, 4), (5, 9), (10, 14))


class AgeLabel(NamedTuple):
    start: int
    width: float | None = None  # None for a bare number, which may be a group's first age
    was_date: bool = False


class YearLabel(NamedTuple):
    year: int
    is_period: bool = False
    before_change: bool = False  # HMD's '1959-': before a change of territory


@lru_cache(maxsize=4096, typed=True)
def age_label(cell: Cell) -> AgeLabel | None:
    if isinstance(cell, datetime.date):
        return _group_from_date({cell.month, cell.day}, cell.year)
    if isinstance(cell, bool) or cell is None:
        return None
    if isinstance(cell, Real):
        return _age_from_number(float(cell))
    return _age_from_text(text_of(cell).lower().lstrip("'"))


def _age_from_number(number: float) -> AgeLabel | None:
    if not number.is_integer():
        return None
    if 0 <= number <= OLDEST_AGE:
        return AgeLabel(int(number))
    if 30_000 < number < 60_000:
        return age_label(_EXCEL_EPOCH + datetime.timedelta(days=number))
    return None


def _age_from_text(text: str) -> AgeLabel | None:
    if len(text) > 30:
        return None
    if _SCIENTIFIC.fullmatch(text):
        return _age_from_number(float(text))
    bare = _UNITS.sub("", text).strip(" *")
    if match := re.fullmatch(r"([0-9]{1,5})(?:[.,]0+)?", bare):
        return _age_from_number(float(match[1]))
    if match := re.fullmatch(rf"([0-9]{{1,3}}){_DASH}([0-9]{{1,3}})", bare):
        first, last = int(match[1]), int(match[2])
        return AgeLabel(first, last - first + 1) if first <= last <= OLDEST_AGE else None
    if match := re.fullmatch(
        r"([0-9]{1,3})\s*(?:\+|plus|ke atas|(?:and|or|&) (?:over|older|above|more|up))"
        r"|(?:>=|\u2265|ge)\s*([0-9]{1,3})",
        bare,
    ):
        start = int(match[1] or match[2])
        return AgeLabel(start, math.inf) if start <= OLDEST_AGE else None
    if match := re.fullmatch(r"(?:<|lt|under|less than)\s*([1-9][0-9]?)", bare):
        return AgeLabel(0, int(match[1]))
    return _group_from_date_text(text)


def _group_from_date_text(text: str) -> AgeLabel | None:
    if not re.fullmatch(r"\w{1,4}([-/. ]\w{1,4}){1,2}([ t]00:00(:00)?)?", text):
        return None
    numbers = []
    for part in re.split(r"[-/. ]", re.sub(r"[ t]00:00.*", "", text)):
        month = _INDONESIAN_MONTHS.get(part[:3], part[:3])
        if month in _MONTHS:
            numbers.append(_MONTHS.index(month) + 1)
        elif part.isascii() and part.isdigit():
            numbers.append(int(part))
        else:
            return None
    if len(numbers) == 2:
        return _group_from_date(set(numbers), 0) if re.search("[a-z]", text) else None
    year = numbers.pop(0 if numbers[0] > 31 else 2)
    return _group_from_date(set(numbers), year)


def _group_from_date(day_and_month: set[int], year: int) -> AgeLabel | None:
    if day_and_month == {1, 10} and year % 100 == 14:  # where days come first, 10-14 is Oct 2014
        day_and_month = {10, 14}
    for first, last in _DATE_LIKE_GROUPS:
        if day_and_month == {first, last}:
            return AgeLabel(first, last - first + 1, was_date=True)
    return None


@lru_cache(maxsize=4096, typed=True)
def year_label(cell: Cell) -> YearLabel | None:
    """A year, or the middle year of a period, rounded down."""
    if isinstance(cell, datetime.date):
        return YearLabel(cell.year)
    if _SCIENTIFIC.fullmatch(text := text_of(cell).lower()):
        text = f"{float(text):g}"
    match = re.fullmatch(
        rf"[xy']?((?:1[5-9]|2[0-4])[0-9]{{2}})(?:[.,]0+|-[01][0-9]-[0-3][0-9](?: 00:00:00)?)?"
        rf"(?:(?:{_DASH}|[/._])([0-9]{{4}}|[0-9]{{2}}))?\s*([-+*]|\(?[pre]\)?)?",
        text,
    )
    if not match:
        return None
    first = int(match[1])
    if not match[2]:
        return YearLabel(first, before_change=match[3] == "-")
    last = int(match[2]) if len(match[2]) == 4 else first + (int(match[2]) - first) % 100
    return YearLabel((first + last) // 2, is_period=True) if 0 <= last - first <= 10 else None
