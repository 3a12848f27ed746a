"""Cheap children: random portfolios, blends of neighbours and transfers between holdings.

Operators write *claims*, rows that are nearly portfolios, and :func:`settle` makes them feasible.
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
def sample(bounds: Limits, wishes: Integers, counts: Integers, state: Integers) -> Floats:
    """Random claims on about ``counts`` assets from the start of each row of ``wishes``."""
    claims = np.zeros((len(wishes), len(bounds.lower)))
    held = np.empty(len(bounds.lower), dtype=np.int64)
    ranges = np.empty((2, len(bounds.class_lower)))
    for row in range(len(wishes)):
        count = choose_support(bounds, wishes[row], counts[row], bounds.witness, held, ranges)
        for slot in range(count):
            claims[row, held[slot]] = (0.1 + uniform(state)) / count
    return claims


@kernel
def settle(bounds: Limits, claims: Floats) -> Flags:
    """Turn each row into a feasible portfolio near it; flag the rows whose holdings allow one."""
    assets = claims.shape[1]
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    shares, work = np.empty(len(bounds.class_lower)), new_work(bounds)
    settled = np.empty(len(claims), dtype=np.bool_)
    for row in range(len(claims)):
        weights = claims[row]
        count = list_held(weights, held, amounts)
        for slot in range(count - 1, -1, -1):
            asset, last = held[slot], count - 1
            weights[asset] = 0.0
            if amounts[slot] < SMALLEST_HOLDING and bounds.lower[asset] < SMALLEST_HOLDING:
                # Dust goes, unless the limits need it.
                held[slot] = held[last]
                if admits(bounds, held, last, work[0]):
                    amounts[slot], count = amounts[last], last
                    continue
                held[slot], amounts[slot] = asset, max(amounts[slot], 0.0)
        settled[row] = admits(bounds, held, count, work[0])
        if settled[row]:
            for group in range(len(shares)):
                shares[group] = 0.0
            for slot in range(count):
                shares[bounds.class_of[held[slot]]] += amounts[slot]
            spread_weights(bounds, held, count, shares, amounts, False, work, weights)
    return settled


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
    bounds: Limits, archive: Floats, places: Floats, members: Integers, state: Integers
) -> Floats:
    """Claims from these members, each blended with a neighbour or changed by one transfer."""
    assets = archive.shape[1]
    claims = np.empty((len(members), assets))
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    for row in range(len(members)):
        member, child = members[row], claims[row]
        blend = uniform(state) < 0.6
        other = _neighbour(places, member, state) if blend else member
        share = 1.5 * uniform(state) - 0.6
        for asset in range(assets):
            own = archive[member, asset]
            mixed = own + share * (archive[other, asset] - own)
            child[asset] = max(mixed, bounds.lower[asset]) if own > 0 else max(mixed, 0.0)
        size = list_held(child, held, amounts)
        for slot in range(size):  # The neighbour's other holdings come along only if all fit.
            asset = held[slot]
            if archive[member, asset] == 0 and (
                size > bounds.most or amounts[slot] < bounds.lower[asset]
            ):
                child[asset] = 0.0
        if not blend:
            giver, taker = held[below(state, size)], held[below(state, size)]
            spare = min(child[giver] - bounds.lower[giver], bounds.upper[taker] - child[taker])
            amount = min(0.2 * 1e-3 ** uniform(state), spare)
            child[giver] -= amount
            child[taker] += amount
    return claims
