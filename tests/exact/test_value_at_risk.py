"""Exact value at risk against enumeration of tails and holdings; warm starts and time limits."""

import math
import time
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns
from scipy.optimize import linprog

from paretofolio import Constraints, optimize
from paretofolio.exact import integer
from paretofolio.exact.front import exact_front
from paretofolio.exact.points import solve_ends, solve_targets
from paretofolio.solving.build import build_problem

PAIR = ["mean", "value_at_risk"]
RETURNS = synthetic_returns(4, 11)
# Equal scenarios, and returns on a coarse grid.
TIED = RETURNS.iloc[[0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2]].set_axis(RETURNS.index).round(2)


def enumerated(returns, alpha, target, holdings=None, floor=0.0):
    """The least value at risk: a linear programme for every tail and every set of holdings."""
    (dates, assets), least = returns.shape, np.inf
    for held in combinations(range(assets), holdings or assets):
        own, size = returns.to_numpy()[:, held], len(held)
        for tail in combinations(range(dates), math.ceil(alpha * dates) - 1):
            rest = np.delete(own, tail, axis=0)
            rows = np.vstack([np.c_[-rest, -np.ones(len(rest))], np.r_[-own.mean(axis=0), 0]])
            ends, budget = np.r_[np.zeros(len(rest)), -target], [[1] * size + [0]]
            bounds = [(floor, 1)] * size + [(None, None)]
            answer = linprog([0] * size + [1], rows, ends, budget, [1], bounds)
            least = min(least, answer.fun if answer.success else np.inf)
    return least


@pytest.mark.parametrize("returns", [RETURNS, TIED], ids=["distinct", "tied"])
@pytest.mark.parametrize(("alpha", "holdings"), [(0.05, None), (0.25, None), (0.15, 2)])
def test_points_match_enumeration(returns, alpha, holdings):
    constraints = Constraints(holdings=holdings, min_weight=0.1) if holdings else None
    front = exact_front(build_problem(returns, PAIR, alpha, constraints), 4, 30)
    assert front.extras["optimal"].all()
    assert front.gap.max() < 1e-5
    limits = (holdings, 0.1) if holdings else ()
    for mean, risk in front.values:
        assert risk == pytest.approx(enumerated(returns, alpha, mean - 1e-12, *limits), abs=1e-7)
    assert front.values[0, 1] == pytest.approx(enumerated(returns, alpha, -1, *limits), abs=1e-7)


@pytest.mark.parametrize("other", ["variance", "expected_shortfall", "holdings"])
def test_no_sampled_portfolio_beats_a_front_with_another_risk(other):
    problem = build_problem(RETURNS, [other, "value_at_risk"], 0.25)
    front = exact_front(problem, 4, 30)
    sample = problem.costs(np.random.default_rng(0).dirichlet(np.ones(4) / 2, 20_000))
    assert front.extras["optimal"].all()
    assert front.values[:, 1].min() == pytest.approx(enumerated(RETURNS, 0.25, -1), abs=1e-6)
    assert not (sample[:, None] < front.costs - 1e-7).all(axis=2).any()


def test_a_point_out_of_time_keeps_its_start_and_a_valid_bound():
    returns = synthetic_returns(20, 400)
    problem = build_problem(returns, PAIR)
    found = optimize(returns, PAIR, population=40, generations=20)
    ends = solve_ends(problem, 0.3, starts=found.matrix)
    risk = problem.evaluate(ends.weights)[0, 1]
    assert not ends.optimal[0]
    assert ends.gap[0] > 0.01
    assert ends.bound[0] < risk <= found.values[:, 1].min() + 1e-12


def test_the_reference_points_with_holdings_are_proven(shared):
    point = pd.read_csv(shared / "reference/var-exact.csv").iloc[-1]
    returns = pd.read_csv(shared / "data/bruni/DowJones.csv", index_col=0)
    constraints = Constraints(max_holdings=5, min_weight=0.02)
    problem = build_problem(returns.loc[point["first"] : point["last"]], PAIR, 0.05, constraints)
    solved = solve_targets(problem, [point["mean"]], 60)
    assert solved.optimal[0]
    assert problem.evaluate(solved.weights)[0, 1] == pytest.approx(point["value_at_risk"], rel=2e-4)


def test_a_last_set_of_holdings_that_runs_out_of_time_leaves_a_gap(monkeypatch):
    limits = Constraints(holdings=3, min_weight=0.3)
    problem = build_problem(synthetic_returns(4, 60), ["mean", "expected_shortfall"], 0.1, limits)
    solve, now = integer._reweighted, time.monotonic

    def slow_on_the_last(task, limits, support, hint):
        if task.goal.floor and support.tolist() == [1, 2, 3]:
            monkeypatch.setattr(time, "monotonic", lambda: now() + 100)
            return None
        return solve(task, limits, support, hint)

    monkeypatch.setattr(integer, "_reweighted", slow_on_the_last)
    solved = solve_targets(problem, [-1.0], 30)
    assert not solved.optimal[0]
    assert solved.gap[0] > 0
