"""Excess mortality: what was observed after the last normal year, against what was expected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats
from xlmort.errors import XlmortError
from xlmort.life.table import expectancy_by_year, survivors
from xlmort.models import forecast as forecasting
from xlmort.models.forecast import Forecast, forecast
from xlmort.models.registry import fit_model
from xlmort.notes import Notes, merged, runs
from xlmort.options import Options
from xlmort.tables.measures import converted, for_fitting
from xlmort.tables.table import Table
from xlmort.tables.window import fitting_window

OPTIONS = ("horizon", *forecasting.OPTIONS)


@dataclass(frozen=True, eq=False)
class Excess:
    """`baseline` runs on past the observed years, for the horizon of the shift."""

    table: Table
    options: Options
    observed: Table
    baseline: Forecast

    def expected(self, which: str = "rates") -> Table:
        """The baseline's rates, lower or upper, in the observed cells."""
        grid: Table = getattr(self.baseline, which)
        return grid.at(self.observed.ages, self.observed.years)

    def rates(self, against: str = "rates") -> Floats:
        return self.observed.values - self.expected(against).values

    def percent(self, against: str = "rates") -> Floats:
        return 100 * self.rates(against) / self.expected(against).values

    def deaths(self, against: str = "rates") -> Floats:
        return (_central(self.observed) - _central(self.expected(against))) * self.person_years

    @cached_property
    def person_years(self) -> Floats:
        """Without exposures, those of the baseline's life table, per person at its first age."""
        if self.observed.exposure is not None:
            return self.observed.exposure
        expected = self.expected()
        q = np.minimum(converted(expected.values, expected.ages, expected.measure, "qx"), 1)
        return np.asarray(survivors(q) * q / _central(expected))

    @cached_property
    def with_shock(self) -> Forecast:
        """The paper's second forecast, which has seen the shock years."""
        first, last = self.baseline.fit.observed.years[0], self.observed.years[-1]
        kept = [
            str(part)
            for part in self.options["exclude"].parts
            if part.last < self.observed.years[0]
        ]
        options = self.options.updated(years=f"{first}-{last}", exclude=", ".join(kept) or "none")
        fit = fit_model(options["model"], self.table, options)
        return forecast(fit, options["horizon"], options)

    def shift(self) -> Table:
        shocked = self.with_shock.rates
        normal = self.baseline.rates.at(shocked.ages, shocked.years)
        return shocked.changed(values=shocked.values - normal.values)

    @cached_property
    def totals(self) -> tuple[dict[str, Floats], Notes]:
        """By year, over all ages."""
        observed = np.nansum(_central(self.observed) * self.person_years, axis=0)
        excess, most, least = (
            np.nansum(self.deaths(each), axis=0) for each in ("rates", "lower", "upper")
        )
        totals = {
            "observed_deaths": observed,
            "expected_deaths": observed - excess,
            "deaths": excess,
            "deaths_lower": least,
            "deaths_upper": most,
        }
        notes = [
            "A total's band adds up the ages' bands as if they all moved together, so it is on the "
            "wide side."
        ]
        if self.observed.exposure is None:
            totals = {}
            notes.append(
                "Without exposures, the percent over all ages is that of a life table's population."
            )
        for name, values in {
            "percent": excess,
            "percent_lower": least,
            "percent_upper": most,
        }.items():
            totals[name] = 100 * values / (observed - values)
        try:
            actual, normal = (
                expectancy_by_year(each, Options()) for each in (self.observed, self.expected())
            )
        except XlmortError as error:
            return totals, (*notes, f"There is no life expectancy. {error.problem}")
        notes.append(
            f"Life expectancy is that at age {self.observed.ages.starts[0]}, as LIFE_EXPECTANCY "
            "gives it."
        )
        lives = {
            "life_expectancy": actual,
            "baseline_life_expectancy": normal,
            "years_lost": normal - actual,
        }
        return totals | lives, tuple(notes)

    @property
    def notes(self) -> Notes:
        return merged(self.baseline.notes, self.observed.notes, self.totals[1])


def _central(table: Table) -> Floats:
    return converted(table.values, table.ages, table.measure, "mx")


def excess(table: Table, last_normal_year: int, options: Options) -> Excess:
    """If `years` runs past the last normal year, it also ends the years that are compared."""
    runs_past = "years" in options and options["years"].last > last_normal_year
    window = fitting_window(table, options if runs_past else options.without("years"))
    later = window.years > last_normal_year
    if later.all() or not later.any():
        side = "up to" if later.all() else "after"
        problem = f"The table has no year {side} the last normal year, {last_normal_year}."
        raise XlmortError(problem, f"It holds the years {runs(window.years)}.")
    normal, own = table.take(years=table.years <= last_normal_year), options
    if runs_past:
        own = options.updated(years=f"{options['years'].first}-{normal.years[-1]}")
    fit = fit_model(options["model"], normal, own)
    horizon = window.years[-1] - fit.window.years[-1] + options["horizon"]
    observed = for_fitting(window.at(fit.observed.ages, window.years[later]), window.measure)
    if (missing := np.isnan(observed.values)).any():
        observed = observed.noting(f"Missing rates have no excess: {observed.places(missing)}.")
    return Excess(table, options, observed, forecast(fit, int(horizon), options))
