"""Tournaments, which choose parents from the archive. Lower fitness wins."""

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.kernels.random import below, uniform
from paretofolio.problem.dominance import argsort
from paretofolio.search.loop import Survivors


class BinaryMating:
    """The mating that NSGA-II, SPEA2 and PESA share."""

    def mate(self, archive: Survivors, pairs: int, state: Integers) -> Integers:
        return binary_tournaments(archive.fitness, pairs, state)


@kernel
def binary_tournaments(fitness: Floats, pairs: int, state: Integers) -> Integers:
    parents = np.empty((pairs, 2), dtype=np.int64)
    for pair in range(pairs):
        for side in range(2):
            a, b = below(state, len(fitness)), below(state, len(fitness))
            parents[pair, side] = a + (b - a) * (fitness[b] < fitness[a])
    return parents


@kernel
def weighted_tournaments(
    fitness: Floats, odds: Floats, entrants: int, pairs: int, state: Integers
) -> Integers:
    """The best of ``entrants`` candidates, each drawn in proportion to ``odds``.

    With the archive sorted by fitness, the winner's distribution has a closed form, so a parent
    costs two draws however many enter: one for its fitness, one among those who tie on it.
    """
    order = argsort(fitness)
    size = len(order)
    reach = np.zeros(size + 1)
    first_equal, past_equal = np.arange(size), np.arange(size) + 1
    for i in range(size):
        reach[i + 1] = reach[i] + odds[order[i]]
        if i > 0 and fitness[order[i]] == fitness[order[i - 1]]:
            first_equal[i] = first_equal[i - 1]
    for i in range(size - 2, -1, -1):
        if first_equal[i + 1] == first_equal[i]:
            past_equal[i] = past_equal[i + 1]
    parents = np.empty((pairs, 2), dtype=np.int64)
    for pair in range(pairs):
        for side in range(2):
            best = _locate(reach, reach[size] * (1 - (1 - uniform(state)) ** (1 / entrants)))
            start, end = reach[first_equal[best]], reach[past_equal[best]]
            if past_equal[best] - first_equal[best] > 1:
                best = _locate(reach, start + uniform(state) * (end - start))
            parents[pair, side] = order[best]
    return parents


@kernel
def _locate(reach: Floats, point: float) -> int:
    """The i with ``reach[i] <= point < reach[i + 1]``."""
    low, high = 0, len(reach) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if reach[middle] <= point else (low, middle)
    return low
