import hashlib
import subprocess
import sys
from pathlib import Path

import pytest
from spreadsheets import cells, stored, value
from support import command, simulated, write_csv

from xlmort import XlmortError, __version__
from xlmort.files import write_atomically
from xlmort.functions import CATALOGUE
from xlmort.readers import SAMPLE_FILE

QUICK = "--sex", "male", "--ages", "60-65", "--set", "trend=drift"


def test_help_imports_nothing_heavy():
    script = "import sys, xlmort.cli; print({'numpy', 'pandas', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert __version__ in command("--version").stdout


def test_demo_prints_the_errors_and_never_replaces_a_book(tmp_path):
    (tmp_path / "nolfi.xlsx").write_bytes(b"mine")
    result = command("demo", "-o", tmp_path)
    assert result.exit_code == 0 and all(
        f"\n{year} " in result.stdout for year in range(2020, 2024)
    )
    assert (tmp_path / "nolfi.xlsx").read_bytes() == b"mine"
    assert value(stored(tmp_path / "nolfi (2).xlsx"), "checks_ok") is True


def test_functions_lists_the_catalogue():
    listing = command("functions").stdout
    assert all(function.signature in listing for function in CATALOGUE.values())


def test_an_output_is_replaced_only_with_force_and_never_if_it_is_an_input(tmp_path):
    out = tmp_path / "caf\u00e9 au lait" / "mod\u00e8le 1.xlsx"
    assert command("run", "nolfi", SAMPLE_FILE, *QUICK, "-o", out).exit_code == 0
    first = out.read_bytes()
    assert "--force" in command("run", "nolfi", SAMPLE_FILE, *QUICK, "-o", out).stderr
    assert "--force" in command("new", "nolfi", "-o", out).stderr
    assert "also an input" in command("run", "nolfi", out, "-o", out, "--force").stderr
    assert out.read_bytes() == first
    assert (
        command("run", "nolfi", SAMPLE_FILE, *QUICK, "--horizon", 2, "-o", out, "--force").exit_code
        == 0
    )
    assert len(cells(stored(out), "forecast")[0]) == 2
    assert hashlib.sha256(SAMPLE_FILE.read_bytes()).hexdigest() in [
        row[2] for row in stored(out)["About"].values
    ]


def test_a_locked_output_gives_a_message_and_stays_whole(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    out = tmp_path / "open.xlsx"
    out.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(XlmortError, match="open in Excel"):
        write_atomically(out, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "cannot be read"),
        ([SAMPLE_FILE], "--sex female"),
        ([SAMPLE_FILE, "--sex", "male", "--years", "1900-1950"], "It holds the years 2001-2023"),
        ([SAMPLE_FILE, "--sex", "male", "--set", "penalty=3"], "does not use the option penalty"),
    ],
)
def test_bad_input_is_one_message_and_status_1(arguments, message, tmp_path):
    result = command("run", "nolfi", *arguments, "-o", tmp_path / "out.xlsx")
    assert result.exit_code == 1 and message in result.stderr and result.stderr.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


def test_wrong_usage_is_status_2():
    assert (
        command("run", "nolfi").exit_code == command("run", "nolfy", "a", "-o", "b").exit_code == 2
    )


@pytest.mark.parametrize("name", ["=1+1", "@x", "#N/A"])
def test_a_name_like_a_formula_stays_text(name, tmp_path):
    deaths, exposure, _ = simulated(ages=range(60, 65))
    inputs = write_csv(tmp_path / "=1+1.csv", deaths), write_csv(tmp_path / "e.csv", exposure)
    flags = "--set", f"population={name}"
    assert (
        command(
            "run", "nolfi", *inputs, *flags, "--set", "trend=drift", "-o", tmp_path / "o.xlsx"
        ).exit_code
        == 0
    )
    cell = cells(stored(tmp_path / "o.xlsx"), "set_population")[0][0]
    assert (cell.value, cell.data_type) == (name, "s")
    assert command("read", *inputs, *flags).stdout.splitlines()[1][0] in "'#"
