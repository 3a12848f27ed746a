"""The bit string with weights of Anagnostopoulos and Mamanis (2009), for problems without limits.

A gene's size is the asset's γ, and its sign is the bit: positive where the asset is held.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel, vector_kernel
from paretofolio.kernels.random import below, random_bits, uniform, uniform_table
from paretofolio.search.loop import Survivors


class Rates(NamedTuple):
    """The paper's p_c, p_Γ and p_B, and our reading of what it leaves open."""

    crossover: float
    weight_mutation: float
    asset_mutation: float
    step: float  # The paper's factor p is 1 - step or 1 + step, at even odds.
    per_gene: bool  # Whether a rate applies to each position, or once to the child.


@dataclass(frozen=True)
class BitString:
    assets: int
    rates: Rates
    children_per_pair = 1

    def sample(self, count: int, state: Integers) -> Floats:
        genes = uniform_table(state, count, self.assets)
        held = uniform_table(state, count, self.assets) > 0.5
        held[~held.any(axis=1)] = True
        return np.where(held, genes, -genes)

    def vary(
        self, genes: Floats, parents: Integers, archive: Survivors, generation: int, state: Integers
    ) -> Floats:
        return _vary(genes, parents, self.rates, state)

    def decode(self, genes: Floats) -> Floats:
        return normalize(genes)


@kernel
def stepped(gene: float, floor: float, step: float, state: Integers) -> float:
    """The paper's mutation as printed, ``p (γ - l) - l``, clipped to [0, 1]."""
    factor = 1 + step * (2 * below(state, 2) - 1)
    return min(max(factor * (gene - floor) - floor, 0.0), 1.0)


@vector_kernel
def normalize(genes: Floats) -> Floats:
    """Positive genes as shares of their sum; equal shares where none is positive."""
    weights = np.empty_like(genes)
    for row in range(len(genes)):
        total = 0.0
        for asset in range(genes.shape[1]):
            total += max(genes[row, asset], 0.0)
        scale, even = (1 / total, 0.0) if total > 1e-300 else (0.0, 1 / genes.shape[1])
        for asset in range(genes.shape[1]):
            weights[row, asset] = max(genes[row, asset], 0.0) * scale + even
    return weights


@kernel
def _vary(genes: Floats, parents: Integers, rates: Rates, state: Integers) -> Floats:
    assets = genes.shape[1]
    children = np.empty((len(parents), assets))
    for row in range(len(parents)):
        first = parents[row, 0]
        second = parents[row, 1] if uniform(state) < rates.crossover else first
        held = 0
        for block in range(0, assets, 64):
            coins = random_bits(state)
            for offset in range(min(64, assets - block)):
                place = np.uint64(block + offset)
                a, b = genes[first, place], genes[second, place]
                gene = a if (coins >> np.uint64(offset)) & np.uint64(1) else b
                children[row, place] = gene
                held += gene > 0
        if rates.per_gene:
            for asset in range(assets):
                if children[row, asset] > 0 and uniform(state) < rates.weight_mutation:
                    children[row, asset] = _stepped_above_zero(children[row, asset], rates, state)
                if uniform(state) < rates.asset_mutation:
                    held += _flip(children, row, asset)
        else:
            if held > 0 and uniform(state) < rates.weight_mutation:
                asset = below(state, assets)
                while children[row, asset] < 0:
                    asset = below(state, assets)
                children[row, asset] = _stepped_above_zero(children[row, asset], rates, state)
            if uniform(state) < rates.asset_mutation:
                held += _flip(children, row, below(state, assets))
        if held == 0:
            _flip(children, row, below(state, assets))
    return children


@kernel
def _stepped_above_zero(gene: float, rates: Rates, state: Integers) -> float:
    return max(stepped(gene, 0.0, rates.step, state), 1e-150)  # Zero would lose the bit.


@kernel
def _flip(children: Floats, row: int, asset: int) -> int:
    """Flip one bit, and return the change in the number held."""
    children[row, asset] = -children[row, asset]
    return 1 if children[row, asset] > 0 else -1
