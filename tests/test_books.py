"""Every analysis's workbook: in LibreOffice, from a blank, refitted, and on awkward data."""

import io

import numpy as np
import openpyxl
import pytest
from spreadsheets import (
    block,
    cells,
    error_cells,
    failed_checks,
    paste,
    recalculated,
    stored,
    value,
)
from support import ROOT, body, command, grid, numbers, shared, simulated, write_csv

from xlmort import call
from xlmort.options import Options
from xlmort.reports.books import filled_book
from xlmort.reports.catalogue import ANALYSES, analysis_named
from xlmort.reports.sources import read_source

OTHERS = [name for name in ANALYSES if name != "nolfi"]


def example(name):
    return ROOT / f"workbooks/{name}.xlsx"


def checked(analysis, paths, options=""):
    given = Options.parse(options)
    book = stored(
        io.BytesIO(filled_book(analysis_named(analysis), read_source(paths, given), given).content)
    )
    assert (failed_checks(book), error_cells(book)) == ([], [])
    assert value(book, "checks_ok") is True
    findings = [value(book, name) for name in book.defined_names if name.startswith("finding_")]
    assert all(findings), findings
    return book


@pytest.mark.parametrize("name", OTHERS)
def test_libreoffice_agrees_with_the_engine(name, tmp_path):
    (whole,) = recalculated([openpyxl.load_workbook(example(name))], tmp_path)
    assert (value(whole, "checks_ok"), failed_checks(whole), error_cells(whole)) == (True, [], [])
    ours = stored(example(name))
    for finding in (each for each in ours.defined_names if each.startswith("finding_")):
        assert value(whole, finding) == value(ours, finding)


def test_premiums_follow_the_interest_cell_and_the_checks_notice(tmp_path):
    book = openpyxl.load_workbook(example("life-table"))
    cells(book, "set_interest")[0][0].value = 0
    (book,) = recalculated([book], tmp_path)
    assert value(book, "single_premium") == pytest.approx(1) and value(book, "checks_ok") is False
    assert "No solver value is stale" in value(book, "checks_state")


def test_the_books_give_what_the_formulas_give(male):
    window = "years=2001-2019"
    future = call("LC_FORECAST", male, 20, "rates", window)
    book = stored(example("lee-carter"))
    assert block(book, "forecast") == pytest.approx(body(call("MORT_CONVERT", future, "mx")))
    assert block(book, "table_lived")[:121] == pytest.approx(
        numbers(call("LIFE_TABLE", future, "year=2039"), "Lx")
    )
    book, far = stored(example("forecast")), call("MORT_FORECAST", male, 35, "rates", window)
    assert block(book, "forecast") == pytest.approx(body(far)[:, :30])
    assert block(book, "basis_annuity")[1] == pytest.approx(
        call("LIFE_ANNUITY", far, 65, 0.03, "cohort=1955")[0][0]
    )
    assert block(book, "future_improvement")[:, 1:] == pytest.approx(
        body(call("MORT_IMPROVEMENT", far))[:, :29]
    )
    totals = call("MORT_EXCESS", male, 2019, "totals")
    assert block(stored(example("excess")), "total_percent") == pytest.approx(
        numbers(totals, "percent"), abs=1e-6
    )


def test_pasted_data_calculates_in_the_blank_templates(male, tmp_path):
    rates = call("MORT_CONVERT", male, "mx")
    books = {name: openpyxl.load_workbook(ROOT / f"templates/{name}.xlsx") for name in OTHERS}
    for book in books.values():
        paste(book, "data", male if value(book, "data") == "qx" else rates)
    cells(books["life-table"], "set_interest")[0][0].value = 0.05
    done = dict(zip(books, recalculated(list(books.values()), tmp_path), strict=True))
    assert {name: error_cells(book) for name, book in done.items()} == {name: [] for name in done}
    assert all(value(book, "checks_state").startswith("NOT CHECKED") for book in done.values())

    life = done["life-table"]
    assert value(life, "premium") == pytest.approx(
        call("LIFE_PREMIUM", male, 40, 0.05, "year=2023")[0][0]
    )
    reserves = call("LIFE_RESERVE", male, 40, [list(range(60))], 0.05, "year=2023")[0]
    assert block(life, "reserve_t")[:60] == pytest.approx(reserves, abs=1e-12)
    line = numbers(call("LAW_FIT", male, "gompertz", None, "year=2023; loss=wls"), "value")
    assert [value(done["laws"], f"method_2_{name}") for name in ("alpha", "beta")] == pytest.approx(
        line
    )
    logs = np.log(body(rates))
    centred = logs - logs.mean(axis=1, keepdims=True)
    k = centred.sum(axis=0)
    ahead = logs.mean(axis=1) + centred @ k / (k @ k) * (k[-1] + (k[-1] - k[0]) / 22)
    assert block(done["lee-carter"], "forecast")[:100, 0] == pytest.approx(np.exp(ahead))


@pytest.mark.parametrize("name", OTHERS)
def test_a_refit_gives_the_same_book(name, tmp_path):
    assert command("run", name, example(name), "-o", tmp_path / "again.xlsx").exit_code == 0
    first, again = stored(example(name)), stored(tmp_path / "again.xlsx")
    assert again.sheetnames == first.sheetnames
    for finding in (each for each in first.defined_names if each.startswith("finding_")):
        assert value(again, finding) == value(first, finding)


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize(
    "ages", [range(60, 90), range(20, 45), range(30, 100, 5)], ids=["old", "young", "groups"]
)
def test_deaths_and_exposures(name, ages, tmp_path):
    deaths, exposure, _ = simulated(ages=ages, years=range(2008, 2022), exposure=2e4)
    paths = [
        write_csv(tmp_path / "deaths.csv", deaths),
        write_csv(tmp_path / "exposure.csv", exposure),
    ]
    options = {
        "nolfi": "trend=evt; horizon=3",
        "lee-carter": "band=observed; horizon=3; exclude=2010",
        "forecast": "horizon=3",
        "excess": "models=auto, lee-carter",
        "life-table": "close=open" * (ages[-1] < 75),
    }
    checked(name, paths, options.get(name, ""))


@pytest.mark.parametrize("name", ANALYSES)
def test_an_abridged_table_with_an_open_group(name):
    years = "year=2015" if name in ("laws", "life-table") else "years=2005-2021"
    checked(name, [shared("data/tables/indonesia_abridged_mx.csv")], f"{years}; groups=open")


@pytest.mark.parametrize(
    "options",
    [
        "",
        "a0=coale-demeny; sex=female; kind=endowment; term=20; pay=10",
        "close=last; kind=pure-endowment; term=5; interest=0",
        "close=open; term=10; defer=5; radix=1",
        "close=kannisto; ages=30-99; age=70",
        "cohort=1930",
    ],
)
@pytest.mark.parametrize(
    ("measure", "end"), [("qx", "closed"), ("mx", "cut"), ("mx", "open"), ("qx", "groups")]
)
def test_each_way_to_end_a_life_table(options, measure, end, tmp_path):
    starts = np.array([0, 1, *range(5, 95, 5)]) if end == "groups" else np.arange(96)
    rates = np.outer(0.01 * 0.2**starts + 5e-5 * 1.095**starts, 0.995 ** np.arange(46))
    ages = starts.tolist()
    if end == "groups":
        rates = 1 - np.exp(-np.diff(starts, append=95)[:, None] * rates)
    if measure == "qx":
        rates[-1] = 1
    if end == "open":
        ages[-1] = "95+"
    path = write_csv(tmp_path / "rates.csv", grid(measure, ages, range(1980, 2026), rates))
    checked("life-table", [path], options)


@pytest.mark.parametrize("name", ["laws", "life-table"])
def test_one_year_without_a_date(name):
    checked(name, [shared("data/tables/tmpi2023_qx.csv")], "sex=female")
    checked(name, [shared("data/tables/malaysia_mean_mx.csv")], "sex=male")


def test_a_flag_cannot_relabel_a_books_data_and_can_change_its_basis(tmp_path):
    def run(*flags):
        return command(
            "run",
            "life-table",
            example("life-table"),
            *flags,
            "-o",
            tmp_path / "out.xlsx",
            "--force",
        )

    assert "holds the sex 'male'" in run("--sex", "female").stderr
    assert "premium          0.01" in run("--years", "2010").stdout
    assert value(stored(tmp_path / "out.xlsx"), "set_year") == 2010
    assert run("--set", "cohort=1922", "--set", "age=80").exit_code == 0


def test_excess_takes_the_end_of_years_as_the_last_normal_one(tmp_path):
    path = write_csv(tmp_path / "rates.csv", call("MORT_SAMPLE", "male", "ages=70-89"))
    assert (
        value(checked("excess", [path], "years=2001-2015; models=auto"), "set_last_normal_year")
        == 2015
    )


def test_a_publishers_projections_are_not_scored(tmp_path):
    years = np.arange(2002, 2100, 5)
    rates = grid(
        "mx", range(60, 90), years, np.outer(0.01 * 1.1 ** np.arange(30), 0.99 ** (years - 2000))
    )
    book = checked("forecast", [write_csv(tmp_path / "wpp.csv", rates)], "models=auto")
    assert "Errors" not in book.sheetnames
