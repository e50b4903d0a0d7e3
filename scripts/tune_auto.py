"""Estimate the constants of model=auto, and print them. It starts from the present ones.

    python scripts/tune_auto.py FOLDER_OF_HMD_COUNTRIES

It minimises the CRPS, a proper score, of the log rates and of life expectancy. Only half of the
benchmark's countries take part, so that the others test the result.
"""

import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
from scipy import optimize, special
from threadpoolctl import threadpool_limits

from xlmort.models.auto.dynamics import Constants, Dynamics
from xlmort.models.auto.filtering import follow
from xlmort.options import Options
from xlmort.readers import read_table
from xlmort.tables.window import select

COUNTRIES = ("AUS", "CHE", "ESP", "GBR_NP", "POL", "USA")
ORIGINS = range(1985, 2016, 3)
HORIZONS = (1, 3, 6, 10, 20)
WEIGHT_OF_A_YEAR_OF_LIFE = 0.1
CAUTION = 1e-4  # holds a constant still that the data says nothing about


def crps(error, variance):
    size = np.sqrt(variance)
    z = error / size
    return size * (
        z * special.erf(z / 2**0.5) + (2 / np.pi) ** 0.5 * np.exp(-(z**2) / 2) - np.pi**-0.5
    )


def outlooks(dynamics):
    """For each horizon, the map from a state to the log rates, and the noise on the way."""
    onward, noise = np.eye(len(dynamics.start)), 0 * dynamics.noise
    for horizon in range(1, max(HORIZONS) + 1):
        onward = dynamics.moved(onward)
        noise = dynamics.moved(dynamics.moved(noise).T) + dynamics.noise
        if horizon in HORIZONS:
            spread = dynamics.log_rates(dynamics.log_rates(noise).T) + dynamics.passing
            yield horizon, dynamics.log_rates(onward), spread


def score(constants, tables):
    dynamics = Dynamics(tables[0].ages, constants)
    ahead, scores = list(outlooks(dynamics)), []
    for table in tables:
        states = []
        follow(table, table.exposure, dynamics, finds_shocks=True, watch=states.append)
        for origin in np.searchsorted(table.years, ORIGINS):
            for horizon, onward, noise in ahead:
                if origin + horizon >= len(table.years):
                    continue
                m, lived = table.values[:, origin + horizon], table.exposure[:, origin + horizon]
                logs, carried = onward @ states[origin].mean, onward @ states[origin].covariance
                error = np.log(np.maximum(m, 0.5 / lived)) - logs
                counting = 1 / np.maximum(np.exp(logs) * lived, 1)
                variance = (carried * onward).sum(axis=1) + noise.diagonal() + counting
                years_lost = m * np.exp(-m.cumsum())[::-1].cumsum()[::-1]
                of_life = (
                    years_lost @ carried @ (years_lost @ onward) + years_lost @ noise @ years_lost
                )
                life = crps(years_lost @ error, of_life + years_lost**2 @ counting)
                total = crps(error, variance).mean() + WEIGHT_OF_A_YEAR_OF_LIFE * life
                scores.append(total * min(1, 10 / horizon))
    return float(np.log(np.mean(scores)))


def main(folder):
    tables = []
    for country in COUNTRIES:
        for sex in ("female", "male"):
            options = Options.parse(f"sex={sex}; ages=0-100; years=1960-2019")
            tables.append(select(read_table([folder / country], options), options))
    start = np.log(list(asdict(Constants()).values()))

    def show(intermediate_result):
        values = zip(asdict(Constants()), np.exp(intermediate_result.x), strict=True)
        print(f"{intermediate_result.fun:.5f}", *(f"{k}={v:.2g}" for k, v in values), flush=True)

    optimize.minimize(
        lambda logs: (
            score(Constants(*np.exp(logs)), tables) + CAUTION * ((logs - start) ** 2).sum()
        ),
        start,
        method="L-BFGS-B",
        bounds=[(each - 2, each + 2) for each in start],
        callback=show,
        options={"eps": 1e-3, "maxiter": 40},
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Path(sys.argv[1]))
