"""Genes taken as weights as they are, so that their sum is a constraint and not a repair."""

from dataclasses import dataclass

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.search.loop import Encoding, Survivors


@dataclass
class Unscaled:
    """The operators of a real encoding, of whose individuals only the first are normalised."""

    operators: Encoding
    tolerance: float

    def __post_init__(self) -> None:
        self.children_per_pair = self.operators.children_per_pair

    def sample(self, count: int, state: Integers) -> Floats:
        return self.operators.decode(self.operators.sample(count, state))

    def vary(
        self, genes: Floats, parents: Integers, archive: Survivors, generation: int, state: Integers
    ) -> Floats:
        return self.operators.vary(genes, parents, archive, generation, state)

    def decode(self, genes: Floats) -> Floats:
        return genes

    def violation(self, weights: Floats) -> Floats:
        return np.maximum(np.abs(weights.sum(axis=1) - 1) - self.tolerance, 0.0)
