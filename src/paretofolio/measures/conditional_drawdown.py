"""Conditional drawdown at risk: the mean of the worst αT drawdowns of the summed returns."""

import math

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.deferred import inner_kernel, kth_smallest
from paretofolio.measures.cost import EXACT, Cost, Model, Variable, typical_variance
from paretofolio.measures.data import Data, Market, Portfolio, Terms
from paretofolio.measures.definition import Measure
from paretofolio.measures.variance import spread_of


class ConditionalDrawdownCost(Cost):
    """The shortfall of the drawdowns, with a row only for some pairs of a peak and a later date.

    Leaving a pair out can only lower the value. Those of the tail are added until none is missing.
    """

    def __init__(self, problem: Data) -> None:
        assets, dates = problem.series.shape
        self.lost = np.cumsum(np.vstack([np.zeros(assets), -problem.series.T]), axis=0)
        self.size, equal = max(problem.alpha * dates, 1.0), np.full(assets, 1 / assets)
        self.scale = max(self.value(equal), math.sqrt(typical_variance(problem)))
        self.lost /= self.scale
        self.focus(equal)

    def _tail_mean(self, depths: Floats) -> float:
        shares = np.clip(self.size - np.arange(len(depths)), 0, 1)
        return float(shares @ np.sort(depths)[::-1] / self.size)

    def value(self, weights: Floats) -> float:
        lost = self.lost @ weights
        return self._tail_mean(lost - np.minimum.accumulate(lost))

    def _deepest(self, weights: Floats) -> Integers:
        """Pairs × 2: the peak and the date of each drawdown in the tail, and of a few more."""
        lost = self.lost @ weights
        depths = lost - np.minimum.accumulate(lost)
        peaks = np.maximum.accumulate(np.arange(len(lost)) * (depths == 0))
        dates = np.argsort(-depths, kind="stable")[: int(1.3 * self.size) + 10]
        return np.column_stack([peaks[dates], dates])

    def focus(self, weights: Floats, breadth: float = 1.0) -> None:
        self.pairs = self._deepest(weights)

    def refine(self, weights: Floats) -> bool:
        lost, (peaks, dates) = self.lost @ weights, self.pairs.T
        modelled = np.zeros(len(lost))
        np.maximum.at(modelled, dates, lost[dates] - lost[peaks])
        if self._tail_mean(modelled) >= self.value(weights) - EXACT:
            return False
        self.pairs = np.unique(np.vstack([self.pairs, self._deepest(weights)]), axis=0)
        return True

    def model(self, x: Variable, columns: Integers) -> Model:
        import cvxpy as cp

        self.falls = self.lost[self.pairs[:, 1]] - self.lost[self.pairs[:, 0]]
        dates, place = np.unique(self.pairs[:, 1], return_inverse=True)
        edge, excess = cp.Variable(nonneg=True), cp.Variable(len(dates), nonneg=True)
        self.rows = self.falls[:, columns] @ x - edge <= excess[place]
        return Model(edge + cp.sum(excess) / self.size, [self.rows])

    def slope(self, weights: Floats, price: float) -> Floats:
        return self.rows.dual_value @ self.falls


@inner_kernel
def _worst_drawdowns(portfolio: Portfolio, tail: float) -> tuple[float, float]:
    """The measure, and the drawdown at the tail's edge. ``scratch[1]`` gets each one, negated."""
    returns, levels = portfolio.returns, portfolio.scratch[1]
    level = usual = 0.0
    for t in range(len(returns)):
        level = levels[t] = min(level + returns[t], 0.0)
        usual += level / len(returns)
    edge = kth_smallest(levels, math.ceil(tail), 3 * usual, -usual / tail, portfolio.scratch[0])
    excess = 0.0
    for t in range(len(returns)):
        excess += max(edge - levels[t], 0.0)
    return excess / tail - edge, edge


class ConditionalDrawdown(Measure):
    name, title, tail, per_period = "conditional_drawdown", "Conditional drawdown", True, False
    needs, reads = ("history",), ("returns",)

    @staticmethod
    @inner_kernel
    def value(portfolio: Portfolio, market: Market, first: int) -> float:
        return _worst_drawdowns(portfolio, market.tail)[0]

    @staticmethod
    @inner_kernel
    def gradient(
        portfolio: Portfolio, market: Market, first: int, terms: Terms
    ) -> tuple[float, float, int]:
        """A date's return counts once for each date of the tail before the next peak."""
        value, edge = _worst_drawdowns(portfolio, market.tail)
        levels, spread = portfolio.scratch[1], spread_of(portfolio)
        worse = tied = size = 0
        for level in levels:
            worse += level < edge
            tied += level == edge
        count, part = 0.0, (market.tail - worse) / tied
        for t in range(len(levels) - 1, -1, -1):
            count = (
                count + (levels[t] < edge) + part * (levels[t] == edge) if levels[t] < 0 else 0.0
            )
            if count > 0:
                terms.rows[size], terms.loads[size] = (
                    market.first_scenario + t,
                    -count / market.tail,
                )
                size += 1
        return value, max(value, spread) / spread**2, size

    def cost(self, problem: Data) -> Cost:
        return ConditionalDrawdownCost(problem)
