"""Making one column of rates complete: no gaps, and a last row in which everyone dies."""

import math
from dataclasses import dataclass

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import XlmortError
from xlmort.tables.ages import AgeGroup, Ages
from xlmort.tables.measures import CLOSING_AGE, converted
from xlmort.tables.table import Table

LAST_AGE = 120
OLD_AGE = 80  # from here on, Kannisto's law is fitted and may stand in for missing rates
FITTED_UP_TO = 99  # rates above are too noisy for an unweighted line
LEAST_END = 75  # a table that ends earlier says too little about old age
FITTED_SPAN = 10
FEWEST_FITTED = 3


@dataclass(frozen=True)
class Kannisto:
    """logit m = intercept + slope x."""

    intercept: float
    slope: float
    fitted_ages: str

    def __call__(self, ages: Floats) -> Floats:
        return np.asarray(1 / (1 + np.exp(-self.intercept - self.slope * ages)))

    def open_rate(self, start: int) -> float:
        """The m of the group `start`+: one over its life expectancy."""
        m = self(np.arange(start, start + 100.0))
        alive = np.exp(m - m.cumsum())
        return float(1 / (alive * -np.expm1(-m) / m).sum())


def kannisto(table: Table) -> Kannisto:
    ages = table.ages
    m = converted(table.values, ages, table.measure, "mx")[:, 0]
    usable = (m > 0) & (m < 1) & (ages.starts <= FITTED_UP_TO) & np.isfinite(ages.widths)
    ends = (ages.starts + ages.widths)[usable]
    remedy = "Give older ages, or end the table where it is with close=open or close=last."
    if len(ends) < FEWEST_FITTED or ends[-1] < LEAST_END:
        problem = (
            f"The table's ages, {ages.extent}, hold too few old ones to extend it by Kannisto."
        )
        raise XlmortError(problem, remedy)
    first = min(OLD_AGE, ends[-1] - FITTED_SPAN, ages.starts[usable][-FEWEST_FITTED])
    usable &= ages.starts >= first
    slope, intercept = np.polyfit(ages.middles[usable], np.log(m[usable] / (1 - m[usable])), 1)
    if slope <= 1e-9:
        problem = (
            f"Mortality does not rise over the ages {ages.take(usable).extent}, so Kannisto's law "
            "cannot extend it."
        )
        raise XlmortError(problem, remedy)
    return Kannisto(intercept, slope, ages.take(usable).extent)


def unbroken(table: Table) -> Table:
    """Without the rows from the first missing old age on, and without zeros at the end."""
    ages, rates = table.ages, table.values[:, 0]
    if (jumps := ages.starts[:-1] + ages.widths[:-1] != ages.starts[1:]).any():
        problem = (
            f"The age after {ages.labels[jumps.argmax()]} is {ages.labels[jumps.argmax() + 1]}."
        )
        raise XlmortError(problem, "A life table needs every age; for groups, set groups=yes.")
    missing, rows = np.isnan(rates), np.arange(len(rates))
    if missing.all():
        raise XlmortError("The column holds no rates.", "Pick another year.", table.place(0, 0))
    gaps = missing & (rows > missing.argmin())
    count = int(gaps.argmax()) if gaps.any() else len(rates)
    if count < len(rates) and ages.starts[count] < OLD_AGE and not missing[count:].all():
        raise XlmortError(
            "The rate is missing.", "Fill it, or smooth the rates.", table.place(count, 0)
        )
    while count > 1 and rates[count - 1] == 0 and ages.starts[count - 1] >= OLD_AGE:
        count -= 1
    keep = (rows < count) & ~missing
    if keep.all():
        return table
    note = (
        f"Rates are missing or zero at the table's edge, so ages {ages.named(~keep)} are left out."
    )
    return table.take(ages=keep).noting(note)


def closed(table: Table, rule: str) -> Table:
    """The last row of the result is open-ended: its rate tells how long its people live on."""
    table = unbroken(table)
    ages, last = table.ages, table.ages.groups[-1]
    is_final = table.measure == "qx" and table.values[-1, 0] == 1
    has_end = is_final or ages.is_open or last.start >= CLOSING_AGE
    if rule == "kannisto" and has_end and len(ages) > 1:
        end = min(last.start, FITTED_UP_TO + 1)
        note = f"close=kannisto replaces the rates from age {end} on."
        return _extended(table.take(ages=ages.starts < end).noting(note))
    if rule in ("auto", "kannisto") and not has_end:
        return _extended(table)
    if rule == "last":
        note = f"Everyone alive at age {last.label} is taken to die at that age."
        return _with_last_m(table, 2 / ages.spans[-1], last).noting(note)
    open_group = AgeGroup.spanning(last.start, math.inf)
    if is_final and last.width > 1:
        m, source = _open_rate(table.take(ages=ages.starts < last.start), last.start)
        note = f"The q of 1 at age {last.label} does not tell its m; {m:.4g} is taken {source}."
        return _with_last_m(table, m, open_group).noting(note)
    if is_final or ages.is_open:
        return table
    require_last_rate(table)
    m = float(converted(table.values, ages, table.measure, "mx")[-1, 0])
    note = f"The table ends at age {last.label}, whose rate is taken to hold for life."
    return _with_last_m(table, m, last if has_end else open_group).noting(note)


def require_last_rate(table: Table) -> None:
    if not table.values[-1, 0] > 0:
        problem = "The last rate is 0, so nobody would ever die."
        raise XlmortError(problem, "Use close=last.", table.place(len(table.ages) - 1, 0))


def _open_rate(younger: Table, start: int) -> tuple[float, str]:
    law = kannisto(younger)
    return law.open_rate(start), f"from Kannisto's law, fitted to ages {law.fitted_ages}"


def _with_last_m(table: Table, m: float, group: AgeGroup) -> Table:
    ages = Ages((*table.ages.groups[:-1], group))
    values = table.values.copy()
    values[-1] = converted(np.array([m]), Ages((group,)), "mx", table.measure)
    return table.changed(ages=ages, values=values)


def _extended(table: Table) -> Table:
    law, last = kannisto(table), table.ages.groups[-1]
    width = int(last.width)
    starts = range(last.start + width, LAST_AGE + 1, width)
    added = Ages(tuple(AgeGroup.spanning(start, width) for start in starts))
    if isinstance(last.label, int):  # mixed labels would not read back as groups
        added = Ages(tuple(group._replace(label=group.start) for group in added))
    rates = converted(law(added.middles), added, "mx", table.measure)
    note = (
        f"Ages {added.starts[0]} to {LAST_AGE} are added by Kannisto's law, fitted to ages "
        f"{law.fitted_ages}."
    )
    return table.changed(
        ages=Ages(table.ages.groups + added.groups),
        values=np.vstack([table.values, rates[:, None]]),
        exposure=None,
    ).noting(note)
