"""SPEA2 (Zitzler, Laumanns and Thiele, 2001): its fitness, and the choice of survivors."""

import math

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel, vector_kernel
from paretofolio.kernels.tail import kth_smallest
from paretofolio.problem.dominance import argsort, lexical_order, no_worse, same_costs
from paretofolio.search.loop import Survivors
from paretofolio.search.selection.tournament import BinaryMating
from paretofolio.search.selection.truncation import truncate_any, truncate_curve


class Spea2(BinaryMating):
    """Distances are plain Euclidean ones between objective vectors, unscaled as in the paper."""

    def survive(self, costs: Floats, size: int, state: Integers) -> Survivors:
        order = lexical_order(costs)
        points = costs.take(order, axis=0)
        planar = costs.shape[1] == 2
        raw = raw_fitness_planar(points) if planar else raw_fitness(points)
        # Density only separates equal raw values, so those who cannot survive need none.
        last = min(size, len(raw)) - 1
        contenders = np.flatnonzero(raw <= np.partition(raw, last)[last])
        if len(contenders) > size and not raw[contenders].any():
            truncate = truncate_curve if planar else truncate_any
            contenders = contenders[truncate(points.take(contenders, axis=0), size)]
        fitness = raw[contenders] + 1 / (kth_distances(points, contenders) + 2)
        if len(contenders) > size:
            best = np.sort(np.argsort(fitness, kind="stable")[:size])
            contenders, fitness = contenders[best], fitness[best]
        return Survivors(order[contenders], fitness)


@kernel
def raw_fitness(points: Floats) -> Floats:
    """For each point, in lexical order, the summed strengths of those that dominate it."""
    raw = np.zeros(len(points))
    beaten = np.empty(len(points), dtype=np.int64)
    for a in range(len(points)):
        strength = 0
        for b in range(a + 1, len(points)):
            if no_worse(points, a, b) and not same_costs(points, a, b):
                beaten[strength] = b
                strength += 1
        for b in beaten[:strength]:
            raw[b] += strength
    return raw


@kernel
def raw_fitness_planar(points: Floats) -> Floats:
    """The same for two objectives, by two sweeps in place of all pairs."""
    size = len(points)
    level = np.empty(size, dtype=np.int64)
    for position, point in enumerate(argsort(points[:, 1].copy())):
        level[point] = position
    strengths = _sweep(points, size - 1 - level, np.ones(size), size - 1, -1)
    return _sweep(points, level, strengths, 0, 1)


@kernel
def _sweep(points: Floats, level: Integers, amounts: Floats, start: int, step: int) -> Floats:
    """Sum the amounts of earlier points at a lower level, by a Fenwick tree. Twins don't count."""
    size = len(points)
    tree, sums = np.zeros(size + 1), np.zeros(size)
    for turn in range(size):
        point = start + step * turn
        if turn > 0 and same_costs(points, point, point - step):
            sums[point] = sums[point - step]
        else:
            total, node = 0.0, level[point]
            while node > 0:
                total += tree[node]
                node &= node - 1
            sums[point] = total
        node = level[point] + 1
        while node <= size:
            tree[node] += amounts[point]
            node += node & -node
    return sums


@vector_kernel
def _add_squared_gaps(values: Floats, centre: float, squares: Floats) -> None:
    for i in range(len(values)):
        squares[i] += (values[i] - centre) ** 2


def kth_distances(points: Floats, wanted: Integers) -> Floats:
    """The distance to the k-th nearest other point, with k the square root of their number."""
    axes = points.T.copy()
    # Costs are unscaled, so neighbours are mostly decided by the cost with the widest range.
    lead = int((axes.max(axis=1) - axes.min(axis=1)).argmax())
    order = argsort(axes[lead])
    chosen, distances = np.zeros(len(points), dtype=bool), np.empty(len(points))
    chosen[wanted] = True
    places = np.flatnonzero(chosen[order])
    distances[order[places]] = _kth_along(axes.take(order, axis=1), lead, places)
    return distances[wanted]


@kernel
def _kth_along(axes: Floats, lead: int, wanted: Integers) -> Floats:
    """``axes`` has a row per cost, and is sorted by the row ``lead``.

    By the triangle inequality a point's answer differs from the previous point's by no more than
    the distance between the two. That bounds the window, and makes the last answer a good guess.
    """
    size = axes.shape[1]
    k = min(int(math.sqrt(size)), size - 1)
    distances, squares, scratch = np.empty(len(wanted)), np.empty(size), np.empty(size)
    start, end, last = 0, size, 0.0
    for turn, point in enumerate(wanted):
        outer = np.inf
        if turn > 0:
            move = 0.0
            for axis in range(len(axes)):
                move += (axes[axis, point] - axes[axis, wanted[turn - 1]]) ** 2
            outer = (distances[turn - 1] + math.sqrt(move)) * (1 + 1e-9)
        while start > 0 and axes[lead, point] - axes[lead, start - 1] <= outer:
            start -= 1
        while axes[lead, point] - axes[lead, start] > outer:
            start += 1
        while end < size and axes[lead, end] - axes[lead, point] <= outer:
            end += 1
        while axes[lead, end - 1] - axes[lead, point] > outer:
            end -= 1
        for i in range(end - start):
            squares[i] = 0.0
        for axis in range(len(axes)):
            _add_squared_gaps(axes[axis, start:end], axes[axis, point], squares)
        last = kth_smallest(squares[: end - start], k + 1, last, 1.5 * last / (k + 1), scratch)
        distances[turn] = math.sqrt(last)
    return distances
