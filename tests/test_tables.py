"""Finding tables in ranges: the three layouts, and the ways in which people vary them."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import body, failure, grid, labels, one_year, summary

from xlmort import XlmortError, call

AGES, YEARS = [60, 61, 62], [2018, 2019]
RATES = np.array([[0.010, 0.009], [0.011, 0.0105], [0.012, 0.0115]])
CLEAN = grid("qx", AGES, YEARS, RATES)


def read(cells, options=""):
    return call("MORT_CONVERT", cells, "qx", options)


def notes(cells, options=""):
    return summary(call("MORT_CONVERT", cells, "qx", f"{options}; show=summary"))["notes"]


def transposed(cells):
    return [list(row) for row in zip(*cells, strict=True)]


def long(cells, header=("year", "age", None)):
    rows = [[year, row[0], row[j + 1]] for row in cells[1:] for j, year in enumerate(cells[0][1:])]
    return [[*header[:2], header[2] or cells[0][0]], *rows]


def padded(cells):
    width = len(cells[0]) + 3
    return [[None] * width, *([None, "", *row, None] for row in cells), [""] * width]


def as_text(cells, mark="."):
    return [
        [str(cell).replace(".", mark) if cell is not None else "" for cell in row] for row in cells
    ]


def titled(cells):
    return [
        ["Mortality of Ruritania"],
        [],
        *cells[:2],
        [],
        *cells[2:],
        [],
        ["Source: table 3, 2021"],
    ]


def reversed_order(cells):
    return [[row[0], *row[:0:-1]] for row in [cells[0], *cells[:0:-1]]]


LAYOUTS = [list, transposed, long, reversed_order, lambda cells: transposed(long(cells))]
HABITS = [list, padded, as_text, lambda cells: as_text(cells, ","), titled]


@given(
    st.integers(0, 100),
    st.integers(3, 12),
    st.integers(1850, 2020),
    st.integers(2, 6),
    st.integers(0, 1000),
    st.sampled_from(["qx", "mx"]),
)
def test_any_table_in_any_layout_reads_back_the_same(age, ages, year, years, seed, measure):
    values = np.random.default_rng(seed).uniform(1e-5, 0.6, (ages, years))
    cells = grid(measure, range(age, age + ages), range(year, year + years), values)
    for layout in LAYOUTS:
        for habit in HABITS[: 4 if layout in (transposed, LAYOUTS[-1]) else 5]:
            assert call("MORT_CONVERT", habit(layout(cells)), measure) == cells


def test_one_year_comes_back_as_two_columns_and_unnamed_rates_are_qx():
    bare = [[60, 0.01], [61, 0.02]]
    assert read(bare) == one_year("qx", [60, 61], [0.01, 0.02])
    assert "taken as qx" in notes(bare)
    assert read(bare, "measure=mx")[1][1] == pytest.approx(0.02 / 2.01)


@pytest.mark.parametrize("male", ["Laki-laki", "Pria", "L", "MALE"])
def test_indonesian_headers_and_decimal_commas(male):
    rows = [
        [row[0], row[1], sex, value]
        for row in as_text(long(CLEAN), ",")[1:]
        for sex, value in ((male, row[2]), ("Perempuan", "0,5"))
    ]
    cells = [["Tahun", "Usia", "Jenis Kelamin", "qx"], *rows]
    assert read(cells, "sex=male") == CLEAN
    assert (body(read(cells, "sex=Wanita")) == 0.5).all()
    assert "more than one sex: male, female" in failure(
        "MORT_CONVERT", cells, "qx"
    ) or "female, male" in failure("MORT_CONVERT", cells, "qx")


def test_two_row_headers_with_merged_cells():
    cells = [
        [None, "Male", None, "Female", None],
        ["Age", *YEARS * 2],
        *([age, *row, *row / 2] for age, row in zip(AGES, RATES, strict=True)),
    ]
    assert read(cells, "sex=male") == CLEAN
    np.testing.assert_allclose(body(read(cells, "sex=female")), RATES / 2)


def test_tables_one_below_another_are_told_apart_by_their_titles():
    cells = [["Java"], *CLEAN, [], ["Bali"], *grid("qx", AGES, YEARS, 2 * RATES)]
    assert read(cells, "population=Java") == CLEAN
    np.testing.assert_allclose(body(read(cells, "population=bali")), 2 * RATES)


def test_a_label_that_stands_only_in_its_first_row_is_filled_down():
    cells = [
        ["year", "age", "qx"],
        *(
            [year if age == 60 else None, age, RATES[i, j]]
            for j, year in enumerate(YEARS)
            for i, age in enumerate(AGES)
        ),
    ]
    assert read(cells) == CLEAN and "Blank labels" in notes(cells)


def test_groups_keep_their_labels_and_convert_over_their_whole_width():
    cells = one_year("mx", [0, "1-4", "5-9", "10+"], [0.02, 0.001, 0.0005, 0.1])
    result = read(cells)
    assert labels(result) == [0, "1-4", "5-9", "10+"]
    np.testing.assert_allclose(
        body(result)[:, 0], [0.04 / 2.02, 1 - np.exp(-0.004), 1 - np.exp(-0.0025), 1]
    )


def test_first_ages_stand_for_groups_but_a_missing_row_does_not():
    assert read(one_year("mx", [0, 1, 5, 10], [0.01] * 4))[3][1] == pytest.approx(1 - np.exp(-0.05))
    holed = one_year("mx", [0, 1, 2, 4, 5], [0.01] * 5)
    assert read(holed)[3:5] == [[2, pytest.approx(0.02 / 2.01)], [3, None]]
    assert "no row for the ages 3" in notes(holed)


@pytest.mark.parametrize(
    "mangled",
    [
        [
            datetime.datetime(2026, 1, 4),
            datetime.datetime(2026, 5, 9),
            datetime.datetime(2026, 10, 14),
        ],
        [datetime.date(2026, 4, 1), datetime.date(2026, 9, 5), datetime.date(2014, 10, 1)],
        ["4-Jan", "9-May", "14-Oct"],
        ["01-Apr", "05-Sep", "Oct-14"],
        [46026.0, 46151.0, 46309.0],
    ],
)
def test_groups_that_became_dates_are_read_as_the_groups_they_were(mangled):
    cells = one_year("qx", [0, *mangled, "15-19"], [0.01] * 5)
    assert labels(read(cells)) == [0, "1-4", "5-9", "10-14", "15-19"]
    assert "Dates among the ages" in notes(cells)


def test_lx_and_capital_lx_are_kept_apart():
    cells = [["age", "Lx", "lx"], [108, 900, 1000], [109, 500, 800], [110, 150, 200]]
    np.testing.assert_allclose(body(read(cells))[:, 0], [0.2, 0.75, 1])


@pytest.mark.parametrize(
    ("header", "factor"),
    [("qx per 1,000", 1000), ("qx (%)", 100), ("1000qx", 1000), ("qx per 100 000", 1e5)],
)
def test_rates_are_rescaled_where_the_header_says_so(header, factor):
    cells = grid(header, AGES, YEARS, RATES * factor)
    np.testing.assert_allclose(body(read(cells)), RATES)
    assert "divided" in notes(cells)


@pytest.mark.parametrize("measure", ["qx", "mx"])
def test_rates_per_thousand_that_nothing_announces_are_refused(measure):
    assert "per 1,000" in failure("MORT_CONVERT", grid(measure, AGES, YEARS, RATES * 1000), "qx")


def test_a_bad_rate_is_named_by_age_year_and_value():
    cells = grid("qx", [6, 7], [1982, 1983], [[0.1, 0.1], [0.1, -0.002]])
    assert failure("NOLFI_FIT", cells) == "Age 7, 1983: qx is -0.002. It must lie between 0 and 1."


def test_m_above_two_is_accepted_and_becomes_a_q_of_one():
    cells = one_year("mx", [104, 105, 106], [0.8, 1.5, 3])
    assert body(read(cells))[-1, 0] == 1 and "exceeds 2" in notes(cells)


def test_na_is_missing_and_any_other_error_names_its_cell():
    cells = [list(row) for row in CLEAN]
    cells[2][2] = "#N/A"
    assert read(cells)[2][2] is None
    for bad in ("#DIV/0!", "0.01x", True):
        cells[2][2] = bad
        assert "cell C3" in failure("MORT_CONVERT", cells, "qx")
        assert "cell C3" in failure("MORT_CONVERT", transposed(cells), "qx")


@pytest.mark.parametrize("row", [1, 2, 3])
@pytest.mark.parametrize("bad", ["6l", None, 60.5])
def test_a_row_with_a_broken_age_is_never_dropped_in_silence(row, bad):
    cells = [list(line) for line in long(CLEAN)]
    cells[row][1] = bad
    assert f"cell B{row + 1}" in failure("MORT_CONVERT", cells, "qx")


def test_a_broken_year_is_an_error():
    cells = grid("qx", AGES, [2017, 2018, 2019], np.full((3, 3), 0.01))
    cells[0][2] = "2O18"
    assert "cell C1" in failure("MORT_CONVERT", cells, "qx")


def test_the_same_year_and_age_twice_is_named():
    assert "Age 61, 2019: The value is given more than once" in failure(
        "MORT_CONVERT", [*long(CLEAN), [2019, 61, 0.3]], "qx"
    )


def test_life_expectancies_are_recognised_with_or_without_a_header():
    for header in ("ex", "value"):
        cells = one_year(header, range(60, 66), [22, 21.2, 20.4, 19.6, 18.9, 18.1])
        assert "life expectancies" in failure("MORT_CONVERT", cells, "qx")


def test_deaths_and_exposures_are_matched_by_label_and_a_swap_is_recognised():
    deaths = grid(None, [59, *AGES], YEARS, np.vstack([[1, 1], RATES * 2000]))
    exposure = grid(None, AGES, [2018, 2019, 2020], np.full((3, 3), 2000))
    for pair in ((deaths, exposure), (exposure, deaths)):
        result = call("MORT_RATES", *pair)
        assert result[0] == ["mx", *YEARS] and labels(result) == AGES
        np.testing.assert_allclose(body(result), RATES)
    assert "swapped" in summary(call("MORT_RATES", exposure, deaths, "show=summary"))["notes"]


def test_thousands_separators_are_read_or_asked_about():
    deaths = one_year("deaths", [60, 61], [10, 20])
    for exposures in (["1,000", "500"], ["1.000", "500"], ["1 000", "500"], ["1.000,0", "500,0"]):
        exposure = [["age", "exposure"], [60, exposures[0]], [61, exposures[1]]]
        np.testing.assert_allclose(body(call("MORT_RATES", deaths, exposure))[:, 0], [0.01, 0.04])
    doubtful = [["age", "exposure"], [60, "1.000"], [61, "2.000"]]
    assert "decimal=comma" in failure("MORT_RATES", deaths, doubtful)
    np.testing.assert_allclose(
        body(call("MORT_RATES", deaths, doubtful, "decimal=comma"))[:, 0], 0.01
    )


@given(st.lists(st.floats(1e-6, 1.9), min_size=2, max_size=8), st.sampled_from([1, 5]))
def test_conversions_round_trip(rates, width):
    cells = one_year("mx", range(85, 85 + width * len(rates), width), rates)
    back = call("MORT_CONVERT", call("MORT_CONVERT", cells, "qx"), "mx")
    np.testing.assert_allclose(body(back)[:, 0], rates, rtol=1e-9)


JUNK = st.sampled_from(
    [
        None,
        "",
        "age",
        "year",
        "qx",
        "male",
        "1-4",
        "85+",
        "#REF!",
        "x",
        0,
        1,
        5,
        2019,
        2020.0,
        0.5,
        -1,
        1e300,
        True,
        float("nan"),
        float("inf"),
        "0,5",
        "deaths",
        "exposure",
        "lx",
    ]
)


@given(st.lists(st.lists(JUNK, max_size=5), min_size=1, max_size=6))
def test_arbitrary_cells_give_a_table_or_a_message(cells):
    try:
        assert read(cells)[0][0] in ("qx", "age")
    except XlmortError as error:
        assert str(error).endswith(".")
