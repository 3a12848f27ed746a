"""skfolio's priors in ``optimize`` and ``ParetoPortfolio``, against skfolio's own optimiser."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns
from skfolio import RiskMeasure
from skfolio.distribution import Gaussian, GaussianCopula, VineCopula
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import DenoiseCovariance, EquilibriumMu
from skfolio.optimization import MeanRisk, ObjectiveFunction
from skfolio.prior import (
    BlackLitterman,
    EmpiricalPrior,
    EntropyPooling,
    LoadingMatrixRegression,
    OpinionPooling,
    SyntheticData,
    TimeSeriesFactorModel,
)
from sklearn import clone, config_context
from sklearn.linear_model import LinearRegression

import paretofolio as pf
from paretofolio.estimator import ParetoPortfolio
from paretofolio.market.factors import factor_returns
from paretofolio.solving.priors import needs_factors, states_views

RETURNS = synthetic_returns(6, 150)
FACTORS = pd.DataFrame({"market": RETURNS.mean(axis=1), "style": RETURNS["A0"] - RETURNS["A5"] / 2})
FACTORS += np.random.default_rng(0).normal(0, 0.002, FACTORS.shape)
VIEWS = ["A1 - A2 == 0.001"]
POOLED = EntropyPooling(mean_views=["A1 == 0.002"])


def factor_model(**options):
    return TimeSeriesFactorModel(LoadingMatrixRegression(LinearRegression()), **options)


def synthetic():
    copula = VineCopula(marginal_candidates=[Gaussian()], copula_candidates=[GaussianCopula()])
    return SyntheticData(copula, n_samples=len(RETURNS))


def given(prior):
    return {"factors": FACTORS} if needs_factors(prior) else {}


def theirs(prior, **options):
    with config_context(enable_metadata_routing=True):
        return MeanRisk(prior_estimator=prior, **options).fit(RETURNS, **given(prior))


PRIORS = {
    "views": BlackLitterman(VIEWS),
    "factors": factor_model(),
    "views on a factor model": BlackLitterman(VIEWS, prior_estimator=factor_model()),
    "views on factors": factor_model(factor_prior_estimator=BlackLitterman(["market == 0.001"])),
    "denoised": EmpiricalPrior(covariance_estimator=DenoiseCovariance()),
    "entropy": POOLED,
    "opinions": OpinionPooling([("one", POOLED), ("none", EntropyPooling())]),
}


@pytest.mark.parametrize("name", PRIORS)
def test_least_variance_and_best_sharpe_ratio_are_those_of_mean_risk(name):
    prior = PRIORS[name]
    front = pf.optimize(RETURNS, prior=prior, population=400, **given(prior))
    least = theirs(prior)
    best = theirs(prior, objective_function=ObjectiveFunction.MAXIMIZE_RATIO).weights_
    fitted = least.prior_estimator_.return_distribution_

    def variance(weights):
        return weights @ fitted.covariance @ weights

    def sharpe(weights):
        return fitted.mu @ weights / variance(weights) ** 0.5

    assert front.objectives["variance"].min() == pytest.approx(variance(least.weights_), rel=1e-4)
    np.testing.assert_allclose(front.objectives["mean"], front.weights @ fitted.mu)
    assert sharpe(front.pick("max_sharpe")) == pytest.approx(sharpe(best), rel=1e-4)
    assert not hasattr(prior, "return_distribution_")
    assert states_views(prior) == (name not in ("factors", "denoised"))


def test_market_weights_and_a_stress_are_views_too():
    assert not states_views(EmpiricalPrior(EquilibriumMu()))
    assert states_views(EmpiricalPrior(EquilibriumMu(weights=np.eye(6)[0])))
    assert not states_views(synthetic())
    assert states_views(synthetic().set_params(sample_args={"conditioning": {"A0": -0.1}}))


def test_a_tail_is_that_of_the_scenarios_with_a_warning_where_they_lack_risk():
    with pytest.warns(UserWarning, match="So expected_shortfall is too low"):
        front = pf.optimize(
            RETURNS, ["mean", "expected_shortfall"], prior=factor_model(), factors=FACTORS
        )
    least = theirs(factor_model(), risk_measure=RiskMeasure.CVAR).problem_values_["risk"]
    assert front.objectives["expected_shortfall"].min() == pytest.approx(least, rel=1e-5)
    with pytest.warns(UserWarning, match="So semivariance is too low"):
        front.pick("min_semivariance")
    with pytest.warns(UserWarning, match="So value_at_risk is too low"):
        front.pick("max_mean", at_most={"value_at_risk": 0.5})


@pytest.mark.parametrize(
    ("prior", "risk", "need"),
    [
        (synthetic(), "tracking_error", "the returns by date"),
        (synthetic(), "conditional_drawdown", "the returns by date"),
        (POOLED, "expected_shortfall", "equally likely"),
        (POOLED, "semivariance", "equally likely"),
        (POOLED, "tracking_error", "equally likely"),
    ],
)
def test_what_the_scenarios_cannot_give_is_refused_wherever_it_is_named(prior, risk, need):
    inputs = {"prior": prior, "benchmark": FACTORS["market"], "population": 4} | given(prior)
    refused = pytest.raises(pf.InputError, match=f"{risk} needs {need}")
    with refused:
        pf.optimize(RETURNS, ["mean", risk], **inputs)
    with refused:
        pf.optimize(RETURNS, constraints=pf.Constraints(at_most={risk: 0.1}), **inputs)
    front = pf.optimize(RETURNS, **inputs)
    with refused:
        front.pick(f"min_{risk}")


@pytest.mark.parametrize(
    ("prior", "dates"), [(EntropyPooling(), 150), (EmpiricalPrior(max_history=60), 60)]
)
def test_scenarios_that_are_the_history_meet_the_benchmark_by_date(prior, dates):
    index = FACTORS["market"]
    front = pf.optimize(RETURNS, ["mean", "tracking_error"], prior=prior, benchmark=index)
    active = (RETURNS @ front.weights.T).sub(index, axis=0).tail(dates)
    np.testing.assert_allclose(front.objectives["tracking_error"], active.std())


@pytest.mark.parametrize("name", ["factors", "views on a factor model"])
def test_a_factor_models_scenarios_are_dated_as_in_mean_risk(name):
    prior, index = PRIORS[name], RETURNS["A1"]
    inputs = {"prior": prior, "factors": FACTORS, "benchmark": index, "population": 4}
    with pytest.warns(UserWarning, match="So tracking_error is too low"):
        front = pf.optimize(RETURNS, ["mean", "tracking_error"], **inputs)
    least = theirs(prior, risk_measure=RiskMeasure.CDAR)
    scenarios = least.prior_estimator_.return_distribution_.returns
    active = front.weights.to_numpy() @ scenarios.T - index.to_numpy()
    np.testing.assert_allclose(front.objectives["tracking_error"], active.std(axis=1, ddof=1))
    with pytest.warns(UserWarning, match="So conditional_drawdown is too low"):
        front = pf.optimize(RETURNS, ["mean", "conditional_drawdown"], **inputs)
    assert front.objectives["conditional_drawdown"].min() == pytest.approx(
        least.problem_values_["risk"], rel=1e-4
    )


def test_drawn_factors_are_undated():
    factors = FACTORS.assign(size=RETURNS["A2"] - RETURNS["A3"] / 3)
    prior = factor_model(factor_prior_estimator=synthetic())
    with pytest.raises(pf.InputError, match="max_drawdown needs the returns by date"):
        pf.optimize(RETURNS, ["mean", "max_drawdown"], prior=prior, factors=factors)


def test_a_prior_that_draws_gives_one_front_and_leaves_the_global_generator_alone():
    from sklearn.utils import check_random_state

    fronts = []
    for seed in (1, 2):
        check_random_state(None).seed(seed)
        fronts.append(pf.optimize(RETURNS, prior=synthetic(), population=4).matrix)
        assert check_random_state(None).rand() == check_random_state(seed).rand()
    np.testing.assert_array_equal(*fronts)


def test_factors_are_matched_by_date_or_else_by_row():
    def means(returns, factors):
        return pf.optimize(returns, prior=factor_model(), factors=factors, population=4).values

    past = RETURNS[20:100]
    expected = means(past, FACTORS[20:100])
    np.testing.assert_allclose(means(past, FACTORS[::-1]), expected)
    np.testing.assert_allclose(means(past, FACTORS.tz_localize("UTC")), expected)
    np.testing.assert_allclose(means(past, FACTORS.reset_index()), expected)
    np.testing.assert_allclose(means(past, FACTORS[20:100].to_numpy()), expected)
    np.testing.assert_allclose(means(past.to_numpy(), FACTORS[20:100].to_numpy()), expected)


def test_factors_meet_the_dates_as_a_benchmark_does():
    weekly, expected = ((1 + each).cumprod()[::5].pct_change()[1:] for each in (RETURNS, FACTORS))
    np.testing.assert_allclose(factor_returns(FACTORS, weekly), expected)
    with pytest.warns(UserWarning, match="The factor market fits the assets far better 1 day"):
        factor_returns(FACTORS[["market"]].shift(1), RETURNS[1:])
    with pytest.warns(UserWarning, match="The factor market has no value on 1 date"):
        assert factor_returns(FACTORS["market"].drop(RETURNS.index[9]), RETURNS).iloc[9, 0] == 0


@pytest.mark.parametrize(
    ("returns", "inputs", "words"),
    [
        (RETURNS, {"prior": EmpiricalPrior(), "mean": "bayes_stein"}, "supplies the mean"),
        (RETURNS, {"prior": EmpiricalPrior(), "covariance": RETURNS.cov()}, "supplies the mean"),
        (RETURNS, {"prior": DenoiseCovariance()}, "one of skfolio's priors"),
        (RETURNS, {"prior": EmpiricalPrior}, "one of skfolio's priors"),
        (RETURNS, {"prior": BlackLitterman(["B == 0"])}, "cannot be fitted .* 2020-07-28: .*B"),
        (RETURNS, {"prior": factor_model()}, "Give factors"),
        (RETURNS, {"factors": FACTORS}, "Give prior"),
        (RETURNS, {"prior": factor_model(), "factors": FACTORS[1:]}, "market must cover"),
        (RETURNS, {"prior": factor_model(), "factors": FACTORS.to_numpy()[1:]}, "or 150 numbers"),
        (RETURNS, {"prior": factor_model(), "factors": 100 + FACTORS}, "market looks like prices"),
        (RETURNS, {"prior": factor_model(), "factors": FACTORS[["style"] * 2]}, "Two factors"),
        (pf.Moments(RETURNS.mean(), RETURNS.cov()), {"prior": POOLED}, "needs a history"),
    ],
)
def test_refusals(returns, inputs, words):
    with pytest.raises(pf.InputError, match=words):
        pf.optimize(returns, **inputs)


def test_factors_that_the_prior_does_not_use_draw_a_warning():
    inputs = {"prior": PRIORS["views"], "population": 4}
    with pytest.warns(UserWarning, match="uses no factors"):
        front = pf.optimize(RETURNS, factors=FACTORS, **inputs)
    np.testing.assert_array_equal(front.matrix, pf.optimize(RETURNS, **inputs).matrix)


@pytest.mark.parametrize(
    "prior",
    [
        BlackLitterman(["A1 == 0.12"]),
        BlackLitterman(["A1 - A2 == 0.02"]),
        BlackLitterman(["A1 == 0.12"], prior_estimator=factor_model()),
        factor_model(factor_prior_estimator=BlackLitterman(["market == 0.07"])),
    ],
)
def test_a_yearly_view_is_doubted(prior):
    with pytest.warns(UserWarning, match="If the prior's views are yearly, divide them by 252"):
        pf.optimize(RETURNS, prior=prior, population=4, **given(prior))


def test_a_high_mean_that_was_earned_is_not_doubted(recwarn):
    for prior in (EmpiricalPrior(), PRIORS["views"]):
        pf.optimize(RETURNS.assign(A0=RETURNS["A0"] + 0.005), prior=prior, population=4)
    assert not recwarn.list


def test_the_estimator_takes_factors_in_each_way_and_each_fold_sees_its_own():
    folds, prior = WalkForward(train_size=90, test_size=30), PRIORS["views on a factor model"]
    model = ParetoPortfolio(prior=prior, pick="min_variance", population=4)
    with config_context(enable_metadata_routing=True):
        routed = {"cv": folds, "params": {"factors": FACTORS}}
        expected = cross_val_predict(MeanRisk(prior_estimator=prior), RETURNS, **routed)
        ways = [cross_val_predict(model, RETURNS, **routed)]
    ways.append(cross_val_predict(model, RETURNS, FACTORS, cv=folds))
    ways.append(cross_val_predict(clone(model).set_params(factors=FACTORS), RETURNS, cv=folds))
    for way in ways:
        np.testing.assert_allclose(way.returns, expected.returns, atol=1e-5)
    model.set_params(prior=EmpiricalPrior()).fit(RETURNS, factors=FACTORS)
    np.testing.assert_allclose(model.weights_, MeanRisk().fit(RETURNS).weights_, atol=1e-3)


def test_without_a_prior_skfolio_is_not_imported():
    code = (
        "import sys, paretofolio.api, paretofolio.study.stages.input_warnings;"
        "assert not {'skfolio', 'sklearn'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
