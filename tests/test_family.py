"""CBD, APC, Renshaw-Haberman, M7 and Plat against StMoMo and statsmodels, and the bootstrap."""

import numpy as np
import pytest
from support import body, england, failure, grid, hmd, numbers, reference, simulated, summary

from xlmort import call

MODELS = ("lee-carter", "cbd", "apc", "rh", "m7", "plat")


@pytest.mark.parametrize(
    ("model", "case", "ages"),
    [
        ("lee-carter", "LC", "55-89"),
        ("lee-carter", "LC_0_100", "0-100"),
        ("cbd", "CBD", "55-89"),
        ("apc", "APC", "55-89"),
        ("m7", "M7", "55-89"),
        ("plat", "Plat", "55-89"),
        ("rh", "RH", "55-89"),
    ],
)
def test_against_stmomo(model, case, ages):
    peer = reference("stmomo")["models"][case]
    ours = summary(call("MORT_FIT", england(), "summary", f"model={model}; ages={ages}"))
    assert ours["converged"] is True and ours["parameters"] == peer["npar"]
    theirs = [peer[name] for name in ("deviance", "loglik", "AIC", "BIC")]
    assert [ours[name] for name in ("deviance", "loglik", "aic", "bic")] == pytest.approx(
        theirs, abs=1e-3
    )


@pytest.mark.parametrize(
    ("model", "case", "measure"), [("lee-carter", "LC", "mx"), ("cbd", "CBD", "qx")]
)
def test_forecasts_against_stmomo(model, case, measure):
    peer, options = reference("stmomo")["forecast"][case], f"model={model}; ages=55-89"
    rates = body(
        call("MORT_CONVERT", call("MORT_FORECAST", england(), 20, "rates", options), measure)
    )
    assert rates[[10, 30]] == pytest.approx(np.array([peer["age65"], peer["age85"]]), rel=1e-7)
    lower = body(call("MORT_FORECAST", england(), 20, "index", options))[:, 1::3].T
    assert lower.squeeze() == pytest.approx(np.array(peer["kt_lower95"]), rel=1e-6)


@pytest.mark.parametrize("model", ["cbd", "apc", "m7", "plat"])
def test_the_linear_models_are_the_regressions_of_statsmodels(model):
    import statsmodels.api as sm

    deaths, exposure, _ = simulated(ages=range(60, 72), years=range(2000, 2010))
    age, year = np.indices((12, 10)).reshape(2, -1)
    ages, years, cohorts = np.eye(12)[age], np.eye(10)[year], np.eye(21)[year - age + 11]
    slopes, bends = years * age[:, None], years * age[:, None] ** 2
    terms = {
        "cbd": [years, slopes],
        "apc": [ages, years, cohorts],
        "m7": [years, slopes, bends, cohorts],
        "plat": [ages, years, slopes, cohorts],
    }
    left, sizes, _ = np.linalg.svd(np.hstack(terms[model]), full_matrices=False)
    design, d, e = left[:, sizes > 1e-8], body(deaths).ravel(), body(exposure).ravel()
    if model in ("cbd", "m7"):
        peer = sm.GLM(np.column_stack([d, e - d / 2]), design, sm.families.Binomial()).fit()
    else:
        peer = sm.GLM(d, design, sm.families.Poisson(), exposure=e).fit()
    ours = summary(call("MORT_FIT", deaths, "summary", f"model={model}", exposure))
    assert (ours["deviance"], ours["parameters"]) == (pytest.approx(peer.deviance), design.shape[1])


def test_renshaw_haberman_finds_a_planted_cohort_and_carries_it_forward():
    _, exposure, (a, b, k) = simulated(exposure=1e7)
    born = np.arange(1980, 2020) - np.arange(50, 90)[:, None]
    rates = grid(
        "mx",
        range(50, 90),
        range(1980, 2020),
        np.exp(a[:, None] + np.outer(b, k) + 0.2 * (born == 1950)),
    )
    effects = dict(call("MORT_FIT", rates, "gc", "model=rh", exposure)[1:])
    assert effects[1950] - (effects[1949] + effects[1951]) / 2 == pytest.approx(0.2, abs=1e-3)
    logs = np.log(body(call("MORT_FORECAST", rates, 5, "rates", "model=rh", exposure))[:, -1])
    assert logs[24] - (logs[23] + logs[25]) / 2 == pytest.approx(0.2, abs=0.01)  # age 74 in 2024


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("country", "ages"), [("ISL", "0-110"), ("SWE", "55-89"), ("USA", "0-110")]
)
def test_real_data_is_fitted_and_forecast_within_its_band(model, country, ages):
    deaths, exposure = hmd(country, "male")
    options = f"model={model}; years=1990-2019" + f"; ages={ages}" * (ages != "0-110")
    lower, rates, upper = (
        body(call("MORT_FORECAST", deaths, 10, each, options, exposure))
        for each in ("lower", "rates", "upper")
    )
    assert (lower > 0).all() and (lower <= rates).all() and (rates <= upper).all()
    found = summary(call("MORT_FIT", deaths, "summary", options, exposure))
    assert found["converged"] or "did not converge" in found["notes"]
    assert found["converged"] or country == "ISL"


def test_bootstrap_errors_are_those_of_the_poisson_counts():
    deaths, exposure, _ = simulated(exposure=1e4)
    table = call("LC_FIT", deaths, "parameters", "bootstrap=200", exposure)
    assert numbers(table, "ax_se") == pytest.approx(body(deaths).sum(axis=1) ** -0.5, rel=0.25)


@pytest.mark.parametrize("model", MODELS)
def test_the_bootstrap_widens_the_band_and_leaves_the_centre(model):
    deaths, exposure, _ = simulated(ages=range(60, 80), years=range(2000, 2020), exposure=1e4)

    def run(output, options=""):
        return body(call("MORT_FORECAST", deaths, 5, output, f"model={model}; {options}", exposure))

    assert run("rates", "bootstrap=10") == pytest.approx(run("rates"))
    assert (run("upper", "bootstrap=10") > run("upper")).all()


def test_what_a_model_lacks_is_said(male):
    assert "model=cbd needs exposures" in failure("MORT_FIT", male, "fitted", "model=cbd")
    assert "needs exposures" in failure("LC_FIT", male, "kt", "bootstrap=50")
    deaths, exposure, _ = simulated(ages=range(50, 90, 5))
    assert "ages come in groups" in failure("MORT_FIT", deaths, "fitted", "model=apc", exposure)
    deaths, exposure, _ = simulated(years=range(1980, 2020, 5))
    assert "not yearly" in failure("MORT_FIT", deaths, "fitted", "model=rh", exposure)
