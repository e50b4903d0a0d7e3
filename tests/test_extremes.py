"""The Pareto tail against scipy, and simulated paths against what they must come to."""

import numpy as np
import pytest
from scipy import stats
from support import body, failure, numbers, summary

from xlmort import call


def series(values):
    return np.asarray(values)[:, None].tolist()


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4])
def test_the_fit_is_scipys_and_recovers_the_truth(shape):
    values = stats.genpareto.rvs(shape, 1, 2, size=3000, random_state=1)
    ours = summary(call("GPD_FIT", series(values), 1))
    peer = stats.genpareto.fit(values, floc=1)
    assert [ours["shape"], ours["scale"]] == pytest.approx([peer[0], peer[2]], abs=1e-3)
    assert [ours["shape"], ours["scale"]] == pytest.approx([shape, 2], abs=0.12)
    assert ours["loglik"] == pytest.approx(
        stats.genpareto.logpdf(values, ours["shape"], 1, ours["scale"]).sum()
    )
    qq = call("GPD_FIT", series(values), 1, "qq")
    levels = (np.arange(3000) + 0.5) / 3000
    assert numbers(qq, "pareto") == pytest.approx(
        stats.genpareto.ppf(levels, ours["shape"], 1, ours["scale"])
    )


def test_the_papers_parameters_give_its_end_point():
    given = "gpd_shape=-13.52233; gpd_scale=38.22645"
    ours = summary(call("GPD_FIT", series([-1, -0.5, 2.81, -3, 0.4]), 0.02, "summary", given))
    assert ours["end_point"] == pytest.approx(2.8469, abs=5e-5)
    assert "degenerate" in ours["notes"]


def test_few_exceedances_give_an_exponential_tail_and_none_an_error():
    ours = summary(call("GPD_FIT", series([0, 1, 2, 5, 9]), 3))
    assert (ours["shape"], ours["scale"]) == (0, 4) and "2 exceedances" in ours["notes"]
    assert "the largest is 9" in failure("GPD_FIT", series([0, 1, 2, 5, 9]), 10)


def test_mean_excess_by_hand():
    assert call("GPD_FIT", series([1, 2, 2, 7]), None, "mean_excess")[1:] == [
        [1, pytest.approx(8 / 3), 3],
        [2, 5, 1],
    ]


@pytest.mark.parametrize("kind", ["normal", "empirical"])
def test_ordinary_changes_give_the_ordinary_walk(kind):
    steps = stats.norm.ppf(np.random.default_rng(0).permutation(np.arange(0.5, 400)) / 400, -1, 0.5)
    walk = series(steps.cumsum())
    extreme, plain = (
        body(call("ARIMA_FORECAST", walk, 16, "forecast", each))
        for each in (f"trend=evt; body={kind}", "trend=drift")
    )
    assert extreme == pytest.approx(plain, abs=0.2)


def shocked():
    random = np.random.default_rng(5)
    walk = random.normal(-1, 0.2, 120).cumsum()
    walk[5::15] += random.exponential(6, 8) + 2
    return series(walk)


def test_transient_shocks_do_not_pile_up():
    bands = {}
    for shock in ("permanent", "transient"):
        options = f"trend=evt; threshold=0; shock={shock}"
        bands[shock] = body(call("ARIMA_FORECAST", shocked(), 30, "forecast", options))
    widths = {shock: band[-1, 2] - band[-1, 1] for shock, band in bands.items()}
    assert widths["transient"] < widths["permanent"] / 2
    median, lower, upper = bands["transient"][0]
    assert upper - median > 3 * (median - lower)


def test_the_seed_alone_decides_the_paths():
    def run(options):
        return call("ARIMA_FORECAST", shocked(), 3, "forecast", f"trend=evt; {options}")

    assert run("") == run("seed=1") != run("seed=2")


@pytest.mark.parametrize("model", ["nolfi", "lee-carter", "auto", "gompertz"])
def test_it_serves_every_model_with_a_time_index(male, model):
    options = f"model={model}; trend=evt; ages=50-90; exclude=none"
    assert summary(call("MORT_FORECAST", male, 5, "summary", options))["trend"] == "evt"
    lower, rates, upper = (
        body(call("MORT_FORECAST", male, 5, each, options)) for each in ("lower", "rates", "upper")
    )
    assert (lower < rates).all() and (rates < upper).all()
