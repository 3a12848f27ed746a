"""Each cost with its gradient (a subgradient at a kink), which is a sum of a few rows of data."""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel
from paretofolio.problem.holdings import combine
from paretofolio.problem.measures import (
    DRAWDOWN,
    MEAN,
    SEMIVARIANCE,
    SHORTFALL,
    VALUE_AT_RISK,
    VARIANCE,
    VOLATILITY,
    sparse_variance,
)
from paretofolio.problem.model import Problem
from paretofolio.problem.objectives import NEED_SCENARIOS
from paretofolio.problem.tail import kth_smallest, tail_size


class Market(NamedTuple):
    """A problem's objectives and data in the form that a kernel can take."""

    codes: Integers
    series: Floats  # No columns unless an objective needs scenarios.
    table: Floats  # A column per asset. Rows: the covariance matrix, the means, the scenarios.
    tail: float  # αT.

    @classmethod
    def of(cls, problem: Problem) -> "Market":
        needed = any(name in NEED_SCENARIOS for name in problem.objectives)
        series = problem.series if needed else np.empty((len(problem.assets), 0))
        table = np.ascontiguousarray(np.vstack([problem.covariance, problem.mean, series.T]))
        return cls(problem.codes, series, table, tail_size(problem.alpha, series.shape[1]))


class Reading(NamedTuple):
    """What :func:`assess` finds, with a row per objective, and its scratch space."""

    costs: Floats
    curvatures: Floats  # The Hessian is roughly this multiple of the covariance matrix.
    slopes: Floats  # The gradient on the held assets.
    rows: Integers  # The whole gradient is the sum of `sizes` such rows of the table, times loads.
    loads: Floats
    sizes: Integers
    returns: Floats
    scratch: Floats

    @classmethod
    def blank(cls, market: Market) -> "Reading":
        objectives, (height, assets) = len(market.codes), market.table.shape
        return cls(
            costs=np.zeros(objectives),
            curvatures=np.zeros(objectives),
            slopes=np.zeros((objectives, assets)),
            rows=np.zeros((objectives, height), dtype=np.int64),
            loads=np.zeros((objectives, height)),
            sizes=np.zeros(objectives, dtype=np.int64),
            returns=np.zeros(market.series.shape[1]),
            scratch=np.zeros(market.series.shape[1]),
        )


@inner_kernel
def _band(
    returns: Floats, low: float, high: float, rows: Integers, loads: Floats
) -> tuple[float, int]:
    """The mean loss of the scenarios whose returns lie from ``low`` to ``high``."""
    size = np.uint64(0)
    for t in range(len(returns)):
        rows[size] = t
        size += np.uint64((returns[t] >= low) & (returns[t] <= high))
    total = 0.0
    for i in range(size):
        loads[i] = -1 / size
        total += returns[rows[i]]
    return -total / size, int(np.int64(size))


@inner_kernel
def _shortfall(
    returns: Floats, quantile: float, tail: float, rows: Integers, loads: Floats, size: int
) -> float:
    """Reweigh the band up to the quantile: scenarios at the quantile share what the rest leave."""
    worse, excess = 0, 0.0
    for i in range(size):
        worse += returns[rows[i]] < quantile
        excess += quantile - returns[rows[i]]
    whole, part = -1 / tail, (worse / tail - 1) / (size - worse)
    for i in range(size):
        loads[i] = whole if returns[rows[i]] < quantile else part
    return excess / tail - quantile


@inner_kernel
def _semivariance(returns: Floats, mean: float, rows: Integers, loads: Floats) -> tuple[float, int]:
    size, total, pull, factor = 0, 0.0, 0.0, 2 / (len(returns) - 1)
    for t in range(len(returns)):
        short = max(mean - returns[t], 0.0)
        rows[size], loads[size] = t, -factor * short
        size += short > 0
        total += short * short
        pull += short
    rows[size], loads[size] = -1, factor * pull  # The means lie just above the first scenario.
    return total * factor / 2, size + 1


@inner_kernel
def _drawdown(returns: Floats, rows: Integers, loads: Floats) -> tuple[float, int]:
    level, lowest, peak, start, end = 1.0, 1.0, 0, 0, 0
    for t in range(len(returns)):
        level = min(level * (1 + returns[t]), 1.0)
        peak = t + 1 if level == 1 else peak
        if level < lowest:
            lowest, start, end = level, peak, t + 1
    for t in range(start, end):
        rows[t - start], loads[t - start] = t, -lowest / max(1 + returns[t], 1e-12)
    return 1 - lowest, end - start


@inner_kernel
def assess(
    market: Market, held: Integers, amounts: Floats, count: int, blur: float, reading: Reading
) -> None:
    """Fill ``reading`` for one portfolio.

    Value at risk follows one scenario, whose slope says little about the next. With ``blur`` it
    is averaged over the ranks on either side, to that share of the tail.
    """
    table, returns, scratch = market.table, reading.returns, reading.scratch
    assets, scenarios = table.shape[1], len(returns)
    mean = 0.0
    for slot in range(count):
        mean += amounts[slot] * table[assets, held[slot]]
    variance = sparse_variance(table, held, amounts, count)
    spread = max(math.sqrt(variance), 1e-9)
    combine(market.series, held, amounts, count, returns)
    for k in range(len(market.codes)):
        code, rows, loads = market.codes[k], reading.rows[k], reading.loads[k]
        cost, curvature, size, first_row = 0.0, 0.0, 0, assets + 1
        if code == MEAN:
            cost, size, rows[0], loads[0] = -mean, 1, -1, -1.0
        elif code in (VARIANCE, VOLATILITY):
            cost, curvature = (variance, 2.0) if code == VARIANCE else (spread, 1 / spread)
            size, first_row = count, 0
            for slot in range(count):
                rows[slot], loads[slot] = held[slot], curvature * amounts[slot]
        elif code in (SHORTFALL, VALUE_AT_RISK):
            rank = math.ceil(market.tail)
            reach = min(int(blur * rank), scenarios - rank) if code == VALUE_AT_RISK else 0
            step = 0.6 * spread / min(rank, scenarios + 1 - rank)
            high = kth_smallest(returns, rank + reach, mean - 1.4 * spread, step, scratch)
            low = -np.inf if code == SHORTFALL else high
            if reach > 0:
                low = kth_smallest(returns, rank - reach, high - 2 * reach * step, step, scratch)
            cost, size = _band(returns, low, high, rows, loads)
            if code == SHORTFALL:
                cost = _shortfall(returns, high, market.tail, rows, loads, size)
            curvature = 2 / spread
        elif code == SEMIVARIANCE:
            cost, size = _semivariance(returns, mean, rows, loads)
            curvature = 1.0
        elif code == DRAWDOWN:
            cost, size = _drawdown(returns, rows, loads)
            curvature = max(cost, spread) / spread**2
        else:
            cost = float(count)
        reading.costs[k], reading.curvatures[k], reading.sizes[k] = cost, curvature, size
        slopes = reading.slopes[k]
        for slot in range(count):
            slopes[slot] = 0.0
        for i in range(size):
            rows[i] += first_row
            row, load = np.uint64(rows[i]), loads[i]
            for slot in range(count):
                slopes[slot] += load * table[row, np.uint64(held[slot])]
