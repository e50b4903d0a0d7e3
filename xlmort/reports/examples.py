"""The worked examples on the bundled sample, which `demo` writes and workbooks/ holds."""

from xlmort.options import Options
from xlmort.readers import SAMPLE_FILE
from xlmort.reports.books import Book, filled_book
from xlmort.reports.catalogue import analysis_named
from xlmort.reports.sources import read_source

_SAMPLE = "population=United States; sex=male"
EXAMPLES = {
    "nolfi": "years=2001-2019; horizon=4",
}
DEMO = {
    "nolfi": "Nolfi forecast for US males, fitted to 2001-2019: errors of q by year (MAPE in %)",
}


def example_book(name: str) -> Book:
    options = Options.parse(f"{_SAMPLE}; {EXAMPLES[name]}")
    return filled_book(analysis_named(name), read_source([SAMPLE_FILE], options), options)
