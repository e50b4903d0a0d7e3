"""The immutable, labelled grid that every method takes and gives."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from xlmort.arrays import Bools, Floats, Ints
from xlmort.notes import Notes, merged
from xlmort.tables.ages import Ages

UNDATED = 0  # the year of a one-year table that names none
RATES = ("qx", "mx")


@dataclass(frozen=True, eq=False)
class Table:
    """Values by age (rows) and year (columns); NaN is a missing value.

    Deaths with exposures are held as `mx` with `exposure`. Tables with the same content are
    equal and hash alike, so a table can key a cache.
    """

    ages: Ages
    years: Ints
    values: Floats
    measure: str
    exposure: Floats | None = None
    population: str = ""
    sex: str = ""
    notes: Notes = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for array in (self.years, self.values, self.exposure):
            if array is not None:
                array.setflags(write=False)

    @cached_property
    def _digest(self) -> bytes:
        labels = (self.ages.groups, self.measure, self.population, self.sex, self.notes)
        digest = hashlib.blake2b(repr(labels).encode())
        for array in (self.years, self.values, self.exposure):
            digest.update(b"" if array is None else array.tobytes())
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @property
    def is_dated(self) -> bool:
        return bool(self.years[0] != UNDATED)

    def changed(self, **changes: Any) -> "Table":
        return replace(self, **changes)

    def noting(self, *notes: str) -> "Table":
        return replace(self, notes=merged(self.notes, notes)) if notes else self

    def take(self, ages: Bools | None = None, years: Bools | None = None) -> "Table":
        rows = np.ones(len(self.ages), dtype=bool) if ages is None else ages
        columns = np.ones(len(self.years), dtype=bool) if years is None else years
        if rows.all() and columns.all():
            return self
        cells = np.ix_(rows, columns)
        return replace(
            self,
            ages=self.ages.take(rows),
            years=self.years[columns],
            values=self.values[cells],
            exposure=None if self.exposure is None else self.exposure[cells],
        )

    def at(self, ages: Ages, years: Ints) -> "Table":
        """The cells under these labels, missing where this table has none."""
        own_rows = {group[:2]: row for row, group in enumerate(self.ages)}
        own_columns = {int(year): column for column, year in enumerate(self.years)}
        rows = [own_rows.get(group[:2], -1) for group in ages]
        columns = [own_columns.get(int(year), -1) for year in years]

        def aligned(values: Floats) -> Floats:
            padded = np.pad(values, (0, 1), constant_values=np.nan)
            return padded[np.ix_(rows, columns)]

        exposure = None if self.exposure is None else aligned(self.exposure)
        return replace(self, ages=ages, years=years, values=aligned(self.values), exposure=exposure)

    def place(self, row: int, column: int) -> str:
        """'Age 7, 1983', for a message."""
        year = f", {self.years[column]}" if self.is_dated else ""
        return f"Age {self.ages.groups[row].label}{year}"

    def places(self, which: Bools) -> str:
        """How many cells these are and where the first lies, for a note."""
        row, column = np.argwhere(which)[0]
        first = self.place(row, column).lower()
        count = int(which.sum())
        return f"1 cell ({first})" if count == 1 else f"{count:,} cells (the first: {first})"
