"""Portfolios that need no optimiser and no forecast of the mean, for a strategy to beat."""

import warnings

import numpy as np

from paretofolio.common.arrays import Floats

EQUAL = "equal-weights"
BASELINES = {
    EQUAL: "Equal weights",
    "inverse-volatility": "Inverse volatility",
    "hierarchical-risk-parity": "Hierarchical risk parity",
}


def baseline_weights(returns: Floats) -> dict[str, Floats]:
    """Each baseline, fitted on periods × assets. None of them knows the constraints.

    The two that divide by a risk leave out any asset whose return never varied: in a window that
    is a price not yet quoted more often than it is cash.
    """
    from skfolio.optimization import HierarchicalRiskParity, InverseVolatility

    varies = returns.std(axis=0) > 1e-7
    rows = np.full((len(BASELINES), len(varies)), 1 / len(varies))
    if varies.any():
        short = _with_same_covariance(returns[:, varies])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The covariance matrix is not positive definite")
            for row, model in [(1, InverseVolatility()), (2, HierarchicalRiskParity())]:
                rows[row] = 0
                rows[row, varies] = model.fit(short).weights_ if varies.sum() > 1 else 1
    return dict(zip(BASELINES, rows, strict=True))


def _with_same_covariance(returns: Floats) -> Floats:
    """At most two rows for each asset. skfolio reads every row for each cluster that it weighs."""
    if len(returns) <= 2 * returns.shape[1]:
        return returns
    root = np.asarray(np.linalg.qr(returns - returns.mean(axis=0), mode="r"))
    return np.vstack([root, -root]) * np.sqrt((len(root) - 0.5) / (len(returns) - 1))
