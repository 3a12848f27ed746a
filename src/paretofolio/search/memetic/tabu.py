"""Tabu search over the holdings (Glover, 1989), for many goals at once.

A step optimises a walk's weights, prices every move, optimises the weights after the cheapest few,
and takes the best of those even if it is a step back. An asset that has moved is tabu for a while.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.random import uniform_table
from paretofolio.measures.gradients import Reading
from paretofolio.measures.linear import Linear
from paretofolio.measures.switch import market_of
from paretofolio.problem.model import Problem
from paretofolio.search.memetic.breeding import repair
from paretofolio.search.memetic.capped import descend_within_caps, prepare
from paretofolio.search.memetic.descent import Model, descend
from paretofolio.search.memetic.neighbourhood import Pricing, best_moves
from paretofolio.search.memetic.quadratic import Programme

_TRIALS = 5  # Moves that are optimised in each step.
_DESCENT_STEPS = 10
_TRIAL_STEPS = 3
_WIDEST_BLUR = 0.5  # See `Terms.blur`.
_TENURE_OUT = 20  # The most steps for which a leaver stays out.
_TENURE_IN = 0.4  # The most for which an entrant stays in, as a share of the holdings.
_GROWING = 0.3  # The share of walks that begin by making room for one more holding.
_TABU_AT_FIRST = 0.7  # The largest share of the assets that is.


class Walks(NamedTuple):
    """A row per walk."""

    weights: Floats  # Walks × assets.
    goals: Floats  # Walks × objectives, as are the units in which distance is measured.
    units: Floats
    tenures: Integers  # Walks × assets: for how many more steps each asset is tabu.
    growing: Flags  # Whether it is making room for one more holding.

    def rows(self, chosen: Integers | Flags) -> "Walks":
        return Walks(*(part[chosen] for part in self))


class Step(NamedTuple):
    visited: Floats  # Feasible portfolios × assets: each walk's own, optimised; then the trials.
    distances: Floats  # For each of those, from its goal.
    moved: Integers  # The walks that found a move.


class TabuSearch:
    most_evaluations = _DESCENT_STEPS + 1 + _TRIALS * (_TRIAL_STEPS + 1)  # In a step of one walk.

    def __init__(self, problem: Problem, state: Integers) -> None:
        self._problem, self._limits, self._state = problem, problem.limits, state
        self._descend: Callable[..., Floats] = descend
        self._space: tuple[Any, ...]
        if problem.caps or any(each.kinks(problem) is not None for each in problem.measures):
            self._descend, (self._market, self._space) = descend_within_caps, prepare(problem)
        else:
            self._market = market_of(problem, problem.measures)
            model = Model.blank(len(problem.objectives), self._limits.most)
            self._space = Reading.blank(self._market), model, Programme.blank(self._limits)
        self._pricing, self._unholdable = Pricing.blank(self._limits), ~self._limits.holdable

    @property
    def evaluations(self) -> int:
        return int(self._space[1].evaluations[0])

    def moves(self, weights: Floats) -> float:
        """Roughly how many moves there are from one of these portfolios."""
        return float(np.count_nonzero(weights) / len(weights) * weights.shape[1])

    def work(self, weights: Floats) -> float:
        """Roughly the multiplications in a step from one of these portfolios."""
        held = np.count_nonzero(weights) / len(weights)
        evaluation = held * (self._market.series.shape[1] + 20 * held + held * held / 2)
        return float(40_000 + 14 * evaluation + (held / 2 + 10) * self.moves(weights))

    def start(self, weights: Floats, goals: Floats, units: Floats) -> Walks:
        """A random share of the assets is tabu at first, so that walks from one place differ."""
        shares, growth = uniform_table(self._state, 2, len(weights))
        barred = uniform_table(self._state, *weights.shape) < _TABU_AT_FIRST * shares[:, None]
        lower, held = self._limits.lower, weights > 0
        cramped = (held @ lower + lower.max() > 1) & (held.sum(axis=1) < self._limits.most)
        return Walks(weights, goals, units, barred.astype(np.int64), cramped & (growth < _GROWING))

    def _tethers(self, walks: Walks, distances: Floats, curvatures: Floats) -> Floats:
        """The Gauss-Newton term of the distance in the first linear objective, where it counts."""
        problem = self._problem
        for k, measure in enumerate(problem.measures):
            if isinstance(measure, Linear):
                values = measure.coefficients(problem)
                counts = measure.sign * walks.weights @ values > walks.goals[:, k]
                scales = counts / (walks.units[:, k] * np.sqrt(distances * curvatures) + 1e-300)
                most = 10 * np.sqrt(problem.covariance.diagonal().mean()) / (values.std() + 1e-100)
                return np.outer(np.minimum(scales, most), values - values.mean())
        return np.zeros_like(walks.weights)

    def step(self, walks: Walks) -> Step:
        """Move every walk, in place."""
        weights, goals, units, tenures, growing = walks
        limits, size = self._limits, len(weights)
        blurs, stays_in, stays_out = uniform_table(self._state, 3, size)
        blurs = _WIDEST_BLUR * blurs**2
        slopes, rivals = np.zeros_like(weights), np.full(size, np.inf)
        curvatures = np.ones(size)
        improve = partial(self._descend, self._market, limits, self._space)
        before = improve(units, weights, goals, blurs, rivals, _DESCENT_STEPS, slopes, curvatures)
        repair(limits, weights)
        # Another number of holdings is another part of the front, with no rival to beat.
        if "holdings" not in self._problem.objectives:
            rivals = before

        tabu, covariance = (tenures > 0) | self._unholdable, self._problem.covariance
        origins, trials = best_moves(
            limits,
            covariance,
            self._pricing,
            weights,
            slopes,
            self._tethers(walks, before, curvatures),
            tabu,
            growing,
            _TRIALS,
            self._state,
        )
        if not (usable := repair(limits, trials)).all():
            origins, trials = origins[usable], trials[usable]
        after = improve(
            units[origins],
            trials,
            goals[origins],
            blurs[origins],
            rivals[origins],
            _TRIAL_STEPS,
            slopes[:0],
            curvatures,
        )
        visited = np.concatenate((weights, trials))

        order = after.argsort(kind="stable")
        moved, firsts = np.unique(origins[order], return_index=True)
        was_held = weights > 0
        weights[moved] = trials[order[firsts]]
        held = weights > 0
        counts = held.sum(axis=1)
        tenures -= 1
        rows, assets = np.nonzero(held != was_held)
        inside, outside = _TENURE_IN * counts * stays_in, 2 + _TENURE_OUT * stays_out
        tenures[rows, assets] = np.where(held[rows, assets], inside[rows], outside[rows])
        growing &= (counts <= was_held.sum(axis=1)) & (held != was_held).any(axis=1)
        return Step(visited, np.concatenate((before, after)), moved)
