"""The descent of :mod:`descent` for a mandate: under caps, and across the kinks of turnover.

Each step is an elastic quadratic programme, as in SNOPT. Its variables are the change of each
weight, each objective's excess over its goal, and the largest excess over a cap, which is priced
so high that it is zero wherever the holdings allow. Curved measures are linearised. Turnover is
exact: its facets enter as they are violated, as in Tibshirani's algorithm for the lasso (1996).
So is value at risk, once its tail is given: it is then the largest loss of the other scenarios.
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
_BUDGET, _BOUND = -1, -2  # Tags. Other constraints have their position in `Caps.prices`.


class Caps(NamedTuple):
    """What the descent knows of the measures (objectives, then curved caps) and the linear rows."""

    levels: Floats  # For each curved cap, as are `scales`.
    scales: Floats
    kinked: Flags  # For each measure: whether it is the distance from its row of `kinks`.
    kinks: Floats  # Measures × assets.
    quantile: int  # The objective that is a ranked loss, or -1.
    rows: Floats  # `rows @ weights <= ends`: the linear caps, then the bounds of classes.
    ends: Floats
    elastic: int  # How many of the rows are caps.
    # The rest is scratch space.
    held_rows: Floats  # Rows × the most holdings.
    row_excess: Floats
    units: Floats  # For each measure, as are `margins`.
    margins: Floats  # How far inside a curved cap the step aims, to make up for its curvature.
    prices: Floats  # The last multipliers: of measures, rows, scenarios and, last, the budget.
    in_tail: Flags  # For each scenario, as are `returns`; none unless there is a quantile.
    returns: Floats
    stepped: Floats  # For each holding: its weight after the step.


def prepare(problem: Problem) -> tuple[Market, tuple[Reading, Model, Dual, Caps]]:
    """The arguments ``market`` and ``space`` of :func:`descend_within_caps`."""
    limits, curved = problem.limits, problem.curved_caps
    measures = [*problem.measures, *(problem.measure(cap.name) for cap in curved)]
    market, kinks = market_of(problem, measures), [each.kinks(problem) for each in measures]
    linear, linear_ends = problem.linear_caps
    ceilings, floors = limits.class_upper < 1, limits.class_lower > 0
    rows = np.vstack([linear, limits.membership[ceilings], -limits.membership[floors]])
    ranked = [k for k, each in enumerate(problem.measures) if each.rank(problem)]
    scenarios = problem.series.shape[1] if ranked else 0
    caps = Caps(
        levels=np.array([cap.level for cap in curved], dtype=float),
        scales=problem.cap_scales[[problem.caps.index(cap) for cap in curved]],
        kinked=np.array([each is not None for each in kinks]),
        kinks=np.array([np.zeros(rows.shape[1]) if each is None else each for each in kinks]),
        quantile=ranked[0] if ranked else -1,
        rows=np.ascontiguousarray(rows),
        ends=np.r_[linear_ends, limits.class_upper[ceilings], -limits.class_lower[floors]],
        elastic=len(linear),
        held_rows=np.zeros((len(rows), limits.most)),
        row_excess=np.zeros(len(rows)),
        units=np.zeros(len(measures)),
        margins=np.zeros(len(measures)),
        prices=np.zeros(len(measures) + len(rows) + scenarios + 1),
        in_tail=np.zeros(scenarios, dtype=np.bool_),
        returns=np.zeros(scenarios),
        stepped=np.zeros(limits.most),
    )
    qp = Dual.blank(limits.most + len(problem.measures) + 1)
    return market, (Reading.blank(market), Model.blank(len(measures), limits.most), qp, caps)


@vector_kernel
def _pose(
    model: Model,
    caps: Caps,
    count: int,
    objectives: int,
    quantile: int,
    distance: float,
    caution: float,
    qp: Dual,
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
        if price > 0 and not caps.kinked[k] and k != quantile:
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
def _worst_outside(returns: Floats, in_tail: Flags) -> int:
    worst, least = 0, np.inf
    for t in range(len(returns)):
        if returns[t] < least and not in_tail[t]:
            worst, least = t, returns[t]
    return worst


@inner_kernel
def _retake_tail(returns: Floats, in_tail: Flags) -> bool:
    """Make the tail the worst scenarios again, by exchanges. False if it was already."""
    changed = False
    while True:
        entrant, leaver, highest = _worst_outside(returns, in_tail), 0, -np.inf
        for t in range(len(returns)):
            if in_tail[t] and returns[t] > highest:
                leaver, highest = t, returns[t]
        if highest <= returns[entrant]:
            return changed
        in_tail[entrant], in_tail[leaver], changed = True, False, True


@inner_kernel
def _solve(
    series: Floats,
    limits: Limits,
    model: Model,
    caps: Caps,
    held: Integers,
    count: int,
    objectives: int,
    quantile: int,
    goal: float,
    qp: Dual,
) -> bool:
    """Take in the most violated constraint until none is left. False if rounding prevents it.

    The step is left in ``qp.point``: ``count`` weights, the objectives' excesses and the caps'.
    ``quantile`` is the objective whose tail is given, or -1, and ``goal`` its goal.
    """
    measures, slack, step, normal = len(caps.units), count + objectives, qp.point, qp.normal
    size, first_scenario = slack + 1, measures + len(caps.ends)
    start(qp, size)
    worst = -1.0
    for i in range(size):
        normal[i] = i < count
        worst += model.amounts[i] + step[i] if i < count else 0.0
    active = enforce(qp, size, 0, worst, _BUDGET)
    for _ in range(12 * size):
        worst, tag, slot, side = -step[slack], _BOUND, slack, -1.0
        for k in range(measures if worst < 1 else 0):
            if k == quantile:
                for i in range(count):
                    caps.stepped[i] = model.amounts[i] + step[i]
                combine(series, held, caps.stepped, count, caps.returns)
                scenario = _worst_outside(caps.returns, caps.in_tail)
                excess = (-caps.returns[scenario] - goal) / caps.units[k]
                own = first_scenario + scenario
            else:
                excess, own = _predicted(model, caps, held, count, k, step) + caps.margins[k], k
            excess -= step[min(count + k, slack)]
            if excess > worst:
                worst, tag = excess, own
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
        elif tag >= first_scenario:
            for i in range(count):
                normal[i] = -series[held[i], tag - first_scenario] / caps.units[quantile]
            normal[count + quantile] = -1.0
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
    tails: Flags,
) -> Floats:
    """As :func:`descend`. A row may start or end beyond a cap, which adds to its distance.

    ``slopes`` receives reduced costs: the gradient of the Lagrangian, divided by the curvature.
    ``tails`` is portfolios × scenarios, or has no rows. It flags the scenarios that value at risk
    ignores in the first step; later steps ignore the worst ones.
    """
    reading, model, qp, caps = space
    assets, objectives, measures = weights.shape[1], units.shape[1], len(caps.units)
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    distances, gradient = np.empty(len(weights)), np.empty(assets)
    excess, expected = np.empty(measures), np.empty(measures)
    quantile = caps.quantile if len(tails) else -1
    for row in range(len(weights)):
        for t in range(len(caps.in_tail) if len(tails) else 0):
            caps.in_tail[t] = tails[row, t]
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
            solved = False
            if quantile >= 0:
                solved = step > 0 and not _retake_tail(reading.returns, caps.in_tail)
                edge = _worst_outside(reading.returns, caps.in_tail)
                reading.costs[quantile] = -reading.returns[edge]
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
            # On the same tail, another step would only confirm a trial's linear programme.
            if step == steps or best == 0 or (solved and merit == best and not len(slopes)):
                break
            _pose(model, caps, count, objectives, quantile, max(distance, 0.01), caution, qp)
            if not _solve(
                market.series,
                limits,
                model,
                caps,
                held,
                count,
                objectives,
                quantile,
                goals[row, quantile],
                qp,
            ):
                break
            square = 0.0
            for k in range(measures):
                expected[k] = _predicted(model, caps, held, count, k, qp.point)
                if k == quantile:
                    expected[k] = qp.point[count + k]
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
    for t in range(len(caps.in_tail)):
        price = caps.prices[measures + len(caps.ends) + t] / caps.units[caps.quantile]
        curvature += price * reading.curvatures[caps.quantile]
        for asset in range(len(out) if price else 0):
            out[asset] -= price * market.table[market.first_scenario + t, asset]
    for asset in range(len(out)):
        for row in range(len(caps.ends)):
            out[asset] += caps.prices[measures + row] * caps.rows[row, asset]
        out[asset] = (out[asset] + caps.prices[_BUDGET]) / curvature
    return curvature
