"""Moves for value at risk: which scenarios lie in the tail, beyond the one that sets its value.

With the tail given, value at risk is the largest loss of the other scenarios, and minimising it is
a linear programme (Larsen, Mausser and Uryasev, 2002). Only the choice of the tail is hard.
"""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.kernels.holdings import combine, list_held
from paretofolio.kernels.random import uniform, uniform_table
from paretofolio.problem.model import Problem
from paretofolio.search.memetic.breeding import repair
from paretofolio.search.memetic.tabu import Optimum, TabuSearch, Walks

_TIE = 1e-6  # Returns this near, relative to their range, are taken in random order.
_MOST_SWAPS = 3
_ENTRANTS = 5  # Assets that a new tail may take in, if they need no floor.
_SAME = 1e-5  # A trial this near to its walk's distance has led back to it.


class _Mix(NamedTuple):
    """The trials of a step. Under convex limits the linear programme picks the holdings itself."""

    holdings: int
    tails: int
    may_lose: float  # The chance that a change of holdings may be a step back.


class TailSearch(TabuSearch):
    """A tabu search whose moves also swap scenarios into the tail, and whose descent is exact."""

    most_evaluations = 2 * TabuSearch.most_evaluations

    def __init__(self, problem: Problem, state: Integers, rank: int) -> None:
        super().__init__(problem, state, general=True)
        self._size = rank - 1
        self._mix = _Mix(1, 4, 0.2) if problem.limits.convex else _Mix(4, 2, 0.7)

    def moves(self, weights: Floats) -> float:
        return np.inf if self._size else super().moves(weights)

    def work(self, weights: Floats) -> float:
        held = np.count_nonzero(weights) / len(weights)  # Each constraint scans every scenario.
        return float(2 * super().work(weights) + 200 * held * self._market.series.shape[1])

    def _tails(self, weights: Floats, swaps: int = 0) -> Flags:
        return tails_of(self._market.series, weights, self._size, swaps, self._state)

    def _optimise(self, walks: Walks, blurs: Floats, **tails: Flags) -> Optimum:
        return super()._optimise(walks, 0 * blurs, tails=self._tails(walks.weights))

    def _try_moves(
        self, walks: Walks, here: Optimum, blurs: Floats
    ) -> tuple[Integers, Floats, Floats]:
        weights = walks.weights
        movers, moved = self._cheapest_moves(walks, here, self._mix.holdings)
        stayers = np.arange(len(weights)).repeat(self._mix.tails)
        origins = np.r_[movers, stayers]
        trials = np.concatenate((moved, self._with_entrants(weights, here.slopes)[stayers]))
        # Where holdings are chosen, a move is too large for the old tail to fit.
        moved_tails = self._tails(weights)[movers] if self._limits.convex else self._tails(moved)
        tails = moved_tails, self._tails(weights[stayers], _MOST_SWAPS)
        rivals = np.full(len(origins), np.inf)
        distances = self._optimise_trials(
            walks, origins, trials, 0 * blurs, rivals, tails=np.concatenate(tails)
        )
        new = repair(self._limits, trials) & (np.abs(distances - here.distances[origins]) > _SAME)
        # A small change of holdings costs less than any change of the tail, and would always win.
        may_lose = uniform_table(self._state, 1, len(weights))[0, movers] < self._mix.may_lose
        new[: len(movers)] &= may_lose | (distances[: len(movers)] < here.distances[movers])
        return origins[new], trials[new], distances[new]

    def _with_entrants(self, weights: Floats, reduced: Floats) -> Floats:
        """Add a trace of the assets of least reduced cost, to make them columns of the LP."""
        free = (weights == 0) & (self._limits.lower == 0) & ~self._unholdable
        ranks = np.where(free, reduced, np.inf).argsort(kind="stable").argsort(kind="stable")
        room = np.minimum(self._limits.most - np.count_nonzero(weights, axis=1), _ENTRANTS)
        return weights + 1e-12 * (free & (ranks < room[:, None]))


@kernel
def tails_of(series: Floats, weights: Floats, size: int, swaps: int, state: Integers) -> Flags:
    """Portfolios × scenarios: each one's ``size`` worst, after at most so many random swaps.

    A swap lets in a scenario that sets the value, and turns out one of the tail, most often a mild
    one. ``series`` is assets × scenarios, and ``weights`` portfolios × assets.
    """
    assets, scenarios = series.shape
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    tails, returns = np.zeros((len(weights), scenarios), dtype=np.bool_), np.empty(scenarios)
    worst = np.empty(min(size + swaps, scenarios), dtype=np.int64)
    for row in range(len(weights) if size else 0):
        combine(series, held, amounts, list_held(weights[row], held, amounts), returns)
        noise, listed = _TIE * (returns.max() - returns.min()), 0
        for t in range(scenarios):  # An insertion sort of the worst few.
            returns[t] += noise * uniform(state)
            place = listed
            while place > 0 and returns[t] < returns[worst[place - 1]]:
                if place < len(worst):
                    worst[place] = worst[place - 1]
                place -= 1
            if place < len(worst):
                worst[place], listed = t, min(listed + 1, len(worst))
        for swap in range(min(1 + int(swaps * uniform(state) ** 3), len(worst) - size)):
            worst[size - 1 - int(size * uniform(state) ** 2)] = worst[size + swap]
        for place in range(size):
            tails[row, worst[place]] = True
    return tails
