import numpy as np
import pytest
from samples import synthetic_returns
from skfolio.optimization import HierarchicalRiskParity

from paretofolio.analysis.baselines import baseline_weights
from paretofolio.analysis.bootstrap import sharpe_difference_interval

RETURNS = synthetic_returns(9, 120).to_numpy()


def test_the_baselines_are_the_usual_ones_and_skip_a_constant_price():
    weights = baseline_weights(np.column_stack([RETURNS, np.zeros(120)]))
    inverse = 1 / RETURNS.std(axis=0)
    assert weights["equal-weights"] == pytest.approx(np.full(10, 0.1))
    assert weights["inverse-volatility"] == pytest.approx([*inverse / inverse.sum(), 0])
    usual = HierarchicalRiskParity().fit(RETURNS).weights_
    assert weights["hierarchical-risk-parity"] == pytest.approx([*usual, 0])


@pytest.mark.parametrize(
    "returns", [RETURNS[:2], RETURNS[:, :1], RETURNS[:, [0, 0, 1]], 0 * RETURNS, RETURNS[:, [0, 0]]]
)
def test_degenerate_windows_still_give_portfolios(returns):
    for weights in baseline_weights(returns).values():
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1)


def test_the_interval_has_its_coverage_and_the_width_of_the_closed_form():
    rng, count, correlation, ratios = np.random.default_rng(0), 300, 0.8, np.array([0.1, 0.04])
    draws = rng.multivariate_normal(ratios, [[1, correlation], [correlation, 1]], (150, count))
    low, high = np.transpose([sharpe_difference_interval(*(0.01 * pair.T)) for pair in draws])
    assert 0.89 <= np.mean((low < 0.06) & (high > 0.06)) <= 0.99
    # Jobson and Korkie's variance, as Memmel corrected it.
    variance = 2 - 2 * correlation + ratios @ ratios / 2 - ratios.prod() * correlation**2
    assert np.mean(high - low) == pytest.approx(2 * 1.96 * np.sqrt(variance / count), rel=0.06)


def test_a_short_or_riskless_series_has_no_interval():
    assert np.isnan(sharpe_difference_interval(*RETURNS[:10, :2].T)).all()
    assert np.isnan(sharpe_difference_interval(np.zeros(120), RETURNS[:, 0])).all()
