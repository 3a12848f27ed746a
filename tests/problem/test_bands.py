import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import paretofolio as pf
from paretofolio.errors import Conflict, InputError
from paretofolio.estimator import ParetoPortfolio
from paretofolio.problem.model import Problem
from paretofolio.solving.build import build_problem

ASSETS = list("ABCDEF")
CURRENT = pd.Series([0.3, 0.25, 0.2, 0.05, 0, 0], ASSETS)  # And 0.2 in cash.
RETURNS = pd.DataFrame(
    np.random.default_rng(3).normal(np.linspace(0, 0.01, 6), np.linspace(0.01, 0.04, 6), (120, 6)),
    pd.date_range("2020-01-03", periods=120, freq="7D"),
    ASSETS,
)
CLASSES = {"x": ["A", "B"], "y": ["C", "D", "E", "F"]}


def problem_with(current=CURRENT, **rules):
    constraints = pf.Constraints(**rules)
    return build_problem(RETURNS, ["mean", "variance"], constraints=constraints, current=current)


def front_with(algorithm="auto", current=CURRENT, **rules):
    budget = {} if algorithm in ("auto", "exact") else {"generations": 5}
    options = {"algorithm": algorithm, "population": 12, "current": current, **budget}
    return pf.optimize(RETURNS, constraints=pf.Constraints(**rules), **options)


def test_bands_alone_are_convex_and_give_the_optimum_of_a_plain_model():
    front = front_with(max_sell=0.1, max_buy={"E": 0.05, "F": 0.15})
    assert front.problem.convex
    x, now = cp.Variable(6, nonneg=True), CURRENT.to_numpy()
    rules = [cp.sum(x) == 1, x >= now - 0.1, x[4] <= 0.05, x[5] <= 0.15]
    mean, risk = RETURNS.mean().to_numpy() @ x, cp.quad_form(x, 1e4 * RETURNS.cov().to_numpy())
    highest = cp.Problem(cp.Maximize(mean), rules).solve(cp.HIGHS)
    assert front.objectives["mean"].max() == pytest.approx(highest)
    for target, variance in front.objectives[["mean", "variance"]].to_numpy()[:-1]:
        least = cp.Problem(cp.Minimize(risk), [*rules, mean >= target]).solve(cp.CLARABEL)
        assert 1e4 * variance == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("algorithm", ["exact", "memetic", "nsga2", "pymoo-nsga2"])
def test_a_band_binds_whether_or_not_the_asset_is_held(algorithm):
    rules = {"max_sell": 0.1, "max_buy": {"E": 0.02, "F": 0.2}, "min_weight": 0.04}
    weights = front_with(algorithm, max_holdings=4, **rules).weights
    assert (weights - CURRENT).min(axis=None) >= -0.1 - 1e-9
    assert weights["F"].max() <= 0.2 + 1e-9
    assert not weights["E"].any()  # Too little of it may be bought to reach min_weight.
    assert (weights > 0).sum(axis=1).max() <= 4


@pytest.mark.parametrize("algorithm", ["exact", "memetic", "nsga2"])
@pytest.mark.parametrize("key", ["max_sell", "max_buy"])
def test_without_cash_a_band_of_zero_leaves_the_current_portfolio(algorithm, key):
    current = CURRENT / CURRENT.sum()
    front = front_with(algorithm, current, **{key: 0})
    np.testing.assert_allclose(front.matrix, [current], atol=1e-12)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_sell": 0.02, "max_weight": 0.25}, "max_sell keeps A at 0.28 or more, above max_w"),
        ({"max_sell": 0, "max_weight": {"A": 0}}, "max_sell keeps A at 0.3 or more"),
        ({"max_sell": 0, "max_holdings": 3}, "max_sell keeps 4 of the current .* allow 4 holdings"),
        ({"max_sell": 0, "holdings": 4, "required": ["F"]}, "required adds 1"),
        ({"max_buy": {"F": 0}, "required": ["F"]}, "F is required, but max_buy keeps it at 0 "),
        ({"max_sell": 0, "max_buy": {"D": 0}, "min_weight": 0.1}, "D cannot be sold out under"),
        ({"max_buy": 0.02}, "with max_buy the holdings reach at most 0.92"),
        ({"max_sell": 0, "classes": CLASSES, "class_max": 0.5}, "max_sell keeps class 'x' at 0.55"),
        ({"max_sell": 0, "classes": CLASSES, "class_min": 0.5}, "no portfolio within max_sell of"),
        ({"max_sell": 0, "at_least": {"mean": 0.008}}, "mean at least 0.008 and max_sell 0"),
    ],
)
def test_a_conflict_names_the_band(rules, words):
    with pytest.raises(Conflict, match=words) as refusal:
        problem_with(**rules)
    assert "min_weight" not in str(refusal.value)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"max_sell": 0, "current": None}, "Give current"),
        ({"max_buy": 5}, "max_buy must be a fraction"),
        ({"max_sell": {"Z": 0}}, "max_sell names 'Z'"),
    ],
)
def test_bad_bands_are_refused(rules, words):
    with pytest.raises(InputError, match=words):
        problem_with(**rules)


def test_a_stored_problem_names_the_band_that_weights_break(tmp_path):
    problem_with(max_sell=0.1, max_buy=0.3).save(tmp_path / "problem.npz")
    weights = np.array([[0, 0.3, 0.3, 0.2, 0.2, 0], [0.2, 0.2, 0.2, 0, 0, 0.4]])
    broken = Problem.load(tmp_path / "problem.npz").violations(weights)
    assert {rule: rows.tolist() for rule, rows in broken.items()} == {
        "more of an asset is sold than max_sell allows": [True, False],
        "more of an asset is bought than max_buy allows": [False, True],
    }


def test_the_estimator_counts_bands_from_its_previous_weights():
    model = ParetoPortfolio(constraints=pf.Constraints(max_sell=0.06, max_buy=0.1))
    assert model.needs_previous_weights
    assert model.fit(RETURNS).weights_.max() > 0.1 + 1 / 6  # A first purchase has no bands.
    model.set_params(previous_weights=CURRENT)
    for assets in (ASSETS, list("ABCEF")):
        trades = model.fit(RETURNS[assets]).weights_ - CURRENT[assets]
        assert trades.between(-0.06 - 1e-9, 0.1 + 1e-9).all()
    with pytest.raises(InputError, match=r"X lacks A, .* more than max_sell 0\.06"):
        model.fit(RETURNS[ASSETS[1:]])


def test_a_band_that_names_no_asset_is_none():
    assert problem_with(max_sell={}).bands is None
