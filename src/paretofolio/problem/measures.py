"""The objectives of many portfolios at once, compiled. Work is spent on held assets only."""

import math

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel, vector_kernel
from paretofolio.problem.holdings import combine, empty_aligned, list_held
from paretofolio.problem.screening import Screen, tail_risks, workspace_for
from paretofolio.problem.tail import tail_size

# Positions in objectives.OBJECTIVES.
MEAN, VARIANCE, VOLATILITY, SHORTFALL, VALUE_AT_RISK, SEMIVARIANCE, DRAWDOWN, HOLDINGS = range(8)


@vector_kernel
def sparse_variance(covariance: Floats, held: Integers, amounts: Floats, count: int) -> float:
    total = 0.0
    for a in range(count):
        asset = np.uint64(held[a])
        cross = 0.5 * amounts[a] * covariance[asset, asset]
        for b in range(a):
            cross += amounts[b] * covariance[asset, np.uint64(held[b])]
        total += amounts[a] * cross
    return max(2 * total, 0.0)


@vector_kernel
def _dense_variance(covariance: Floats, weights: Floats) -> float:
    """Four rows at a time, so that each weight is loaded once for four products."""
    size = len(weights)
    total = 0.0
    for block in range(size // 4):
        i = 4 * block
        a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for j in range(size):
            column = a * covariance[i, j] + b * covariance[i + 1, j]
            total += weights[j] * (column + c * covariance[i + 2, j] + d * covariance[i + 3, j])
    for i in range(size - size % 4, size):
        for j in range(size):
            total += weights[i] * weights[j] * covariance[i, j]
    return max(total, 0.0)


@vector_kernel
def semivariance(returns: Floats, mean: float) -> float:
    total = 0.0
    for t in range(len(returns)):
        total += max(mean - returns[t], 0.0) ** 2
    return total / (len(returns) - 1)


@kernel
def max_drawdown(returns: Floats) -> float:
    level, lowest = 1.0, 1.0  # Wealth as a share of its running peak.
    for t in range(len(returns)):
        level = min(level * (1 + returns[t]), 1.0)
        lowest = min(lowest, level)
    return 1 - lowest


@kernel
def measure(
    weights: Floats,
    codes: Integers,
    means: Floats,
    covariance: Floats,
    series: Floats,
    screen: Screen,
    alpha: float,
) -> Floats:
    """Portfolios × objectives, per period and with their natural sign."""
    assets, scenarios = len(means), series.shape[1]
    wanted = np.zeros(8, dtype=np.bool_)
    for code in codes:
        wanted[code] = True
    tail = wanted[SHORTFALL] or wanted[VALUE_AT_RISK]
    size = tail_size(alpha, scenarios)
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    returns, space = empty_aligned(scenarios), workspace_for(screen)
    values, out = np.zeros(8), np.empty((len(weights), len(codes)))
    depth = 1.0  # Standard deviations from the mean down to the quantile, learnt from row to row.
    for row in range(len(weights)):
        count = list_held(weights[row], held, amounts)
        mean = 0.0
        for a in range(count):
            mean += amounts[a] * means[np.uint64(held[a])]
        values[MEAN], values[HOLDINGS] = mean, count
        if tail or wanted[VARIANCE] or wanted[VOLATILITY]:
            if 2 * count > assets:
                values[VARIANCE] = _dense_variance(covariance, weights[row])
            else:
                values[VARIANCE] = sparse_variance(covariance, held, amounts, count)
            values[VOLATILITY] = math.sqrt(values[VARIANCE])
        if tail:
            spread = values[VOLATILITY] + 1e-300
            quantile, values[SHORTFALL] = tail_risks(
                screen, space, held, amounts, count, size, mean - depth * spread, spread
            )
            depth += 0.2 * (min(max((mean - quantile) / spread, -5.0), 5.0) - depth)
            values[VALUE_AT_RISK] = 0.0 - quantile
        if wanted[SEMIVARIANCE] or wanted[DRAWDOWN]:
            combine(series, held, amounts, count, returns)
        if wanted[SEMIVARIANCE]:
            values[SEMIVARIANCE] = semivariance(returns, mean)
        if wanted[DRAWDOWN]:
            values[DRAWDOWN] = max_drawdown(returns)
        for column in range(len(codes)):
            out[row, column] = values[codes[column]]
    return out
