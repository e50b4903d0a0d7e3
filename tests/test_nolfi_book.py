"""The Nolfi workbook's formulas, against the engine and in a real spreadsheet."""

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
from xlmort.readers import SAMPLE_FILE
from xlmort.reports.examples import example_book

EXAMPLE, TEMPLATE = ROOT / "workbooks/nolfi.xlsx", ROOT / "templates/nolfi.xlsx"
WINDOW = "years=2001-2019"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """The kept example's ARIMA values depend on the machine in their sixth digit."""
    path = tmp_path_factory.mktemp("example") / "nolfi.xlsx"
    path.write_bytes(example_book("nolfi").content)
    return path


def assert_agrees_with_the_engine(book, rates, options, horizon):
    fit_options = options.replace("trend=drift", "")
    for name, expected in {
        "lambda_x": call("NOLFI_FIT", rates, "lambda", fit_options),
        "alpha_t": call("NOLFI_FIT", rates, "alpha", fit_options),
        "forecast": call("NOLFI_FORECAST", rates, horizon, "rates", options),
        "forecast_upper": call("NOLFI_FORECAST", rates, horizon, "upper", options),
    }.items():
        found = block(book, name)
        np.testing.assert_allclose(found[np.isfinite(found)], body(expected).ravel(), rtol=1e-9)
    errors = call(
        "MORT_ERRORS", rates, call("NOLFI_FORECAST", rates, horizon, None, options), "by=year"
    )
    for name in ("rmse", "mae", "mape", "no_change_mape"):
        np.testing.assert_allclose(
            block(book, f"error_{name}")[:4], numbers(errors, name), rtol=1e-9
        )
    assert error_cells(book) == []


def test_libreoffice_recalculates_follows_an_edit_and_fills_the_blank(fresh, male, tmp_path):
    whole, edited, changed, blank = (
        openpyxl.load_workbook(path) for path in (*[fresh] * 3, TEMPLATE)
    )
    cells(edited, "data")[41][10].value *= 1.5
    cells(changed, "set_log")[0][0].value = 10
    paste(blank, "data", male)
    cells(blank, "set_years")[0][0].value = "2001-2019"
    cells(blank, "set_exclude")[0][0].value = "2004, 2007-2009"
    whole, edited, changed, blank = recalculated([whole, edited, changed, blank], tmp_path)

    assert value(whole, "checks_ok") is True
    assert_agrees_with_the_engine(whole, male, WINDOW, 4)
    assert value(blank, "checks_ok") is False and "NOT CHECKED" in value(blank, "checks_state")
    assert_agrees_with_the_engine(
        blank, male, f"{WINDOW}; exclude=2004, 2007-2009; trend=drift", 10
    )

    np.testing.assert_allclose(block(changed, "lambda_x"), block(whole, "lambda_x") / np.log(10))
    assert "Settings are as the engine used them" in failed_checks(changed)

    male[41][10] *= 1.5
    np.testing.assert_allclose(
        block(edited, "lambda_x"), body(call("NOLFI_FIT", male, "lambda", WINDOW))[:, 0], rtol=1e-9
    )
    assert value(edited, "checks_ok") is False and "Data is as the engine saw it" in failed_checks(
        edited
    )
    assert "ARIMA" in value(edited, "summary_state") and "xlmort run nolfi" in value(
        edited, "summary_state"
    )


def test_the_saved_values_are_the_engines_and_the_steps_are_formulas(fresh, male):
    assert_agrees_with_the_engine(stored(fresh), male, WINDOW, 4)
    book = openpyxl.load_workbook(EXAMPLE)
    for name in ("lambda_x", "alpha_t", "fitted", "forecast", "error_mape"):
        assert all(cell.data_type == "f" for row in cells(book, name) for cell in row)
    assert [cell.value for cell in cells(book, "data")[0]] == male[0]
    assert book.sheetnames[:3] == ["Summary", "Settings", "Data"] and book.sheetnames[-2:] == [
        "Checks",
        "About",
    ]


@pytest.mark.parametrize(
    "options",
    [
        "variant=original",
        "variant=generalized; smooth=paper; jumpoff=observed",
        "variant=first; nonpositive=keep; trend=arima(1,1,0)",
        "variant=third; nonpositive=drop; band=observed",
        "smooth=auto; jumpoff=smoothed; log=10; level=80; exclude=2001, 2010, 2018-2019",
        "horizon=200; nonpositive=keep; years=2001-2023; variant=third",
    ],
)
def test_every_option_has_formulas_that_agree_with_the_engine(options, tmp_path):
    settings = {"ages": "15-45", "years": "2001-2019", "trend": "drift"} | dict(
        each.strip().split("=") for each in options.split(";")
    )
    flags = [part for name, text in settings.items() for part in ("--set", f"{name}={text}")]
    result = command(
        "run", "nolfi", SAMPLE_FILE, "--sex", "male", *flags, "-o", tmp_path / "out.xlsx"
    )
    book = stored(tmp_path / "out.xlsx")
    assert failed_checks(book) == [] and error_cells(book) == [] and result.exit_code == 0


def test_zeros_gaps_groups_and_periods(tmp_path):
    deaths, exposure, _ = simulated(ages=range(50, 90, 5), years=range(1950, 2020, 5), exposure=150)
    deaths[-1][0] = exposure[-1][0] = "85+"
    deaths[1][1], deaths[3][4] = 0, None
    deaths[2][1:] = [None] * 14
    inputs = write_csv(tmp_path / "d.csv", deaths), write_csv(tmp_path / "e.csv", exposure)
    assert (
        command(
            "run",
            "nolfi",
            *inputs,
            "--set",
            "years=1950-2005; trend=drift",
            "-o",
            tmp_path / "a.xlsx",
        ).exit_code
        == 0
    )
    assert command("run", "nolfi", tmp_path / "a.xlsx", "-o", tmp_path / "b.xlsx").exit_code == 0
    first, refit = stored(tmp_path / "a.xlsx"), stored(tmp_path / "b.xlsx")
    np.testing.assert_allclose(block(refit, "forecast"), block(first, "forecast"), rtol=1e-9)
    assert error_cells(first) == []


def test_a_refit_takes_in_edits_and_added_years(male, tmp_path):
    book = openpyxl.load_workbook(EXAMPLE)
    for number, row in enumerate(cells(book, "data")):
        row[-1].offset(0, 1).value = row[-1].value + (number == 0)
    cells(book, "set_years")[0][0].value = "2005-2024"
    cells(book, "set_trend")[0][0].value = "drift"
    book.save(tmp_path / "edited.xlsx")
    assert (
        command("run", "nolfi", tmp_path / "edited.xlsx", "-o", tmp_path / "out.xlsx").exit_code
        == 0
    )
    longer = grid(
        "qx", range(100), range(2001, 2025), np.column_stack([body(male), body(male)[:, -1]])
    )
    expected = body(call("NOLFI_FORECAST", longer, 4, None, "years=2005-2024; trend=drift"))
    np.testing.assert_allclose(
        block(stored(tmp_path / "out.xlsx"), "forecast"), expected, rtol=1e-9
    )


def test_untouched_hmd_files_run_with_no_ages(tmp_path):
    files = shared("data/hmd/USA/Exposures_1x1.txt"), shared("data/hmd/USA/Deaths_1x1.txt")
    result = command(
        "run",
        "nolfi",
        *files,
        "--sex",
        "male",
        "--years",
        "1933-2019",
        "--horizon",
        4,
        "-o",
        tmp_path / "usa.xlsx",
    )
    assert result.exit_code == 0 and "2023" in result.stdout and "checks pass" in result.stderr
