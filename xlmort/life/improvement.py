"""Yearly rates of mortality improvement."""

import numpy as np

from xlmort.errors import XlmortError
from xlmort.tables.measures import for_fitting
from xlmort.tables.table import Table


def improvement(table: Table) -> Table:
    """1 - rate / the rate of the year before; over a gap, the yearly rate that compounds to it."""
    if len(table.years) < 2:
        raise XlmortError("Improvement needs two years or more.", "Give a grid of ages by years.")
    table = for_fitting(table, table.measure)
    if (zeros := table.values == 0).any():
        table = table.noting(f"A rate of zero gives no improvement: {table.places(zeros)}.")
    logs = np.log(np.where(table.values > 0, table.values, np.nan))
    values = -np.expm1(np.diff(logs, axis=1) / np.diff(table.years))
    return table.changed(years=table.years[1:], values=values, exposure=None)
