"""A study's prior: where it is found, and what a walk-forward lets it see."""

import sys

import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns
from tiny_study import run_study, study_on

from paretofolio import InputError
from paretofolio.checks.recompute import front_faults, table_faults
from paretofolio.study.stages.input_warnings import input_warnings
from paretofolio.study.stages.look_ahead import look_ahead
from paretofolio.study.storage.layout import Layout
from paretofolio.workflow.code import own_code
from paretofolio.workflow.study_plan import StudyPlan

RETURNS = synthetic_returns(5, 81)
FACTORS = pd.DataFrame({"market": RETURNS.mean(axis=1), "style": RETURNS["A0"] - RETURNS["A4"] / 2})
MODULE = """\
from skfolio.prior import BlackLitterman, LoadingMatrixRegression, TimeSeriesFactorModel
from sklearn.linear_model import LinearRegression

def model(on_factors=None):
    return TimeSeriesFactorModel(LoadingMatrixRegression(LinearRegression()), on_factors)

def viewed():
    return model(BlackLitterman(["market == 0.001"]))

def forgetful():
    model()
"""


@pytest.fixture(autouse=True)
def beliefs(tmp_path, monkeypatch):
    (tmp_path / "beliefs.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("beliefs", None)


def study(folder, prior, factors=FACTORS, **keys):
    folder.mkdir(exist_ok=True)
    factors.to_csv(folder / "factors.csv")
    problem = {"dataset": "market", "objectives": ["mean", "variance"], "exact": {"points": 4}}
    problem |= {"prior": prior, "factors": "factors.csv"} | keys
    forward = {"problem": "p", "every": 20, "strategies": {"own": {"pick": "min_variance"}}}
    return study_on(RETURNS, folder, problems={"p": problem}, walk_forward=forward)


def run(folder, *arguments, **keys):
    return run_study(study(folder, *arguments, **keys), folder / "results")


def test_a_refit_sees_no_later_factor_and_prices_serve_as_returns_do(tmp_path):
    changed = FACTORS.copy()
    changed.iloc[41:] = changed.iloc[41:].to_numpy()[::-1]
    first, second = (
        run(tmp_path / name, "beliefs:model", factors)
        .table("walk-forward-weights")
        .query("portfolio == 'own'")
        .filter(like="w:")
        .to_numpy()
        for name, factors in {"a": FACTORS, "b": 100 * (1 + changed).cumprod()}.items()
    )
    np.testing.assert_allclose(first[0], second[0], atol=1e-8)
    assert abs(first[1] - second[1]).max() > 0.01


def test_views_and_a_funds_weights_are_look_ahead_and_verify_finds_the_module(tmp_path):
    assert look_ahead(run(tmp_path / "a", "beliefs:model")) == []
    (tmp_path / "fund.csv").write_text("asset,weight\nA0,0.5\nA1,0.5\n")
    results = run(tmp_path, "beliefs:viewed", benchmark="fund.csv")
    sys.path.remove(str(tmp_path))
    del sys.modules["beliefs"]
    assert [*front_faults(results), *table_faults(results)] == []
    views, weights = look_ahead(results)
    assert "the views in beliefs:viewed" in views
    assert "the benchmark's weights in fund.csv" in weights


def test_a_shifted_factor_is_doubted_once(tmp_path):
    results = run(tmp_path, "beliefs:model", FACTORS[["market"]].shift(1).fillna(0))
    (doubt,) = [text for text in input_warnings(results, "p") if "far better" in text]
    assert doubt.startswith("The factor market in factors.csv fits the assets far better 1 day")


def test_rates_from_a_score_are_look_ahead(tmp_path):
    pd.Series(0.001, RETURNS.columns, name="spread").to_csv(tmp_path / "scores.csv")
    results = run(tmp_path, "beliefs:model", attributes="scores.csv", transaction_costs="spread")
    (rates,) = look_ahead(results)
    assert "the spread scores in scores.csv" in rates


def test_the_modules_code_is_part_of_the_problems_definition(tmp_path):
    plan = StudyPlan(Layout(study(tmp_path, "beliefs:viewed")))
    assert own_code("beliefs:viewed")
    assert plan.definition("p").endswith(own_code("beliefs:viewed"))


@pytest.mark.parametrize(
    ("prior", "factors", "words"),
    [
        ("black_litterman", FACTORS, "names no function"),
        ("beliefs:absent", FACTORS, "Cannot import the prior"),
        ("beliefs:forgetful", FACTORS, "one of skfolio's priors, not None"),
        ("beliefs:BlackLitterman", FACTORS, "called without arguments, fails"),
        ("beliefs:model", FACTORS[:60], "factors.csv must cover"),
        ("beliefs:model", 100 * FACTORS, "as returns in fractions"),
    ],
)
def test_refusals(tmp_path, prior, factors, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, prior, factors)
