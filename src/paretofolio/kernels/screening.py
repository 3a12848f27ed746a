"""A portfolio's exact tail, found without summing most of the scenarios.

Assets fall together, so most of any portfolio's tail lies among the market's worst scenarios. Those
are always summed. Of the others, only the few that a coarse sum cannot rule out are.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers, aligned
from paretofolio.kernels.coarse import MOST_ASSETS, coarsen, list_suspects
from paretofolio.kernels.compiled import inner_kernel, kernel
from paretofolio.kernels.holdings import combine, empty_aligned
from paretofolio.kernels.lanes import FINE_BLOCK, sum_fine_block
from paretofolio.kernels.tail import kth_smallest, shortfall

# These two affect speed alone.
_LIKELY_TAILS = 2.5  # How many scenarios are always summed, as a multiple of the tail's size.
_MARGIN = 0.12  # Standard deviations by which the quantile seldom exceeds its guess.
_FILLER = sys.float_info.max


class Screen(NamedTuple):
    likely: Floats  # Assets × the market's worst scenarios, at least a whole tail of them.
    others: Floats  # The other scenarios × assets.
    coarse: Integers  # Assets × the other scenarios, from `coarsen`.
    units: Floats

    @classmethod
    def of(cls, series: Floats, alpha: float) -> "Screen":
        assets, scenarios = series.shape
        cut = FINE_BLOCK * math.ceil(_LIKELY_TAILS * alpha * scenarios / FINE_BLOCK)
        # Screening repays its work only where it covers most of the scenarios.
        if 2 * cut >= scenarios or assets > MOST_ASSETS:
            likely, others = series, series[:, :0]
        else:
            # A scenario in which the assets scatter is bad for some portfolios.
            order = np.argsort(series.mean(axis=0) - series.std(axis=0) / 2, kind="stable")
            likely, others = aligned(series[:, order[:cut]]), series[:, order[cut:]]
        return cls(likely, aligned(others.T), *coarsen(others))


class Workspace(NamedTuple):
    returns: Floats  # In the likely scenarios, and then in the suspects.
    scratch: Floats
    factors: Integers
    suspects: Integers


@kernel
def workspace_for(screen: Screen) -> Workspace:
    room = screen.likely.shape[1] + len(screen.others) + 64
    factors = np.empty(len(screen.units), dtype=np.int16)
    suspects = np.empty(screen.coarse.shape[1] + 4, dtype=np.uint64)
    return Workspace(empty_aligned(room), np.empty(room), factors, suspects)


@inner_kernel
def tail_risks(
    screen: Screen,
    space: Workspace,
    held: Integers,
    amounts: Floats,
    count: int,
    size: float,
    guess: float,
    spread: float,
) -> tuple[float, float]:
    """The ⌈size⌉-th smallest return and the shortfall, to the same bits for any ``guess`` at it.

    ``spread`` is the portfolio's rough standard deviation.
    """
    returns, scratch, factors, suspects = space
    likely, rank = screen.likely.shape[1], math.ceil(size)
    step = 0.6 * spread / min(rank, likely + len(screen.others) + 1 - rank)
    if not len(screen.others):
        combine(screen.likely, held, amounts, count, returns[:likely])
        quantile = kth_smallest(returns[:likely], rank, guess, step, scratch)
        return quantile, shortfall(returns[:likely], quantile, size)
    for start in range(0, likely, FINE_BLOCK):
        sum_fine_block(screen.likely, start, held, amounts, count, returns)
    threshold, added = guess + _MARGIN * spread, returns[likely:]
    for _ in range(2):
        found = list_suspects(
            screen.coarse, screen.units, held, amounts, count, threshold, factors, suspects
        )
        found = _sum_suspects(screen.others, held, amounts, count, suspects, found, added)
        for t in range(64):  # Selection is quickest on whole blocks.
            added[np.uint64(found + t)] = _FILLER
        blocks = (likely + found + 63) // 64
        quantile = kth_smallest(returns[: 64 * blocks], rank, guess, step, scratch)
        if quantile <= threshold:
            break
        threshold = quantile  # More scenarios can only lower it, so the second round is the last.
    excess = 0.0
    for t in range(found):  # In order, so that a needless suspect adds exactly nothing.
        excess += max(quantile - added[t], 0.0)
    return quantile, shortfall(returns[:likely], quantile, size) + excess / size


@inner_kernel
def _sum_suspects(
    others: Floats,
    held: Integers,
    amounts: Floats,
    count: int,
    suspects: Integers,
    size: int,
    out: Floats,
) -> int:
    """The portfolio's return in each suspect that is a scenario, not padding; return how many."""
    while size and suspects[size - 1] >= len(others):
        size -= 1
    for spare in range(4):
        suspects[size + spare] = 0
    for s in range(0, size, 4):  # Four sums at a time hide each other's waits for memory.
        i, j, k, m = suspects[s], suspects[s + 1], suspects[s + 2], suspects[s + 3]
        a = b = c = d = 0.0
        for n in range(count):
            asset, amount = np.uint64(held[n]), amounts[n]
            a += amount * others[i, asset]
            b += amount * others[j, asset]
            c += amount * others[k, asset]
            d += amount * others[m, asset]
        out[s], out[s + 1], out[s + 2], out[s + 3] = a, b, c, d
    return size
