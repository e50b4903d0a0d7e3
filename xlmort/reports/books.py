"""Making an analysis's workbook, blank or filled, for the command line and the ribbon alike."""

from dataclasses import dataclass
from typing import Any

from xlmort.errors import XlmortError
from xlmort.notes import Notes, merged
from xlmort.options import READING, WINDOW, Options
from xlmort.reports.analysis import Analysis, Run
from xlmort.reports.catalogue import analysis_named
from xlmort.reports.filler import Filled, fill
from xlmort.reports.filler.template import Template
from xlmort.reports.job_list import job_list_template
from xlmort.reports.shared import inputs
from xlmort.reports.shared.about import about_page
from xlmort.reports.shared.checks import checks_page
from xlmort.reports.shared.engine import engine_page, engine_values, input_checks
from xlmort.reports.shared.summary import with_notes
from xlmort.reports.sources import Source
from xlmort.reports.stored import stored_in
from xlmort.runtime import one_thread
from xlmort.tables.choice import choose

_ABOUT_THE_DATA = (*READING, *WINDOW, "sheet", "year", "cohort")


@dataclass(frozen=True)
class Book:
    content: bytes
    run: Run
    notes: Notes
    checks_ok: bool


def blank_template(name: str) -> bytes:
    if name == "batch":
        return job_list_template()
    analysis = analysis_named(name)
    return _fill(analysis, analysis.defaults, None, Source([], []), Template(None)).content


def filled_book(
    analysis: Analysis, source: Source, options: Options, template: bytes | None = None
) -> Book:
    """Given options come before a filled input's Settings, and those before a template's."""
    options = _with_one_year(options) if "year" in analysis.settings else options
    options.restrict((*analysis.settings, *READING, "sheet"), f"The analysis {analysis.name}")
    is_refit = source.analysis == analysis.name
    house, notes = _house_settings(analysis, template, options)
    stored = source.settings if is_refit else source.settings.only(*_ABOUT_THE_DATA, "horizon")
    if "year" in options or "cohort" in options:  # either replaces the other
        stored = stored.without("year", "cohort", *["ages"] * ("cohort" in stored))
    settings = analysis.defaults | house | stored.only(*analysis.settings) | options
    table = choose(source.found, settings)
    with one_thread():
        run = analysis.run(table, settings)
    base = (source.book, source.grids) if is_refit and template is None else (template, ())
    opened = Template(*base)
    notes = merged(run.notes, notes, opened.notes)
    filled = _fill(analysis, run.settings, run, source, opened, notes)
    if filled.notes:  # only calculating shows which of a user's formulas get no value
        notes = merged(notes, filled.notes)
        filled = _fill(analysis, run.settings, run, source, Template(*base), notes)
    return Book(filled.content, run, notes, filled.checks_ok)


def _with_one_year(options: Options) -> Options:
    """The flag --years serves an analysis of one year too."""
    if "years" not in options or "year" in options:
        return options
    if (span := options["years"]).first != span.last:
        raise XlmortError(
            f"This analysis takes one year, not {span}.", f"Give --years {span.last}."
        )
    return options.without("years").updated(year=span.first)


def _house_settings(
    analysis: Analysis, template: bytes | None, given: Options
) -> tuple[Options, Notes]:
    if template is None:
        return Options(), ()
    try:
        stored = stored_in(template)
        if stored is None or stored.analysis != analysis.name:
            kind = f"a {stored.analysis} book" if stored else "not a book of xlmort's"
            raise XlmortError(
                f"It is {kind}.", f"Start from: xlmort new {analysis.name} -o template.xlsx"
            )
    except XlmortError as error:
        raise error.within("The template") from None
    offered = stored.settings.only(*analysis.settings).without(*_ABOUT_THE_DATA, *given)
    house = offered.only(*(name for name in offered if offered[name] != analysis.defaults[name]))
    return house, (f"From the template's Settings: {house}.",) if house.items else ()


def _fill(
    analysis: Analysis,
    settings: Options,
    run: Run | None,
    source: Source,
    template: Template,
    notes: Notes = (),
) -> Filled:
    plan = analysis.plan(settings, run)
    data = run.data if run else None
    plan = plan.with_conditions(inputs.data_conditions(data.measure if data else analysis.measure))
    pages = [
        with_notes(plan.summary, notes),
        inputs.settings_page(analysis),
        *(inputs.data_pages(data) if data else [inputs.blank_data_page(analysis)]),
        *plan.steps,
    ]
    own_inputs = input_checks(data is not None and data.exposure is not None)
    pages.append(engine_page(analysis, [*own_inputs, *plan.checks], pages))
    pages.append(checks_page(analysis, plan, own_inputs))
    about, about_values = about_page(
        analysis.name,
        analysis.title,
        analysis.method,
        source.digests,
        run.record if run else {},
        notes,
    )
    cells = inputs.setting_values(analysis.settings, settings)
    values: dict[str, Any] = {f"set_{name}": value for name, value in cells.items()}
    sizes, expected = dict(analysis.capacity), None
    if run:
        sizes |= {"data_age": len(run.data.ages), "data_year": len(run.data.years), **run.sizes}
        values |= {**inputs.data_values(run.data), **run.solved}
        expected = {**inputs.data_values(run.data), **run.expected}
    audit_values, audit_sizes = engine_values(analysis, cells, expected)
    values = {**plan.constants, **values, **about_values, **audit_values}
    return fill([*pages, about], sizes | audit_sizes, values, template)
