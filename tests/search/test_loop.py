"""The whole loop on the textbook problems, whose fronts are known in closed form."""

import numpy as np
import pytest

from paretofolio.kernels.random import new_state
from paretofolio.search.encodings.real import SimulatedBinary
from paretofolio.search.loop import evolve
from paretofolio.search.selection.nsga2 import Nsga2
from paretofolio.search.selection.pesa import Pesa
from paretofolio.search.selection.spea2 import Spea2


def zdt1(x):
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))])


def dtlz2(x):
    radius = 1 + ((x[:, 2:] - 0.5) ** 2).sum(axis=1, keepdims=True)
    a, b = x[:, :2].T * np.pi / 2
    return radius * np.column_stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])


@pytest.mark.parametrize("selection", [Nsga2(), Spea2(), Pesa(10)], ids=type)
@pytest.mark.parametrize(
    ("function", "length", "optimum", "tolerance"), [(zdt1, 30, 0, 0.02), (dtlz2, 12, 0.5, 0.11)]
)
def test_known_fronts_are_reached_and_covered(selection, function, length, optimum, tolerance):
    encoding = SimulatedBinary(length, lambda genes: genes, 0.9, 1 / length, 15.0, 20.0)
    found = function(
        evolve(function, encoding, selection, new_state(1), population=100, generations=300)
    )
    genes = np.full((3000, length), float(optimum))
    free = found.shape[1] - 1
    genes[:, :free] = np.random.default_rng(0).random((3000, free))
    distances = np.linalg.norm(found[:, None] - function(genes), axis=2)
    assert distances.min(axis=0).mean() < tolerance  # Spread along the whole front.
    assert distances.min(axis=1).mean() < tolerance / 3  # Close to it.


def test_the_budget_is_spent_exactly_and_a_burst_is_cut_back():
    batches, archives = [], []
    evolve(
        lambda x: batches.append(len(x)) or zdt1(x),
        SimulatedBinary(3, lambda genes: genes, 0.9, 0.3, 15.0, 20.0),
        Nsga2(),
        new_state(1),
        population=11,
        generations=2,
        first_generation=15,
        observe=lambda generation, costs: archives.append((generation, len(costs))),
    )
    assert batches == [165, 11, 11]
    assert archives == [(0, 11), (1, 11), (2, 11)]
