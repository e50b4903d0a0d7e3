"""The Nolfi workflow against a plain script, and the cost of a worksheet call."""

import sys
import tempfile
from pathlib import Path

from measure import SHARED, XLMORT, fresh, hmd_cells, report, run, seconds

files = [SHARED / "data/hmd/USA" / name for name in ("Deaths_1x1.txt", "Exposures_1x1.txt")]
with tempfile.TemporaryDirectory() as folder:
    flags = ["--sex", "male", "--years", "1933-2019", "--horizon", 4, "--force"]
    ours = [*XLMORT, "run", "nolfi", *files, *flags, "-o", f"{folder}/usa.xlsx"]
    plain = [
        sys.executable,
        Path(__file__).with_name("plain_nolfi.py"),
        *files,
        f"{folder}/plain.xlsx",
    ]
    own_time, plain_time = seconds(lambda: run(*ours), lambda: run(*plain), rounds=5)
    report("USA workbook", own_time, "s")
    report("  over a plain script's time", own_time / plain_time, "x", at_most=2)
    report("  peak memory", run(*ours), "MB", at_most=400)

help_time, pandas_time = seconds(
    lambda: run(*XLMORT, "--help"), lambda: run(sys.executable, "-c", "import pandas")
)
report("xlmort --help over importing pandas", help_time / pandas_time, "x", at_most=1)

from xlmort import call  # noqa: E402 - a large parent would count towards the peak memory above

rates = call(
    "MORT_CONVERT",
    call("MORT_RATES", *hmd_cells("USA", "male", "ages=0-100; years=1933-2019")),
    "qx",
)
nudged = fresh(rates)
report(
    "NOLFI_FIT on 101 x 87 cells, never cached",
    1e3 * seconds(lambda: call("NOLFI_FIT", nudged(), "fitted"), rounds=50),
    "ms",
    at_most=10,
)
report(
    "NOLFI_FORECAST repeated",
    1e3 * seconds(lambda: call("NOLFI_FORECAST", rates, 10), rounds=50),
    "ms",
    at_most=10,
)
