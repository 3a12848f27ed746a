"""The whole loop on the textbook problems, whose fronts are known in closed form."""

import numpy as np
import pytest
import twins
from samples import synthetic_returns

from paretofolio import Constraints, InputError, optimize
from paretofolio.kernels.random import new_state
from paretofolio.search.encodings.real import SimulatedBinary
from paretofolio.search.loop import evolve, feasible_first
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
        observe=lambda generation, costs, spent: archives.append((generation, len(costs), spent)),
    )
    assert batches == [165, 11, 11]
    assert archives == [(0, 11, 165), (1, 11, 176), (2, 11, 187)]


def test_the_feasible_come_first_and_then_the_least_violations():
    costs = np.array([[0, 0], [5, 5], [1, 1], [6, 6], [2, 2]], dtype=float)
    kept = feasible_first(Nsga2(), costs, np.array([0.3, 0, 0.1, 0, 0.2]), 4, new_state(0))
    assert kept.rows[np.argsort(kept.fitness)].tolist() == [1, 3, 2, 4]


@pytest.mark.parametrize("selection", [Nsga2(), Spea2(), Pesa(10)], ids=type)
def test_a_run_that_starts_infeasible_ends_on_the_feasible_part_of_the_front(selection):
    found = evolve(
        zdt1,
        SimulatedBinary(4, lambda genes: genes, 0.9, 0.25, 15.0, 20.0),
        selection,
        new_state(1),
        population=40,
        generations=150,
        violation_of=lambda x: np.maximum(0.5 - x[:, 0], 0) + np.maximum(x[:, 1:].sum(1) - 0.05, 0),
    )
    assert 0.5 <= found[:, 0].min() < 0.52
    assert found[:, 0].max() > 0.95  # PESA does not protect the ends.
    assert found[:, 1:].sum(axis=1).max() <= 0.05


def test_a_run_stops_once_the_first_front_holds_its_share():
    shares = []
    evolve(
        zdt1,
        SimulatedBinary(10, lambda genes: genes, 0.9, 0.1, 15.0, 20.0),
        Nsga2(),
        new_state(1),
        population=60,
        generations=500,
        observe=lambda _, costs, __: shares.append((twins.ranks(costs) == 0).mean()),
        stop_at_first_front=0.5,
    )
    assert max(shares[:-1]) < 0.5 <= shares[-1]


def test_unscaled_children_rarely_survive_and_the_front_still_sums_to_one():
    returns = synthetic_returns(12)
    run = {"algorithm": "nsga2", "encoding": "flat", "population": 100, "generations": 40}
    scaled, unscaled = optimize(returns, **run), optimize(returns, **run, sum_tolerance=1e-4)
    np.testing.assert_allclose(unscaled.matrix.sum(axis=1), 1, atol=1e-12)
    assert len(unscaled) < len(scaled) / 2
    with pytest.raises(InputError, match="sum_tolerance"):
        optimize(returns, constraints=Constraints(max_weight=0.5), **run, sum_tolerance=1e-4)
