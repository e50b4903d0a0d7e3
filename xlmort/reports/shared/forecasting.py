"""What the books that fit a model and forecast it have in common, from the forecast on."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlmort.functions import results
from xlmort.functions.models import fit_settings
from xlmort.models.forecast import Forecast
from xlmort.notes import merged
from xlmort.options import Options
from xlmort.reports.analysis import Check, Condition, Plan, Run
from xlmort.reports.layout import Block, Chart, Columns, Page
from xlmort.reports.shared import comparison, summary
from xlmort.reports.shared.inputs import described_settings
from xlmort.reports.shared.projection import FORECAST_CHECKS, projection_values
from xlmort.reports.shared.trend import HORIZON_FITS
from xlmort.reports.shared.window import WINDOW_FITS, Frame
from xlmort.tables.table import Table

CAPACITY = {
    "data_age": 111,
    "data_year": 100,
    "age": 111,
    "year": 100,
    "future": 30,
    "later": 10,
    "exclusion": 4,
}


def forecast_run(
    data: Table,
    future: Forecast,
    frame: Frame,
    options: Options,
    solved: Mapping[str, Any],
    expected: Mapping[str, Any],
) -> Run:
    """`solved` and `expected` are those of the model's own sheets."""
    own_solved, own_expected = projection_values(future, frame, options)
    scored = comparison.score(data, future)
    record = fit_settings(future.fit, options) | future.settings
    figures = {"fit_mape": record["mape"], "trend": record.get("trend", "")}
    shown: dict[str, object] = {
        name: record[name] for name in ("model", "ages", "years", "trend", "mape") if name in record
    }
    return Run(
        data=data,
        settings=described_settings(data, options, frame.settings),
        sizes=frame.sizes | {"future": len(future.rates.years)} | (scored.sizes if scored else {}),
        solved={**solved, **own_solved},
        expected={**expected, **own_expected, **(scored.expected if scored else {})},
        record=record,
        notes=merged(future.notes, scored.notes if scored else ()),
        figures=figures | (scored.figures if scored else {}),
        printout=scored.printout if scored else results.summary(shown, ()),
    )


def forecast_plan(
    run: Run | None,
    *,
    title: str,
    measure: str,
    findings: Sequence[Block],
    chart: Chart,
    steps: Sequence[Page],
    checks: Sequence[Check],
    conditions: Sequence[Condition],
    solver_values: str,
    stages: Sequence[str] = ("", ""),
) -> Plan:
    """`steps` end with the Forecast sheet."""
    has_later = run is None or "later" in run.sizes
    errors = Columns(
        "summary_errors", "later", comparison.error_columns("summary"), "Forecast errors by year"
    )
    lines: list[str | Block] = [
        summary.FORECAST_SUBJECT,
        *findings,
        summary.key_rate_sentence(measure),
    ]
    lines.append(summary.ERROR_SENTENCE if has_later else summary.NO_LATER_YEARS)
    return Plan(
        summary.summary_page(
            title, lines, [chart, comparison.outcome_chart(measure)], *[errors] * has_later
        ),
        [
            *steps,
            *(comparison.comparison_pages(measure, stages) if has_later else []),
            comparison.outcome_page(measure, has_later=has_later),
        ],
        [*checks, *FORECAST_CHECKS, *comparison.ERROR_CHECKS * has_later],
        [WINDOW_FITS, HORIZON_FITS, *conditions],
        solver_values,
    )
