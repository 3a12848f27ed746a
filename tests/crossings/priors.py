"""The priors that a crossing may draw, and what each makes of a history in plain NumPy."""

import numpy as np

VIEW = 0.002  # By which A0 beats A3.


def viewed():
    from skfolio.moments import EmpiricalCovariance
    from skfolio.prior import BlackLitterman, EmpiricalPrior

    history = EmpiricalPrior(covariance_estimator=EmpiricalCovariance(nearest=False))
    return BlackLitterman([f"A0 - A3 == {VIEW}"], prior_estimator=history, tau=0.05)


def factor_model():
    from skfolio.prior import LoadingMatrixRegression, TimeSeriesFactorModel
    from sklearn.linear_model import LinearRegression

    return TimeSeriesFactorModel(LoadingMatrixRegression(LinearRegression()))


def distribution(prior, table, factor):
    """The mean, the covariance and the scenarios, from dates × assets and one factor's returns."""
    mean, covariance = table.mean(axis=0), np.cov(table.T)
    if prior == "viewed":  # The view is as uncertain as the history's own opinion of it.
        leverage = covariance[0] - covariance[3]
        gain = leverage / (leverage[0] - leverage[3]) / 2
        posterior = 1.05 * covariance - 0.05 * np.outer(gain, leverage)
        return mean + gain * (VIEW - mean[0] + mean[3]), posterior, table
    slopes, intercepts = np.polyfit(factor, table, 1)
    explained = intercepts + np.outer(factor, slopes)
    return mean, np.cov(explained.T) + np.diag((table - explained).var(axis=0, ddof=1)), explained
