"""Branch and bound on the weights themselves.

Where too many assets are wanted, 0-1 variables add little to the relaxation and slow every node.
So a node only says which assets must and may be held (Bienstock, "Computational study of a family
of mixed-integer quadratic programming problems"). When a model is refined the tree lives on,
because its bounds can only have been too low.
"""

import heapq
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.exact.nodes import Relaxation
from paretofolio.exact.region import Region
from paretofolio.exact.task import Solution, Task
from paretofolio.problem.limits import Limits

_TOLERANCE = 1e-9
_MOST_RESTARTS = 50_000  # Open nodes beyond this many are stored bare, to bound the memory.


class _Node(NamedTuple):
    bound: float
    serial: int
    must: Flags
    may: Flags
    restart: Any = None


class Tree:
    """Dives from the open node of lowest bound, each time holding the heaviest undecided asset."""

    def __init__(self, task: Task, limits: Limits, relaxation: Relaxation, best: Solution) -> None:
        self.task, self.limits, self.relaxation, self.best = task, limits, relaxation, best
        self.members, self.serials = limits.membership, count()
        largest = np.maximum((self.members * limits.upper).max(axis=1), _TOLERANCE)
        self.needed = np.ceil(limits.class_lower / largest - _TOLERANCE)  # Holdings by class.
        required = np.isin(np.arange(len(limits.lower)), limits.required)
        self.open = [_Node(-np.inf, next(self.serials), required, limits.holdable)]

    def search(self, most_nodes: float) -> Solution:
        """The best portfolio found in time and within that many nodes, and the lowest bound."""
        node, visited = None, 0
        with suppress(TimeoutError):
            while visited < most_nodes and self.task.seconds_left > 0:
                if node is None:
                    if not self.open or self.open[0].bound >= self.cutoff:
                        return replace(self.best, bound=self.best.value, optimal=True)
                    node = heapq.heappop(self.open)
                node, visited = self._visit(node), visited + 1
        bound = min([self.best.value, *(each.bound for each in [node, *self.open[:1]] if each)])
        return replace(self.best, bound=max(bound, self.best.bound))

    @property
    def cutoff(self) -> float:
        return self.best.value - _TOLERANCE

    def _visit(self, node: _Node) -> _Node | None:
        """Solve a node, and return the one to dive into."""
        limits, must, may = self.limits, node.must, node.may
        missing = np.maximum(self.needed - self.members @ must, 0)
        spare = limits.most - must.sum() - missing.sum()
        if spare == 0:
            may = must | may & (missing > 0)[limits.class_of]
        if spare < 0 or may.sum() < limits.fewest:
            return None
        relaxed = self.relaxation.solve(must, may, node.restart, self.cutoff)
        if relaxed is None or relaxed.value >= self.cutoff:
            return None
        value, weights, reduced, restart = relaxed
        held = must | may & (weights > _TOLERANCE)
        entry = np.maximum(reduced, 0) * limits.lower  # For reduced-cost fixing: an entry's cost.
        short = max(limits.fewest - held.sum(), 0)
        cheapest = np.sort(entry[may & ~held])[:short]
        bound = max(node.bound, value + cheapest.sum())
        may = held | may & (value + cheapest[:-1].sum() + entry < self.cutoff)
        undecided = may & ~must
        if held.sum() <= limits.most:
            light = undecided & held & (weights < limits.lower - _TOLERANCE)
            if not short and not light.any() and self._offer(weights, held):
                return _Node(bound, node.serial, must, may)
            if not self.relaxation.understates(weights, value):
                undecided &= light if light.any() or not short else ~held
        if bound >= self.cutoff or not undecided.any():
            return None
        asset = np.arange(len(may)) == np.where(undecided, weights - entry, -np.inf).argmax()
        kept = restart if len(self.open) < _MOST_RESTARTS else None
        heapq.heappush(self.open, _Node(bound, next(self.serials), must, may & ~asset, kept))
        return _Node(bound, next(self.serials), must | asset, may, restart)

    def _offer(self, weights: Floats, held: Flags) -> bool:
        """Keep a portfolio within the limits if it is the best. True if a model was wrong."""
        refined = self.relaxation.refine(weights)
        weights = Region.holding(self.limits, np.flatnonzero(held)).tidy(weights)
        value = self.task.goal.value(weights)
        if value < self.best.value and (not refined or self.task.allows(weights, _TOLERANCE)):
            self.best = replace(self.best, weights=weights, value=value)
        return refined
