import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns

from paretofolio.errors import InputError
from paretofolio.problem.forecasts import covariance_from, mean_from

RETURNS = synthetic_returns(4, 50)
SERIES, ASSETS = RETURNS.to_numpy().T, list(RETURNS)


def test_bayes_stein_is_jorions_shrinkage_to_the_average_mean():
    excess = RETURNS.mean() - RETURNS.mean().mean()
    share = 6 / (6 + 50 * excess @ np.linalg.solve(RETURNS.cov(), excess))
    expected = RETURNS.mean() - share * excess
    np.testing.assert_allclose(mean_from("bayes_stein", SERIES, ASSETS), expected)


def test_ledoit_wolf_shrinks_towards_a_multiple_of_the_identity():
    shrunk, sample = covariance_from("ledoit_wolf", SERIES, ASSETS), np.cov(SERIES, ddof=0)
    kept = shrunk[0, 1] / sample[0, 1]
    assert 0 < kept < 1
    np.testing.assert_allclose(shrunk, kept * sample + (1 - kept) * np.eye(4) * sample.trace() / 4)


@pytest.mark.parametrize("name", ["james_stein", "bayes_stein"])
@pytest.mark.parametrize(
    "returns", [RETURNS[["A0"]], RETURNS.assign(A1=0.0), synthetic_returns(12, 8)]
)
def test_shrinkage_keeps_the_average_on_unusual_data(name, returns):
    mean = mean_from(name, returns.to_numpy().T, list(returns))
    assert mean.mean() == pytest.approx(returns.mean().mean())


def test_own_values_are_matched_by_name():
    wider = RETURNS.assign(other=RETURNS["A0"] ** 2).iloc[:, ::-1]
    for mean in (wider.mean(), wider.mean().to_dict(), RETURNS.mean().tolist()):
        np.testing.assert_allclose(mean_from(mean, SERIES, ASSETS), RETURNS.mean())
    for table in (wider.cov().sort_index(), wider.cov().to_dict(), np.cov(SERIES)):
        np.testing.assert_allclose(covariance_from(table, SERIES, ASSETS), RETURNS.cov())


def test_a_rounded_singular_covariance_is_mended():
    rounded = synthetic_returns(12, 8).cov().round(8)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-10
    mended = covariance_from(rounded, np.empty((12, 0)), list(rounded))
    assert np.linalg.eigvalsh(mended)[0] > -1e-15
    np.testing.assert_allclose(mended, rounded, atol=2e-8)


@pytest.mark.parametrize(
    ("read", "given", "message"),
    [
        (mean_from, "bayes", "not an estimator of the mean"),
        (mean_from, RETURNS.mean()[1:], "no value for A0"),
        (mean_from, pd.concat([RETURNS.mean()] * 2), "names A0 twice"),
        (mean_from, [0.1, np.nan, 0, 0], "nan for A1"),
        (mean_from, [0.1, -5, 0, 0], "A1 -5"),
        (mean_from, RETURNS, "4 numbers"),
        (covariance_from, np.eye(3), "4 × 4 numbers"),
        (covariance_from, np.triu(np.ones((4, 4))), "not symmetric: A0 and A1"),
        (covariance_from, np.diag([1, 1, -1, 1]), "semidefinite.*A2"),
    ],
)
def test_faults(read, given, message):
    with pytest.raises(InputError, match=message):
        read(given, SERIES, ASSETS)


def test_an_estimator_needs_a_history():
    with pytest.raises(InputError, match="needs a history"):
        covariance_from("ledoit_wolf", np.empty((4, 0)), ASSETS)
