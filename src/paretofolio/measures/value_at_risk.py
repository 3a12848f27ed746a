"""Value at risk: the loss in the ⌈αT⌉-th worst scenario."""

import math

from paretofolio.kernels.deferred import inner_kernel, kth_smallest
from paretofolio.measures.data import Data, Market, Portfolio, Terms
from paretofolio.measures.definition import Measure
from paretofolio.measures.shortfall import band, ranked_return
from paretofolio.measures.variance import spread_of


class ValueAtRisk(Measure):
    name, title, tail, convex = "value_at_risk", "Value at risk", True, False
    needs, reads = ("history",), ("tail",)

    @staticmethod
    @inner_kernel
    def value(portfolio: Portfolio, market: Market, first: int) -> float:
        return 0.0 - portfolio.quantile

    @staticmethod
    @inner_kernel
    def gradient(
        portfolio: Portfolio, market: Market, first: int, terms: Terms
    ) -> tuple[float, float, int]:
        """One scenario's slope says little about the next, so a blur averages nearby ranks."""
        returns, rows, rank = portfolio.returns, terms.rows, math.ceil(market.tail)
        reach = min(int(terms.blur * rank), len(returns) - rank)
        high, step = ranked_return(portfolio, rank + reach, market.tail)
        low, scratch = high, portfolio.scratch[0]
        if reach > 0:
            low = kth_smallest(returns, rank - reach, high - 2 * reach * step, step, scratch)
        size, total = band(returns, low, high, rows), 0.0
        for i in range(size):
            terms.loads[i] = -1 / size
            total += returns[rows[i]]
            rows[i] += market.first_scenario
        return -total / size, 2 / spread_of(portfolio), size

    def rank(self, problem: Data) -> int:
        from paretofolio.kernels.tail import tail_size

        return math.ceil(tail_size(problem.alpha, problem.series.shape[1]))
