"""Splitting and factoring covariance matrices, singular ones included."""

import numpy as np
from scipy.linalg import lapack

from paretofolio.common.arrays import Floats

_MOST_ASSETS_FOR_NEWTON = 250


def square_root(matrix: Floats) -> Floats:
    """A triangular ``root``, up to the order of its columns, with ``root.T @ root == matrix``."""
    factor, pivots, rank, _ = lapack.dpstrf(matrix)
    if rank == 0:
        return np.zeros((1, len(matrix)))
    return np.triu(factor)[:rank, np.argsort(pivots)]


def separable_part(matrix: Floats, weights: Floats) -> Floats:
    """A large diagonal that can be taken from the matrix and leave it positive definite.

    Newton's method on a log-determinant barrier favours the assets held in ``weights``, a
    relaxation's answer, since that is where the diagonal lifts the bound.
    """
    own = np.zeros(len(matrix))
    risky = np.flatnonzero(matrix.diagonal() > 1e-12)
    variances = matrix.diagonal()[risky]
    correlation = matrix[np.ix_(risky, risky)] / np.sqrt(np.outer(variances, variances))
    if len(risky) == 0 or (least := np.linalg.eigvalsh(correlation)[0]) < 1e-8:
        return own
    shares = np.full(len(risky), 0.9 * least)
    worth = variances * (np.minimum(weights[risky], 0.03) + 0.003)
    worth /= worth.mean()
    for emphasis in (1, 5, 25) if len(risky) <= _MOST_ASSETS_FOR_NEWTON else ():
        for _ in range(30):
            inverse = np.linalg.inv(correlation - np.diag(shares))
            pull = 1 + emphasis * worth
            ascent = pull / shares - inverse.diagonal()
            step = np.linalg.solve(inverse**2 + np.diag(pull / shares**2), ascent)
            length = np.sqrt(max(ascent @ step, 0.0))
            shares += step / (1 + length)  # A step this short cannot cross the barrier.
            if length < 0.5:
                break
    own[risky] = shares * variances
    return own
