"""The descent and its quadratic programmes, against Clarabel."""

import cvxpy as cp
import numba
import numpy as np
import pytest
from samples import synthetic_returns

from paretofolio import Constraints
from paretofolio.kernels.random import new_state
from paretofolio.search.memetic.descent import Descent, Starts
from paretofolio.search.memetic.dual import Dual, enforce, start
from paretofolio.search.memetic.tails import tails_of
from paretofolio.solving.build import build_problem

RETURNS = synthetic_returns(9, 80)
TABLE = RETURNS.to_numpy()
CENTRED = (TABLE - TABLE.mean(axis=0)) / np.sqrt(len(TABLE) - 1)
CURRENT = np.array([0.3, 0.1, 0.1, 0.2, 0.05, 0.05, 0.1, 0.1, 0.0])
SIX = np.r_[np.full(6, 1 / 6), np.zeros(3)]
UNIT = np.std(TABLE @ SIX)


@numba.njit
def dual_step(qp, size, active, excess, tag):
    if active == 0:  # Begin with weights that sum to zero.
        start(qp, size, size)
        excess = 0.0
        for i in range(size):
            qp.normal[i], excess = 1.0, excess + qp.point[i]
    return enforce(qp, size, active, excess, tag)


@pytest.mark.parametrize("seed", range(10))
def test_the_dual_method_matches_clarabel(seed):
    rng, size = np.random.default_rng(seed), 7
    root, gradient = rng.normal(size=(size + 2, size)), 5 * rng.normal(size=size)
    rows, ends = np.vstack([rng.normal(size=(20, size)), -4 * np.eye(size)]), rng.random(27)
    rows[5] = rows[3] + rows[4]  # Dependent normals.
    qp = Dual.blank(size + 3)
    qp.hessian[:size, :size], qp.normal[:size], point = root.T @ root, gradient, qp.point[:size]
    active = dual_step(qp, size, 0, 0.0, -1)
    while (excess := rows @ point - ends).max() > 1e-10:
        qp.normal[:size] = rows[excess.argmax()]
        active = dual_step(qp, size, active, excess.max(), excess.argmax())
        assert active > 0
    x = cp.Variable(size)
    rules = [cp.sum(x) == 0, rows @ x <= ends]
    cp.Problem(cp.Minimize(cp.sum_squares(root @ x) / 2 + gradient @ x), rules).solve(cp.CLARABEL)
    assert point == pytest.approx(x.value, abs=1e-5)
    assert qp.multipliers[1:active] == pytest.approx(
        rules[1].dual_value[qp.tags[1:active]], abs=1e-3
    )


def descend(problem, goal, units, steps=40, tails=None):
    """From equal weights on the first six assets."""
    starts = Starts(SIX[None].copy(), goal[None], units[None], np.zeros(1), np.full(1, np.inf))
    optima = Descent(problem).improve(starts, steps, tails, priced=True)
    return starts.weights[0], optima


def nearest(w, costs, goal, units, rules=()):
    """The least distance on the first six assets, and what a unit of each other would add to it."""
    others = w[6:] == 0
    distance = cp.norm(cp.pos((cp.hstack(costs) - goal) / units))
    rules = [others, w[:6] >= 0.02, w <= 0.4, cp.sum(w) == 1, *rules]
    return cp.Problem(cp.Minimize(distance), rules).solve(cp.CLARABEL), -others.dual_value


BOUNDS = {"max_holdings": 6, "min_weight": 0.02, "max_weight": 0.4}
CLASSES = np.array(list("PPQQRRPQR"))
MANDATES = {
    "bounds": ({}, lambda w: []),
    "classes": (
        {"classes": list(CLASSES), "class_min": 0.3, "class_max": 0.36},
        lambda w: [cp.abs((each == CLASSES) @ w - 0.33) <= 0.03 for each in "PQR"],
    ),
    "turnover": ({"at_most": {"turnover": 0.45}}, lambda w: [cp.norm1(w - CURRENT) <= 0.45]),
    "mean": (
        {"at_least": {"mean": TABLE.mean(axis=0) @ SIX + 0.02 * UNIT}},
        lambda w: [TABLE.mean(axis=0) @ (w - SIX) / UNIT >= 0.02],
    ),
}


@pytest.mark.parametrize("mandate", MANDATES)
def test_the_descent_finds_the_nearest_weights_and_their_reduced_costs(mandate):
    stated, rules = MANDATES[mandate]
    constraints = Constraints(**BOUNDS, **stated)
    problem = build_problem(RETURNS, ["mean", "volatility"], 0.1, constraints, current=CURRENT)
    units, w = np.full(2, UNIT), cp.Variable(9)
    goal = problem.costs(SIX[None])[0] - [0.1, 0.5] * units
    costs = [-TABLE.mean(axis=0) @ w, cp.norm(CENTRED @ w)]
    least, reduced_costs = nearest(w, costs, goal, units, rules(w))
    weights, optima = descend(problem, goal, units)
    assert problem.feasible(weights[None]).all()
    assert optima.merits[0] == pytest.approx(least, abs=1e-5)
    assert weights == pytest.approx(w.value, abs=5e-3)
    found = optima.curvatures[0] * optima.reduced_costs[0]
    # Turnover has a kink at the last asset's weight of 0, so its reduced cost is not unique.
    assert found[6:8] == pytest.approx(reduced_costs[:2], abs=5e-3)


def test_the_descent_enters_a_curved_cap_from_outside():
    level, w = 0.98 * np.linalg.norm(CENTRED @ SIX), cp.Variable(9)
    constraints = Constraints(**BOUNDS, at_most={"volatility": level})
    problem = build_problem(RETURNS, ["mean", "turnover"], 0.1, constraints, current=CURRENT)
    goal, units = np.array([-0.3 * UNIT, 0.3]), np.array([UNIT, 1.0])
    costs = [-TABLE.mean(axis=0) @ w, cp.norm1(w - CURRENT)]
    cap = cp.norm(CENTRED @ w) / level <= 1
    least, _ = nearest(w, costs, goal, units, [cap])
    weights, optima = descend(problem, goal, units)
    assert cap.dual_value > 1e-3
    assert problem.feasible(np.array([SIX, weights])).tolist() == [False, True]
    assert optima.merits[0] == pytest.approx(least, abs=1e-4)


def test_on_a_given_tail_value_at_risk_is_a_linear_programme():
    problem = build_problem(RETURNS, ["mean", "value_at_risk"], 0.1, Constraints(**BOUNDS))
    tails = tails_of(problem.series, SIX[None], 7, 0, new_state(1))
    assert set(np.flatnonzero(tails)) == set(np.argsort(TABLE @ SIX)[:7])
    goal, units, w = np.array([1.0, 0.0]), np.full(2, UNIT), cp.Variable(9)
    costs = [-TABLE.mean(axis=0) @ w, cp.max(-TABLE[~tails[0]] @ w)]
    least, _ = nearest(w, costs, goal, units)
    weights, optima = descend(problem, goal, units, steps=1, tails=tails)
    assert (-TABLE[~tails[0]] @ weights).max() / UNIT == pytest.approx(least, abs=1e-4)
    assert optima.merits[0] == pytest.approx(-np.sort(TABLE @ weights)[7] / UNIT)


def deepest_fall(w):
    """Of log wealth, with a constraint for each date."""
    below = cp.Variable(len(TABLE) + 1, nonneg=True)
    return cp.max(below), [below[1:] >= below[:-1] - cp.log(1 + TABLE @ w)]


def test_the_descent_finds_the_least_drawdown_and_its_reduced_costs():
    problem = build_problem(RETURNS, ["mean", "max_drawdown"], 0.1, Constraints(**BOUNDS))
    goal, w = np.array([1.0, 0.0]), cp.Variable(9)
    fall, rules = deepest_fall(w)
    least, reduced_costs = nearest(w, [fall], 0.0, 1.0, rules)
    _, optima = descend(problem, goal, np.ones(2), steps=8)
    assert optima.merits[0] == pytest.approx(1 - np.exp(-least), rel=1e-3)
    found = optima.curvatures[0] * optima.reduced_costs[0, 6:] / np.exp(-least)
    assert found == pytest.approx(reduced_costs, abs=0.03 * np.abs(reduced_costs).max())


def test_the_descent_enters_a_cap_on_the_drawdown_from_outside():
    level = 0.95 * build_problem(RETURNS, ["mean", "max_drawdown"]).costs(SIX[None])[0, 1]
    constraints = Constraints(**BOUNDS, at_most={"max_drawdown": level})
    problem = build_problem(RETURNS, ["mean", "volatility"], 0.1, constraints)
    units, w = np.full(2, UNIT), cp.Variable(9)
    goal = problem.costs(SIX[None])[0] - [0.5, 0.0] * units
    fall, rules = deepest_fall(w)
    cap = fall <= -np.log(1 - level)
    costs = [-TABLE.mean(axis=0) @ w, cp.norm(CENTRED @ w)]
    least, _ = nearest(w, costs, goal, units, [*rules, cap])
    weights, optima = descend(problem, goal, units, steps=10)
    assert cap.dual_value > 1e-3
    assert problem.feasible(np.array([SIX, weights])).tolist() == [False, True]
    assert optima.merits[0] == pytest.approx(least, abs=1e-4)
