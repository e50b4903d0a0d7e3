"""The Checks sheet: what must hold, and what to do where it does not."""

import textwrap
from collections.abc import Sequence

from xlmort.reports.analysis import Analysis, Check, Condition, Plan
from xlmort.reports.layout import Block, Fields, Lines, Page, Panel

_REFIT = "To refit, press Refit on the xlmort ribbon, or run: xlmort run {} THIS.xlsx -o NEW.xlsx"
_NOT_RUN = (
    "The engine has not run on this book: closed-form steps follow Data, and solver values are "
    "blank."
)
_LONGEST_LITERAL = 250  # Excel refuses longer text inside a formula


def literal(text: str) -> str:
    parts = textwrap.wrap(text, _LONGEST_LITERAL, drop_whitespace=False) or [""]
    return "&".join('"' + part.replace('"', '""') + '"' for part in parts)


def checks_page(analysis: Analysis, plan: Plan, inputs: Sequence[Check]) -> Page:
    stale = f"These solver values are stale: {plan.solver_values}. "
    if not plan.solver_values:
        stale = "No solver value is stale: every figure follows Data and Settings. "
    refit = _REFIT.format(analysis.name)
    conditions = [
        Condition("The engine has run on this book", "1-N(engine_ran)", f"Not yet. {refit}"),
        *plan.conditions,
        Condition("Data is as the engine saw it", _misfits(inputs), f"Data was edited. {stale}"),
        Condition(
            "Settings are as the engine used them",
            "SUM(setting_changed)",
            f"A setting was changed. {stale}",
        ),
        *(
            Condition(
                f"{check.label}: the book agrees with the engine",
                _misfits([check]),
                "An input or a formula was changed. The sheet Engine shows where.",
            )
            for check in plan.checks
        ),
    ]
    rows = []
    for number, condition in enumerate(conditions, start=1):
        state = f'IF(check_{number}=0,"OK",{literal(condition.remedy)})'
        lines = 1 + len(condition.remedy) // 100
        note = Block(
            f"check_{number}_state", "", state, role="text", width=95, paint="state", lines=lines
        )
        rows.append(
            Block(
                f"check_{number}",
                condition.label,
                f"IFERROR({condition.formula},1)",
                note=note,
                width=8,
            )
        )
    total = ",".join(row.name for row in rows)
    passed = f"OK: all {len(rows)} checks pass. The formulas agree with the Python engine."
    unchecked = literal(f"NOT CHECKED. {_NOT_RUN} {refit}")
    failed = literal(f"FAILED: the book differs from the engine's run; see Checks. {stale}{refit}")
    verdict = f'IF(checks_ok,"{passed}",IF(N(engine_ran)=0,{unchecked},{failed}))'
    overall = Block("checks_ok", "All checks pass", f"SUM({total})=0", paint="state", width=8)
    panels: list[Panel] = [
        Lines(
            "verdict", [Block("checks_state", "", verdict, role="text", paint="state", lines=3)], 3
        ),
        Fields("checks", [*rows, overall], "Each check, its number of faults, and its state"),
    ]
    description = "The book's formulas are compared with what the Python engine found on its own."
    return Page("Checks", "Checks", description, panels, "audit")


def _misfits(checks: Sequence[Check]) -> str:
    return f"IF(N(engine_ran)=0,0,{'+'.join(f'SUM(misfit_{check.block})' for check in checks)})"
