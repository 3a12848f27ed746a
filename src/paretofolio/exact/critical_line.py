"""Markowitz's critical line algorithm: the whole mean-variance frontier, corner by corner.

The weights that minimise ``w @ matrix @ w / 2 - price × mean @ w`` are linear in the price until an
asset reaches or leaves a bound. Every corner is checked against the optimality conditions, which
then hold between the corners too. Ties that defeat the method are left to the general solvers.
"""

import numpy as np
from scipy.linalg import lapack

from paretofolio.common.arrays import Floats
from paretofolio.exact.region import Region
from paretofolio.measures.cost import typical_square
from paretofolio.problem.model import Problem

_TOLERANCE = 1e-10
_STILL = 1e-12  # A rate this small is rounding.


def frontier(problem: Problem, points: int) -> Floats | None:
    """Points × assets, at equal steps of mean; None unless bounds by asset are the only limits."""
    (risk,) = (measure for measure in problem.measures if measure.name != "mean")
    region = Region.relaxed(problem.limits)
    if problem.caps or not problem.limits.convex or len(region.class_rows()[1]):
        return None
    if (matrix := risk.matrix(problem)) is None:
        return None
    mean = problem.mean / (np.abs(problem.mean).max() or 1.0)
    if (found := corners(matrix / typical_square(matrix), mean, region)) is None:
        return None
    means = np.maximum.accumulate(found[::-1] @ mean)
    targets = np.linspace(means[0], means[-1], points if np.ptp(means) > _TOLERANCE else 1)
    places = len(found) - 1 - np.interp(targets, means, np.arange(len(found)))
    before, after = found[np.floor(places).astype(int)], found[np.ceil(places).astype(int)]
    return np.asarray(before + (places % 1)[:, None] * (after - before))


def corners(matrix: Floats, mean: Floats, region: Region) -> Floats | None:
    """Corners × assets, from the greatest mean to the least variance; None if one fails a check."""
    lower, upper = region.lower, region.upper
    weights, movable = region.cheapest(-mean), lower < upper
    free = np.arange(len(mean)) == np.where(weights > lower, mean, np.inf).argmin()
    high, price, found = (weights > lower) & ~free, np.inf, []
    for _ in range(10 * len(mean)):
        # Weights and reduced costs, each as a row at the price 0 and a row of rates.
        line = np.array([np.where(high, upper, lower) * ~free, np.zeros(len(mean))])
        inside, held = np.flatnonzero(free), np.flatnonzero(free | (line[0] > 0))
        rows, size = matrix[inside], len(inside)
        system, wanted = np.ones((size + 1, size + 1)), np.zeros((size + 1, 2))
        system[:size, :size], system[size, size] = rows[:, inside], 0.0
        wanted[:size, 0], wanted[size, 0] = -(rows @ line[0]), 1 - line[0].sum()
        wanted[:size, 1] = mean[inside]
        *_, answer, singular = lapack.dgesv(system, wanted)
        if singular:
            return None
        line[:, inside] = answer[:size].T
        reduced = line[:, held] @ matrix[held] + answer[size, :, None]
        reduced[1] -= mean

        # What must stay positive as the price falls: a distance from a bound, or a multiplier.
        rising = line[1] < 0
        slack = np.where(high, -reduced, reduced) * movable
        slack[0, inside] = np.where(rising, upper - line[0], line[0] - lower)[inside]
        slack[1, inside] = np.abs(line[1, inside])
        events = np.where(slack[1] > _STILL, -slack[0] / np.maximum(slack[1], _STILL), -np.inf)
        asset = events.argmax()
        price = min(price, events[asset]) if events[asset] > _STILL else 0.0

        weights = line[0] + price * line[1]
        beyond = max((lower - weights).max(), (weights - upper).max(), abs(weights.sum() - 1))
        if not (beyond < _TOLERANCE and (slack[0] + price * slack[1]).min() > -_TOLERANCE):
            return None
        found.append(np.where(weights < lower + _STILL, lower, np.minimum(weights, upper)))
        if price == 0:
            return np.array(found)
        high[asset], free[asset] = free[asset] and rising[asset], not free[asset]
    return None
