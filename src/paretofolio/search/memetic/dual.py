"""A strictly convex quadratic programme, by Goldfarb and Idnani's dual active-set method (1983).

It starts at the unconstrained minimum and takes in one violated constraint at a time. So it needs
no feasible start, and the caller may make constraints up as it finds them violated.
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, vector_kernel


class Dual(NamedTuple):
    """Space for up to n variables. Matrices are n × n, and vectors have n entries."""

    hessian: Floats  # The caller fills its lower triangle; `start` overwrites it.
    normal: Floats  # The caller's gradient for `start`, and its constraint for `enforce`.
    point: Floats
    basis: Floats  # The paper's J, transposed: its first rows span the active normals.
    triangle: Floats  # The paper's R, transposed.
    multipliers: Floats  # Of the active constraints, as are the caller's `tags`.
    tags: Integers
    scratch: Floats  # 3 × n.

    @classmethod
    def blank(cls, size: int) -> "Dual":
        return cls(
            hessian=np.zeros((size, size)),
            normal=np.zeros(size),
            point=np.zeros(size),
            basis=np.zeros((size, size)),
            triangle=np.zeros((size, size)),
            multipliers=np.zeros(size),
            tags=np.zeros(size, dtype=np.int64),
            scratch=np.zeros((3, size)),
        )


@vector_kernel
def start(qp: Dual, size: int) -> None:
    """Go to the unconstrained minimum. The basis is the inverse of the Cholesky factor."""
    factor, basis = qp.hessian, qp.basis
    for i in range(size):
        qp.point[i] = 0.0
        least = 1e-12 * factor[i, i]
        for j in range(i + 1):
            total = factor[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            # The diagonal holds reciprocals.
            factor[i, j] = total * factor[j, j] if j < i else 1 / math.sqrt(max(total, least))
        for j in range(size):
            basis[i, j] = 0.0
        basis[i, i] = factor[i, i]
        for k in range(i):
            load = factor[i, k] * factor[i, i]
            for j in range(k + 1):
                basis[i, j] -= load * basis[k, j]
        along = 0.0
        for j in range(i + 1):
            along += basis[i, j] * qp.normal[j]
        for j in range(i + 1):
            qp.point[j] -= along * basis[i, j]


@vector_kernel
def enforce(qp: Dual, size: int, active: int, excess: float, tag: int) -> int:
    """Lower ``normal @ point`` by ``excess`` and hold it there; the first constraint never leaves.

    Returns the new number of active constraints, or -1 if they contradict each other.
    """
    basis, triangle, multipliers = qp.basis, qp.triangle, qp.multipliers
    parts, move, shift = qp.scratch[0], qp.scratch[1], qp.scratch[2]
    gathered = 0.0
    while True:
        whole, free = 0.0, 0.0
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += basis[i, j] * qp.normal[j]
            parts[i], shift[i], move[i] = total, total, 0.0
            whole += total * total
        for i in range(active, size):
            free += parts[i] * parts[i]
            for j in range(size):
                move[j] += parts[i] * basis[i, j]
        independent = free > 1e-20 * whole
        step, leaver = excess / free if independent else 1e300, -1
        for i in range(active - 1, -1, -1):
            rate = shift[i] = shift[i] / triangle[i, i]
            for j in range(i):
                shift[j] -= rate * triangle[i, j]
            if i > 0 and rate > 1e-11 and multipliers[i] < step * rate:
                step, leaver = max(multipliers[i], 0.0) / rate, i
        if not independent and leaver < 0:
            return -1
        for i in range(active):
            multipliers[i] -= step * shift[i]
        gathered += step
        if independent:
            excess -= step * free
            for j in range(size):
                qp.point[j] -= step * move[j]
        if leaver < 0:
            break
        active = _release(qp, size, active, leaver)
    # A Householder reflection leaves the new normal with a part in one more row of the basis.
    length = -math.copysign(math.sqrt(free), parts[active])
    factor = 1 / (free - length * parts[active])
    parts[active] -= length
    for j in range(size):
        move[j] = factor * (move[j] - length * basis[active, j])
    for i in range(active, size):
        for j in range(size):
            basis[i, j] -= parts[i] * move[j]
    for j in range(active):
        triangle[active, j] = parts[j]
    triangle[active, active], multipliers[active], qp.tags[active] = length, gathered, tag
    return active + 1


@inner_kernel
def _release(qp: Dual, size: int, active: int, leaver: int) -> int:
    """Drop an active constraint. Givens rotations make the triangle whole again."""
    basis, triangle = qp.basis, qp.triangle
    for i in range(leaver, active - 1):
        radius = math.sqrt(triangle[i + 1, i] ** 2 + triangle[i + 1, i + 1] ** 2)
        cos, sin = triangle[i + 1, i] / radius, triangle[i + 1, i + 1] / radius
        for j in range(i + 1, active):
            a, b = triangle[j, i], triangle[j, i + 1]
            triangle[j, i], triangle[j, i + 1] = cos * a + sin * b, cos * b - sin * a
        for j in range(size):
            a, b = basis[i, j], basis[i + 1, j]
            basis[i, j], basis[i + 1, j] = cos * a + sin * b, cos * b - sin * a
        for j in range(i + 1):
            triangle[i, j] = triangle[i + 1, j]
        qp.multipliers[i], qp.tags[i] = qp.multipliers[i + 1], qp.tags[i + 1]
    return active - 1
