"""The worked examples on the bundled sample, which `demo` writes and workbooks/ holds."""

from xlmort.options import Options
from xlmort.readers import SAMPLE_FILE
from xlmort.reports.books import Book, filled_book
from xlmort.reports.catalogue import analysis_named
from xlmort.reports.sources import read_source

_SAMPLE = "population=United States; sex=male"
EXAMPLES = {
    "nolfi": "years=2001-2019; horizon=4",
    "lee-carter": "ages=0-99; years=2001-2019; horizon=20",
    "laws": "ages=0-99; year=2019",
    "excess": "ages=0-99; last_normal_year=2019",
    "life-table": "year=2019",
    "forecast": "ages=0-99; years=2001-2019",
}
DEMO = {
    "nolfi": "Nolfi forecast for US males, fitted to 2001-2019: errors of q by year (MAPE in %)",
    "excess": "The pandemic's excess mortality of US males, against a baseline from 2019",
}


def example_book(name: str) -> Book:
    options = Options.parse(f"{_SAMPLE}; {EXAMPLES[name]}")
    return filled_book(analysis_named(name), read_source([SAMPLE_FILE], options), options)
