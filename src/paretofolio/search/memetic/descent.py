"""Local improvement: the weights on fixed holdings that come nearest to a goal.

A goal is a row of costs a little beyond the front, and only costs above it count towards the
distance. That treats all objectives alike, and reaches dents in the front that no weighted sum
does. The distance is minimised by sequential quadratic programming.
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel, vector_kernel
from paretofolio.kernels.holdings import combine, list_held
from paretofolio.measures.data import Market
from paretofolio.measures.gradients import Reading, assess
from paretofolio.problem.limits import Limits
from paretofolio.search.memetic.quadratic import Programme, minimise

# Distances, in the units of `Archive.units`.
CLOSE_ENOUGH = 2e-6
NEAR_MISS = 1e-3


class Model(NamedTuple):
    """The best point so far, with each cost's excess over the goal to second order."""

    amounts: Floats
    excess: Floats
    slopes: Floats
    hessians: Floats
    scratch: Floats
    evaluations: Floats  # One number: the portfolios that all descents have assessed.

    @classmethod
    def blank(cls, objectives: int, most: int) -> "Model":
        square = (objectives, most, most)
        shapes = [most, objectives, (objectives, most), square, (3, most), 1]
        return cls(*(np.zeros(shape) for shape in shapes))


@vector_kernel
def learn(model: Model, amounts: Floats, slopes: Floats, count: int) -> None:
    """The BFGS update with Powell's damping. It also learns the ridges of a piecewise cost."""
    step, rise, expected = model.scratch[0], model.scratch[1], model.scratch[2]
    for i in range(count):
        step[i] = amounts[i] - model.amounts[i]
    for k in range(len(model.excess)):
        hessian, old, new = model.hessians[k], 0.0, 0.0
        for i in range(count):
            total = 0.0
            for j in range(count):
                total += hessian[i, j] * step[j]
            expected[i], rise[i] = total, slopes[k, i] - model.slopes[k, i]
            old += step[i] * total
            new += step[i] * rise[i]
        if old <= 1e-24:
            continue
        trust = 1.0 if new >= 0.3 * old else 0.7 * old / (old - new)
        new = trust * new + (1 - trust) * old
        for i in range(count):
            rise[i] = trust * rise[i] + (1 - trust) * expected[i]
        for i in range(count):
            gained, lost = rise[i] / new, expected[i] / old
            for j in range(count):
                hessian[i, j] += gained * rise[j] - lost * expected[j]


@vector_kernel
def _pose(model: Model, units: Floats, count: int, caution: float, qp: Programme) -> None:
    """Half the squared distance, to second order."""
    for i in range(count):
        qp.gradient[i] = 0.0
        for j in range(count):
            qp.hessian[i, j] = 0.0
    for k in range(len(units)):
        if model.excess[k] > 0:
            pull = model.excess[k] / units[k]
            for i in range(count):
                qp.gradient[i] += pull * model.slopes[k, i]
                along, bend = caution * model.slopes[k, i] / units[k] ** 2, caution * pull
                for j in range(count):
                    qp.hessian[i, j] += along * model.slopes[k, j] + bend * model.hessians[k, i, j]


@kernel
def descend(
    market: Market,
    limits: Limits,
    space: tuple[Reading, Model, Programme],
    all_units: Floats,
    weights: Floats,
    goals: Floats,
    blurs: Floats,
    rivals: Floats,
    steps: int,
    slopes: Floats,
    curvatures: Floats,
) -> Floats:
    """Improve each row of ``weights`` in place, and return its distance from its goal.

    Args:
        all_units: Portfolios × objectives, as are ``goals``: the units of distance.
        weights: Portfolios × assets.
        blurs: For each portfolio, see ``Terms.blur``.
        rivals: For each, a distance. Its descent stops once it cannot hope to match that.
        slopes: Portfolios × assets, or no rows. Receives the distance's last gradient, divided by
            the curvature.
        curvatures: Receives, with ``slopes``, the multiple of the covariance matrix that is roughly
            the distance's Hessian.
    """
    reading, model, qp = space
    assets = weights.shape[1]
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    distances, gradient = np.empty(len(weights)), np.empty(assets)
    for row in range(len(weights)):
        count = list_held(weights[row], held, amounts)
        best, caution, units = np.inf, 1.0, all_units[row]
        for step in range(steps + 1):
            assess(market, held, amounts, count, blurs[row], reading)
            model.evaluations[0] += 1
            square = 0.0
            for k in range(len(units)):
                square += max((reading.costs[k] - goals[row, k]) / units[k], 0.0) ** 2
            if step == 0:
                first_guess(market.table, held, count, reading.curvatures, model.hessians)
            else:
                learn(model, amounts, reading.slopes, count)
            if math.sqrt(square) < best:
                best, caution = math.sqrt(square), max(1.0, caution / 2)
                for k in range(len(units)):
                    model.excess[k] = max((reading.costs[k] - goals[row, k]) / units[k], 0.0)
                    for slot in range(count):
                        model.slopes[k, slot] = reading.slopes[k, slot]
                for slot in range(count):
                    model.amounts[slot] = amounts[slot]
            else:
                caution *= 1.5
                for slot in range(count):
                    amounts[slot] = model.amounts[slot]
            if step == steps or best == 0:
                break
            _pose(model, units, count, caution, qp)
            hope = minimise(limits, held, amounts, count, qp, 0.1 * CLOSE_ENOUGH * best) / best
            if hope < CLOSE_ENOUGH or best - 3 * hope > rivals[row] + NEAR_MISS:
                break
        distances[row] = best
        for slot in range(count):
            weights[row, held[slot]] = model.amounts[slot]
        if row < len(slopes):
            curvature = 1e-9
            for k in range(len(units)):
                curvature += model.excess[k] / units[k] * reading.curvatures[k]
            curvatures[row] = curvature / max(best, 1e-9)
            for k in range(len(units)):
                combine(market.table, reading.rows[k], reading.loads[k], reading.sizes[k], gradient)
                for asset in range(assets):
                    slopes[row, asset] += model.excess[k] / units[k] / curvature * gradient[asset]
    return distances


@inner_kernel
def first_guess(
    covariance: Floats, held: Integers, count: int, curvatures: Floats, hessians: Floats
) -> None:
    for i in range(count):
        for j in range(count):
            for k in range(len(curvatures)):
                hessians[k, i, j] = curvatures[k] * covariance[held[i], held[j]]
