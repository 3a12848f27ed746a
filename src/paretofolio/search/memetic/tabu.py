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


class Optimum(NamedTuple):
    """What the descent found for each walk, on its present holdings."""

    distances: Floats
    slopes: Floats  # Walks × assets.
    curvatures: Floats


class Step(NamedTuple):
    visited: Floats  # Feasible portfolios × assets: each walk's own, optimised; then the trials.
    distances: Floats  # For each walk, from its goal, before it moved.
    moved: Integers  # The walks that found a move.


class TabuSearch:
    most_evaluations = _DESCENT_STEPS + 1 + _TRIALS * (_TRIAL_STEPS + 1)  # In a step of one walk.

    def __init__(self, problem: Problem, state: Integers, general: bool = False) -> None:
        """``general`` asks for the descent of :mod:`capped` even where the quicker one would do."""
        self._problem, self._limits, self._state = problem, problem.limits, state
        self._descend: Callable[..., Floats] = descend
        self._space: tuple[Any, ...]
        kinked = any(each.kinks(problem) is not None for each in problem.measures)
        if general or problem.caps or kinked:
            self._descend = partial(descend_within_caps, tails=np.zeros((0, 0), dtype=np.bool_))
            self._market, self._space = prepare(problem)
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
        return float(40_000 + 14 * evaluation + (held / 2 + 10) * held * weights.shape[1])

    def start(self, weights: Floats, goals: Floats, units: Floats) -> Walks:
        """A random share of the assets is tabu at first, so that walks from one place differ."""
        shares, growth = uniform_table(self._state, 2, len(weights))
        barred = uniform_table(self._state, *weights.shape) < _TABU_AT_FIRST * shares[:, None]
        lower, held = self._limits.lower, weights > 0
        cramped = (held @ lower + lower.max() > 1) & (held.sum(axis=1) < self._limits.most)
        return Walks(weights, goals, units, barred.astype(np.int64), cramped & (growth < _GROWING))

    def step(self, walks: Walks) -> Step:
        """Move every walk, in place."""
        weights, tenures = walks.weights, walks.tenures
        blurs, stays_in, stays_out = uniform_table(self._state, 3, len(weights))
        blurs = _WIDEST_BLUR * blurs**2
        here = self._optimise(walks, blurs)
        origins, trials, distances = self._try_moves(walks, here, blurs)
        visited = np.concatenate((weights, trials))

        order = distances.argsort(kind="stable")
        moved, firsts = np.unique(origins[order], return_index=True)
        was_held = weights > 0
        weights[moved] = trials[order[firsts]]
        held = weights > 0
        changed, counts = held != was_held, held.sum(axis=1)
        rows, assets = np.nonzero(changed)
        inside, outside = _TENURE_IN * counts * stays_in, 2 + _TENURE_OUT * stays_out
        tenures -= 1
        tenures[rows, assets] = np.where(held[rows, assets], inside[rows], outside[rows])
        walks.growing[(counts > was_held.sum(axis=1)) | ~changed.any(axis=1)] = False
        return Step(visited, here.distances, moved)

    def _optimise(self, walks: Walks, blurs: Floats, **tails: Flags) -> Optimum:
        """Give each walk the best weights for its holdings."""
        size = len(blurs)
        slopes, curvatures = np.zeros_like(walks.weights), np.ones(size)
        aims = walks.units, walks.weights, walks.goals, blurs, np.full(size, np.inf)
        data = self._market, self._limits, self._space
        distances = self._descend(*data, *aims, _DESCENT_STEPS, slopes, curvatures, **tails)
        repair(self._limits, walks.weights)
        return Optimum(distances, slopes, curvatures)

    def _try_moves(
        self, walks: Walks, here: Optimum, blurs: Floats
    ) -> tuple[Integers, Floats, Floats]:
        """For each trial: the walk that it comes from, its optimised weights and its distance."""
        origins, trials = self._cheapest_moves(walks, here, _TRIALS)
        # Another number of holdings is another part of the front, with no rival to beat.
        rivals = here.distances[origins] + 1e9 * ("holdings" in self._problem.objectives)
        return origins, trials, self._optimise_trials(walks, origins, trials, blurs, rivals)

    def _optimise_trials(
        self,
        walks: Walks,
        origins: Integers,
        trials: Floats,
        blurs: Floats,
        rivals: Floats,
        **tails: Flags,
    ) -> Floats:
        aims = walks.units[origins], trials, walks.goals[origins], blurs[origins], rivals
        data = self._market, self._limits, self._space
        return self._descend(*data, *aims, _TRIAL_STEPS, trials[:0], rivals[:0], **tails)

    def _cheapest_moves(self, walks: Walks, here: Optimum, count: int) -> tuple[Integers, Floats]:
        model = self._problem.covariance, self._pricing, walks.weights, here.slopes
        rules = (walks.tenures > 0) | self._unholdable, walks.growing
        tethers = self._tethers(walks, here)
        origins, trials = best_moves(self._limits, *model, tethers, *rules, count, self._state)
        usable = repair(self._limits, trials)
        return (origins, trials) if usable.all() else (origins[usable], trials[usable])

    def _tethers(self, walks: Walks, here: Optimum) -> Floats:
        """The Gauss-Newton term of the distance in the first linear objective, where it counts."""
        problem = self._problem
        for k, measure in enumerate(problem.measures):
            if isinstance(measure, Linear):
                values = measure.coefficients(problem)
                counts = measure.sign * walks.weights @ values > walks.goals[:, k]
                lengths = walks.units[:, k] * np.sqrt(here.distances * here.curvatures)
                scales = counts / (lengths + 1e-300)
                most = 10 * np.sqrt(problem.covariance.diagonal().mean()) / (values.std() + 1e-100)
                return np.outer(np.minimum(scales, most), values - values.mean())
        return np.zeros_like(walks.weights)
