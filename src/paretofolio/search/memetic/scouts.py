"""Scouts: portfolios that walk from one set of holdings to the next, each towards its own goal."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.random import uniform_table
from paretofolio.measures.gradients import Reading
from paretofolio.measures.switch import market_of
from paretofolio.problem.model import Problem
from paretofolio.search.memetic.archive import Archive
from paretofolio.search.memetic.breeding import settle
from paretofolio.search.memetic.capped import descend_within_caps, prepare
from paretofolio.search.memetic.descent import Model, descend
from paretofolio.search.memetic.exchange import exchange
from paretofolio.search.memetic.quadratic import Programme

_MEMBERS_PER_SCOUT = 10
_EXCHANGES = 5  # For each scout and generation.
_SCOUT_STEPS = 10
_EXCHANGE_STEPS = 3
_WALK_ON = 0.5  # The chance to go on from the best exchange, even if that is a step back.
_TO_AN_END = 0.15
_MARGINS = (0.02, 0.2)  # From a member to its goal, in the front's extents.
_WIDEST_BLUR = 0.5
_FULL_STRENGTH_WORK = 150_000  # Multiplications a step; above it, fewer scouts go out.


class _Party(NamedTuple):
    """A row per scout."""

    weights: Floats
    goals: Floats
    homes: Integers  # The positions in the archive from which they set out.


class Scouts:
    def __init__(self, problem: Problem, population: int, state: Integers) -> None:
        self._problem, self._population, self._state = problem, population, state
        self._bounds = problem.limits
        self._descend: Callable[..., Floats] = descend
        self._space: tuple[Any, ...]
        if problem.caps or any(each.kinks(problem) is not None for each in problem.measures):
            self._descend, (self._market, self._space) = descend_within_caps, prepare(problem)
        else:
            self._market = market_of(problem, problem.measures)
            model = Model.blank(len(problem.objectives), self._bounds.most)
            self._space = Reading.blank(self._market), model, Programme.blank(self._bounds)
        self._walkers: _Party | None = None

    @property
    def evaluations(self) -> int:
        return int(self._space[1].evaluations[0])

    @property
    def most_evaluations(self) -> int:
        """The most that one call of ``explore`` makes."""
        size = max(2, round(self._population / _MEMBERS_PER_SCOUT))
        return size * (_SCOUT_STEPS + 1 + _EXCHANGES * (_EXCHANGE_STEPS + 1))

    def explore(self, archive: Archive) -> Floats:
        """Improve each scout's weights, then try other holdings. Returns claims for all of them."""
        party, units = self._muster(archive), archive.units()
        size = len(party.weights)
        blurs = _WIDEST_BLUR * self._uniform(size) ** 2
        pulls, rivals = np.zeros_like(party.weights), np.full(size, np.inf)
        improve = partial(self._descend, self._market, self._bounds, self._space, units)
        distances = improve(party.weights, party.goals, blurs, rivals, _SCOUT_STEPS, pulls)
        # Another number of holdings is another part of the front, with no rival to beat.
        if "holdings" not in self._problem.objectives:
            rivals = distances
        settle(self._bounds, party.weights)

        scouts, trials = self._exchanges(party, pulls, archive)
        goals, blurs, rivals = party.goals[scouts], blurs[scouts], rivals[scouts]
        distances = improve(trials, goals, blurs, rivals, _EXCHANGE_STEPS, pulls[:0])

        order = distances.argsort(kind="stable")
        best = order[np.unique(scouts[order], return_index=True)[1]]
        best = best[self._uniform(len(best)) < _WALK_ON]
        self._walkers = _Party(trials[best], goals[best], party.homes[scouts[best]])
        return np.concatenate((party.weights, trials))

    def _uniform(self, count: int) -> Floats:
        return uniform_table(self._state, 1, count)[0]

    def _muster(self, archive: Archive) -> _Party:
        """Those who walk on, and members of the archive to make up the number."""
        held = np.count_nonzero(archive.weights) / len(archive.weights)
        work = held * (self._market.series.shape[1] + 20 * held + held * held / 2)
        strength = min(1.0, _FULL_STRENGTH_WORK / work)
        size = max(2, round(strength * self._population / _MEMBERS_PER_SCOUT))
        if self._walkers is None:
            return self._recruits(archive, size)
        recruits = self._recruits(archive, max(1, size - len(self._walkers.homes)))
        parts = zip(recruits, self._walkers, strict=True)
        return _Party(*(np.concatenate(part)[:size] for part in parts))

    def _recruits(self, archive: Archive, count: int) -> _Party:
        """Each has a goal a little beyond itself, or else pushes one cost alone."""
        objectives = np.array(self._problem.objectives)
        homes = archive.draw(count, self._state)
        least, most = _MARGINS
        margins = least * (most / least) ** uniform_table(self._state, count, len(objectives))
        margins[:, objectives == "holdings"] = 0.0
        to_an_end = self._uniform(count) < _TO_AN_END
        ends = np.ceil(self._uniform(to_an_end.sum()) * len(objectives)).astype(np.int64) - 1
        homes[to_an_end] = archive.costs.argmin(axis=0)[ends]
        margins[to_an_end] = np.where(np.eye(len(objectives))[ends], 1.0, -1e6)
        goals = archive.costs[homes] - margins * archive.units()
        return _Party(archive.weights[homes], goals, homes)

    def _exchanges(self, party: _Party, pulls: Floats, archive: Archive) -> tuple[Integers, Floats]:
        """Feasible portfolios with other holdings, and the scout that each comes from."""
        scouts = np.arange(len(pulls)).repeat(_EXCHANGES)
        trials = party.weights[scouts]
        anything = self._uniform(len(scouts))[:, None] < 0.5
        open_to = self._held_near(party.homes, archive)[scouts] | anything
        open_to &= self._problem.limits.holdable
        covariance = self._problem.covariance
        exchange(self._bounds, covariance, trials, pulls[scouts], open_to, self._state)
        changed = ((trials > 0) != (party.weights[scouts] > 0)).any(axis=1)
        usable = settle(self._bounds, trials) & changed
        return scouts[usable], trials[usable]

    def _held_near(self, homes: Integers, archive: Archive) -> Flags:
        """For each home, the assets held by a few members within an eighth of the archive."""
        offsets = (uniform_table(self._state, len(homes), 6) - 0.5) * len(archive.weights) / 4
        near = archive.weights.take(homes[:, None] + offsets.astype(np.int64), axis=0, mode="clip")
        return near.any(axis=1)
