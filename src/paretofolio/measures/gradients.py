"""Each cost with its gradient (a subgradient at a kink), which is a sum of a few rows of data."""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import called_kernel
from paretofolio.kernels.holdings import combine, sparse_variance
from paretofolio.measures.data import KernelData, SparsePortfolio, Terms
from paretofolio.measures.switch import gradient_of


class Assessment(NamedTuple):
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
    def blank(cls, data: KernelData) -> "Assessment":
        measures, (height, assets) = len(data.codes), data.table.shape
        return cls(
            costs=np.zeros(measures),
            curvatures=np.zeros(measures),
            slopes=np.zeros((measures, assets)),
            rows=np.zeros((measures, height), dtype=np.int64),
            loads=np.zeros((measures, height)),
            sizes=np.zeros(measures, dtype=np.int64),
            returns=np.zeros(data.series.shape[1]),
            scratch=np.zeros((2, data.series.shape[1])),
        )


@called_kernel
def assess(
    data: KernelData,
    held: Integers,
    amounts: Floats,
    count: int,
    smoothing: float,
    assessment: Assessment,
) -> None:
    """Fill ``assessment`` for the portfolio of the first ``count`` assets and amounts.

    ``smoothing`` is the share of the tail over which value at risk is averaged, on either side.
    """
    table, returns = data.table, assessment.returns
    mean, row_of_means = 0.0, table.shape[1]  # It follows the covariance matrix.
    for slot in range(count):
        mean += amounts[slot] * table[row_of_means, held[slot]]
    variance = sparse_variance(table, held, amounts, count)
    combine(data.series, held, amounts, count, returns)
    portfolio = SparsePortfolio(
        held, amounts, count, mean, variance, 0.0, 0.0, returns, assessment.scratch
    )
    for k in range(len(data.codes)):
        terms, sign = Terms(assessment.rows[k], assessment.loads[k], smoothing), data.signs[k]
        value, curvature, size = gradient_of(data.codes[k], portfolio, data, data.firsts[k], terms)
        assessment.costs[k] = sign * value
        assessment.curvatures[k], assessment.sizes[k] = curvature, size
        slopes = assessment.slopes[k]
        for slot in range(count):
            slopes[slot] = 0.0
        for i in range(size):
            terms.loads[i] *= sign
            # With unsigned indices, numba leaves out its check for negative ones.
            row, load = np.uint64(terms.rows[i]), terms.loads[i]
            for slot in range(count):
                slopes[slot] += load * table[row, np.uint64(held[slot])]
