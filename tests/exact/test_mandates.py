"""Exact fronts of small random mandates, against enumeration with an independent cvxpy model."""

import numpy as np
import pytest
from mandates import random_mandate, sign_of, unit


@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize("seed", range(int(__import__("os").environ.get("N", 6))))
def test_exact_points_are_feasible_and_none_can_be_improved(seed, convex):
    mandate = random_mandate(seed, convex=convex)
    front = mandate.optimize(algorithm="exact", population=5)
    assert max(map(mandate.breach, front.matrix)) < 1e-6
    assert front.problem.feasible(front.matrix).all()
    assert front.gap.max() < 1e-3
    for name, values in front.objectives.items():
        own = [mandate.values(name, weights)[0] for weights in front.matrix]
        np.testing.assert_allclose(values, own, rtol=1e-9, atol=1e-12)
        best = sign_of(name) * (sign_of(name) * values).min()
        assert best == pytest.approx(mandate.best(name), rel=2e-4, abs=2e-5 / unit(name))
    goal, *others = front.names
    # At another objective's minimum nothing else is feasible, and the oracle's solver fails.
    inner = (
        front.costs[:, 1:]
        > front.costs[:, 1:].min(axis=0) + 1e-3 * np.ptp(front.costs[:, 1:], axis=0)
    ).all(axis=1)
    for _, row in front.objectives[inner][:1].iterrows():
        best = mandate.best(goal, row[others].to_dict())
        assert row[goal] == pytest.approx(best, rel=5e-4, abs=1e-4 / unit(goal))
