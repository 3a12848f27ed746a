"""The archive loop of Laumanns, Zitzler and Thiele (2000), shared by all our algorithms.

Each step handles a whole generation in one compiled call, so the loop itself can stay in Python,
where its parts are interchangeable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel

# Called with the generation's number, from 0, and the archive's costs.
Observer = Callable[[int, Floats], None]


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
) -> Floats:
    """Return the last archive's solutions. The archive holds at most ``population`` of them.

    The random first generation is ``first_generation`` times the population.
    """
    pairs = -(-population // encoding.children_per_pair)
    children = encoding.sample(population * first_generation, state)
    genes, costs = children[:0], None
    for generation in range(generations + 1):
        new_costs = costs_of(encoding.decode(children))
        pool = new_costs if costs is None else np.concatenate((costs, new_costs))
        archive = selection.survive(pool, population, state)
        genes, costs = _gather(genes, children, archive.rows), pool.take(archive.rows, axis=0)
        if observe is not None:
            observe(generation, costs)
        if generation < generations:
            parents = selection.mate(archive, pairs, state)
            children = encoding.vary(genes, parents, archive, generation, state)[:population]
    return encoding.decode(genes)
