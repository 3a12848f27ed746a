"""Every search on small random mandates, checked by an oracle that shares no code with them."""

import cvxpy as cp
import numpy as np
import pytest
from mandates import market, random_mandate

from paretofolio.search.memetic.dual import Dual, enforce, start
from paretofolio.search.peers import pygmo_installed
from paretofolio.search.settings import CLASSIC, PEERS


@pytest.mark.filterwarnings("ignore:.*found no portfolio")
@pytest.mark.parametrize("method", ["memetic", *CLASSIC, *PEERS])
def test_no_method_breaks_a_limit(method):
    if method == "pygmo-nsga2" and not pygmo_installed():
        pytest.skip("pygmo is not installed")
    for seed in range(4 if method in PEERS else 10):
        mandate = random_mandate(seed, convex=seed % 5 == 2)
        front = mandate.optimize(algorithm=method, population=12, generations=6)
        assert max(map(mandate.breach, front.matrix)) < 1e-6, seed


@pytest.mark.parametrize("method", ["nsga2", "spea2", "pesa", "pymoo-nsga2"])
def test_ranking_by_violation_finds_a_small_feasible_region(method):
    mandate = market(0, size=12).limited(at_most={"turnover": 0.3, "sector": 0.75})
    chance = np.random.default_rng(0).dirichlet(np.ones(12), 5000)
    assert not mandate.problem().feasible(chance).any()
    assert len(mandate.optimize(algorithm=method, population=40, generations=80)) > 3


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 8])
def test_memetic_comes_near_exact_points(seed):
    mandate = random_mandate(seed, size=8, convex=seed % 4 == 1)
    exact = mandate.optimize(algorithm="exact", population=6)
    found = mandate.optimize(algorithm="memetic", population=200, generations=30)
    units = np.ptp(exact.costs, axis=0) + 0.01 * np.abs(exact.costs).max(axis=0) + 1e-12
    short = ((found.costs[:, None] - exact.costs) / units).max(axis=2).min(axis=0)
    assert short.max() < (0.025 if len(mandate.objectives) == 2 else 0.08)


@pytest.mark.parametrize("method", ["memetic", "exact"])
def test_doing_nothing_is_on_a_front_of_turnover(method):
    mandate = market(2).limited(max_holdings=4)
    objectives = ["mean", "expected_shortfall", "turnover"]
    front = mandate.optimize(objectives=objectives, algorithm=method, population=12)
    least = front.weights.iloc[front.objectives["turnover"].argmin()]
    assert least[least > 0].to_dict() == pytest.approx(mandate.current.to_dict(), abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_the_dual_method_matches_clarabel(seed):
    rng, size = np.random.default_rng(seed), 7
    root, gradient = rng.normal(size=(size + 2, size)), 5 * rng.normal(size=size)
    rows, ends = rng.normal(size=(20, size)), rng.random(20)
    rows[5] = rows[3] + rows[4]  # Dependent normals.
    qp = Dual.blank(size + 3)
    qp.hessian[:size, :size], qp.normal[:size], point = root.T @ root, gradient, qp.point[:size]
    start(qp, size)
    qp.normal[:size] = 1.0
    active = enforce(qp, size, 0, point.sum(), -1)
    while (excess := rows @ point - ends).max() > 1e-10:
        qp.normal[:size] = rows[excess.argmax()]
        active = enforce(qp, size, active, excess.max(), excess.argmax())
        assert active > 0
    x = cp.Variable(size)
    rules = [cp.sum(x) == 0, rows @ x <= ends]
    cp.Problem(cp.Minimize(cp.sum_squares(root @ x) / 2 + gradient @ x), rules).solve(cp.CLARABEL)
    assert point == pytest.approx(x.value, abs=1e-5)
    assert qp.multipliers[1:active] == pytest.approx(
        rules[1].dual_value[qp.tags[1:active]], abs=1e-3
    )
