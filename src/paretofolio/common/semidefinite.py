"""Checking a covariance matrix that a user gives."""

from collections.abc import Sequence

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError

# What rounding to a few digits can do to a matrix, as a share of its largest entry.
_ROUNDING = 1e-4


def semidefinite(matrix: Floats, assets: Sequence[str]) -> Floats:
    """The matrix, without the asymmetry and the negative eigenvalues that rounding leaves."""
    largest = np.abs(matrix).max()
    room = _ROUNDING * largest
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > room)[:1]:
        raise InputError(
            f"covariance is not symmetric: {assets[row]} and {assets[column]} have both "
            f"{matrix[row, column]:g} and {matrix[column, row]:g}. Correct one."
        )
    matrix = np.ascontiguousarray((matrix + matrix.T) / 2)
    try:  # Far cheaper than the eigenvalues.
        np.linalg.cholesky(matrix + 1e-12 * largest * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
    else:
        return matrix
    if values[0] < -room * np.sqrt(len(assets)) or matrix.diagonal().min() < -1e-12 * largest:
        most = " and ".join(assets[i] for i in np.argsort(-np.abs(vectors[:, 0]))[:2])
        raise InputError(
            "covariance is not positive semidefinite: it gives some mix of the assets a negative "
            f"variance. Check the entries of {most}, and give enough digits."
        )
    matrix = (vectors * np.maximum(values, 0)) @ vectors.T
    return np.ascontiguousarray((matrix + matrix.T) / 2)
