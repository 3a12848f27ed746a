"""Real genes with flat crossover and decaying Gaussian mutation, as in Lou (2023)."""

from dataclasses import dataclass

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.kernels.random import normal, uniform
from paretofolio.search.encodings.real import RealGenes
from paretofolio.search.loop import Survivors


@dataclass(frozen=True)
class FlatGaussian(RealGenes):
    mutation: float
    sigma: float
    decay: float  # On the chance of a mutation, once a generation.
    sigma_decay: float
    whole_child: bool = False  # The chance is a child's, all of whose genes then mutate.
    dynamic: bool = False
    mutation_range: tuple[float, float] = (0.01, 0.5)
    sigma_range: tuple[float, float] = (0.1, 2.0)
    children_per_pair = 1

    def strength(self, archive: Survivors, generation: int) -> tuple[float, float]:
        """This generation's mutation probability and σ."""
        probability, sigma = self.mutation, self.sigma
        if self.dynamic and archive.crowding is not None:
            room = sparseness(archive.crowding[archive.fitness < 1])
            probability, sigma = (
                high - (high - low) * room for low, high in (self.mutation_range, self.sigma_range)
            )
        return probability * self.decay**generation, sigma * self.sigma_decay**generation

    def vary(
        self, genes: Floats, parents: Integers, archive: Survivors, generation: int, state: Integers
    ) -> Floats:
        return _vary(genes, parents, *self.strength(archive, generation), self.whole_child, state)


def sparseness(crowding: Floats) -> float:
    """(mean - min) / (max - min) of the finite distances; one half where that is undefined."""
    finite = crowding[np.isfinite(crowding)]
    if len(finite) == 0 or finite.max() == finite.min():
        return 0.5
    return float((finite.mean() - finite.min()) / (finite.max() - finite.min()))


@kernel
def _vary(
    genes: Floats,
    parents: Integers,
    probability: float,
    sigma: float,
    whole_child: bool,
    state: Integers,
) -> Floats:
    """A child for each row of ``parents`` (pairs × 2), which index ``genes`` (members × assets)."""
    children = np.empty((len(parents), genes.shape[1]))
    for row in range(len(parents)):
        first, second = parents[row, 0], parents[row, 1]
        mutant = whole_child and uniform(state) < probability
        for column in range(genes.shape[1]):
            a, b = genes[first, column], genes[second, column]
            gene = a + (b - a) * uniform(state)
            if mutant or (not whole_child and uniform(state) < probability):
                gene = min(max(gene + sigma * normal(state), 0.0), 1.0)
            children[row, column] = gene
    return children
