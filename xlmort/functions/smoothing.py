"""The smoothing function."""

from xlmort.evaluation.errors import headline
from xlmort.functions import results
from xlmort.functions.declaration import (
    EXPOSURE,
    OPTIONS,
    OUTPUT,
    TABLE,
    Outputs,
    worksheet_function,
)
from xlmort.functions.request import Request
from xlmort.options import READING, SMOOTHING
from xlmort.tables.window import select


@worksheet_function(
    "WH_SMOOTH",
    "Graduates rates by Whittaker-Henderson, along age or along both age and year.",
    TABLE,
    OUTPUT,
    OPTIONS,
    EXPOSURE,
    outputs="smoothed lower upper summary",
    options=(*SMOOTHING, "ages", "years", "year", *READING),
    example='WH_SMOOTH(sample, "smoothed", "year=2019; ages=1-20")',
)
def wh_smooth(request: Request) -> Outputs:
    from xlmort.smoothing.rates import smooth

    table = select(request.table(), request.options)
    smoothed = smooth(table, request.options)

    def summary() -> results.Result:
        errors = headline(smoothed.observed.values, smoothed.rates)
        return results.summary(
            results.described(table) | smoothed.settings | errors, smoothed.notes
        )

    return {
        "smoothed": lambda: results.grid(table, smoothed.rates),
        "lower": lambda: results.grid(table, smoothed.lower),
        "upper": lambda: results.grid(table, smoothed.upper),
        "summary": summary,
    }
