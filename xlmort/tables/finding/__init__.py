"""One mechanism that finds mortality tables in cells, for files and formula ranges alike.

`blocks` locates runs of rows that have ages, `columns` decides what each column holds, and
`assembly` gathers the cells into one table for each population, sex and measure.
"""

from xlmort.tables.finding.assembly import Found, NoTable, find_tables

__all__ = ["Found", "NoTable", "find_tables"]
