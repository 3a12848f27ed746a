"""The relaxations that bound a node of the tree."""

from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import cvxpy as cp
import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.common.diagonal import separable_part
from paretofolio.exact import active_set
from paretofolio.exact.convex import solve_convex
from paretofolio.exact.matrices import Matrices
from paretofolio.exact.region import Region
from paretofolio.exact.solvers import no_answer
from paretofolio.exact.task import Task
from paretofolio.measures.variance import VarianceCost
from paretofolio.problem.limits import Limits

_SIMPLEX: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to restart.
    "primal_feasibility_tolerance": 1e-9,
}


class Relaxed(NamedTuple):
    value: float
    weights: Floats
    reduced: Floats
    restart: Any  # What makes a similar node quick to solve.


class Relaxation(Protocol):
    def solve(self, must: Flags, may: Flags, restart: Any, cutoff: float) -> Relaxed | None:
        """A bound on portfolios that hold ``must`` and only ``may``; None if none is of use."""

    def refine(self, weights: Floats) -> bool:
        """Tighten the relaxation at this portfolio. False if that is not possible."""

    def understates(self, weights: Floats, value: float) -> bool:
        """Whether deciding on the held assets would raise this value."""


class LinearRelaxation:
    """The linear programme of the task's current models. HiGHS resumes from an earlier basis."""

    def __init__(self, task: Task, limits: Limits) -> None:
        self.task, self.limits, self.columns = task, limits, np.flatnonzero(limits.holdable)
        self._build()

    def _build(self) -> None:
        x = cp.Variable(len(self.columns))
        goal, *capped = (cost.model(x, self.columns) for cost in self.task.costs)
        rows, ends = Region.relaxed(self.limits).class_rows()
        rules = [cp.sum(x) == 1, *goal.constraints]
        rules += [rows[:, self.columns] @ x <= ends] if len(ends) else []
        for model, cap in zip(capped, self.task.caps.values(), strict=True):
            rules += [model.expression <= cap, *model.constraints]
        matrices = Matrices(cp.Problem(cp.Minimize(goal.expression), rules))
        self.solver, self.positions = matrices.to_highs(_SIMPLEX), matrices.positions(x)
        self.version = object()
        self.latest: Any = None  # The basis that HiGHS already has.

    def refine(self, weights: Floats) -> bool:
        if refined := self.task.refine(weights):
            self._build()
        return refined

    def understates(self, weights: Floats, value: float) -> bool:
        return False

    def solve(self, must: Flags, may: Flags, restart: Any, cutoff: float) -> Relaxed | None:
        solver, limits, columns = self.solver, self.limits, self.columns
        lower, upper = (limits.lower * must)[columns], (limits.upper * may)[columns]
        solver.changeColsBounds(len(columns), self.positions, lower, upper)
        if restart and restart[0] is self.version and restart[1] is not self.latest:
            solver.setBasis(restart[1])
        self.latest = None
        solver.setOptionValue("objective_bound", cutoff * Matrices.SCALE)
        solver.setOptionValue("time_limit", solver.getRunTime() + max(self.task.seconds_left, 0))
        solver.run()
        status = solver.getModelStatus().name
        if status in ("kInfeasible", "kObjectiveBound"):
            return None
        if status == "kTimeLimit":
            raise TimeoutError
        if status != "kOptimal":
            raise no_answer([f"HiGHS ended as {status}"])
        answer, (weights, reduced) = solver.getSolution(), np.zeros((2, len(may)))
        weights[columns] = np.array(answer.col_value)[self.positions]
        reduced[columns] = np.array(answer.col_dual)[self.positions] / Matrices.SCALE
        self.latest = solver.getBasis()
        value = solver.getObjectiveValue() / Matrices.SCALE
        return Relaxed(value, weights, reduced, (self.version, self.latest))


class VarianceRelaxation:
    """Variance, with the assets' own risks charged as if spread over the holdings that are left.

    The squares of k numbers sum to at least the square of their sum over k, so this stays below
    the variance of every portfolio in the node, however many assets the relaxation takes.
    """

    def __init__(self, task: Task, limits: Limits, root: Floats) -> None:
        assert isinstance(task.goal, VarianceCost)
        self.task, self.goal, self.limits, self.root = task, task.goal, limits, root
        self.rows, self.ends = active_set.linear_rows(task, Region.relaxed(limits))
        crowded = np.count_nonzero(root) > limits.most
        self.own = separable_part(self.goal.matrix, root) if crowded else np.zeros(len(root))

    def refine(self, weights: Floats) -> bool:
        return False

    def understates(self, weights: Floats, value: float) -> bool:
        return self.goal.value(weights) > value + 1e-10

    def solve(self, must: Flags, may: Flags, restart: Any, cutoff: float) -> Relaxed | None:
        limits, guess = self.limits, self.root if restart is None else restart
        if not limits._replace(fewest=0, most=len(may), lower=limits.lower * must).admits(
            np.flatnonzero(may)
        ):
            return None
        region = Region(limits, limits.lower * must, limits.upper * may)
        own = self.own * (may & ~must)
        spread = np.sqrt(own / max(limits.most - must.sum(), 1))
        matrix = self.goal.matrix + np.outer(spread, spread)
        matrix.flat[:: len(own) + 1] -= own
        if answer := active_set.least_square(matrix, self.rows, self.ends, region, guess):
            weights, reduced = answer
            return Relaxed(weights @ matrix @ weights, weights, reduced, weights)
        goal = copy(self.goal)
        goal.matrix = matrix
        if (solution := solve_convex(replace(self.task, goal=goal), region, guess)) is None:
            return None
        if not solution.optimal:
            raise TimeoutError
        reduced = np.zeros(len(may)) if solution.reduced is None else solution.reduced
        return Relaxed(solution.value, solution.weights, reduced, solution.weights)
