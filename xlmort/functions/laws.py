"""Functions that fit and evaluate mortality laws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import XlmortError, quoted, unknown
from xlmort.evaluation.errors import HEADLINE, headline
from xlmort.functions import results
from xlmort.functions.declaration import (
    EXPOSURE,
    OPTIONS,
    OUTPUT,
    TABLE,
    Argument,
    Outputs,
    worksheet_function,
)
from xlmort.functions.request import Request
from xlmort.functions.results import Result
from xlmort.laws import sample
from xlmort.laws.fitting import LawFit, fit_law
from xlmort.laws.law import Law
from xlmort.laws.rates import rates_of
from xlmort.laws.registry import LAWS, law_named
from xlmort.notes import Notes, listed
from xlmort.options import READING, Options
from xlmort.progress import tracked
from xlmort.tables.ages import Ages
from xlmort.tables.cells import text_of
from xlmort.tables.finding.numbers import to_numbers
from xlmort.tables.table import RATES, UNDATED, Table

FITTING = ("ages", "years", "year", *sample.OPTIONS)
AT_BOUND = "at bound"
_LAW = Argument("law", f"The law: {', '.join(LAWS)}.")


def law_settings(fit: LawFit) -> dict[str, object]:
    law, data = fit.law, fit.sample.data
    settings = {
        "law": law.name,
        "formula": law.equation,
        **results.described(data),
        **fit.sample.settings,
        "loss_value": fit.losses.sum(),
        **headline(data.values, fit.fitted.values),
        "converged": fit.converged.all(),
    }
    return settings | fit.sample.likelihood(float(fit.losses.sum()), fit.values.size)


def _parameters(fit: LawFit) -> Result:
    names = fit.law.parameters
    errors = np.where(fit.at_bound, np.array(AT_BOUND, dtype=object), fit.errors)
    if len(fit.values) == 1:
        return results.columns({"name": names, "value": fit.values[0], "standard error": errors[0]})
    return results.columns(
        {
            "year": fit.fitted.years,
            **dict(zip(names, fit.values.T, strict=True)),
            "loss_value": fit.losses,
            **{f"{name}_se": column for name, column in zip(names, errors.T, strict=True)},
        }
    )


@worksheet_function(
    "LAW_FIT",
    "Fits a mortality law to one year, or to each year of a grid. It needs no starting values.",
    TABLE,
    _LAW,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs="parameters fitted residuals summary",
    options=(*FITTING, *READING),
    example='LAW_FIT(sample, "heligman-pollard", "parameters", "year=2019")',
)
def law_fit(request: Request) -> Outputs:
    law = law_named(request.word("law"), "Argument law")
    fit = fit_law(law, request.table(), request.options.only(*FITTING))
    data = fit.sample.data
    return {
        "parameters": lambda: _parameters(fit),
        "fitted": lambda: results.grid(fit.fitted),
        "residuals": lambda: results.grid(data, data.values - fit.fitted.values, "residual"),
        "summary": lambda: results.summary(law_settings(fit), fit.notes),
    }


def _given_parameters(law: Law, request: Request) -> Floats:
    """By name, as LAW_FIT prints them, or as bare numbers in the law's order."""
    rows, where = request.cells("parameters"), "Argument parameters"
    wanted = {name.lower(): name for name in law.parameters}
    remedy = (
        f"Give {', '.join(law.parameters)}: names with values beside them, or the values in order."
    )
    for lines in (rows, list(zip(*rows, strict=False))):
        pairs = [(text_of(line[0]).lower(), line[1]) for line in lines if len(line) > 1]
        named = [(wanted[name], cell) for name, cell in pairs if name in wanted]
        if sorted(name for name, _ in named) == sorted(law.parameters):
            cells = [dict(named)[name] for name in law.parameters]
            values = to_numbers(cells, "point", lambda place: f"{where}, {law.parameters[place]}")
            break
    else:
        if names := [word for word in request.words("parameters") if word[0].isalpha()]:
            raise XlmortError(f"It names {listed(map(quoted, names))}.", remedy, where)
        values = request.numbers("parameters").ravel()
    if len(values := values[np.isfinite(values)]) != len(law.parameters):
        raise XlmortError(f"It has {len(values)} values for {law.name}.", remedy, where)
    if (values < 0).any():
        problem = f"{law.parameters[values.argmin()]} is {values.min():g}."
        raise XlmortError(problem, "No parameter of these laws is negative.", where)
    return values


@worksheet_function(
    "LAW_RATES",
    "A law's rates at the given ages: qx for heligman-pollard, kostaki and wittstein, else mx.",
    _LAW,
    Argument("parameters", "What LAW_FIT gives for one year, or the values in that order."),
    Argument("ages", 'A range of whole ages, or a span such as "0-110".'),
    OPTIONS,
    outputs="rates",
    options=("measure", "q"),
    example='LAW_RATES("makeham", {0.0000027;1.124;0.00022}, "60-65")',
)
def law_rates(request: Request) -> Outputs:
    law, options = law_named(request.word("law"), "Argument law"), request.options
    measure = options.get("measure", "qx" if "q" in options else law.measure)
    if measure not in RATES:
        raise unknown("measure of a law's rates", measure, RATES, "Option measure")
    ages = Ages.single(request.ages("ages"))
    like = Table(ages, np.array([UNDATED]), np.zeros((len(ages), 1)), measure)
    rates, notes = rates_of(law, _given_parameters(law, request)[None], like, options)
    if measure == "mx" and (fatal := rates[:, 0] > 2).any():
        notes.append(f"m exceeds 2 at ages {ages.named(fatal)}, where a life table has q = 1.")
    settings = {"law": law.name, "formula": law.formula, "measure": measure, "q": options["q"]}
    return {
        "rates": lambda: results.grid(like, rates),
        "summary": lambda: results.summary(settings, notes),
    }


def ranked_laws(
    table: Table, names: Sequence[str], options: Options
) -> tuple[list[LawFit], dict[str, str]]:
    """The fits, best first, and why each of the other laws could not be fitted."""
    fits, failures = [], {}
    for law in tracked([law_named(name) for name in dict.fromkeys(names)], "Laws"):
        own = options.only(*FITTING).without(*["q"] * (law.measure == "qx"))
        try:
            fits.append(fit_law(law, table, own))
        except XlmortError as error:
            failures[law.name] = error
    if not fits:
        raise next(iter(failures.values()))

    def rank(fit: LawFit) -> tuple[bool, float]:
        """A loss over fewer ages is not comparable, so such a law comes last."""
        lacks_ages = len(fit.fitted.ages) < max(len(each.fitted.ages) for each in fits)
        return lacks_ages and fit.law.first_age > 0, float(fit.losses.sum())

    return sorted(fits, key=rank), {name: str(error) for name, error in failures.items()}


def law_ranking(fits: Sequence[LawFit], failures: dict[str, str]) -> tuple[Result, Notes]:
    """The table, and the notes that hold for every law."""
    common = tuple(note for note in fits[0].notes if all(note in fit.notes for fit in fits))
    last = fits[-1]
    if last.law.first_age and len(last.fitted.ages) < len(fits[0].fitted.ages):
        common += (
            f"{last.law.name} leaves out age 0, so its loss is not comparable and it comes last.",
        )
    rows: list[dict[str, Any]] = [
        law_settings(fit)
        | {"parameters": len(fit.law.parameters)}
        | {"note": " ".join(note for note in fit.notes if note not in common) or None}
        for fit in fits
    ]
    rows += [{"law": name, "note": reason} for name, reason in failures.items()]
    likelihood = ("aic", "bic") * ("aic" in rows[0])
    names = ("law", "parameters", "loss_value", *HEADLINE, *likelihood, "converged", "note")
    return results.records(names, rows), common


@worksheet_function(
    "LAW_COMPARE",
    "Fits several laws to the same rates, and ranks them by their loss, best first.",
    TABLE,
    Argument("laws", "The laws, in a range or with commas between them. By default all.", True),
    OPTIONS,
    EXPOSURE,
    outputs="ranking",
    options=(*FITTING, *READING),
    example='LAW_COMPARE(sample, "gompertz, makeham, kannisto", "year=2019; ages=40-99")',
)
def law_compare(request: Request) -> Outputs:
    fits, failures = ranked_laws(
        request.table(), request.names("laws") or list(LAWS), request.options
    )
    table, notes = law_ranking(fits, failures)
    settings = results.described(fits[0].sample.data) | fits[0].sample.settings
    return {"ranking": lambda: table, "summary": lambda: results.summary(settings, notes)}
