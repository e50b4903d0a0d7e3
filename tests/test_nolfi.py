import datetime

import numpy as np
import pytest
from support import body, failure, grid, hmd, labels, numbers, summary

from xlmort import call

AGES, YEARS = np.arange(20, 60), np.arange(1990, 2015)
N = YEARS - YEARS[0]
BASE, DECLINE = 0.0005 * 1.08 ** (AGES - 20), np.linspace(0.03, 0.01, len(AGES))
EXACT = BASE[:, None] * np.exp(-np.outer(DECLINE, N))
NOISY = EXACT * np.exp(np.random.default_rng(0).normal(0, 0.03, EXACT.shape))
VARIANTS = ["second", "original", "generalized", "first", "third"]


def table(values=NOISY, years=YEARS):
    return grid("qx", AGES, years, values)


def parameter(cells, name, options=""):
    return body(call("NOLFI_FIT", cells, name, options))[:, 0]


def test_equations_1_3_and_4_written_as_loops():
    q, ages, years = NOISY, range(len(AGES)), range(len(YEARS))
    decline = [
        -sum(t * np.log(q[x, t] / q[x, 0]) for t in years) / sum(t * t for t in years) for x in ages
    ]
    alpha = [
        sum(q[x, t] / q[x, 0] * np.exp(-decline[x] * t) for x in ages)
        / sum(np.exp(-2 * decline[x] * t) for x in ages)
        for t in years
    ]
    fitted = [[alpha[t] * q[x, 0] * np.exp(-decline[x] * t) for t in years] for x in ages]
    np.testing.assert_allclose(parameter(table(), "lambda"), decline, rtol=1e-12)
    np.testing.assert_allclose(parameter(table(), "alpha"), alpha, rtol=1e-12)
    np.testing.assert_allclose(body(call("NOLFI_FIT", table(), "fitted")), fitted, rtol=1e-12)
    np.testing.assert_allclose(
        body(call("NOLFI_FIT", table(), "residuals")), q - fitted, atol=1e-15
    )
    np.testing.assert_allclose(
        parameter(table(), "lambda", "log=10"), decline / np.log(10), rtol=1e-12
    )


@pytest.mark.parametrize("variant", ["second", "generalized", "first", "third"])
def test_an_exact_surface_is_recovered_and_continued(variant):
    np.testing.assert_allclose(parameter(table(EXACT), "lambda", f"variant={variant}"), DECLINE)
    future = call("NOLFI_FORECAST", table(EXACT), 3, None, f"variant={variant}; trend=drift")
    assert future[0] == ["qx", 2015, 2016, 2017]
    np.testing.assert_allclose(
        body(future), BASE[:, None] * np.exp(-np.outer(DECLINE, [25, 26, 27]))
    )


def test_original_halves_q_in_forty_years_or_the_age():
    np.testing.assert_allclose(
        np.log(2) / parameter(table(), "lambda", "variant=original"), np.maximum(40, AGES)
    )


def test_first_and_third_are_least_squares_lines():
    decline, log_ratio = parameter(table(), "lambda"), np.log(NOISY[:, 10] / NOISY[:, 0])
    slope, intercept = np.polyfit(-10 * decline, log_ratio, 1)
    assert parameter(table(), "beta", "variant=third")[10] == pytest.approx(slope)
    assert parameter(table(), "alpha", "variant=third")[10] == pytest.approx(np.exp(intercept))
    through_origin = np.linalg.lstsq(-10 * decline[:, None], log_ratio)[0][0]
    assert parameter(table(), "beta", "variant=first")[10] == pytest.approx(through_origin)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    "options", ["", "band=observed; jumpoff=smoothed", "nonpositive=keep; jumpoff=observed"]
)
def test_bands_hold_the_forecast_and_stay_probabilities(male, variant, options):
    options = f"variant={variant}; trend=drift; {options}"
    lower, rates, upper = (
        body(call("NOLFI_FORECAST", male, 150, output, options))
        for output in ("lower", "rates", "upper")
    )
    assert (
        (lower > 0).all()
        and (lower <= rates).all()
        and (rates <= upper).all()
        and (upper <= 1).all()
    )


def test_the_index_continues_alpha_and_gives_the_rates():
    alpha, decline = parameter(table(), "alpha"), parameter(table(), "lambda")
    index = call("NOLFI_FORECAST", table(), 2, "index", "trend=drift")
    np.testing.assert_allclose(
        numbers(index, "alpha"), alpha[-1] + np.diff(alpha).mean() * np.array([1, 2])
    )
    for output, name in (("rates", "alpha"), ("lower", "lower"), ("upper", "upper")):
        expected = numbers(index, name) * NOISY[:, :1] * np.exp(-np.outer(decline, [25, 26]))
        np.testing.assert_allclose(
            body(call("NOLFI_FORECAST", table(), 2, output, "trend=drift")), expected
        )


def test_a_band_that_would_reach_zero_moves_the_forecast_to_the_log_scale():
    shocked = table(EXACT * np.exp(np.random.default_rng(1).normal(0, 0.4, len(YEARS))))
    facts = summary(call("NOLFI_FORECAST", shocked, 30, "summary", "trend=drift"))
    assert facts["index_scale"] == "log" and "its log is forecast" in facts["notes"]


def test_jumpoff_observed_starts_from_the_last_rates():
    future = call("NOLFI_FORECAST", table(), 1, None, "variant=generalized; jumpoff=observed")
    np.testing.assert_allclose(
        body(future)[:, 0], NOISY[:, -1] * np.exp(-parameter(table(), "lambda"))
    )
    assert (
        "jumpoff"
        in summary(
            call(
                "NOLFI_FORECAST",
                table(EXACT * (1 + np.outer(AGES % 2, N == 24))),
                1,
                "summary",
                "trend=drift",
            )
        )["notes"]
    )


def test_nonpositive_lambda_is_floored_dropped_or_kept():
    values = EXACT.copy()
    values[3] = BASE[3] * np.exp(0.01 * N)
    assert parameter(table(values), "lambda")[3] == 0
    assert "ages 23" in summary(call("NOLFI_FIT", table(values), "summary"))["notes"]
    assert parameter(table(values), "lambda", "nonpositive=keep")[3] == pytest.approx(-0.01)
    assert 23 not in labels(call("NOLFI_FIT", table(values), "lambda", "nonpositive=drop"))


def test_zeros_gaps_and_excluded_years_get_no_weight():
    values = EXACT.copy()
    values[5, 7], values[6, 8], values[:, 12], values[:, 20], values[9, 0] = (
        0,
        np.nan,
        np.nan,
        0.5,
        0,
    )
    np.testing.assert_allclose(
        parameter(table(values), "lambda", "exclude=2010"), DECLINE, rtol=1e-6
    )
    notes = summary(call("NOLFI_FIT", table(values), "summary", "exclude=2010"))["notes"]
    for words in ("no weight: 2010", "left out: 2002", "both sums", "ages 29; the smoothed one"):
        assert words in notes


def test_five_year_periods_give_yearly_parameters():
    cells = table(EXACT[:, ::5], YEARS[::5])
    cells[0][1:] = [f"{year - 2}-{year + 3}" for year in YEARS[::5]]
    np.testing.assert_allclose(parameter(cells, "lambda"), DECLINE)
    np.testing.assert_allclose(body(call("NOLFI_FORECAST", cells, 1))[:, 0], EXACT[:, 21])


def test_future_years_are_fitted_only_on_request():
    years = YEARS - YEARS[10] + datetime.date.today().year
    assert labels(call("NOLFI_FIT", table(years=years), "alpha")) == list(years[:10])
    assert len(parameter(table(years=years), "alpha", f"years={years[0]}-{years[-1]}")) == 25


def test_a_closing_one_is_not_fitted_and_mx_comes_back_as_mx():
    closed = [*table(), [60, *[1] * len(YEARS)]]
    assert call("NOLFI_FIT", closed, "fitted") == call("NOLFI_FIT", table(), "fitted")
    q = body(call("NOLFI_FIT", table(), "fitted"))
    fitted = call("NOLFI_FIT", call("MORT_CONVERT", table(), "mx"), "fitted")
    assert fitted[0][0] == "mx"
    np.testing.assert_allclose(body(fitted), 2 * q / (2 - q))


def test_too_few_years_is_an_error():
    assert "3 years or more" in failure("NOLFI_FIT", table(), None, "years=1990-1991")


def test_the_sample_loses_to_no_change_as_documented(male):
    errors = call(
        "MORT_ERRORS", male, call("NOLFI_FORECAST", male, 4, None, "years=2001-2019"), "by=year"
    )
    np.testing.assert_allclose(numbers(errors, "mape"), [15.5, 19.8, 16.0, 12.9], rtol=0.015)
    np.testing.assert_allclose(
        numbers(errors, "no_change_mape"), [14.7, 18.4, 12.2, 7.0], atol=0.05
    )


@pytest.mark.parametrize(
    ("country", "sex", "options", "expected"),
    [
        ("USA", "male", "ages=0-93; log=10", [36.0, 37.5]),
        ("USA", "male", "ages=0-93", [23.3, 28.1]),
        ("ITA", "male", "ages=0-101; log=10", [278.7, 259.5]),
        ("ITA", "male", "ages=0-101", [16.1, 15.0]),
        ("ITA", "female", "ages=0-102; log=10", [289.7, 256.9]),
        ("ITA", "female", "ages=0-102", [14.8, 16.0]),
        ("GBR_NP", "female", "ages=0-102; log=10; smooth=paper", [88.4, 74.6]),
        ("GBR_NP", "male", "ages=0-100; log=10", [63.4, 65.1]),
    ],
)
def test_table_1_of_the_paper_under_both_logarithms(country, sex, options, expected):
    q = call("MORT_CONVERT", call("MORT_RATES", *hmd(country, sex)), "qx")
    future = call("NOLFI_FORECAST", q, 2, None, f"{options}; years=1800-2019")
    np.testing.assert_allclose(
        numbers(call("MORT_ERRORS", q, future, "by=year"), "mape"), expected, rtol=0.05
    )


@pytest.mark.parametrize(
    ("country", "sex"), [("USA", "male"), ("USA", "female"), ("GBR_NP", "male")]
)
def test_only_the_papers_smoothing_makes_the_false_rise_at_seven(country, sex):
    deaths, exposure = hmd(country, sex)
    paper = body(call("NOLFI_FIT", deaths, "base", "smooth=paper", exposure))[:, 0]
    assert (np.diff(paper[4:9]) > 0).any()
    for arguments in (
        (deaths, "base", "smooth=auto", exposure),
        (call("MORT_RATES", deaths, exposure), "base", "smooth=auto"),
    ):
        auto = body(call("NOLFI_FIT", *arguments))[:, 0]
        assert (np.diff(auto[:9]) < 0).all()
        m = body(deaths)[0, 0] / body(exposure)[0, 0]
        assert auto[0] == pytest.approx(2 * m / (2 + m))


@pytest.mark.parametrize("variant", VARIANTS)
def test_all_of_iceland_fits_with_no_options(variant):
    deaths, exposure = hmd("ISL", "female")
    rates = body(
        call("NOLFI_FORECAST", deaths, 5, None, f"variant={variant}; trend=drift", exposure)
    )
    assert len(rates) > 85 and (rates > 0).all() and (rates <= 2).all()
    assert "trimmed" in summary(call("NOLFI_FIT", deaths, "summary", None, exposure))["notes"]
