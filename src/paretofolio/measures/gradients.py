"""Each cost with its gradient (a subgradient at a kink), which is a sum of a few rows of data."""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel
from paretofolio.kernels.holdings import combine, sparse_variance
from paretofolio.measures.data import Market, Portfolio, Terms
from paretofolio.measures.switch import gradient_of


class Reading(NamedTuple):
    """What :func:`assess` finds, with a row per measure, and its scratch space."""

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
        measures, (height, assets) = len(market.codes), market.table.shape
        return cls(
            costs=np.zeros(measures),
            curvatures=np.zeros(measures),
            slopes=np.zeros((measures, assets)),
            rows=np.zeros((measures, height), dtype=np.int64),
            loads=np.zeros((measures, height)),
            sizes=np.zeros(measures, dtype=np.int64),
            returns=np.zeros(market.series.shape[1]),
            scratch=np.zeros((2, market.series.shape[1])),
        )


@inner_kernel
def assess(
    market: Market, held: Integers, amounts: Floats, count: int, blur: float, reading: Reading
) -> None:
    """Fill ``reading`` for the portfolio of the first ``count`` assets and amounts.

    ``blur`` is the share of the tail over which value at risk is averaged, on either side.
    """
    table, returns = market.table, reading.returns
    mean = 0.0
    for slot in range(count):
        mean += amounts[slot] * table[table.shape[1], held[slot]]
    variance = sparse_variance(table, held, amounts, count)
    combine(market.series, held, amounts, count, returns)
    portfolio = Portfolio(held, amounts, count, mean, variance, 0.0, 0.0, returns, reading.scratch)
    for k in range(len(market.codes)):
        terms, sign = Terms(reading.rows[k], reading.loads[k], blur), market.signs[k]
        value, curvature, size = gradient_of(
            market.codes[k], portfolio, market, market.firsts[k], terms
        )
        reading.costs[k], reading.curvatures[k], reading.sizes[k] = sign * value, curvature, size
        slopes = reading.slopes[k]
        for slot in range(count):
            slopes[slot] = 0.0
        for i in range(size):
            terms.loads[i] *= sign
            row, load = np.uint64(terms.rows[i]), terms.loads[i]
            for slot in range(count):
                slopes[slot] += load * table[row, np.uint64(held[slot])]
