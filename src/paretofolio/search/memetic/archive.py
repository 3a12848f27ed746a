"""The best portfolios so far: none dominated, and spaced by the ratios between their costs."""

from dataclasses import dataclass

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers, with_ties_restored
from paretofolio.kernels.compiled import inner_kernel, kernel
from paretofolio.kernels.random import uniform_table
from paretofolio.problem.dominance import non_dominated

# Ratios fail at zero, so costs below some share of the largest are spaced by differences. The share
# follows the least cost, within this range; where a cost reaches zero, it is the larger one.
_LINEAR_BELOW = (0.003, 0.03)


@dataclass(frozen=True)
class Archive:
    """Rows are in the lexical order of their costs."""

    weights: Floats
    costs: Floats
    places: Floats  # The costs on a logarithmic scale that passes through zero.

    @classmethod
    def empty(cls, assets: int, objectives: int) -> "Archive":
        return cls(np.empty((0, assets)), np.empty((0, objectives)), np.empty((0, objectives)))

    def joined(self, weights: Floats, costs: Floats, size: int) -> "Archive":
        """At most ``size`` of the members and these newcomers, each cost's best among them."""
        costs = np.concatenate((self.costs, costs))
        rows = non_dominated(with_ties_restored(costs))
        places = np.arcsinh(costs[rows] / _linear_below(costs[rows]))
        kept = thin(places, size)
        rows = rows[kept]
        return Archive(np.concatenate((self.weights, weights))[rows], costs[rows], places[kept])

    def draw(self, count: int, state: Integers) -> Integers:
        """Random members. On a curve, those beside wide gaps are likelier.

        Where the curve is steep, a slightly better portfolio dominates a long stretch. Even odds
        would starve the very parts that are hardest to get right.
        """
        odds = np.ones(len(self.places))
        if self.places.shape[1] == 2 and len(odds) > 1:
            room = np.abs(np.gradient(self.places, axis=0)).sum(axis=1)
            odds = room * np.sqrt(room)
        totals = odds.cumsum()
        return totals.searchsorted(uniform_table(state, 1, count)[0] * totals[-1])

    def units(self, members: Integers) -> Floats:
        """Members × objectives: a large change, which is the cost itself or the front's extent."""
        extent = np.maximum(np.ptp(self.costs, axis=0), 0.1 * np.abs(self.costs).max(axis=0))
        units = np.minimum(extent, np.hypot(self.costs[members], _linear_below(self.costs)))
        return np.where(units > 1e-18, units, 1.0)


def _linear_below(costs: Floats) -> Floats:
    lowest, highest = costs.min(axis=0), costs.max(axis=0)
    largest, least = np.maximum(-lowest, highest), np.maximum(lowest, -highest)
    small, large = np.multiply.outer(_LINEAR_BELOW, largest)
    return np.where(least > small, np.minimum(least / 2, large), large) + 1e-300


def thin(places: Floats, size: int) -> Flags:
    """Flags for the ``size`` points that stay."""
    kept = np.ones(len(places), dtype=np.bool_)
    _thin(places, size, places.argmin(axis=0), kept)
    return kept


@inner_kernel
def _loss(places: Floats, kept: Flags, point: int) -> tuple[float, int, int]:
    """What the front loses with this point, and the neighbours on which that depends.

    On a curve it is the area that only this point dominates. On a surface, where volumes are dear,
    it is the ε by which the best substitute falls short.
    """
    if places.shape[1] == 2:
        left, right = point - 1, point + 1
        while left >= 0 and not kept[left]:
            left -= 1
        while right < len(kept) and not kept[right]:
            right += 1
        if left < 0 or right == len(kept):
            return 1e300, -1, -1
        width, height = places[right, 0] - places[point, 0], places[left, 1] - places[point, 1]
        return width * height, left, right
    least, substitute = 1e300, -1
    x, y, z = places[point, 0], places[point, 1], places[point, 2]
    for other in range(len(kept)):
        short = max(places[other, 0] - x, places[other, 1] - y, places[other, 2] - z)
        if short < least and kept[other] and other != point:
            least, substitute = short, other
    return least, substitute, substitute


@kernel
def _thin(places: Floats, size: int, ends: Integers, kept: Flags) -> None:
    """Drop the point of least loss, again and again. Losses only grow, so stale ones can wait."""
    count = len(places)
    losses, relies_on = np.empty(count), np.empty((count, 2), dtype=np.int64)
    for point in range(count if count > size else 0):
        losses[point], relies_on[point, 0], relies_on[point, 1] = _loss(places, kept, point)
    for end in ends:
        losses[end], relies_on[end, 0], relies_on[end, 1] = 1e301, end, end
    while count > size:
        point, least = 0, np.inf
        for other in range(len(losses)):
            if losses[other] < least:
                point, least = other, losses[other]
        if least >= 1e300 or (kept[relies_on[point, 0]] and kept[relies_on[point, 1]]):
            kept[point], losses[point] = False, np.inf
            count -= 1
        else:
            losses[point], relies_on[point, 0], relies_on[point, 1] = _loss(places, kept, point)
