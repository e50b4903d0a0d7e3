import weakref
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.styles import Font
from openpyxl.worksheet.formula import ArrayFormula
from spreadsheets import stored
from support import ROOT, body, command, failure

from xlmort import call
from xlmort.xlsx.evaluation import Evaluation

SAMPLE = 'MORT_SAMPLE("male","ages=60-64; years=2015-2019")'
RATES = call("MORT_SAMPLE", "male", "ages=60-64; years=2015-2019")
DECLINE = body(call("NOLFI_FIT", RATES, "lambda"))[:, 0]


def book_with(path, **formulas):
    book = openpyxl.Workbook()
    for cell, formula in formulas.items():
        book.active[cell] = formula
    book.save(path)
    return path


def recalc(path, *flags):
    out = path.with_name(f"{path.stem}+.xlsx")
    result = command("recalc", path, "-o", out, *flags)
    return out, result


def values(sheet, area):
    return [[cell.value for cell in row] for row in sheet[area]]


@pytest.mark.parametrize(
    "prefix", ["", "_xludf.", "[1]!", "'C:\\Add ins\\xlmort.xlam'!", "ORG.XLMORT.FUNCTIONS."]
)
def test_chained_calls_spill_in_any_order_and_under_any_prefix(tmp_path, prefix):
    path = book_with(
        tmp_path / "a.xlsx",
        A1="=SUM(D2:D6)",
        C1=f'={prefix}nolfi_fit(_xlfn.ANCHORARRAY(A10),"lambda")',
        F1=f'=INDEX({prefix}NOLFI_FORECAST(A10:F15,1,,"trend=drift"),2,2)',
        A10=f"={prefix}{SAMPLE}",
    )
    sheet = stored(recalc(path)[0]).active
    assert values(sheet, "A10:F15") == RATES and sheet["A1"].value == pytest.approx(DECLINE.sum())
    assert sheet["F1"].value == pytest.approx(
        call("NOLFI_FORECAST", RATES, 1, None, "trend=drift")[1][1]
    )


def test_an_evaluation_is_freed():
    """Or a batch's worker would keep every workbook that it has calculated."""
    evaluation = weakref.ref(Evaluation((ROOT / "templates/batch.xlsx").read_bytes(), {}))
    assert evaluation() is None


def test_a_spill_shrinks_with_its_result_and_a_fixed_array_keeps_its_size(tmp_path):
    path = book_with(
        tmp_path / "a.xlsx",
        A1="ages=0-4; year=2019",
        A2='=MORT_SAMPLE("male",A1)',
        E1=ArrayFormula("E1:E8", '=MORT_SAMPLE("male",A1)'),
    )
    first, _ = recalc(path)
    with zipfile.ZipFile(first) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        assert b'cm="1"' in old.read("xl/worksheets/sheet1.xml") and b"XLDAPR" in old.read(
            "xl/metadata.xml"
        )
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"ages=0-4", b"ages=0-1"))
    sheet = stored(recalc(tmp_path / "b.xlsx")[0]).active
    assert values(sheet, "A2:A7") == [["qx"], [0], [1], [None], [None], [None]]
    assert values(sheet, "E1:F4") == [["qx", None], [0, None], [1, None], ["#N/A", None]]


def test_a_failure_is_a_real_error_and_a_spill_never_overwrites(tmp_path):
    path = book_with(
        tmp_path / "a.xlsx",
        A1='=MORT_SAMPLE("cat")',
        A2='=IFERROR(A1,"caught")',
        A3="=A1+1",
        A5=f"={SAMPLE}",
        B7="mine",
        H1="=SUM(B6:F6)",
    )
    out, result = recalc(path)
    sheet = stored(out).active
    assert (sheet["A1"].data_type, sheet["B1"].value) == ("e", failure("MORT_SAMPLE", "cat"))
    assert values(sheet, "A2:A3") == [["caught"], ["#VALUE!"]]
    assert (sheet["A5"].value, sheet["B7"].value) == (None, "mine")
    assert "Sheet!A1 is #VALUE!" in result.stderr and "Sheet!A5" in result.stderr
    out.unlink()
    assert "no value to freeze" in recalc(path, "--freeze")[1].stderr


def test_freezing_keeps_native_formulas_charts_and_styles(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet["A1"], sheet["D1"], sheet["D2"] = (
        f'=NOLFI_FIT({SAMPLE},"lambda")',
        "=AVERAGE(B2:B6)",
        "=ROWS(_xlfn.ANCHORARRAY(A1))",
    )
    sheet["B3"].font = Font(bold=True)
    chart = LineChart()
    chart.add_data(Reference(sheet, 2, 2, 2, 6))
    sheet.add_chart(chart, "F1")
    book.save(tmp_path / "a.xlsx")
    out, result = recalc(tmp_path / "a.xlsx", "--freeze")
    frozen = openpyxl.load_workbook(out).active
    np.testing.assert_allclose(np.ravel(values(frozen, "B2:B6")), DECLINE)
    assert (
        values(frozen, "D1:D2") == [["=AVERAGE(B2:B6)"], ["=ROWS(Sheet!$A$1:$B$6)"]]
        and frozen["A1"].value == "age"
    )
    assert values(stored(out).active, "D1:D2") == [[pytest.approx(DECLINE.mean())], [6]]
    assert (
        frozen["B3"].font.b
        and len(frozen._charts) == 1
        and "1 xlmort formula frozen" in result.stderr
    )
