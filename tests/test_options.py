import datetime

import pytest
from support import failure, summary

from xlmort import XlmortError, call
from xlmort.options import VOCABULARY, Options


def test_text_and_a_two_column_range_mean_the_same():
    cells = [
        ["Option", "Value"],
        ["AGES", "0-90"],
        ["trend", "ARIMA(1, 1, 0)"],
        ["log", 10.0],
        ["smooth", None],
    ]
    assert Options.from_cells(cells) == Options.parse(" log=10 ;ages = 0-90, Trend=arima(1,1,0);")


@pytest.mark.parametrize("text", ["95", "0.95", "95%", "0,95"])
def test_level_is_a_percentage_however_written(text):
    assert Options.parse(f"level={text}")["level"] == 95


def test_options_survive_being_written_out():
    options = Options.parse(
        "exclude=1918, 2020-2022; trend=arima(1,1,0); penalty=0.00001; drift=TRUE"
    )
    assert Options.parse(str(options)) == options
    assert 2021 in options["exclude"] and 2019 not in options["exclude"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("smoth=auto", "Did you mean smooth?"),
        ("smooth=papr", "Did you mean paper?"),
        ("ages=90-10", "lower one first"),
        ("level=150", "such as 95"),
        ("penalty=1,000", "thousands separator"),
        ("ages=0-9; ages=1-9", "given twice"),
        ("auto", "name=value"),
        ("horizon=2030", "not a year"),
    ],
)
def test_bad_options_say_what_to_do(text, message):
    with pytest.raises(XlmortError, match=message):
        Options.parse(text)


def test_a_span_that_became_a_date_is_named_as_such():
    with pytest.raises(XlmortError, match="became the date"):
        Options.from_cells([["ages", datetime.date(2026, 1, 12)]])


def test_an_option_that_the_function_ignores_is_an_error(male):
    assert "does not use the option trend" in failure("NOLFI_FIT", male, "lambda", "trend=drift")


def test_a_setting_changed_and_changed_back_gives_the_first_result(male):
    first = call("NOLFI_FIT", male, "summary")
    assert summary(call("NOLFI_FIT", male, "summary", "smooth=auto"))["smooth"] == "auto"
    assert call("NOLFI_FIT", male, "summary", "smooth=none") == first


def test_every_default_is_a_value_of_its_option():
    for option in VOCABULARY.values():
        if option.default is not None and str(option.default):
            assert option.read(str(option.default)) == option.default
