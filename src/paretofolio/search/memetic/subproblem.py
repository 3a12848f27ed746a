"""The quadratic programme that gives one step of the descent.

At weights w, criterion k has the excess e_k and its gradient a_k, and D is the distance from the
goal. The variables are the step d, each objective's excess t_k after it, and a slack s:

    minimise    Σ t_k² / (2·D)  +  d·H·d / 2  +  `PENALTY` × s
    subject to  e_k + a_k·d ≤ t_k   for each objective,
                e_k + a_k·d ≤ s     for each cap, whose e_k includes its margin; and s ≥ 0,
                e_k + a_k·d ≤ 0     for each bound of a class,
                Σ (w + d) = 1, and each weight within its bounds.

At d = 0 the first term has the gradient of the distance, so multipliers are in units of distance.
H is the Hessian of the Lagrangian. The slack makes the programme *elastic*, as in SNOPT (Gill,
Murray and Saunders, 2002): it has a solution even on holdings that cannot meet the caps. The
penalty is exact: s is 0 wherever it can be, if the caps' multipliers sum to less than `PENALTY`.

Measures of trades, value at risk with a given tail, and the model of the drawdown are each the
largest of many linear pieces. The dual method asks only for a violated constraint, so it is handed
the piece that is largest at its present point, as in Tibshirani's algorithm for the lasso (1996).
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.holdings import combine
from paretofolio.kernels.subroutine import inlined, subroutine
from paretofolio.search.memetic.bfgs import Hessians
from paretofolio.search.memetic.criteria import PENALTY, Criteria, Iterate, distance_of
from paretofolio.search.memetic.dual import Dual, enforce, start
from paretofolio.search.memetic.falls import Falls, add_load, deepest_fall
from paretofolio.search.memetic.fixed_tail import FixedTail, worst_outside

_MET = 1e-10  # A constraint of the programme may be exceeded by this much.
_RIDGE = 1e-3  # Linear measures have no curvature, and the dual method needs some.
_LEAST_DISTANCE = 0.01  # D is taken as at least this, to keep the programme well scaled.
_ROUNDS_PER_VARIABLE = 12  # More would mean that rounding has made the method cycle.

# A constraint's tag is its place in `Subproblem.multipliers`; a fall's is its row's place plus
# (1 + its number) × their length. These two count from the end.
BUDGET = -1
_BOUND = -2  # Shared by all bounds on variables, whose multipliers are not needed.


class Subproblem(NamedTuple):
    """The constraints ``offsets + normals @ d``, with a row per criterion, and their solution."""

    offsets: Floats
    normals: Floats  # Criteria × slots.
    tags: Integers  # A row's own number; or the tag of the scenario or the fall that it stands for.
    margins: Floats  # How far inside each cap the step aims. The descent sets them.
    predicted: Floats  # Each row's excess after the step.
    multipliers: Floats  # Of the last solution: the criteria's, the scenarios', and the two above.

    @classmethod
    def blank(cls, criteria: int, slots: int, scenarios: int) -> "Subproblem":
        return cls(
            offsets=np.zeros(criteria),
            normals=np.zeros((criteria, slots)),
            tags=np.zeros(criteria, dtype=np.int64),
            margins=np.zeros(criteria),
            predicted=np.zeros(criteria),
            multipliers=np.zeros(criteria + scenarios + 2),
        )


@subroutine
def pose(
    criteria: Criteria,
    at: Iterate,
    count: int,
    hessians: Hessians,
    damping: float,
    sub: Subproblem,
    qp: Dual,
) -> None:
    """Write the programme at an iterate. Its variables are in the order d, t, s.

    H = damping × (Σ λ_k·H_k + ridge). For an objective, λ_k = max(e_k, 0) / D, the derivative of
    the distance by its excess. For a cap, λ_k is its multiplier in the previous programme.
    """
    objectives, excess, hessian, gradient = criteria.objectives, at.excess, qp.hessian, qp.normal
    distance = max(distance_of(criteria, excess), _LEAST_DISTANCE)
    slack = count + objectives
    for i in range(slack + 1):
        gradient[i] = 0.0
        for j in range(i):
            hessian[i, j] = 0.0
        # The slack too gets the curvature of t, for the dual method's sake.
        hessian[i, i] = _RIDGE * damping if i < count else 1 / distance
    gradient[slack] = PENALTY
    for k in range(criteria.measures):
        multiplier = excess[k] / distance if k < objectives else sub.multipliers[k]
        if multiplier > 0 and hessians.curved[k]:
            matrix = hessians.matrices[k]
            for i in range(count):
                for j in range(i + 1):
                    hessian[i, j] += damping * multiplier * matrix[i, j]
    normals, slopes = sub.normals, at.slopes
    for k in range(len(excess)):
        sub.offsets[k], sub.tags[k] = excess[k], k
        for slot in range(count):
            normals[k, slot] = slopes[k, slot]


@subroutine
def solve(
    criteria: Criteria,
    at: Iterate,
    count: int,
    sub: Subproblem,
    qp: Dual,
    tail: FixedTail,
    falls: Falls,
) -> bool:
    """Take in the most violated constraint until none is left. False if rounding prevents it.

    The solution is left in ``qp.point``, ``sub.predicted`` and ``sub.multipliers``.
    """
    point, slack = qp.point, count + criteria.objectives
    point[slack] = 0.0  # Without caps it stays so, and is left out of the variables.
    size = slack + 1 if criteria.elastic > criteria.objectives else slack
    start(qp, size, count)
    # The budget comes first, since it is an equation.
    active, violation, tag = 0, -1.0, BUDGET
    for slot in range(count):
        violation += at.amounts[slot] + point[slot]
    for i in range(size):
        qp.normal[i] = 1.0 if i < count else 0.0
    for _ in range(_ROUNDS_PER_VARIABLE * size):
        active = enforce(qp, size, active, violation, tag)
        if active < 0:
            break
        for k in range(criteria.measures):
            if criteria.kinked[k]:
                _take_largest_facet(criteria, at, count, k, point, sub)
            if criteria.drawdown[k]:
                _take_deepest_fall(criteria, at, count, k, falls, point, sub)
        if tail.objective >= 0:
            _take_largest_loss(criteria, at, count, tail, point, sub)
        violation, tag = _most_violated(criteria, at, count, sub, qp)
        if violation <= _MET:
            _collect_multipliers(criteria, qp, active, sub, falls)
            return True
    return False


@subroutine
def clear_multipliers(sub: Subproblem, falls: Falls) -> None:
    for i in range(len(sub.multipliers)):
        sub.multipliers[i] = 0.0
    for place in range(falls.size[0]):
        falls.loads[place] = 0.0


@subroutine
def _collect_multipliers(
    criteria: Criteria, qp: Dual, active: int, sub: Subproblem, falls: Falls
) -> None:
    """Sum the active constraints' multipliers by tag. A fall's also loads its two dates."""
    multipliers = sub.multipliers
    clear_multipliers(sub, falls)
    for i in range(active):
        tag = qp.tags[i]
        if tag >= len(multipliers):
            fall, tag = divmod(tag, len(multipliers))
            add_load(falls, fall - 1, qp.multipliers[i] / criteria.units[tag])
        multipliers[tag] += qp.multipliers[i]


@inlined
def _take_largest_facet(
    criteria: Criteria, at: Iterate, count: int, k: int, step: Floats, sub: Subproblem
) -> None:
    """Make row ``k`` the piece of l·(w + d) + Σ r·|w + d − c| that is largest at this step.

    A piece has σ·(w + d − c) for each |w + d − c|, with any signs σ, and the largest has the signs
    of w + d − c. At d = 0 it lies below the cost by Σ r·(|w − c| − σ·(w − c)).
    """
    held, amounts, kinks, normal = at.held, at.amounts, criteria.kinks[k], sub.normals[k]
    rates, per_unit, below = criteria.rates[k], 1 / criteria.units[k], 0.0
    for slot in range(count):  # It leaves σ in `normal`.
        apart = amounts[slot] - kinks[held[slot]]
        normal[slot] = sign = math.copysign(1.0, apart + step[slot])
        charge = rates[held[slot]] * apart
        below += abs(charge) - sign * charge
    for slot in range(count):
        asset = held[slot]
        normal[slot] = (criteria.coefficients[k, asset] + normal[slot] * rates[asset]) * per_unit
    sub.offsets[k] = at.excess[k] - below * per_unit


@inlined
def _take_deepest_fall(
    criteria: Criteria, at: Iterate, count: int, k: int, falls: Falls, step: Floats, sub: Subproblem
) -> None:
    """Make row ``k`` the drawdown of the fall that is deepest at w + d."""
    fall, drawdown = deepest_fall(falls, at.held, at.amounts, step, count, sub.normals[k])
    for slot in range(count):
        sub.normals[k, slot] /= criteria.units[k]
    sub.offsets[k] = (drawdown - criteria.levels[k]) / criteria.units[k]
    sub.tags[k] = k + (1 + fall) * len(sub.multipliers)


@inlined
def _take_largest_loss(
    criteria: Criteria, at: Iterate, count: int, tail: FixedTail, step: Floats, sub: Subproblem
) -> None:
    """Make the row of value at risk the loss in the worst scenario outside the tail, at w + d."""
    k, held, amounts = tail.objective, at.held, at.amounts
    for slot in range(count):
        tail.weights[slot] = amounts[slot] + step[slot]
    combine(tail.series, held, tail.weights, count, tail.returns)
    scenario = worst_outside(tail.returns, tail.in_tail)
    unit, loss = criteria.units[k], 0.0
    for slot in range(count):
        own = -tail.series[held[slot], scenario]
        sub.normals[k, slot] = own / unit
        loss += own * amounts[slot]
    sub.offsets[k], sub.tags[k] = (loss - criteria.levels[k]) / unit, len(sub.tags) + scenario


@inlined
def _most_violated(
    criteria: Criteria, at: Iterate, count: int, sub: Subproblem, qp: Dual
) -> tuple[float, int]:
    """The largest violation at ``qp.point``, and its tag. Its normal goes to ``qp.normal``."""
    point, normal, normals = qp.point, qp.normal, sub.normals
    slack = count + criteria.objectives
    # The constraint is `row` of the normals, if any, plus `sign` times the `variable`.
    worst, row, variable, sign = -point[slack], -1, slack, -1.0
    # At first the penalty pushes the slack far below 0. That makes every cap look violated.
    rows = len(normals) if worst <= _MET else 0
    for k in range(rows):
        excess = sub.offsets[k]
        for slot in range(count):
            excess += normals[k, slot] * point[slot]
        sub.predicted[k] = excess
        # The variable on the row's right side: t_k or s. A class has none, so its factor is 0.
        absorber = count + k if k < criteria.objectives else slack
        elasticity = 1.0 if k < criteria.elastic else 0.0
        violation = excess + sub.margins[k] - elasticity * point[absorber]
        if violation > worst:
            worst, row, variable, sign = violation, k, absorber, -elasticity
    for slot in range(count):
        asset, amount = at.held[slot], at.amounts[slot] + point[slot]
        under, over = criteria.lower[asset] - amount, amount - criteria.upper[asset]
        if under > worst:
            worst, row, variable, sign = under, -1, slot, -1.0
        if over > worst:
            worst, row, variable, sign = over, -1, slot, 1.0
    for i in range(slack + 1):
        normal[i] = normals[row, i] if row >= 0 and i < count else 0.0
    normal[variable] = sign
    return worst, sub.tags[row] if row >= 0 else _BOUND
