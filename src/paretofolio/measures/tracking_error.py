"""Tracking error: the standard deviation of the portfolio's return less the benchmark's."""

import math

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.kernels.deferred import inner_kernel, sparse_variance
from paretofolio.measures.cost import Cost, typical_square
from paretofolio.measures.data import Data, Market, Portfolio, Terms
from paretofolio.measures.definition import Measure
from paretofolio.measures.variance import VolatilityCost, held_rows


@inner_kernel
def _deviation(portfolio: Portfolio, matrix: Floats) -> float:
    return math.sqrt(sparse_variance(matrix, portfolio.held, portfolio.amounts, portfolio.count))


class TrackingError(Measure):
    name, title, yearly_power = "tracking_error", "Tracking error", 0.5
    needs = ("history", "benchmark")

    def matrix(self, problem: Data) -> Floats:
        """Weights sum to 1, so the benchmark can be taken from each asset's return instead."""
        assert problem.benchmark is not None
        return np.atleast_2d(np.cov(problem.series - problem.benchmark))

    rows = matrix

    @staticmethod
    @inner_kernel
    def value(portfolio: Portfolio, market: Market, first: int) -> float:
        return _deviation(portfolio, market.table[first:])

    @staticmethod
    @inner_kernel
    def gradient(
        portfolio: Portfolio, market: Market, first: int, terms: Terms
    ) -> tuple[float, float, int]:
        error = _deviation(portfolio, market.table[first:])
        factor = 1 / max(error, 1e-9)
        return error, factor, held_rows(portfolio, first, factor, terms)

    def cost(self, problem: Data) -> Cost:
        matrix = self.matrix(problem)
        return VolatilityCost(matrix, typical_square(matrix))
