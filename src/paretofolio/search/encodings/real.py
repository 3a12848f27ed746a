"""Real genes in [0, 1] with simulated binary crossover and polynomial mutation.

Both operators are the bounded forms of Deb's NSGA-II, which pygmo and pymoo use too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.kernels.random import random_bits, uniform, uniform_table
from paretofolio.search.loop import Survivors


@dataclass(frozen=True)
class RealGenes:
    """What real-valued encodings share. ``decoder`` turns genes into solutions."""

    length: int
    decoder: Callable[[Floats], Floats]

    def sample(self, count: int, state: Integers) -> Floats:
        return uniform_table(state, count, self.length)

    def decode(self, genes: Floats) -> Floats:
        return self.decoder(genes)


@dataclass(frozen=True)
class SimulatedBinary(RealGenes):
    crossover: float
    mutation: float  # Per gene.
    crossover_index: float
    mutation_index: float
    children_per_pair = 2

    def vary(
        self, genes: Floats, parents: Integers, archive: Survivors, generation: int, state: Integers
    ) -> Floats:
        children = genes.take(parents.ravel(), axis=0)
        # Powers dominate the cost, so they are taken for all genes at once, between two kernels.
        places, reach, draws = _pick_crossings(children, self.crossover, state)
        power = self.crossover_index + 1
        odds = draws * (2 - np.exp2(power * np.log2(reach)))
        spread = np.exp2(np.log2(np.minimum(odds, 1) / np.minimum(2 - odds, 1)) / power)
        _cross(children, places, spread, state)
        mutate_polynomially(children, self.mutation, self.mutation_index, state)
        return children


@kernel
def _pick_crossings(
    children: Floats, probability: float, state: Integers
) -> tuple[Integers, Floats, Floats]:
    """Choose half the genes of the pairs that cross.

    Returns their places in the flattened children, and, for the lower and the upper child, the
    inverse of the largest spread that stays in bounds and the uniform draw (the same for both).
    """
    length = children.shape[1]
    flat = children.ravel()
    places = np.empty(len(flat) // 2 + 1, dtype=np.int64)
    count, coins = 0, np.uint64(0)
    for row in range(0, len(children), 2):
        if uniform(state) >= probability:
            continue
        for gene in range(length):
            coins = random_bits(state) if gene % 64 == 0 else coins >> np.uint64(1)
            places[count] = row * length + gene
            differ = abs(children[row, gene] - children[row + 1, gene]) > 1e-14
            count += differ & bool(coins & np.uint64(1))
    # Single precision is ample for a random spread, and its powers are several times cheaper.
    reach, draws = np.empty((2, count), dtype=np.float32), np.empty(count, dtype=np.float32)
    for i in range(count):
        a, b = flat[places[i]], flat[places[i] + length]
        gap = abs(a - b)
        reach[0, i] = max(gap / (a + b), 1e-3)
        reach[1, i] = max(gap / (2 - a - b), 1e-3)
        draws[i] = 1e-7 + uniform(state) * (1 - 2e-7)
    return places[:count], reach, draws


@kernel
def _cross(children: Floats, places: Integers, spread: Floats, state: Integers) -> None:
    length = children.shape[1]
    flat = children.ravel()
    coins = np.uint64(0)
    for i, place in enumerate(places):
        coins = random_bits(state) if i % 64 == 0 else coins >> np.uint64(1)
        a, b = flat[place], flat[place + length]
        swap = length * np.int64(coins & np.uint64(1))
        flat[place + swap] = max(0.5 * (a + b - spread[0, i] * abs(a - b)), 0.0)
        flat[place + length - swap] = min(0.5 * (a + b + spread[1, i] * abs(a - b)), 1.0)


@kernel
def genes_until_next(probability: float, state: Integers) -> int:
    """How many genes to pass over before one mutates: one draw per mutation, not per gene."""
    if probability >= 1:
        return 0
    if probability <= 0:
        return 2**60
    return int(min(math.log(1 - uniform(state)) / math.log1p(-probability), 2.0**60))


@kernel
def mutate_polynomially(genes: Floats, probability: float, index: float, state: Integers) -> None:
    flat = genes.ravel()
    place = genes_until_next(probability, state)
    while place < len(flat):
        gene, draw = flat[place], uniform(state)
        if draw < 0.5:
            inner = 2 * draw + (1 - 2 * draw) * (1 - gene) ** (index + 1)
            gene += inner ** (1 / (index + 1)) - 1
        else:
            inner = 2 * (1 - draw) + (2 * draw - 1) * gene ** (index + 1)
            gene += 1 - inner ** (1 / (index + 1))
        flat[place] = min(max(gene, 0.0), 1.0)
        place += 1 + genes_until_next(probability, state)
