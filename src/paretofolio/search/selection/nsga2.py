"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with the options of Lou (2023)."""

from dataclasses import dataclass

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.problem.dominance import argsort, front_ranks, lexical_order
from paretofolio.search.loop import Survivors
from paretofolio.search.selection.tournament import BinaryMating, weighted_tournaments


@dataclass(frozen=True)
class Nsga2(BinaryMating):
    """A member's fitness is its front's number plus a fraction that orders it by crowding."""

    forward_gap: bool = False
    entrants: int = 2
    bias: float = 0.0
    prefer_crowded: bool = False  # In a tournament.
    keep_crowded: bool = False  # When the last front to survive is cut.

    def survive(self, costs: Floats, size: int, state: Integers) -> Survivors:
        rows, ranks, crowding = rank_and_crowd(costs, size, self.forward_gap, self.keep_crowded)
        fraction = 1 / (2 + crowding)
        return Survivors(
            rows, ranks + (0.5 - fraction if self.prefer_crowded else fraction), crowding
        )

    def mate(self, archive: Survivors, pairs: int, state: Integers) -> Integers:
        if archive.crowding is None or (self.entrants == 2 and self.bias == 0):
            return super().mate(archive, pairs, state)
        odds = entry_odds(archive.crowding, self.bias)
        return weighted_tournaments(archive.fitness, odds, self.entrants, pairs, state)


def entry_odds(crowding: Floats, bias: float) -> Floats:
    """``crowding ** bias``, an infinity counting as twice the largest finite distance."""
    finite = np.isfinite(crowding)
    largest = crowding.max(where=finite, initial=0.0) or 1.0
    odds = np.where(finite, crowding / largest, 2.0) ** bias
    return odds if odds.any() else np.ones(len(odds))


@kernel
def crowding_distances(costs: Floats, members: Integers, forward_gap: bool) -> Floats:
    """Crowding within one front, whose ``members`` come in lexical order.

    Deb's distance spans both neighbours; Chu and Yu's (2018) is the gap to the next alone. An
    objective that is flat across the front adds nothing, and makes no member an end.
    """
    size = len(members)
    distances = np.zeros(size)
    if size <= 2:
        return distances + np.inf
    values = np.empty(size)
    for column in range(costs.shape[1]):
        # Backwards after the first: a two-objective front then needs no sorting at all.
        start, step = (0, 1) if column == 0 else (size - 1, -1)
        for i in range(size):
            values[i] = costs[members[start + step * i], column]
        order = argsort(values)
        span = values[order[-1]] - values[order[0]]
        if span == 0:
            continue
        distances[start + step * order[0]] = distances[start + step * order[-1]] = np.inf
        for i in range(1, size - 1):
            behind = order[i] if forward_gap else order[i - 1]
            distances[start + step * order[i]] += (values[order[i + 1]] - values[behind]) / span
    return distances


@kernel
def rank_and_crowd(
    costs: Floats, size: int, forward_gap: bool, keep_crowded: bool
) -> tuple[Integers, Integers, Floats]:
    """The best ``size`` rows by front and then by crowding, with their fronts and distances."""
    order = lexical_order(costs)
    ranks = front_ranks(costs, order)
    ends = np.zeros(len(order) + 1, dtype=np.int64)
    for rank in ranks:
        ends[rank + 1] += 1
    for rank in range(len(order)):
        ends[rank + 1] += ends[rank]
    by_front = np.empty_like(order)
    for row in order:
        by_front[ends[ranks[row]]] = row
        ends[ranks[row]] += 1

    size = min(size, len(order))
    rows, fronts = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
    crowding = np.empty(size)
    taken, rank = 0, 0
    while taken < size:
        members = by_front[taken : ends[rank]]
        distances = crowding_distances(costs, members, forward_gap)
        if ends[rank] > size:
            start = size - taken if keep_crowded else 0
            for member in argsort(distances)[start : start + ends[rank] - size]:
                distances[member] = -1.0
        for member in range(len(members)):
            if distances[member] >= 0:
                rows[taken], fronts[taken] = members[member], rank
                crowding[taken] = distances[member]
                taken += 1
        rank += 1
    return rows, fronts, crowding
