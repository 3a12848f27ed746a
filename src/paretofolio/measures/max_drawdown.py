"""Maximum drawdown: the largest fall of compounded wealth, as a share of its peak."""

import math
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.deferred import inner_kernel
from paretofolio.measures.cost import EXACT, Cost, Model, Variable, typical_variance
from paretofolio.measures.data import Data, KernelData, SparsePortfolio, Terms
from paretofolio.measures.definition import Measure
from paretofolio.measures.variance import volatility_of

_LEAST_GROWTH = 1e-4  # Below this, the logarithm is continued by its tangent.
_NEW_PLANES = 10  # At a time: one for each of the deepest spells below a peak.
# A change of holdings also meets the kinks between falls, so it costs more than a smooth risk's.
_KINKED = 5.0  # A factor on the curvature. From 4 to 15, searches differ little.


class DrawdownCost(Cost):
    """The largest fall of log wealth, modelled by its tangent planes.

    Between two dates log wealth falls by −Σ log(1 + w·r_t), which is convex in the weights. So is
    the largest such fall F, and the drawdown 1 − exp(−F) rises with it. A tangent to any fall lies
    below F. The falls are nearly linear, so few planes are needed, and unlike exponential cones
    they suit integer programmes too.
    """

    def __init__(self, problem: Data) -> None:
        self.series = problem.series
        equal = np.full(len(problem.mean), 1 / len(problem.mean))
        self.scale = max(self._falls(equal).max(), math.sqrt(typical_variance(problem)))
        self.planes = np.zeros((1, len(equal)))
        self.refine(equal)

    def _steps(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each date's loss of log wealth and its derivative. A tangent keeps ruin finite."""
        growth = 1 + weights @ self.series
        safe = np.maximum(growth, _LEAST_GROWTH)
        return (safe - growth) / safe - np.log(safe), -1 / safe

    def _falls(self, weights: Floats) -> Floats:
        """How far log wealth is below its peak, at the start and after each date."""
        lost = np.concatenate([[0.0], np.cumsum(self._steps(weights)[0])])
        return lost - np.minimum.accumulate(lost)

    def value(self, weights: Floats) -> float:
        return float(self._falls(weights).max() / self.scale)

    def focus(self, weights: Floats, breadth: float = 1.0) -> None:
        self.planes = self.planes[:1]
        self.refine(weights)

    def refine(self, weights: Floats) -> bool:
        falls, rates = self._falls(weights) / self.scale, self._steps(weights)[1] / self.scale
        modelled = (self.planes @ weights).max()
        peaks = np.flatnonzero(falls == 0)
        depths, ends = np.maximum.reduceat(falls, peaks), [*peaks[1:], len(falls)]
        for spell in np.argsort(-depths, kind="stable")[:_NEW_PLANES]:
            if depths[spell] > modelled + EXACT:
                peak = peaks[spell]
                dates = slice(peak, peak + falls[peak : ends[spell]].argmax())  # To the trough.
                slope = self.series[:, dates] @ rates[dates]
                # Weights sum to 1, so the plane's constant can join every coefficient.
                self.planes = np.vstack([self.planes, slope + depths[spell] - slope @ weights])
        return bool(depths.max() > modelled + EXACT)

    def model(self, x: Variable, columns: Integers) -> Model:
        import cvxpy as cp

        fall = cp.Variable()
        self.rows = self.planes[:, columns] @ x <= fall
        return Model(fall, [self.rows])

    def slope(self, weights: Floats, multiplier: float) -> Floats:
        return self.rows.dual_value @ self.planes

    def natural(self, value: float) -> float:
        return -math.expm1(-value * self.scale)

    def scaled(self, natural: float) -> float:
        return -math.log1p(-min(natural, 1 - 1e-12)) / self.scale


class MaxDrawdown(Measure):
    name, title, per_period = "max_drawdown", "Maximum drawdown", False
    needs, reads = ("history", "dates"), ("returns",)

    @staticmethod
    @inner_kernel
    def value(portfolio: SparsePortfolio, data: KernelData, first: int) -> float:
        returns = portfolio.returns
        level, lowest = 1.0, 1.0  # Wealth as a share of its running peak.
        for t in range(len(returns)):
            level = min(level * (1 + returns[t]), 1.0)
            lowest = min(lowest, level)
        return 1 - lowest

    @staticmethod
    @inner_kernel
    def gradient(
        portfolio: SparsePortfolio, data: KernelData, first: int, terms: Terms
    ) -> tuple[float, float, int]:
        """From the deepest fall's peak to its trough, the drawdown is 1 − Π (1 + w·r_t).

        Its gradient is −Π × Σ r_t / (1 + w·r_t), where the product is ``lowest``. The curvature
        takes the drawdown as a multiple of the volatility, of at least 1, and then `_KINKED`.
        """
        returns, volatility = portfolio.returns, volatility_of(portfolio)
        level, lowest, peak, start, end = 1.0, 1.0, 0, 0, 0
        for t in range(len(returns)):
            level = min(level * (1 + returns[t]), 1.0)
            peak = t + 1 if level == 1 else peak
            if level < lowest:
                lowest, start, end = level, peak, t + 1
        for t in range(start, end):
            terms.rows[t - start] = data.first_scenario + t
            terms.loads[t - start] = -lowest / max(1 + returns[t], 1e-12)
        return 1 - lowest, _KINKED * max(1 - lowest, volatility) / volatility**2, end - start

    def values(self, problem: Data, weights: Floats) -> Floats:
        """From the definition, since the cost is inexact near ruin."""
        wealth = np.cumprod(1 + weights @ problem.series, axis=1)
        peaks = np.maximum.accumulate(np.maximum(wealth, 1), axis=1)
        return np.asarray(1 - (wealth / peaks).min(axis=1))

    def convex_form(self, values: Any) -> Any:
        """The fall of log wealth."""
        return -np.log1p(-np.minimum(values, 1 - 1e-12))

    def cost(self, problem: Data) -> Cost:
        return DrawdownCost(problem)
