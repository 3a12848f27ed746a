"""The critical line against a quadratic programme for each point."""

import cvxpy as cp
import numpy as np
import pytest
from samples import synthetic_returns

from paretofolio import Constraints
from paretofolio.exact.critical_line import frontier
from paretofolio.exact.front import exact_front
from paretofolio.solving.build import build_problem

RETURNS = synthetic_returns(12, 80)
BEST = RETURNS.mean().idxmax()
CASES = {
    "free": (RETURNS, None),
    "ceilings that sum to 1": (RETURNS, Constraints(max_weight=0.2)),
    "floors": (RETURNS, Constraints(holdings=12, min_weight=0.02, max_weight=0.3)),
    "more assets than dates": (synthetic_returns(30, 8), None),
    "a twin of the best": (RETURNS.assign(twin=RETURNS[BEST]), None),
    "a tie at the top": (RETURNS.assign(tie=RETURNS[BEST].to_numpy()[::-1]), None),
}


@pytest.mark.parametrize("case", CASES)
def test_points_are_optimal_and_span_the_frontier(case):
    returns, constraints = CASES[case]
    problem = build_problem(returns, ["mean", "variance"], 0.05, constraints)
    assert frontier(problem, 7) is not None or case == "a tie at the top"
    front = exact_front(problem, 7, 30)
    assert len(front) == 7
    assert problem.feasible(front.matrix).all()
    w = cp.Variable(len(problem.assets), bounds=[problem.limits.lower, problem.limits.upper])
    centred = (returns - returns.mean()).to_numpy() / np.sqrt(len(returns) - 1)
    risk, mean = cp.sum_squares(100 * centred @ w), 100 * problem.mean @ w
    for target, variance in [(-1, front.values[0, 1]), *front.values]:
        rules = [cp.sum(w) == 1, mean >= 100 * target - 1e-10]
        least = cp.Problem(cp.Minimize(risk), rules).solve(cp.CLARABEL)
        assert 1e4 * variance == pytest.approx(least, rel=1e-5, abs=1e-7)
    top = cp.Problem(cp.Maximize(mean), [cp.sum(w) == 1]).solve(cp.CLARABEL)
    assert 100 * front.values[-1, 0] == pytest.approx(top, rel=1e-6)
