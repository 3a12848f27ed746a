"""Counts the portfolios that a user's function evaluates, and keeps the best of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.common.scales import spans
from paretofolio.problem.dominance import non_dominated
from paretofolio.problem.model import Problem
from paretofolio.search.loop import Observer

_BATCH = 2000  # Portfolios are sifted so many at a time, however few each call brings.


class BudgetSpent(BaseException):
    """Stops a function at a strict budget. No ``except Exception`` of its own can swallow it."""


@dataclass
class Meter:
    """The observer hears of it when the count reaches generations 0, 1, 2, 4, 8 and so on."""

    problem: Problem
    population: int
    limit: int | None = None
    observe: Observer | None = None
    evaluations: int = 0
    _generation: int = 0  # The next one to report.
    _weights: list[Floats] = field(default_factory=list)  # Not yet sifted, as are ``_costs``.
    _costs: list[Floats] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._sifted = 0
        self._best_costs = np.empty((0, len(self.problem.objectives)))
        self._best_weights = np.empty((0, len(self.problem.assets) if self.limit else 0))

    def __deepcopy__(self, memo: Any) -> "Meter":
        return self  # Libraries copy the problem that they are given; there must be one count.

    def count(self, weights: Floats, costs: Floats) -> None:
        """Raises ``BudgetSpent`` at the first row beyond the limit."""
        if self.observe is None and self.limit is None:
            self.evaluations += len(costs)
            return
        while len(costs):
            if self.evaluations == self.limit:
                raise BudgetSpent
            due = self.population * (self._generation + 1)
            room = min(due, self.limit or due) - self.evaluations
            self._weights.append(np.array(weights[:room], dtype=float))
            self._costs.append(costs[:room])
            self.evaluations += len(self._costs[-1])
            weights, costs = weights[room:], costs[room:]
            if self.evaluations - self._sifted >= max(_BATCH, len(self._best_costs)):
                self._sift()
            if self.evaluations == due:
                if self.observe is not None:
                    self._sift()
                    shown = self._best_costs[spread(self._best_costs, self.population)]
                    self.observe(self._generation, shown, self.evaluations)
                self._generation = 2 * self._generation or 1

    def finish(self) -> None:
        if self.observe is not None:
            self.observe(self._generation, self._best_costs[:0], self.evaluations)

    def best(self) -> Floats:
        """The feasible, non-dominated portfolios so far. They are kept only under a limit."""
        self._sift()
        return self._best_weights

    def _sift(self) -> None:
        if not self._costs:
            return
        weights, costs = np.concatenate(self._weights), np.concatenate(self._costs)
        self._weights, self._costs, self._sifted = [], [], self.evaluations
        usable = self.problem.feasible(weights) & np.isfinite(costs).all(axis=1)
        costs = np.concatenate((self._best_costs, costs[usable]))
        rows = non_dominated(np.ascontiguousarray(costs))
        self._best_costs = costs[rows]
        if self.limit:
            self._best_weights = np.concatenate((self._best_weights, weights[usable]))[rows]


def spread(costs: Floats, most: int) -> Integers:
    """At most so many rows: each objective's best, then always the farthest from those chosen."""
    if len(costs) <= most:
        return np.arange(len(costs))
    points, ends = (costs / spans(costs)).T.copy(), costs.argmin(axis=0)
    chosen, distances = [], np.full(len(costs), np.inf)
    for step in range(most):
        chosen.append(row := ends[step] if step < len(ends) else distances.argmax())
        distances = np.minimum(distances, ((points - points[:, row, None]) ** 2).sum(axis=0))
    return np.unique(chosen)
