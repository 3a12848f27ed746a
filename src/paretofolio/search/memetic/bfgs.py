"""Quasi-Newton estimates of each measure's Hessian on the holdings.

An estimate starts as the multiple of the covariance matrix that the measure suggests, which is
exact for the variance. BFGS updates then fit it to the gradients that the descent meets. For a
piecewise linear cost, such as the shortfall, that puts high curvature across its ridges, so that
steps follow them (Lewis and Overton, 2013).
"""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.kernels.subroutine import subroutine
from paretofolio.search.memetic.criteria import Criteria, Iterate

_LEAST_SHARE = 0.3  # Of the curvature along a step, an update keeps at least this much.
_FLAT = 1e-24  # With no more curvature along it, a step is too short to learn from.


class Hessians(NamedTuple):
    curved: Flags  # For each measure. One that is not has no Hessian, and its matrix is unused.
    matrices: Floats  # Measures × slots × slots: the Hessians of the excesses.
    scratch: Floats  # 3 × slots.

    @classmethod
    def blank(cls, measures: int, slots: int) -> "Hessians":
        curved = np.zeros(measures, dtype=np.bool_)
        return cls(curved, np.zeros((measures, slots, slots)), np.zeros((3, slots)))


@subroutine
def first_hessians(
    hessians: Hessians,
    curvatures: Floats,
    criteria: Criteria,
    covariance: Floats,
    at: Iterate,
    count: int,
) -> None:
    """Give each measure its curvature times the holdings' covariance matrix, in its unit."""
    for k in range(len(curvatures)):
        multiple, matrix = curvatures[k] / criteria.units[k], hessians.matrices[k]
        hessians.curved[k] = multiple > 0 and not criteria.drawdown[k]  # That has linear pieces.
        if hessians.curved[k]:
            for i in range(count):
                covariances = covariance[at.held[i]]
                for j in range(count):
                    matrix[i, j] = multiple * covariances[at.held[j]]


@subroutine
def update_hessians(hessians: Hessians, old: Iterate, new: Iterate, count: int) -> None:
    """The BFGS update, H ← H + y·yᵀ / (s·y) − H·s·(H·s)ᵀ / (s·H·s), with Powell's damping (1978).

    s is the change of the weights and y that of the gradient, so that afterwards H·s = y. H stays
    positive definite if s·y > 0. To make sure of that, y is first blended with H·s, just enough
    that s·y ≥ `_LEAST_SHARE` × s·H·s.
    """
    s, y, hs = hessians.scratch[0], hessians.scratch[1], hessians.scratch[2]
    for i in range(count):
        s[i] = new.amounts[i] - old.amounts[i]
    for k in range(len(hessians.curved)):
        if not hessians.curved[k]:
            continue
        matrix, shs, sy = hessians.matrices[k], 0.0, 0.0
        for i in range(count):
            total = 0.0
            for j in range(count):
                total += matrix[i, j] * s[j]
            hs[i], y[i] = total, new.slopes[k, i] - old.slopes[k, i]
            shs += s[i] * total
            sy += s[i] * y[i]
        if shs <= _FLAT:
            continue
        if sy < _LEAST_SHARE * shs:
            theta = (1 - _LEAST_SHARE) * shs / (shs - sy)
            sy = _LEAST_SHARE * shs
            for i in range(count):
                y[i] = theta * y[i] + (1 - theta) * hs[i]
        for i in range(count):
            gained, lost = y[i] / sy, hs[i] / shs
            for j in range(count):
                matrix[i, j] += gained * y[j] - lost * hs[j]
