"""What an analysis declares: its options, its engine run, and the pages that show it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xlmort.functions.results import Result
from xlmort.notes import Notes
from xlmort.options import Options
from xlmort.reports.layout import Page
from xlmort.tables.table import Table


@dataclass(frozen=True)
class Check:
    """A block of formulas that must agree with the engine's figure of the same name.

    A grid is compared by the sums of its rows.
    """

    block: str
    label: str


@dataclass(frozen=True)
class Condition:
    """Something that must hold for the formulas to be right, whether or not the engine has run."""

    label: str
    formula: str  # the number of faults
    remedy: str


@dataclass(frozen=True)
class Run:
    """The engine's work on one input: all that a layout needs to be filled."""

    data: Table  # as the Data sheet holds it
    settings: Options  # as they were really used
    sizes: Mapping[str, int]
    solved: Mapping[str, Any]  # the values of the solver blocks
    expected: Mapping[str, Any]  # what the checked blocks must come to
    record: Mapping[str, object]
    notes: Notes
    figures: Mapping[str, object]  # for a batch's index
    printout: Result


@dataclass(frozen=True)
class Plan:
    """An analysis's own part of a book; the pages that all books share are added around it."""

    summary: Page
    steps: Sequence[Page]
    checks: Sequence[Check]
    conditions: Sequence[Condition] = ()
    solver_values: str = ""  # named in the message that says they are stale
    constants: Mapping[str, Any] = field(default_factory=dict)  # values that need no run

    def with_conditions(self, first: Sequence[Condition]) -> "Plan":
        return replace(self, conditions=[*first, *self.conditions])


@dataclass(frozen=True)
class Analysis:
    name: str
    label: str  # of its button
    strokes: str  # of that button's icon
    title: str
    method: Sequence[str]
    measure: str  # of the blank template's Data
    settings: tuple[str, ...]  # the rows of the Settings sheet
    run: Callable[[Table, Options], Run]
    plan: Callable[[Options, Run | None], Plan]  # without a run, for the blank template
    capacity: Mapping[str, int]  # the blank template's axes
    defaults: Options = field(default_factory=Options)
