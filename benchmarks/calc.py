"""The cost of a call in LibreOffice Calc, and of many calls on one fit."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from measure import report

from xlmort import call
from xlmort.models import registry

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from calc_session import calc_session

OURS = "org.xlmort.Functions."
CALLS = 1000

with tempfile.TemporaryDirectory() as folder, calc_session(Path(folder)) as calc:
    calc.open()
    calc.put("A1:B3", [["age", "mx"], [60, 0.01], [61, 0.02]])
    calc.formulas(f"D1:D{CALLS}", [[f'={OURS}MORT_CONVERT(A1:B3;"qx")']] * CALLS)
    calc.recalculate()
    report(
        "A small call in Calc",
        1e3 * median(calc.recalculate() for _ in range(5)) / CALLS,
        "ms",
        at_most=2,
    )

    calc.open()
    sample = call("MORT_SAMPLE", "male")
    calc.put("A1:X101", sample)
    cells = [(horizon, row) for horizon in range(1, 11) for row in range(2, 102)]
    calc.formulas(
        f"Z1:Z{CALLS}",
        [[f"=INDEX({OURS}NOLFI_FORECAST(A1:X101;{h});{row};{h + 1})"] for h, row in cells],
    )
    report(f"{CALLS:,} forecasts of one 100 x 23 grid in Calc", calc.recalculate(), "s")

# The worker answers through xlmort.call, where the fits can be counted.
for horizon, _ in cells:
    call("NOLFI_FORECAST", [list(row) for row in sample], horizon)
report("  fits computed for those calls", registry._cached_fit.cache_info().misses, at_most=1)
