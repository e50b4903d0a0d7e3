"""Putting deaths or rates together with their exposures, by label."""

import numpy as np

from xlmort.errors import XlmortError
from xlmort.notes import merged, runs
from xlmort.tables.table import Table


def paired(counts: Table, exposure: Table) -> Table:
    """Rates with their exposures. `counts` holds deaths, qx or mx."""
    if len(counts.years) == len(exposure.years) == 1 and counts.is_dated != exposure.is_dated:
        year = np.maximum(counts.years, exposure.years)
        counts, exposure = counts.changed(years=year), exposure.changed(years=year)
    shared = {group[:2] for group in exposure.ages}
    ages = np.array([group[:2] in shared for group in counts.ages])
    years = np.isin(counts.years, exposure.years)
    if not ages.any() or not years.any():
        problem = (
            f"The {counts.measure} (ages {counts.ages.extent}, years {runs(counts.years)}) and the "
            f"exposures (ages {exposure.ages.extent}, years {runs(exposure.years)}) share no cell."
        )
        raise XlmortError(problem, "Give both over the same ages, groups and years.")
    common = counts.take(ages, years)
    notes = []
    if common.values.shape != counts.values.shape or common.values.shape != exposure.values.shape:
        dated = f" and the years {runs(common.years)}" if common.is_dated else ""
        notes.append(f"Only the ages {common.ages.extent}{dated} have both values and exposures.")
    values, lived = common.values, exposure.at(common.ages, common.years).values
    if counts.measure == "deaths":
        if np.nansum(values) > np.nansum(lived) and (values > lived).sum() > (values < lived).sum():
            values, lived = lived, values
            notes.append("The deaths exceed the exposures: the two are taken as swapped.")
        if (unexposed := (values > 0) & (lived == 0)).any():
            notes.append(f"Deaths without exposure are left out: {common.places(unexposed)}.")
        values = np.divide(values, lived, out=np.full_like(values, np.nan), where=lived > 0)
    return common.changed(
        values=values,
        measure="mx" if counts.measure == "deaths" else counts.measure,
        exposure=lived,
        population=counts.population or exposure.population,
        sex=counts.sex or exposure.sex,
        notes=merged(counts.notes, exposure.notes, notes),
    )


def exposure_from_population(population: Table, before_change: Table | None, start: bool) -> Table:
    """`start` says that the counts are those of 1 January, as HMD's are."""
    if not start:
        note = "The population is taken as a mid-year count, and stands for the exposure."
        return population.changed(measure="exposure").noting(note)
    closing = population.at(population.ages, population.years + 1).values
    if before_change is not None:
        old_territory = before_change.at(population.ages, population.years + 1).values
        closing = np.where(np.isnan(old_territory), closing, old_territory)
    note = "The exposure is the mean of the populations on 1 January of a year and of the next."
    exposure = population.changed(values=(population.values + closing) / 2, measure="exposure")
    return exposure.take(years=np.isin(population.years + 1, population.years)).noting(note)
