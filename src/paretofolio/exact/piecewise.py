"""Expected shortfall and drawdown, as linear models that grow only where they are wrong."""

import math

import cvxpy as cp
import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.exact.costs import Cost, Model, typical_variance
from paretofolio.problem.model import Problem

_EXACT = 1e-8
_LEAST_GROWTH = 1e-4


class Shortfall(Cost):
    """Rockafellar and Uryasev's programme, with a row only for scenarios near the tail's edge.

    Those deep in the tail are summed and those far outside are dropped. Both can only lower the
    value, so an optimum at which every scenario lies on its assumed side is the true one.
    """

    def __init__(self, problem: Problem) -> None:
        self.scale = 2 * math.sqrt(typical_variance(problem))
        self.losses = problem.series / -self.scale
        self.floor = float(-problem.mean.max() / self.scale)
        # A tail of less than one scenario is the worst scenario.
        self.size = max(problem.alpha * problem.series.shape[1], 1.0)
        self.focus(np.full(len(problem.mean), 1 / len(problem.mean)))

    def value(self, weights: Floats) -> float:
        return self._least(weights @ self.losses, 0.0, self.size)

    def _least(self, losses: Floats, deep_sum: float, room: float) -> float:
        edge = -np.partition(-losses, rank := min(int(room), len(losses) - 1))[rank]
        return float(deep_sum + room * edge + np.maximum(losses - edge, 0).sum()) / self.size

    def focus(self, weights: Floats, breadth: float = 1.0) -> None:
        ranks = np.argsort(np.argsort(-(weights @ self.losses), kind="stable"))
        band = breadth * (10 + 2 * math.sqrt(self.size))
        self.deep = ranks < self.size - band
        self.near = ~self.deep & (ranks < self.size + 1.5 * band)

    def refine(self, weights: Floats) -> bool:
        losses = weights @ self.losses
        room = self.size - self.deep.sum()
        modelled = self._least(losses[self.near], losses[self.deep].sum(), room)
        if modelled >= self.value(weights) - _EXACT:
            return False
        ranks = np.argsort(np.argsort(-losses, kind="stable"))
        self.near |= np.where(self.deep, ranks >= self.size - 6, ranks < self.size + 5)
        self.deep &= ~self.near
        return True

    def model(self, x: cp.Variable, columns: Integers) -> Model:
        losses = self.losses[columns]
        edge, excess = cp.Variable(), cp.Variable(int(self.near.sum()), nonneg=True)
        self.rows = losses[:, self.near].T @ x - edge <= excess
        room = self.size - self.deep.sum()
        total = losses[:, self.deep].sum(axis=1) @ x + room * edge + cp.sum(excess)
        return Model(total / self.size, [self.rows])

    def slope(self, weights: Floats, price: float) -> Floats:
        shares = self.deep * (price / self.size)
        shares[self.near] = self.rows.dual_value
        return self.losses @ shares


class Drawdown(Cost):
    """The largest fall of log wealth, modelled by its tangent planes.

    The fall between two dates is convex in the weights and nearly linear, so few planes are
    needed, and unlike exponential cones they suit integer programmes too.
    """

    def __init__(self, problem: Problem) -> None:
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
        for spell in np.argsort(-depths, kind="stable")[:10]:
            if depths[spell] > modelled + _EXACT:
                dates = slice(
                    peaks[spell], peaks[spell] + falls[peaks[spell] : ends[spell]].argmax()
                )
                slope = self.series[:, dates] @ rates[dates]
                # Weights sum to 1, so the plane's constant can join every coefficient.
                self.planes = np.vstack([self.planes, slope + depths[spell] - slope @ weights])
        return bool(depths.max() > modelled + _EXACT)

    def model(self, x: cp.Variable, columns: Integers) -> Model:
        fall = cp.Variable()
        self.rows = self.planes[:, columns] @ x <= fall
        return Model(fall, [self.rows])

    def slope(self, weights: Floats, price: float) -> Floats:
        return self.rows.dual_value @ self.planes

    def natural(self, value: float) -> float:
        return -math.expm1(-value * self.scale)
