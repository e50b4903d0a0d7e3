"""The filler: a layout and its data into a calculated workbook, new or from a template."""

from xlmort.reports.filler.book import Filled, fill

__all__ = ["Filled", "fill"]
