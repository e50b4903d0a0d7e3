"""A folder or a job list goes in; whole workbooks and an index come out, whatever happens."""

import errno
import os
import subprocess
import sys

import openpyxl
import pytest
from spreadsheets import stored, value
from support import ROOT, command, shared, simulated, write_csv

from xlmort.reports.catalogue import ANALYSES

QUICK = ("--analysis", "life-table", "--jobs", "1")


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(("north", "south")):
        (tmp_path / "in" / name).mkdir(parents=True)
        deaths, exposure, _ = simulated(seed, ages=range(60, 90), years=range(2010, 2020))
        write_csv(tmp_path / "in" / name / "deaths.csv", deaths)
        write_csv(tmp_path / "in" / name / "exposure.csv", exposure)
    return tmp_path / "in"


def index(output, sheet="Index"):
    rows = [
        row[1:]
        for row in stored(output / "index.xlsx")[sheet].iter_rows(min_row=4, values_only=True)
    ]
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def states(output):
    return {row["workbook"]: row["state"] for row in index(output)}


def test_a_failing_job_stops_no_other_and_the_index_links_the_books(folder, tmp_path):
    (folder / "login.txt").write_text("<html>Log in</html>")
    result = command(
        "batch", folder, "-o", out := tmp_path / "out", "--analysis", "life-table", "--jobs", "2"
    )
    assert result.exit_code == 1 and "login page" in result.stderr
    assert states(out) == {
        "login-life-table": "failed",
        "north-life-table": "done",
        "south-life-table": "done",
    }
    links = [
        cell.hyperlink.target for cell in stored(out / "index.xlsx")["Index"]["B"] if cell.hyperlink
    ]
    assert links == ["north-life-table.xlsx", "south-life-table.xlsx"]
    assert index(out)[1]["premium"] == pytest.approx(value(stored(out / links[0]), "premium"))


def test_a_rerun_skips_follows_changes_and_keeps_edits(folder, tmp_path):
    def rerun(*flags):
        assert command("batch", folder, "-o", tmp_path / "out", *QUICK, *flags).exit_code == 0
        return list(states(tmp_path / "out").values())

    assert rerun() == ["done"] * 2 and rerun() == ["up to date"] * 2
    write_csv(
        folder / "south/deaths.csv", simulated(9, ages=range(60, 90), years=range(2010, 2020))[0]
    )
    assert rerun() == ["up to date", "done"]
    book = openpyxl.load_workbook(path := tmp_path / "out/north-life-table.xlsx")
    book["Summary"]["A40"] = "Reviewed"
    book.save(path)
    assert rerun("--set", "interest=0.05") == ["edited", "done"]
    assert stored(path)["Summary"]["A40"].value == "Reviewed"
    assert rerun("--set", "interest=0.05", "--template", ROOT / "templates/life-table.xlsx") == [
        "edited",
        "done",
    ]
    assert rerun("--force") == ["done"] * 2


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_job_list_whose_columns_are_options(kind, folder, tmp_path):
    jobs = [
        {"name": "../up", "input": "in/north", "analysis": "life-table", "ages": "70-89"},
        {"name": "=1+1", "input": "in/south", "analysis": "laws", "ages": "70-89"},
        {"name": "bad", "input": "in/south", "analysis": "laws", "ages": "old"},
    ]
    path = tmp_path / f"jobs.{kind}"
    if kind == "csv":
        write_csv(path, [list(jobs[0]), *(job.values() for job in jobs)])
    else:
        book = openpyxl.load_workbook(ROOT / "templates/batch.xlsx")
        header = next(
            row for row in book.worksheets[0].iter_rows() if "input" in [cell.value for cell in row]
        )
        for number, job in enumerate(jobs, start=1):
            for cell in (cell for cell in header if cell.value in job):
                cell.offset(number).value, cell.offset(number).data_type = job[cell.value], "s"
        book.save(path)
    assert command("batch", path, "-o", out := tmp_path / "out", "--jobs", "1").exit_code == 1
    assert states(out) == {"up": "done", "1+1": "done", "bad": "failed"}
    assert "Option ages" in index(out)[2]["notes"] and not (tmp_path / "up.xlsx").exists()
    assert value(stored(out / "up.xlsx"), "set_ages") == "70-89"


def whole_books(output):
    return {path.stem: value(stored(path), "xlmort_format") for path in output.glob("*.xlsx")}


KILLED = """
import os, pathlib, sys
from xlmort.cli import main
left, replace = int(sys.argv.pop(1)), pathlib.Path.replace
def dying(self, target):
    global left
    left -= 1
    return replace(self, target) if left else os._exit(9)
pathlib.Path.replace = dying
main()
"""


@pytest.mark.parametrize("write", [2, 3, 6])
def test_a_killed_batch_leaves_whole_books_and_the_rerun_completes_it(write, folder, tmp_path):
    arguments = ["batch", folder, "-o", out := tmp_path / "out", *QUICK]
    assert (
        subprocess.run(
            [sys.executable, "-c", KILLED, str(write), *arguments], capture_output=True
        ).returncode
        == 9
    )
    assert len(whole_books(out)) == (write - 1) // 2
    assert command(*arguments).exit_code == 0
    assert set(states(out).values()) <= {"done", "up to date"} and len(whole_books(out)) == 3
    assert not list(out.rglob("*partial"))


def test_a_full_disk_keeps_the_old_books(folder, tmp_path, monkeypatch):
    arguments = ["batch", folder, "-o", out := tmp_path / "out", *QUICK]
    command(*arguments)
    before = {path: path.read_bytes() for path in out.glob("*.xlsx")}

    def full(descriptor):
        if os.fstat(descriptor).st_size > 5000:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        result = command(*arguments, "--set", "interest=0.05")
    assert result.exit_code == 1 and "No space left" in result.stderr
    assert {path: path.read_bytes() for path in out.glob("*.xlsx")} == before
    assert command(*arguments, "--set", "interest=0.05").exit_code == 0
    assert list(states(out).values()) == ["done"] * 2


@pytest.mark.parametrize("analysis", ANALYSES)
def test_iceland_in_each_analysis(analysis, tmp_path):
    flags = (
        "--analysis",
        analysis,
        "--sex",
        "female",
        *["--years", "1990-2023"] * (analysis in ("nolfi", "lee-carter")),
    )
    result = command("batch", shared("data/hmd/ISL"), "-o", tmp_path, *flags)
    assert result.exit_code == 0 and list(states(tmp_path).values()) == ["done"]


def test_the_nolfi_study_puts_the_papers_table_in_the_index(tmp_path):
    header, *jobs = (ROOT / "studies/nolfi-paper.csv").read_text().splitlines()
    (path := tmp_path / "study.csv").write_text("\n".join([header, jobs[2]]))
    assert (
        command("batch", path, "--data", shared("data/hmd"), "-o", tmp_path / "out").exit_code == 0
    )
    errors = {row["year"]: row["mape"] for row in index(tmp_path / "out", "Table 1")}
    assert [errors[2020], errors[2021]] == pytest.approx([35.5, 36.8], rel=0.05)
