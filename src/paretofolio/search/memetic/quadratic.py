"""A convex quadratic programme on fixed holdings, by an active-set method that stays feasible.

Newton steps move the weights that lie strictly inside their bounds. Transfers between two holdings
release a bound; as the classes are disjoint, a point that no transfer improves is optimal.
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, vector_kernel
from paretofolio.problem.limits import Limits

_AT_BOUND = 1e-11
_MOST_ROUNDS = 24


class Programme(NamedTuple):
    """Space for the programme, whose owner fills in the first two, and for its solver."""

    hessian: Floats
    gradient: Floats
    factor: Floats
    direction: Floats
    change: Floats
    movers: Integers
    partners: Integers
    shares: Floats  # This and the rest are by class.
    flows: Floats
    leaders: Integers

    @classmethod
    def blank(cls, limits: Limits) -> "Programme":
        most, classes = limits.most, len(limits.class_lower)
        return cls(
            hessian=np.zeros((most, most)),
            gradient=np.zeros(most),
            factor=np.zeros((most, most)),
            direction=np.zeros(most),
            change=np.zeros(most),
            movers=np.zeros(most, dtype=np.int64),
            partners=np.zeros(most, dtype=np.int64),
            shares=np.zeros(classes),
            flows=np.zeros(classes),
            leaders=np.zeros(classes + 1, dtype=np.int64),
        )


@vector_kernel
def _solve_in_place(matrix: Floats, vector: Floats, size: int) -> None:
    """Cholesky's method on the lower triangle. A flat direction gets a little curvature."""
    ridge = 1e-30
    for i in range(size):
        ridge = max(ridge, 1e-11 * matrix[i, i])
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            # The diagonal holds reciprocals.
            matrix[i, j] = total * matrix[j, j] if j < i else 1 / math.sqrt(abs(total) + ridge)
        total = vector[i]
        for k in range(i):
            total -= matrix[i, k] * vector[k]
        vector[i] = total * matrix[i, i]
    for i in range(size - 1, -1, -1):
        value = vector[i] = vector[i] * matrix[i, i]
        for k in range(i):
            vector[k] -= matrix[i, k] * value


@inner_kernel
def _aim_newton(limits: Limits, held: Integers, amounts: Floats, count: int, qp: Programme) -> None:
    """A null-space Newton step: free weights trade with the first free one of their pool.

    A class at one of its bounds is a pool by itself, and all other classes form one together.
    """
    hessian, movers, partners, leaders = qp.hessian, qp.movers, qp.partners, qp.leaders
    for pool in range(len(leaders)):
        leaders[pool] = -1
    size = 0
    for slot in range(count):
        asset, amount = held[slot], amounts[slot]
        if min(amount - limits.lower[asset], limits.upper[asset] - amount) > _AT_BOUND:
            pool = limits.class_of[asset]
            share = qp.shares[pool]
            if min(share - limits.class_lower[pool], limits.class_upper[pool] - share) > _AT_BOUND:
                pool = len(leaders) - 1
            if leaders[pool] < 0:
                leaders[pool] = slot
            else:
                movers[size], partners[size] = slot, leaders[pool]
                size += 1
    for a in range(size):
        i, p = np.uint64(movers[a]), np.uint64(partners[a])
        qp.change[a] = qp.gradient[p] - qp.gradient[i]
        for b in range(a + 1):
            j, q = np.uint64(movers[b]), np.uint64(partners[b])
            qp.factor[a, b] = hessian[i, j] - hessian[i, q] - hessian[p, j] + hessian[p, q]
    _solve_in_place(qp.factor, qp.change, size)
    for a in range(size):
        qp.direction[movers[a]] += qp.change[a]
        qp.direction[partners[a]] -= qp.change[a]


@inner_kernel
def _aim_transfer(
    limits: Limits, held: Integers, amounts: Floats, count: int, qp: Programme
) -> None:
    """The maximal violating pair, as in SMO: the steepest transfer that has room to move."""
    steepest, giver, taker = 0.0, 0, 0
    for i in range(count):
        source = limits.class_of[held[i]]
        if amounts[i] - limits.lower[held[i]] <= _AT_BOUND:
            continue
        may_leave = qp.shares[source] - limits.class_lower[source] > _AT_BOUND
        for j in range(count):
            slope = qp.gradient[i] - qp.gradient[j]
            if slope > steepest and limits.upper[held[j]] - amounts[j] > _AT_BOUND:
                target = limits.class_of[held[j]]
                may_enter = limits.class_upper[target] - qp.shares[target] > _AT_BOUND
                if target == source or (may_leave and may_enter):
                    steepest, giver, taker = slope, i, j
    qp.direction[giver] -= 1.0
    qp.direction[taker] += 1.0


@inner_kernel
def _advance(
    limits: Limits, held: Integers, amounts: Floats, count: int, qp: Programme
) -> tuple[float, bool]:
    """Go to the lowest feasible point along the direction: the gain, and whether a bound hit."""
    direction, change, flows = qp.direction, qp.change, qp.flows
    for group in range(len(flows)):
        flows[group] = 0.0
    for slot in range(count):
        change[slot] = 0.0
    slope, curvature, room, length = 0.0, 0.0, np.inf, 0.0
    for slot in range(count):
        asset, pace = held[slot], direction[slot]
        if pace != 0:
            edge = limits.upper[asset] if pace > 0 else limits.lower[asset]
            room = min(room, (edge - amounts[slot]) / pace)
            slope += pace * qp.gradient[slot]
            length += abs(pace)
            flows[limits.class_of[asset]] += pace
            for other in range(count):
                change[other] += pace * qp.hessian[slot, other]
    for group in range(len(flows)):
        if abs(flows[group]) > 1e-13 * length:
            edge = limits.class_upper[group] if flows[group] > 0 else limits.class_lower[group]
            room = min(room, (edge - qp.shares[group]) / flows[group])
    for slot in range(count):
        curvature += direction[slot] * change[slot]
    if not (slope < 0 and room > 0 and length < np.inf):
        return 0.0, False
    step = min(room, -slope / max(curvature, 1e-300))
    for slot in range(count):
        amounts[slot] += step * direction[slot]
        qp.gradient[slot] += step * change[slot]
    for group in range(len(flows)):
        qp.shares[group] += step * flows[group]
    return -step * (slope + 0.5 * step * curvature), step == room


@inner_kernel
def minimise(
    limits: Limits, held: Integers, amounts: Floats, count: int, qp: Programme, tolerance: float
) -> float:
    """Move ``amounts``, where the gradient was taken, towards the minimum; return the gain."""
    for group in range(len(qp.shares)):
        qp.shares[group] = 0.0
    for slot in range(count):
        qp.shares[limits.class_of[held[slot]]] += amounts[slot]
    total, newton = 0.0, True
    for _ in range(_MOST_ROUNDS):
        for slot in range(count):
            qp.direction[slot] = 0.0
        if newton:
            _aim_newton(limits, held, amounts, count, qp)
        else:
            _aim_transfer(limits, held, amounts, count, qp)
        gain, blocked = _advance(limits, held, amounts, count, qp)
        total += gain
        if not newton and not blocked and gain <= tolerance:
            break
        newton = blocked or not newton
    return total
