"""Cheap children: random portfolios, blends of neighbours and transfers between holdings.

Operators write *drafts*, rows that are nearly portfolios, and :func:`repair` makes them feasible.
"""

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel
from paretofolio.kernels.holdings import list_held
from paretofolio.kernels.random import below, uniform
from paretofolio.problem.constraints import SMALLEST_HOLDING
from paretofolio.problem.limits import Limits
from paretofolio.search.encodings.sharing import new_work, spread_weights
from paretofolio.search.encodings.supports import admits, choose_support


@kernel
def sample(limits: Limits, rankings: Integers, counts: Integers, state: Integers) -> Floats:
    """Random drafts on about ``counts`` assets from the start of each row of ``rankings``."""
    drafts = np.zeros((len(rankings), len(limits.lower)))
    held = np.empty(len(limits.lower), dtype=np.int64)
    ranges = np.empty((2, len(limits.class_lower)))
    for row in range(len(rankings)):
        count = choose_support(limits, rankings[row], counts[row], limits.witness, held, ranges)
        for slot in range(count):
            drafts[row, held[slot]] = (0.1 + uniform(state)) / count
    return drafts


@kernel
def repair(limits: Limits, drafts: Floats) -> Flags:
    """Turn each row into a feasible portfolio near it; flag the rows whose holdings allow one."""
    assets = drafts.shape[1]
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    shares, work = np.empty(len(limits.class_lower)), new_work(limits)
    repaired = np.empty(len(drafts), dtype=np.bool_)
    for row in range(len(drafts)):
        weights = drafts[row]
        count = list_held(weights, held, amounts)
        for slot in range(count - 1, -1, -1):
            asset, last = held[slot], count - 1
            weights[asset] = 0.0
            if amounts[slot] < SMALLEST_HOLDING and limits.lower[asset] < SMALLEST_HOLDING:
                # Dust goes, unless the limits need it.
                held[slot] = held[last]
                if admits(limits, held, last, work[0]):
                    amounts[slot], count = amounts[last], last
                    continue
                held[slot], amounts[slot] = asset, max(amounts[slot], 0.0)
        repaired[row] = admits(limits, held, count, work[0])
        if repaired[row]:
            for group in range(len(shares)):
                shares[group] = 0.0
            for slot in range(count):
                shares[limits.class_of[held[slot]]] += amounts[slot]
            spread_weights(limits, held, count, shares, amounts, False, work, weights)
    return repaired


@inner_kernel
def _neighbour(places: Floats, member: int, state: Integers) -> int:
    size = len(places)
    if places.shape[1] == 2:  # The archive is in order along the front.
        offset = int(16 ** (uniform(state) ** 2))
        return min(max(member + (offset if uniform(state) < 0.5 else -offset), 0), size - 1)
    nearest, least = member, np.inf
    for _ in range(40):
        other, gap = below(state, size), 0.0
        for column in range(places.shape[1]):
            gap += abs(places[other, column] - places[member, column])
        if 0 < gap < least:
            nearest, least = other, gap
    return nearest


@kernel
def breed(
    limits: Limits, archive: Floats, places: Floats, members: Integers, state: Integers
) -> Floats:
    """Drafts from these members, each blended with a neighbour or changed by one transfer."""
    assets = archive.shape[1]
    drafts = np.empty((len(members), assets))
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    for row in range(len(members)):
        member, child = members[row], drafts[row]
        blend = uniform(state) < 0.6
        other = _neighbour(places, member, state) if blend else member
        share = 1.5 * uniform(state) - 0.6
        for asset in range(assets):
            own = archive[member, asset]
            mixed = own + share * (archive[other, asset] - own)
            child[asset] = max(mixed, limits.lower[asset]) if own > 0 else max(mixed, 0.0)
        size = list_held(child, held, amounts)
        for slot in range(size):  # The neighbour's other holdings come along only if all fit.
            asset = held[slot]
            if archive[member, asset] == 0 and (
                size > limits.most or amounts[slot] < limits.lower[asset]
            ):
                child[asset] = 0.0
        if not blend:
            giver, taker = held[below(state, size)], held[below(state, size)]
            spare = min(child[giver] - limits.lower[giver], limits.upper[taker] - child[taker])
            amount = min(0.2 * 1e-3 ** uniform(state), spare)
            child[giver] -= amount
            child[taker] += amount
    return drafts
