"""The textbook mean-variance portfolio, with short sales allowed."""

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError


def lagrangian_portfolio(mean: Floats, covariance: Floats, target: float) -> Floats:
    """The weights of least variance that sum to 1 and have exactly the target mean."""
    mean, covariance = np.asarray(mean, dtype=float), np.asarray(covariance, dtype=float)
    size, unit = len(mean), np.abs(mean).max() or 1.0
    rows, wanted = np.array([np.ones(size), mean / unit]), np.array([1.0, target / unit])
    system = np.block([[covariance / (covariance.max() or 1.0), rows.T], [rows, np.zeros((2, 2))]])
    # Least squares, because identical assets or equal means make the system singular.
    weights = np.linalg.lstsq(system, np.r_[np.zeros(size), wanted])[0][:size]
    if not np.allclose(rows @ weights, wanted, rtol=1e-7, atol=1e-7):
        raise InputError(
            f"No portfolio has the mean {target:.6g}, because every asset has the mean "
            f"{mean[0]:.6g}. Ask for that mean."
        )
    return weights
