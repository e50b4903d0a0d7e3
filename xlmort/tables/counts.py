"""Counts of deaths, and their likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.arrays import Floats


@dataclass(frozen=True, eq=False)
class Counts:
    """Poisson deaths on central exposures, or binomial ones on initial exposures.

    A cell that is left out has no deaths and no exposure.
    """

    deaths: Floats
    exposure: Floats
    is_binomial: bool = False

    def expected(self, predictor: Floats) -> Floats:
        from scipy import special

        held = np.clip(predictor, -60, 20)
        return np.asarray(
            self.exposure * (special.expit(held) if self.is_binomial else np.exp(held))
        )

    def variance(self, expected: Floats) -> Floats:
        if not self.is_binomial:
            return expected
        return expected * (1 - expected / np.where(self.exposure > 0, self.exposure, 1))

    def deviance(self, expected: Floats) -> float:
        from scipy import special

        total = special.kl_div(self.deaths, expected).sum()
        if self.is_binomial:
            total += special.kl_div(self.exposure - self.deaths, self.exposure - expected).sum()
        return 2 * float(total)

    @cached_property
    def _saturated(self) -> float:
        from scipy import special

        d, n = self.deaths, self.exposure
        if not self.is_binomial:
            return float((special.xlogy(d, d) - d - special.gammaln(d + 1)).sum())
        q, whole, dead = d / np.where(n > 0, n, 1), n.round(), d.round()  # as in StMoMo
        ways = (
            special.gammaln(whole + 1)
            - special.gammaln(dead + 1)
            - special.gammaln(whole - dead + 1)
        )
        return float((special.xlogy(d, q) + special.xlog1py(n - d, -q) + ways).sum())

    def statistics(self, deviance: float, parameters: int) -> dict[str, object]:
        cells = int((self.exposure > 0).sum())
        loglik = self._saturated - deviance / 2
        return {
            "loglik": loglik,
            "deviance": deviance,
            "parameters": parameters,
            "cells": cells,
            "aic": 2 * parameters - 2 * loglik,
            "bic": parameters * np.log(cells) - 2 * loglik,
        }
