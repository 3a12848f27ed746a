import warnings
from copy import deepcopy

import numpy as np
import pytest
import twins
from samples import synthetic_returns

import paretofolio as pf
from paretofolio.problem.model import Problem
from paretofolio.search.custom import run_custom
from paretofolio.search.settings import CLASSIC, PEERS, SearchSettings
from paretofolio.solving.build import build_problem
from paretofolio.solving.methods import solve

RETURNS = synthetic_returns(8, 150)
LIMITS = pf.Constraints(holdings=4, min_weight=0.05, max_weight=0.5)
PROBLEM = build_problem(RETURNS, ["mean", "variance"], constraints=LIMITS)
SMALL = {"population": 12, "generations": 9}  # 120 evaluations.


@pytest.fixture
def batches(monkeypatch):
    """The sizes of the batches that reach the objectives, counted apart from any algorithm."""
    sizes, costs = [], Problem.costs
    monkeypatch.setattr(Problem, "costs", lambda p, w: sizes.append(len(w)) or costs(p, w))
    return sizes


def counts(**settings):
    seen = []
    solve(PROBLEM, SearchSettings(**settings), 1, lambda *state: seen.append(state[2]))
    return seen


@pytest.mark.parametrize("method", [*CLASSIC, *PEERS])
def test_each_search_reports_what_it_evaluated_and_spends_a_strict_budget(method, batches):
    assert counts(method=method, strict_budget=True, **SMALL) == list(range(12, 121, 12))
    assert sum(batches) == 120


@pytest.mark.parametrize(("first", "expected"), [(8, [96, 108, 120]), (15, [120])])
def test_a_strict_budget_pays_for_a_large_first_generation(first, expected):
    assert counts(method="nsga2", first_generation=first, strict_budget=True, **SMALL) == expected


def test_memetic_counts_its_local_steps_and_keeps_a_strict_budget():
    budget = {"method": "memetic", "population": 40, "generations": 20}
    assert counts(**budget)[-1] > 840
    assert 420 < counts(**budget, strict_budget=True)[-1] <= 840


def sampler(rows, batch, seen=None):
    """Evaluates so many random portfolios, the last of each batch infeasible, and returns all."""

    def sample(problem, budget, seed):
        weights = problem.repair(np.random.default_rng(seed).random((rows, len(problem.assets))))
        weights[batch - 1 :: batch] = 2 * np.eye(8)[problem.mean.argmax()]
        if seen is not None:
            seen.append(weights)
        for start in range(0, rows, batch):
            try:
                deepcopy(problem).costs(weights[start : start + batch])
            except Exception:  # A function that carries on after any fault is stopped all the same.
                continue
        return weights[problem.feasible(weights)]

    return sample


def best_of(weights):
    costs = PROBLEM.costs(weights[PROBLEM.feasible(weights)])
    return np.unique(costs[twins.ranks(costs) == 0], axis=0)


def test_only_a_function_that_overspends_is_warned():
    with warnings.catch_warnings(action="error"):
        for strict in (False, True):
            options = {"constraints": LIMITS, "strict_budget": strict}
            pf.optimize(RETURNS, algorithm=sampler(120, 7), **options, **SMALL)
    with pytest.warns(UserWarning, match="overspent: 121 evaluations, with a budget of 120"):
        pf.optimize(RETURNS, constraints=LIMITS, algorithm=sampler(121, 7), **SMALL)


@pytest.mark.parametrize("batch", [7, 1000])
def test_a_strict_budget_keeps_the_best_of_what_was_evaluated_in_time(batch):
    seen, budget = [], {"population": 60, "generations": 1, "strict_budget": True}
    with pytest.warns(UserWarning, match="stopped at its budget of 120"):
        front = pf.optimize(
            RETURNS, constraints=LIMITS, algorithm=sampler(1000, batch, seen), **budget
        )
    assert np.unique(front.costs, axis=0) == pytest.approx(best_of(seen[0][:120]))


def test_a_strict_budget_thins_a_front_to_the_population_and_keeps_its_ends():
    def line(problem, budget, seed):
        return pf.optimize(RETURNS, population=40).matrix

    whole = pf.optimize(RETURNS, algorithm=line, **SMALL)
    thin = pf.optimize(RETURNS, algorithm=line, strict_budget=True, **SMALL)
    assert (len(whole), len(thin)) == (40, 12)
    assert thin.costs.min(axis=0) == pytest.approx(whole.costs.min(axis=0))


def test_a_functions_progress_is_the_best_feasible_portfolios_so_far():
    seen, states = [], []
    settings = SearchSettings(method="own:sample", population=30, generations=9)
    run_custom(PROBLEM, sampler(290, 7, seen), settings, 1, lambda *state: states.append(state))
    assert [spent for *_, spent in states] == [30, 60, 90, 150, 270, 290]
    for _, costs, spent in states[:-1]:
        assert np.unique(costs, axis=0) == pytest.approx(best_of(seen[0][:spent]))


def test_a_strict_budget_spent_on_infeasible_portfolios_is_explained():
    def lost(problem, budget, seed):
        while True:
            problem.costs(np.eye(8))

    with pytest.raises(pf.InputError, match="on infeasible portfolios"):
        pf.optimize(RETURNS, constraints=LIMITS, algorithm=lost, strict_budget=True, **SMALL)


@pytest.mark.parametrize("method", ["pymoo-moead", "pymoo-smsemoa", "pymoo-nsga3"])
def test_the_peers_find_the_same_portfolios_in_any_units(method):
    # A power of two scales the mean and the variance by different factors, without rounding.
    run = {"algorithm": method, "population": 12, "generations": 15}
    small, large = (pf.optimize(RETURNS * factor, **run) for factor in (1 / 8, 2))
    np.testing.assert_allclose(small.matrix, large.matrix)
