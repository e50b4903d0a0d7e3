"""The commands, formulas, code and links that the docs show."""

import re
import shlex
import shutil

import openpyxl
import pytest
from spreadsheets import stored
from support import ROOT, body, command, write_csv

from xlmort import call, limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shown(page, start):
    return re.findall(rf"^    ({start}.*)", page.read_text(encoding="utf-8"), re.MULTILINE)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The files that the docs name, cut down to the older ages."""
    rates = call("MORT_SAMPLE", "male", "ages=70-89")
    write_csv(tmp_path / "rates.csv", rates)
    (tmp_path / "countries").mkdir()
    write_csv(tmp_path / "countries/usa.csv", rates)
    for name, values in (("Deaths", 1e5 * body(rates)), ("Exposures", 1e5 + 0 * body(rates))):
        lines = [
            f"  {year}  {age}  {value:.2f}  {value:.2f}  {2 * value:.2f}"
            for year, column in zip(rates[0][1:], values.T, strict=True)
            for age, value in enumerate(column, start=70)
        ]
        title = f"Utopia, {name} (period 1x1)\n\n  Year  Age  Female  Male  Total\n"
        (tmp_path / f"{name}_1x1.txt").write_text(title + "\n".join(lines))
    shutil.copy(ROOT / "workbooks/functions.xlsx", tmp_path)
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if shown(page, "xlmort ")], ids=lambda page: page.name
)
def test_the_commands_run(page, folder):
    for line in shown(page, "xlmort "):
        result = command(*shlex.split(line)[1:])
        assert result.exit_code == 0, f"{line}: {result.stderr}"


def test_the_formulas_calculate(male, tmp_path):
    """Those of the reference are the function tour's, which has its own tests."""
    formulas = [each for page in PAGES if page.name != "functions.md" for each in shown(page, "=")]
    book = openpyxl.Workbook()
    for row in male:
        book.active.append(row)
    for formula in formulas:
        book.create_sheet()["A1"] = formula.replace("sample", "Sheet!A1:X101")
    book.save(tmp_path / "docs.xlsx")
    assert command("recalc", tmp_path / "docs.xlsx", "-o", tmp_path / "out.xlsx").exit_code == 0
    results = [sheet["B2"].value for sheet in stored(tmp_path / "out.xlsx").worksheets[1:]]
    assert len(results) >= 5 and all(isinstance(each, float) for each in results)


def test_the_python_runs(folder):
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL
    ):
        exec(code, names)
    assert names["future"].rates.shape == (20, 20) and 10 < names["annuity"] < 15


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_stated_limits_are_the_real_ones():
    table = (ROOT / "docs/data.md").read_text(encoding="utf-8").partition("## Limits")[2]
    real = [f"{each.most:,}" for each in vars(limits).values() if isinstance(each, limits.Limit)]
    assert re.findall(r"\| ([\d,]+)", table) == real
