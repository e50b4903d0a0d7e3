import numpy as np
import pytest
from support import body, england, failure, grid, one_year, reference, simulated, summary

from xlmort import call

AGES = list(range(40, 80))
NOISY = np.exp(
    -9
    + 0.09 * np.array(AGES)
    + 0.3 * np.sin(np.array(AGES) / 5)
    + np.random.default_rng(1).normal(0, 0.08, 40)
)
TABLE = one_year("mx", AGES, NOISY)


def penalty_matrix(size, order=2):
    differences = np.diff(np.eye(size), order, axis=0)
    return differences.T @ differences


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("scale", ["log", "rate"])
def test_the_banded_solution_is_the_dense_one(order, scale):
    hat = np.linalg.inv(np.eye(40) + 3 * penalty_matrix(40, order))
    expected = np.exp(hat @ np.log(NOISY)) if scale == "log" else hat @ NOISY
    options = f"penalty=3; order={order}; scale={scale}"
    np.testing.assert_allclose(
        body(call("WH_SMOOTH", TABLE, None, options))[:, 0], expected, rtol=1e-10
    )
    assert summary(call("WH_SMOOTH", TABLE, "summary", options))["edf"] == pytest.approx(
        np.trace(hat)
    )


def test_gcv_finds_the_minimum_of_a_brute_force_search():
    def gcv(penalty):
        hat = np.linalg.inv(np.eye(40) + penalty * penalty_matrix(40))
        return ((np.log(NOISY) - hat @ np.log(NOISY)) ** 2).sum() / (40 - np.trace(hat)) ** 2

    best = min(np.logspace(-3, 6, 1000), key=gcv)
    assert summary(call("WH_SMOOTH", TABLE, "summary"))["penalty"] == pytest.approx(best, rel=0.02)


def test_poisson_smoothing_keeps_the_total_and_the_mean_age_of_the_deaths():
    deaths, exposure, _ = simulated(exposure=200)
    assert (body(deaths) == 0).any()
    expected = body(call("WH_SMOOTH", deaths, None, "penalty=500", exposure)) * body(exposure)
    for weights in (np.ones(40), np.arange(40)):
        np.testing.assert_allclose(weights @ expected, weights @ body(deaths), rtol=1e-8)


def test_a_surface_solves_its_own_normal_equations():
    values = np.exp(np.random.default_rng(0).normal(-4, 0.2, (30, 12)))
    matrix = (
        np.eye(360)
        + 5 * np.kron(penalty_matrix(30), np.eye(12))
        + 2 * np.kron(np.eye(30), penalty_matrix(12))
    )
    cells, options = (
        grid("mx", range(30), range(2000, 2012), values),
        "along=both; penalty=5; year_penalty=2",
    )
    expected = np.exp(np.linalg.solve(matrix, np.log(values).ravel()))
    np.testing.assert_allclose(
        body(call("WH_SMOOTH", cells, None, options)).ravel(), expected, rtol=1e-10
    )
    assert summary(call("WH_SMOOTH", cells, "summary", options))["edf"] == pytest.approx(
        np.trace(np.linalg.inv(matrix))
    )


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("1d_ml_fixed", "penalty=1000"),
        ("1d_ml_reml", ""),
        ("1d_reg_fixed", "penalty=1000; weights=deaths"),
        ("1d_reg_reml", "weights=deaths"),
        ("2d_ml_fixed", "penalty=1000; year_penalty=1000"),
        ("2d_ml_reml", ""),
        ("2d_reg_reml", "weights=deaths"),
    ],
)
def test_against_the_r_package_wh(case, options):
    expected = reference("whittaker")[case]
    options += (
        "; ages=20-100; year=2011" if "1d" in case else "; ages=55-89; years=1992-2011; along=both"
    )
    facts = summary(call("WH_SMOOTH", england(), "summary", options))
    penalties = [facts[name] for name in ("penalty", "year_penalty") if name in facts]
    np.testing.assert_allclose(penalties, expected["lambda"], rtol=2e-3)
    assert facts["edf"] == pytest.approx(expected["edf"], rel=2e-4)
    smooth, upper = (
        np.log(body(call("WH_SMOOTH", england(), output, options))).squeeze()
        for output in ("smoothed", "upper")
    )
    np.testing.assert_allclose(smooth, expected["y_hat"], atol=1e-4)
    np.testing.assert_allclose((upper - smooth) / 1.959964, expected["std_y_hat"], rtol=1e-3)


def test_zeros_gaps_and_a_closing_one_are_not_data():
    rates = 0.001 * 1.1 ** np.arange(10)
    cells = one_year("qx", range(10), [*rates[:9], 1])
    cells[3][1], cells[5][1] = 0, None
    np.testing.assert_allclose(
        body(call("WH_SMOOTH", cells, None, "penalty=10"))[:, 0], [*rates[:9], 1]
    )
    notes = summary(call("WH_SMOOTH", cells, "summary", "penalty=10"))["notes"]
    assert "zero has no logarithm" in notes and "Missing rates" in notes


def test_what_cannot_be_smoothed_says_why():
    assert "needs 3 points" in failure("WH_SMOOTH", TABLE[:3])
    assert "needs exposures" in failure("WH_SMOOTH", TABLE, None, "weights=deaths")
