"""From the age labels that a table has to the groups that they stand for."""

import math
from itertools import pairwise

import numpy as np

from xlmort.errors import XlmortError
from xlmort.notes import Notes, listed, runs
from xlmort.tables.ages import AgeGroup, Ages
from xlmort.tables.finding.labels import AgeLabel


def ages_from(labels: set[AgeLabel], groups: str | None) -> tuple[Ages, Notes]:
    """Ages without holes: one that the labels skip becomes a row of missing values."""
    widths: dict[int, float | None] = {}
    for label in sorted(labels, key=lambda label: (label.start, label.width or 0)):
        known = widths.get(label.start)
        if known and label.width != known:
            raise _overlap(AgeGroup.spanning(label.start, known), label)
        widths[label.start] = label.width
    starts = sorted(widths)
    inferred = _inferred_widths(starts, widths, groups)
    if groups == "open":
        widths[starts[-1]] = math.inf
    found = [
        AgeGroup.spanning(start, stated) if (stated := widths[start]) else AgeGroup(start, n, start)
        for start, n in zip(starts, inferred, strict=True)
    ]
    notes = []
    if dates := sorted({label[:2] for label in labels if label.was_date}):
        names = listed(str(AgeGroup.spanning(start, width or 1).label) for start, width in dates)
        notes.append(f"Dates among the ages are read as the groups {names}, which they once were.")
    if groups is None and any(isinstance(g.label, int) and g.width > 1 for g in found):
        last = AgeGroup.spanning(*found[-1][:2]).label
        notes.append(
            f"The ages are taken as the first ages of groups, the last being {last}. "
            "Set groups=no if they are single ages, or groups=open if the last is open."
        )
    whole, holes = _without_holes(found)
    if holes:
        notes.append(f"The table has no row for the ages {runs(holes)}.")
    return Ages(tuple(whole)), tuple(notes)


def _inferred_widths(
    starts: list[int], stated: dict[int, float | None], groups: str | None
) -> list[float]:
    """Groups never narrow with age, so a wide step before a narrow one is a hole."""
    steps = np.diff(starts)
    labelled = any(1 < (width or 0) < math.inf for width in stated.values())
    one_late_hole = len(steps) > 3 and (steps[:-1] == 1).all() and groups is None
    if groups == "no" or labelled or not len(steps) or one_late_hole:
        return [1.0] * len(starts)
    widths = np.minimum.accumulate(steps[::-1])[::-1].astype(float).tolist()
    return [*widths, widths[-1]]


def _without_holes(found: list[AgeGroup]) -> tuple[list[AgeGroup], list[int]]:
    whole = found[:1]
    holes: list[int] = []
    for before, after in pairwise(found):
        end = before.start + before.width
        if end > after.start:
            raise _overlap(before, AgeLabel(after.start, after.width))
        while end < after.start:
            filler = AgeGroup.spanning(int(end), min(before.width, after.start - end))
            if isinstance(before.label, int):
                filler = filler._replace(label=filler.start)
            whole.append(filler)
            holes += range(filler.start, int(end := end + filler.width))
        whole.append(after)
    return whole, holes


def _overlap(first: AgeGroup, second: AgeLabel) -> XlmortError:
    other = AgeGroup.spanning(second.start, second.width or 1)
    problem = f"The ages {first.label} and {other.label} overlap."
    return XlmortError(problem, "Keep one way of grouping the ages, without subtotals.")
