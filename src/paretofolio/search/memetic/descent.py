"""Local improvement: the weights on fixed holdings that come nearest to a goal, within the caps.

A goal is a row of costs a little beyond the front, and only costs above it count towards the
distance. That treats all objectives alike, and reaches dents in the front that no weighted sum
does. The method is sequential quadratic programming (Nocedal and Wright, 2006, chapter 18). It
minimises the merit of :mod:`criteria`, which is the distance plus a penalty for exceeding a cap, so
a portfolio may start beyond a cap, as after an exchange of holdings. Each iteration solves the
programme of :mod:`subproblem` at the best point so far, and tries the whole step. There is no line
search. A step that fails still improves the Hessians, and the next one is damped more, as in
Levenberg and Marquardt's method.
"""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import inner_kernel
from paretofolio.kernels.holdings import list_held
from paretofolio.kernels.subroutine import inlined, subroutine
from paretofolio.measures.data import KernelData
from paretofolio.measures.gradients import Assessment, assess
from paretofolio.measures.switch import kernel_data
from paretofolio.problem.model import Problem
from paretofolio.search.memetic.bfgs import Hessians, first_hessians, update_hessians
from paretofolio.search.memetic.criteria import (
    Criteria,
    Iterate,
    criteria_of,
    distance_of,
    merit_of,
)
from paretofolio.search.memetic.dual import Dual
from paretofolio.search.memetic.falls import Falls, linearise
from paretofolio.search.memetic.fixed_tail import FixedTail, retake_tail, worst_outside
from paretofolio.search.memetic.subproblem import BUDGET, Subproblem, clear_multipliers, pose, solve

# Factors on the damping, which multiplies the Hessian and is at least 1.
_AFTER_SUCCESS, _AFTER_FAILURE = 0.5, 1.5

# A cap's margin is the last linearisation's error times one of these, plus the least margin.
_MARGIN_AFTER_SUCCESS, _MARGIN_AFTER_FAILURE = 0.1, 1.2
_LEAST_MARGIN = 1e-7

# When to stop. The first three are distances.
_LEAST_GAIN = 2e-6
_NEGLIGIBLE_MARGIN = 2e-5
_NEAR_MISS = 1e-3
_OPTIMISM = 0.5  # The share by which the true gain in distance may exceed the predicted one.

_AT_BOUND = 1e-9
_LEAST_CURVATURE = 1e-9  # Where only linear measures count, there would be none to divide by.


class Starts(NamedTuple):
    """Portfolios to improve, a row each."""

    weights: Floats  # Portfolios × assets. They are improved in place.
    goals: Floats  # Portfolios × objectives, as are the units in which distance is measured.
    units: Floats
    smoothing: Floats  # The share of the tail over which value at risk is averaged.
    cutoffs: Floats  # A descent gives up once it seems unable to reach this merit.

    def moved(self, rows: Integers, weights: Floats) -> "Starts":
        """Other weights, each with the goal and the settings of one of these rows."""
        return Starts(weights, *(part[rows] for part in self[1:]))


class Optima(NamedTuple):
    """What the descents found, a row each. The last two have no rows unless asked for."""

    merits: Floats
    curvatures: Floats  # The multiple of the covariance matrix that is roughly the Hessian.
    reduced_costs: Floats  # Portfolios × assets: the Lagrangian's gradient, over the curvature.


class _Scratch(NamedTuple):
    assessment: Assessment
    trial: Iterate
    best: Iterate
    hessians: Hessians
    subproblem: Subproblem
    qp: Dual
    falls: Falls


class Descent:
    """The descent for one problem. It counts the portfolios that it evaluates."""

    def __init__(self, problem: Problem) -> None:
        criteria, measures = criteria_of(problem)
        self._criteria, self._data = criteria, kernel_data(problem, measures)
        self.evaluations, self.scenarios = 0, self._data.series.shape[1]
        ranked = [k for k, measure in enumerate(problem.measures) if measure.rank(problem)]
        self._value_at_risk = ranked[0] if ranked else -1
        self._tail = FixedTail.blank(self._data.series)
        scenario_rows, has_drawdown = self.scenarios if ranked else 0, criteria.drawdown.any()
        slots, held = problem.limits.most, np.zeros(len(problem.assets), dtype=np.int64)
        self._scratch = _Scratch(
            assessment=Assessment.blank(self._data),
            trial=Iterate.blank(criteria, held, slots),
            best=Iterate.blank(criteria, held, slots),
            hessians=Hessians.blank(len(measures), slots),
            subproblem=Subproblem.blank(len(criteria.levels), slots, scenario_rows),
            qp=Dual.blank(slots + criteria.objectives + 1),
            falls=Falls.of(self._data.series[:, : self.scenarios if has_drawdown else 0]),
        )

    def improve(
        self, starts: Starts, steps: int, tails: Flags | None = None, priced: bool = False
    ) -> Optima:
        """Take up to ``steps`` steps from each start, with one evaluation more than that.

        Args:
            tails: Portfolios × scenarios: those that value at risk ignores in the first step. Later
                steps ignore the worst ones. Without them, it is treated as if it were smooth.
            priced: Whether to find the curvatures and reduced costs too.
        """
        size, assets = starts.weights.shape
        rows, tail = size if priced else 0, self._tail
        if tails is not None:
            tail = tail._replace(objective=self._value_at_risk, first_tails=tails)
        optima = Optima(np.empty(size), np.empty(rows), np.zeros((rows, assets)))
        self.evaluations += _descend_all(
            self._data, self._criteria, self._scratch, tail, starts, steps, optima
        )
        return optima


@inner_kernel
def _descend_all(
    data: KernelData,
    criteria: Criteria,
    scratch: _Scratch,
    tail: FixedTail,
    starts: Starts,
    steps: int,
    optima: Optima,
) -> int:
    """Descend from each start, and fill ``optima``. Returns the number of evaluations.

    Both loops are here, since every function between this one and `assess` would compile all the
    measures' gradients once more.
    """
    assessment, trial, best, hessians, sub, qp, falls = scratch
    priced, evaluations = len(optima.curvatures) > 0, 0
    for row in range(len(starts.weights)):
        count = _begin(starts, row, criteria, trial, sub, tail, falls)
        least, damping = np.inf, 1.0  # The least merit so far, which is that of `best`.
        for step in range(steps + 1):
            assess(data, trial.held, trial.amounts, count, starts.smoothing[row], assessment)
            evaluations += 1
            same_tail = False
            if tail.objective >= 0:
                same_tail = _value_on_tail(tail, step > 0, assessment)
            merit = _merit(criteria, assessment, count, trial)
            if step == 0:
                first_hessians(hessians, assessment.curvatures, criteria, data.table, trial, count)
                if tail.objective >= 0:
                    hessians.curved[tail.objective] = False  # Its linear pieces are exact.
            else:
                update_hessians(hessians, best, trial, count)
            improved = merit < least
            if improved:
                least = merit
                _copy(trial, count, best)
            damping = max(1.0, damping * (_AFTER_SUCCESS if improved else _AFTER_FAILURE))
            # On the same tail, the next linear programme would only confirm the last one.
            if step == steps or least == 0 or (same_tail and improved and not priced):
                break
            if len(falls.dates) > 1:  # Only then is any measure the drawdown.
                linearise(falls, assessment.returns, trial.held, trial.amounts, count)
            _set_margins(criteria, trial.excess, step > 0, improved, sub)
            pose(criteria, best, count, hessians, damping, sub, qp)
            if not solve(criteria, best, count, sub, qp, tail, falls):
                break
            if not _worth_trying(criteria, best.excess, least, sub, starts.cutoffs[row]):
                break
            for slot in range(count):  # The bounds hold but for rounding, which must not stay.
                asset, amount = best.held[slot], best.amounts[slot] + qp.point[slot]
                trial.amounts[slot] = min(max(amount, criteria.lower[asset]), criteria.upper[asset])
        optima.merits[row] = least
        for slot in range(count):
            starts.weights[row, best.held[slot]] = best.amounts[slot]
        if priced:
            out = optima.reduced_costs[row]
            optima.curvatures[row] = _reduced_costs(
                data, criteria, assessment, sub, tail, falls, out
            )
            _zero_where_free(criteria, best, count, out)
    return evaluations


@inlined
def _begin(
    starts: Starts,
    row: int,
    criteria: Criteria,
    trial: Iterate,
    sub: Subproblem,
    tail: FixedTail,
    falls: Falls,
) -> int:
    """Make a start the first trial, and its goal the levels. Returns its number of holdings."""
    count = list_held(starts.weights[row], trial.held, trial.amounts)
    for k in range(criteria.objectives):
        criteria.levels[k], criteria.units[k] = starts.goals[row, k], starts.units[row, k]
    clear_multipliers(sub, falls)
    if tail.objective >= 0:
        for t in range(len(tail.in_tail)):
            tail.in_tail[t] = tail.first_tails[row, t]
    return count


@subroutine
def _value_on_tail(tail: FixedTail, retake: bool, assessment: Assessment) -> bool:
    """Replace value at risk by its value on the tail.

    Returns whether the tail was retaken and found to be the same.
    """
    same = retake and not retake_tail(assessment.returns, tail.in_tail)
    assessment.costs[tail.objective] = -assessment.returns[
        worst_outside(assessment.returns, tail.in_tail)
    ]
    return same


@inlined
def _merit(criteria: Criteria, assessment: Assessment, count: int, trial: Iterate) -> float:
    """Fill in the trial's excesses and their gradients, and return its merit."""
    held, amounts, excess, slopes = trial
    for k in range(criteria.measures):
        per_unit = 1 / criteria.units[k]
        excess[k] = (assessment.costs[k] - criteria.levels[k]) * per_unit
        for slot in range(count):
            slopes[k, slot] = assessment.slopes[k, slot] * per_unit
    for k in range(criteria.measures, len(excess)):
        total = 0.0
        for slot in range(count):
            slopes[k, slot] = criteria.coefficients[k, held[slot]]
            total += slopes[k, slot] * amounts[slot]
        excess[k] = total - criteria.levels[k]
    return merit_of(criteria, excess)


@inlined
def _copy(source: Iterate, count: int, target: Iterate) -> None:
    """The two share their array of holdings."""
    for slot in range(count):
        target.amounts[slot] = source.amounts[slot]
    for k in range(len(source.excess)):
        target.excess[k] = source.excess[k]
        for slot in range(count):
            target.slopes[k, slot] = source.slopes[k, slot]


@inlined
def _set_margins(
    criteria: Criteria, excess: Floats, stepped: bool, improved: bool, sub: Subproblem
) -> None:
    """A second-order correction: aim inside each curved cap by what its linearisation last missed.

    A convex cost lies above its tangent, so a step along the tangent ends beyond the cap, and the
    penalty rejects it (the Maratos effect). After a failure the next step will be much the same,
    and gets the whole error as its margin. After a success it will be shorter, and needs little.
    """
    share = _MARGIN_AFTER_SUCCESS if improved else _MARGIN_AFTER_FAILURE
    for k in range(criteria.objectives, criteria.measures):
        if not criteria.kinked[k]:
            error = max(excess[k] - sub.predicted[k], 0.0) if stepped else 0.0
            sub.margins[k] = share * error + _LEAST_MARGIN


@inlined
def _worth_trying(
    criteria: Criteria, excess: Floats, merit: float, sub: Subproblem, cutoff: float
) -> bool:
    """Whether to evaluate the step just found, from a point with these excesses and this merit.

    Not if it promises no gain, unless a margin is to blame: to first order, one costs its size
    times its multiplier. Nor if it would miss the cutoff even with more gain than it promises.
    Both rules are heuristics that save evaluations; no result rests on them.
    """
    predicted, blame = merit_of(criteria, sub.predicted), 0.0
    for k in range(criteria.objectives, criteria.measures):
        blame = max(blame, sub.margins[k] * sub.multipliers[k])
    if merit - predicted < _LEAST_GAIN and blame < _NEGLIGIBLE_MARGIN:
        return False
    change = distance_of(criteria, excess) - distance_of(criteria, sub.predicted)
    return bool(predicted - _OPTIMISM * abs(change) <= cutoff + _NEAR_MISS)


@subroutine
def _reduced_costs(
    data: KernelData,
    criteria: Criteria,
    assessment: Assessment,
    sub: Subproblem,
    tail: FixedTail,
    falls: Falls,
    out: Floats,
) -> float:
    """Write (Σ λ_k·∇e_k + ν) / κ for all assets to ``out``, which starts at zero, and return κ.

    λ and the budget's ν are the last programme's multipliers, and the gradients the last trial's.
    The sum is, to first order, what a unit of an asset adds to the merit if the holdings adapt.
    κ = Σ λ_k·κ_k, where the Hessian of e_k is roughly κ_k times the covariance matrix.
    """
    table, multipliers, size = data.table, sub.multipliers, len(criteria.levels)
    curvature = _LEAST_CURVATURE
    for k in range(criteria.measures):
        price = multipliers[k] / criteria.units[k]
        curvature += price * assessment.curvatures[k]
        if criteria.drawdown[k]:  # Its multipliers belong to falls, which are added below.
            continue
        for term in range(assessment.sizes[k]):
            _add(price * assessment.loads[k, term], table[assessment.rows[k, term]], out)
    for k in range(criteria.measures, size):
        _add(multipliers[k], criteria.coefficients[k], out)
    if tail.objective >= 0:  # Here the multipliers belong to scenarios.
        for t in range(len(tail.in_tail)):
            price = multipliers[size + t] / criteria.units[tail.objective]
            curvature += price * assessment.curvatures[tail.objective]
            _add(-price, table[data.first_scenario + t], out)
    for place in range(falls.size[0]):
        _add(falls.loads[place], falls.all_gains[falls.dates[place]], out)
    budget = multipliers[BUDGET]
    for asset in range(len(out)):
        out[asset] = (out[asset] + budget) / curvature
    return curvature


@subroutine
def _zero_where_free(criteria: Criteria, at: Iterate, count: int, reduced_costs: Floats) -> None:
    """At an optimum, a weight inside its bounds has no reduced cost.

    At a kink, the gradient that was computed is only one of many, and need not show that.
    """
    for slot in range(count):
        asset, amount = at.held[slot], at.amounts[slot]
        if criteria.lower[asset] + _AT_BOUND < amount < criteria.upper[asset] - _AT_BOUND:
            reduced_costs[asset] = 0.0


@subroutine
def _add(multiple: float, row: Floats, out: Floats) -> None:
    if multiple != 0:
        for i in range(len(out)):
            out[i] += multiple * row[i]
