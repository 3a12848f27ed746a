"""The descent of :mod:`descent` for a mandate: under caps, and across the kinks of turnover.

Each step is an elastic quadratic programme, as in SNOPT. Its variables are the change of each
weight, each objective's excess over its goal, and the largest excess over a cap, which is priced
so high that it is zero wherever the holdings allow. Curved measures are linearised. Turnover is
exact: its facets enter as they are violated, as in Tibshirani's algorithm for the lasso (1996).
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel, vector_kernel
from paretofolio.kernels.holdings import combine, list_held
from paretofolio.measures.data import Market
from paretofolio.measures.gradients import Reading, assess
from paretofolio.measures.switch import market_of
from paretofolio.problem.limits import Limits
from paretofolio.problem.model import Problem
from paretofolio.search.memetic.descent import CLOSE_ENOUGH, NEAR_MISS, Model, first_guess, learn
from paretofolio.search.memetic.dual import Dual, enforce, start

_PENALTY = 1e3  # The distance that an excess of one cap scale is worth.
_RIDGE = 1e-3  # Linear measures have no curvature, and the dual method needs some.
_MET = 1e-10
_LEAST_MARGIN = 1e-7
_BUDGET, _BOUND = -1, -2  # Tags. Other constraints have the index of their measure or row.


class Caps(NamedTuple):
    """What the descent knows of the measures (objectives, then curved caps) and the linear rows."""

    levels: Floats  # For each curved cap, as are `scales`.
    scales: Floats
    kinked: Flags  # For each measure: whether it is the distance from its row of `kinks`.
    kinks: Floats  # Measures × assets.
    rows: Floats  # `rows @ weights <= ends`: the linear caps, then the bounds of classes.
    ends: Floats
    elastic: int  # How many of the rows are caps.
    # The rest is scratch space.
    held_rows: Floats  # Rows × the most holdings.
    row_excess: Floats
    units: Floats  # For each measure, as are `margins`.
    margins: Floats  # How far inside a curved cap the step aims, to make up for its curvature.
    prices: Floats  # The last multipliers: of the measures, the rows and, last, the budget.


def prepare(problem: Problem) -> tuple[Market, tuple[Reading, Model, Dual, Caps]]:
    """The arguments ``market`` and ``space`` of :func:`descend_within_caps`."""
    limits, curved = problem.limits, problem.curved_caps
    measures = [*problem.measures, *(problem.measure(cap.name) for cap in curved)]
    market, kinks = market_of(problem, measures), [each.kinks(problem) for each in measures]
    linear, linear_ends = problem.linear_caps
    ceilings, floors = limits.class_upper < 1, limits.class_lower > 0
    rows = np.vstack([linear, limits.membership[ceilings], -limits.membership[floors]])
    caps = Caps(
        levels=np.array([cap.level for cap in curved], dtype=float),
        scales=problem.cap_scales[[problem.caps.index(cap) for cap in curved]],
        kinked=np.array([each is not None for each in kinks]),
        kinks=np.array([np.zeros(rows.shape[1]) if each is None else each for each in kinks]),
        rows=np.ascontiguousarray(rows),
        ends=np.r_[linear_ends, limits.class_upper[ceilings], -limits.class_lower[floors]],
        elastic=len(linear),
        held_rows=np.zeros((len(rows), limits.most)),
        row_excess=np.zeros(len(rows)),
        units=np.zeros(len(measures)),
        margins=np.zeros(len(measures)),
        prices=np.zeros(len(measures) + len(rows) + 1),
    )
    qp = Dual.blank(limits.most + len(problem.measures) + 1)
    return market, (Reading.blank(market), Model.blank(len(measures), limits.most), qp, caps)


@vector_kernel
def _pose(
    model: Model, caps: Caps, count: int, objectives: int, distance: float, caution: float, qp: Dual
) -> None:
    """The Lagrangian's Hessian, and half the squared distance divided by the present distance."""
    size = count + objectives + 1
    for i in range(size):
        qp.normal[i] = 0.0
        for j in range(i):
            qp.hessian[i, j] = 0.0
        qp.hessian[i, i] = _RIDGE * caution if i < count else 1 / distance
    qp.normal[size - 1] = _PENALTY
    for k in range(len(caps.units)):
        price = max(model.excess[k], 0.0) / distance if k < objectives else caps.prices[k]
        if price > 0 and not caps.kinked[k]:
            bend = caution * price / caps.units[k]
            for i in range(count):
                for j in range(i + 1):
                    qp.hessian[i, j] += bend * model.hessians[k, i, j]


@vector_kernel
def _predicted(model: Model, caps: Caps, held: Integers, count: int, k: int, step: Floats) -> float:
    """The model's excess of measure ``k`` after a step."""
    change = 0.0
    if caps.kinked[k]:
        for i in range(count):
            apart = model.amounts[i] - caps.kinks[k, held[i]]
            change += abs(apart + step[i]) - abs(apart)
    else:
        for i in range(count):
            change += model.slopes[k, i] * step[i]
    return float(model.excess[k] + change / caps.units[k])


@vector_kernel
def _row_excess(caps: Caps, count: int, row: int, amounts: Floats) -> float:
    total = 0.0
    for i in range(count):
        total += caps.held_rows[row, i] * amounts[i]
    return total


@inner_kernel
def _solve(
    limits: Limits, model: Model, caps: Caps, held: Integers, count: int, objectives: int, qp: Dual
) -> bool:
    """Take in the most violated constraint until none is left. False if rounding prevents it."""
    measures, slack, step, normal = len(caps.units), count + objectives, qp.point, qp.normal
    size = slack + 1
    start(qp, size)
    worst = -1.0
    for i in range(size):
        normal[i] = i < count
        worst += model.amounts[i] + step[i] if i < count else 0.0
    active = enforce(qp, size, 0, worst, _BUDGET)
    for _ in range(12 * size):
        worst, tag, slot, side = -step[slack], _BOUND, slack, -1.0
        for k in range(measures if worst < 1 else 0):
            excess = _predicted(model, caps, held, count, k, step) + caps.margins[k]
            excess -= step[min(count + k, slack)]
            if excess > worst:
                worst, tag = excess, k
        for row in range(len(caps.ends)):
            excess = caps.row_excess[row] + _row_excess(caps, count, row, step)
            excess -= step[slack] * (row < caps.elastic)
            if excess > worst:
                worst, tag = excess, measures + row
        for i in range(count):
            amount = model.amounts[i] + step[i]
            under, over = limits.lower[held[i]] - amount, amount - limits.upper[held[i]]
            if max(under, over) > worst:
                worst, tag, slot, side = max(under, over), _BOUND, i, 1.0 if over > under else -1.0
        if worst <= _MET:
            for k in range(len(caps.prices)):
                caps.prices[k] = 0.0
            for i in range(active):
                if qp.tags[i] != _BOUND:
                    caps.prices[qp.tags[i]] += qp.multipliers[i]
            return True
        for i in range(size):
            normal[i] = 0.0
        if tag == _BOUND:
            normal[slot] = side
        elif tag < measures:
            for i in range(count):
                apart = model.amounts[i] + step[i] - caps.kinks[tag, held[i]]
                slope = math.copysign(1.0, apart) if caps.kinked[tag] else model.slopes[tag, i]
                normal[i] = slope / caps.units[tag]
            normal[min(count + tag, slack)] = -1.0
        else:
            for i in range(count):
                normal[i] = caps.held_rows[tag - measures, i]
            normal[slack] = -1.0 * (tag - measures < caps.elastic)
        active = enforce(qp, size, active, worst, tag)
        if active < 0:
            break
    return False


@kernel
def descend_within_caps(
    market: Market,
    limits: Limits,
    space: tuple[Reading, Model, Dual, Caps],
    units: Floats,
    weights: Floats,
    goals: Floats,
    blurs: Floats,
    rivals: Floats,
    steps: int,
    slopes: Floats,
    curvatures: Floats,
) -> Floats:
    """As :func:`descend`. A row may start or end beyond a cap, which adds to its distance.

    ``slopes`` receives reduced costs: the gradient of the Lagrangian, divided by the curvature.
    """
    reading, model, qp, caps = space
    assets, objectives, measures = weights.shape[1], units.shape[1], len(caps.units)
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    distances, gradient = np.empty(len(weights)), np.empty(assets)
    excess, expected = np.empty(measures), np.empty(measures)
    for row in range(len(weights)):
        for k in range(measures):
            caps.units[k] = units[row, k] if k < objectives else caps.scales[k - objectives]
        count = list_held(weights[row], held, amounts)
        for r in range(len(caps.ends)):
            for slot in range(count):
                caps.held_rows[r, slot] = caps.rows[r, held[slot]]
        for k in range(len(caps.prices)):
            caps.prices[k] = 0.0
        best, distance, caution = np.inf, 0.0, 1.0
        for step in range(steps + 1):
            assess(market, held, amounts, count, blurs[row], reading)
            model.evaluations[0] += 1
            square, beyond = 0.0, 0.0
            for k in range(measures):
                level = goals[row, k] if k < objectives else caps.levels[k - objectives]
                excess[k] = (reading.costs[k] - level) / caps.units[k]
                square += max(excess[k], 0.0) ** 2 * (k < objectives)
                beyond = max(beyond, excess[k] * (k >= objectives))
            for r in range(caps.elastic):
                beyond = max(beyond, _row_excess(caps, count, r, amounts) - caps.ends[r])
            merit = math.sqrt(square) + _PENALTY * max(beyond - 10 * _MET, 0.0)
            if step == 0:
                first_guess(market.table, held, count, reading.curvatures, model.hessians)
            else:
                learn(model, amounts, reading.slopes, count)
            widest = 0.0
            for k in range(objectives, measures):
                # A second-order correction: aim inside by what the last linearisation missed.
                missed = max(excess[k] - expected[k], 0.0) if step else 0.0
                margin = missed * (0.1 if merit < best else 1.2) + _LEAST_MARGIN
                caps.margins[k] = 0.0 if caps.kinked[k] else margin
                widest = max(widest, caps.margins[k] * caps.prices[k])
            if merit < best:
                best, distance, caution = merit, math.sqrt(square), max(1.0, caution / 2)
                for k in range(measures):
                    model.excess[k] = max(excess[k], -1e3)
                    for slot in range(count):
                        model.slopes[k, slot] = reading.slopes[k, slot]
                for slot in range(count):
                    model.amounts[slot] = amounts[slot]
                for r in range(len(caps.ends)):
                    caps.row_excess[r] = _row_excess(caps, count, r, amounts) - caps.ends[r]
            else:
                caution *= 1.5
            if step == steps or best == 0:
                break
            _pose(model, caps, count, objectives, max(distance, 0.01), caution, qp)
            if not _solve(limits, model, caps, held, count, objectives, qp):
                break
            square = 0.0
            for k in range(measures):
                expected[k] = _predicted(model, caps, held, count, k, qp.point)
                square += max(expected[k], 0.0) ** 2 * (k < objectives)
            hoped = math.sqrt(square) + _PENALTY * max(qp.point[count + objectives], 0.0)
            if best - hoped < CLOSE_ENOUGH and widest < 10 * CLOSE_ENOUGH:
                break
            if hoped - 0.5 * abs(distance - math.sqrt(square)) > rivals[row] + NEAR_MISS:
                break
            for slot in range(count):
                asset, amount = held[slot], model.amounts[slot] + qp.point[slot]
                amounts[slot] = min(max(amount, limits.lower[asset]), limits.upper[asset])
        distances[row] = best
        for slot in range(count):
            weights[row, held[slot]] = model.amounts[slot]
        if row < len(slopes):
            curvatures[row] = _reduced_costs(market, reading, caps, gradient, slopes[row])
            for slot in range(count):  # At a kink the gradient says nothing; a free weight's is 0.
                asset, amount = held[slot], model.amounts[slot]
                if limits.lower[asset] + 1e-9 < amount < limits.upper[asset] - 1e-9:
                    slopes[row, asset] = 0.0
    return distances


@inner_kernel
def _reduced_costs(
    market: Market, reading: Reading, caps: Caps, gradient: Floats, out: Floats
) -> float:
    measures, curvature = len(caps.units), 1e-9
    for k in range(measures):
        price = caps.prices[k] / caps.units[k]
        curvature += price * reading.curvatures[k]
        combine(market.table, reading.rows[k], reading.loads[k], reading.sizes[k], gradient)
        for asset in range(len(out)):
            out[asset] += price * gradient[asset]
    for asset in range(len(out)):
        for row in range(len(caps.ends)):
            out[asset] += caps.prices[measures + row] * caps.rows[row, asset]
        out[asset] = (out[asset] + caps.prices[_BUDGET]) / curvature
    return curvature
