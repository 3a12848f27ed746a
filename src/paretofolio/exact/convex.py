"""Convex programmes, solved on few assets and scenarios and then proven for all of them."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.exact import active_set
from paretofolio.exact.region import Region
from paretofolio.exact.solvers import solve_continuous
from paretofolio.exact.task import Solution, Task
from paretofolio.measures.linear import LinearCost

# Without its relaxation a point has no useful bound, so that may outlast a very short limit.
_LEAST_SECONDS = 5.0
_FEW_ASSETS = 32
_NEW_ASSETS = 20
_SMALL_WEIGHT = 1e-4


def solve_convex(task: Task, region: Region, hint: Floats) -> Solution | None:
    """The best portfolio in the region, or None if none meets the caps.

    ``hint`` is any portfolio thought to be near the answer. If time runs out, the solution is not
    optimal and its weights may break the caps.
    """
    if active_set.applies(task) and (quick := active_set.solve_by_guess(task, region, hint)):
        return quick
    anchor = region.cheapest(-hint)
    for cost in reversed(task.costs):
        if isinstance(cost, LinearCost):
            anchor = region.cheapest(cost.prices)
            if cost.value(anchor) > task.caps.get(cost, np.inf) + 1e-9:
                return None
    decided = isinstance(task.goal, LinearCost) or (region.upper > region.lower).sum() <= 1
    if decided and task.allows(anchor, 1e-9):
        return Solution(anchor, value := task.goal.value(anchor), value, True)
    task, chosen = task.lasting(_LEAST_SECONDS), region.upper > 0
    if chosen.sum() > _FEW_ASSETS:
        chosen &= (anchor > 0) | (hint > hint.min())
    solution = _generate(task, region, chosen, hint)
    return _without_dust(task, region, solution) if solution and solution.optimal else solution


def _generate(task: Task, region: Region, chosen: Flags, hint: Floats) -> Solution | None:
    """Column and row generation: add assets that lower the cost, and scenarios that raise it."""
    weights, bound, allowed = region.cheapest(-hint), task.goal.floor, region.upper > 0
    while task.seconds_left > 0:
        try:
            answer = _solve_on(task, region, chosen)
        except TimeoutError:
            break
        if answer is None:
            if (chosen == allowed).all():
                return None
            chosen = allowed
            continue
        raw, modelled, reduced = answer
        weights = region.tidy(raw)
        outside = np.where(allowed & ~chosen, reduced, np.inf)
        bound = max(bound, modelled + min(outside.min(), 0.0))
        refined, priced = task.refine(raw), outside.min() < -1e-8
        if not refined and not priced:
            return Solution(weights, value := task.goal.value(weights), value, True, reduced)
        if priced:
            chosen = chosen.copy()
            chosen[np.argsort(outside, kind="stable")[:_NEW_ASSETS]] = True
            chosen &= allowed
    return Solution(weights, task.goal.value(weights), bound, False)


def _solve_on(task: Task, region: Region, chosen: Flags) -> tuple[Floats, float, Floats] | None:
    """The weights, the model's value and every asset's reduced cost; None if infeasible."""
    columns = np.flatnonzero(chosen)
    x = cp.Variable(len(columns), bounds=[region.lower[columns], region.upper[columns]])
    curved = [cost for cost in task.caps if not isinstance(cost, LinearCost)]
    models = [cost.model(x, columns) for cost in (task.goal, *curved)]
    rows, ends = task.linear_rows(region)
    budget = cp.sum(x) == 1
    linear = [rows[:, columns] @ x <= ends] if len(ends) else []
    caps = [
        model.expression <= task.caps[cost] for cost, model in zip(curved, models[1:], strict=True)
    ]
    definitions = [constraint for model in models for constraint in model.constraints]
    programme = cp.Problem(
        cp.Minimize(models[0].expression), [budget, *linear, *caps, *definitions]
    )
    if not solve_continuous(programme, task.seconds_left):
        return None
    weights = np.zeros(len(chosen))
    weights[columns] = x.value
    prices = [1.0, *(np.asarray(cap.dual_value).item() for cap in caps)]
    reduced = budget.dual_value + sum(rule.dual_value @ rows for rule in linear)
    for cost, price in zip((task.goal, *curved), prices, strict=True):
        reduced = reduced + cost.slope(weights, price)
    return weights, float(programme.value), reduced


def _without_dust(task: Task, region: Region, solution: Solution) -> Solution:
    """An interior-point method leaves small weights where zero is only just optimal."""
    weights = solution.weights
    kept = (weights >= _SMALL_WEIGHT) | (region.lower > 0)
    if active_set.applies(task) and (
        exact := active_set.solve_by_guess(task, region, weights * kept)
    ):
        return exact
    if not weights[~kept].any() or not any(cost.quadratic for cost in task.costs):
        return solution
    narrow = replace(region, upper=region.upper * kept)
    trial = _generate(task, narrow, kept, weights)
    if trial and trial.optimal and trial.value <= solution.value + 1e-9:
        return replace(trial, reduced=solution.reduced)
    return solution
