"""Exact points against the plain MILP.

The points of `es-k10`. The plain programme has a row for every scenario, and HiGHS's defaults.
"""

import time
from dataclasses import replace

import cvxpy as cp
import numpy as np

from benchmarks.bench import PAPER_2009, Bench, Row, study
from paretofolio.common.arrays import Floats
from paretofolio.errors import SolverError
from paretofolio.exact.matrices import highs_threads
from paretofolio.exact.points import solve_between, solve_ends
from paretofolio.problem.model import Problem

TARGET = 2
TIME_LIMIT = 600.0
PERCENT = 100.0  # The plain programme is scaled too, so that its tolerances mean something.


def plain_milp(problem: Problem, target: float) -> Floats:
    """The weights of least expected shortfall among those with at least the target mean."""
    limits, (assets, scenarios) = problem.limits, problem.series.shape
    weights, held = cp.Variable(assets, nonneg=True), cp.Variable(assets, boolean=True)
    edge, excess = cp.Variable(), cp.Variable(scenarios, nonneg=True)
    programme = cp.Problem(
        cp.Minimize(edge + cp.sum(excess) / (problem.alpha * scenarios)),
        [
            excess >= -PERCENT * problem.series.T @ weights - edge,
            PERCENT * problem.mean @ weights >= PERCENT * target,
            cp.sum(weights) == 1,
            weights >= cp.multiply(limits.lower, held),
            weights <= cp.multiply(limits.upper, held),
            cp.sum(held) >= limits.fewest,
            cp.sum(held) <= limits.most,
            limits.membership @ weights >= limits.class_lower,
            limits.membership @ weights <= limits.class_upper,
        ],
    )
    programme.solve(solver=cp.HIGHS, threads=highs_threads(), time_limit=TIME_LIMIT)
    if programme.status != cp.OPTIMAL:
        raise SolverError(f"The plain MILP ended as {programme.status}. Use a smaller problem.")
    return np.asarray(weights.value)


def measure(problem: Problem, points: int) -> dict[str, float]:
    """CPU seconds of both methods for the same targets, and how far their risks differ.

    The plain MILP is given the targets, so it is spared finding the front's ends, and it stops at
    HiGHS's default gap of 1e-4.
    """
    began = time.process_time()
    ends = solve_ends(problem, TIME_LIMIT)
    between = solve_between(problem, ends, np.linspace(0, 1, points)[1:-1].tolist(), TIME_LIMIT)
    halfway = time.process_time()
    plain = np.array([plain_milp(problem, target) for target in [*ends.target, *between.target]])
    finished = time.process_time()
    risk = problem.objectives.index("expected_shortfall")
    ours = problem.evaluate(np.vstack([ends.weights, between.weights]))[:, risk]
    return {
        "ours_seconds": halfway - began,
        "plain_seconds": finished - halfway,
        "largest_difference": float(np.abs(ours / problem.evaluate(plain)[:, risk] - 1).max()),
    }


def run(bench: Bench) -> list[Row]:
    problem = bench.problem(PAPER_2009, "es-k10")
    points = study(PAPER_2009).problems["es-k10"].exact.points
    if bench.smoke:
        problem, points = replace(problem, series=problem.series[:, :20].copy()), 3
    runs = [measure(problem, points) for _ in bench.seeds]
    ours, plain = (np.median([r[key] for r in runs]) for key in ("ours_seconds", "plain_seconds"))
    return [
        {
            "Points": points,
            "Ours, s": ours,
            "Plain, s": plain,
            "Times faster": plain / ours,
            "Largest relative difference": max(r["largest_difference"] for r in runs),
            "Target": f"{TARGET} ×",
            "Met": plain >= TARGET * ours,
        }
    ]
