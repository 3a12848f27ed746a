"""The archive loop of Laumanns, Zitzler and Thiele (2000), shared by all our algorithms.

Each step handles a whole generation in one compiled call, so the loop itself can stay in Python,
where its parts are interchangeable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.problem.dominance import front_ranks, lexical_order

# Called with the generation's number, from 0; the costs of the archive's feasible members, of
# which there may be none; and the number of portfolios evaluated so far.
Observer = Callable[[int, Floats, int], None]


@dataclass(frozen=True)
class Survivors:
    rows: Integers
    fitness: Floats  # For tournaments; lower is better.
    crowding: Floats | None = None


class Selection(Protocol):
    def survive(self, costs: Floats, size: int, state: Integers) -> Survivors:
        """Choose at most ``size`` rows to form the next archive."""

    def mate(self, archive: Survivors, pairs: int, state: Integers) -> Integers:
        """Pairs × 2 positions in the archive."""


class Encoding(Protocol):
    children_per_pair: int

    def sample(self, count: int, state: Integers) -> Floats:
        """Random genes, a row per individual."""

    def vary(
        self, genes: Floats, parents: Integers, archive: Survivors, generation: int, state: Integers
    ) -> Floats:
        """Children by crossover and mutation."""

    def decode(self, genes: Floats) -> Floats:
        """The solutions that the genes stand for."""


@kernel
def _gather(old: Floats, new: Floats, rows: Integers) -> Floats:
    """``np.vstack([old, new])[rows]`` without the stack."""
    out = np.empty((len(rows), old.shape[1]))
    for position, row in enumerate(rows):
        source, row = (old, row) if row < len(old) else (new, row - len(old))
        for column in range(out.shape[1]):
            out[position, column] = source[row, column]
    return out


def feasible_first(
    selection: Selection, costs: Floats, violations: Floats, size: int, state: Integers
) -> Survivors:
    """Deb's (2000) constrained domination, for any selection scheme.

    The scheme chooses among the feasible rows. If it keeps them all and room is left, the least
    violations fill it, each ranked alone and behind every feasible row.
    """
    feasible, others = np.flatnonzero(violations <= 0), np.flatnonzero(violations > 0)
    kept = Survivors(feasible, np.empty(0), np.empty(0))
    if len(feasible):
        kept = selection.survive(costs[feasible], size, state)
    room = size - len(feasible) if len(kept.rows) == len(feasible) else 0
    fill = others[np.argsort(violations[others], kind="stable")[:room]] if room else others[:0]
    behind = np.floor(kept.fitness.max(initial=0.0)) + 1 + np.arange(len(fill))
    alone = np.full(len(fill), np.inf)
    return Survivors(
        np.concatenate((feasible[kept.rows], fill)),
        np.concatenate((kept.fitness, behind)),
        None if kept.crowding is None else np.concatenate((kept.crowding, alone)),
    )


def evolve(
    costs_of: Callable[[Floats], Floats],
    encoding: Encoding,
    selection: Selection,
    state: Integers,
    *,
    population: int,
    generations: int,
    first_generation: int = 1,
    observe: Observer | None = None,
    violation_of: Callable[[Floats], Floats] | None = None,
    stop_at_first_front: float | None = None,
) -> Floats:
    """Return the last archive's feasible solutions: at most ``population``, and perhaps none.

    The random first generation is ``first_generation`` times the population. ``violation_of``
    gives each solution a value that is positive if it is infeasible. The run ends early once the
    share ``stop_at_first_front`` of a population is feasible and not dominated.
    """
    pairs = -(-population // encoding.children_per_pair)
    children = encoding.sample(population * first_generation, state)
    genes, costs, violations = children[:0], None, np.empty(0)
    feasible: slice | Flags = slice(None)
    evaluations = 0
    for generation in range(generations + 1):
        solutions = encoding.decode(children)
        new_costs = costs_of(solutions)
        evaluations += len(solutions)
        pool = new_costs if costs is None else np.concatenate((costs, new_costs))
        if violation_of is None:
            archive = selection.survive(pool, population, state)
        else:
            violations = np.concatenate((violations, violation_of(solutions)))
            archive = feasible_first(selection, pool, violations, population, state)
            violations = violations[archive.rows]
            feasible = violations <= 0
        genes, costs = _gather(genes, children, archive.rows), pool.take(archive.rows, axis=0)
        valid = costs[feasible]
        if observe is not None:
            observe(generation, valid, evaluations)
        if stop_at_first_front and _first_front(valid) >= stop_at_first_front * population:
            break
        if generation < generations:
            parents = selection.mate(archive, pairs, state)
            children = encoding.vary(genes, parents, archive, generation, state)[:population]
    return encoding.decode(genes)[feasible]


def _first_front(costs: Floats) -> int:
    return int((front_ranks(costs, lexical_order(costs)) == 0).sum()) if len(costs) else 0
