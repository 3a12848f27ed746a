"""A study with a mandate: its files, its walk-forward and its verification."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from samples import synthetic_returns
from tiny_study import run_study, study_on

from paretofolio import optimize
from paretofolio.checks.recompute import front_faults, table_faults
from paretofolio.present import sections
from paretofolio.study.stages.input_warnings import input_warnings
from paretofolio.study.stages.look_ahead import missed_refits

RETURNS = synthetic_returns(5, 101)  # The first row only sets the first price.
STRATEGY = {"pick": "max_mean", "algorithm": {"method": "exact", "population": 4}}


def studied(folder, returns=RETURNS, strategy=STRATEGY, **stated):
    folder.mkdir(exist_ok=True)
    (folder / "held.csv").write_text("asset,weight\nA1,0.5\nA0,0.4\n")
    rows = [f"A{i},{10 * i + 30},{'XYXYZ'[i]}\n" for i in range(5)]
    (folder / "about.csv").write_text("asset,esg,land\n" + "".join(rows[::-1]))
    problem = {"dataset": "market", "objectives": ["mean", "variance"], "exact": {"points": 4}}
    forward = {"problem": "p", "every": 10, "window": 20, "strategies": {"own": strategy}}
    study = study_on(returns, folder, problems={"p": problem | stated}, walk_forward=forward)
    return run_study(study, folder / "results")


def bought(results):
    table = results.table("walk-forward-weights")
    table = table[table["portfolio"] == "own"]
    return table.filter(like="w:").set_axis(pd.to_datetime(table["date"]))


@pytest.fixture
def limited(tmp_path):
    limits = {"at_most": {"turnover": 0.4, "land": 0.7}, "at_least": {"esg": 38}}
    return studied(tmp_path, current="held.csv", attributes="about.csv", constraints=limits)


def test_turnover_counts_from_the_drifted_portfolio(limited):
    weights, traded = bought(limited), []
    for before, day in zip(weights.index, weights.index[1:], strict=False):
        values = weights.loc[before].to_numpy() * (1 + RETURNS[before:day][1:]).prod().to_numpy()
        traded.append(np.abs(weights.loc[day] - values / values.sum()).sum())
    assert max(traded) == pytest.approx(0.4, abs=1e-6)
    assert any("Look-ahead" in text and "esg" in text for text in input_warnings(limited, "p"))


def test_stored_results_hold_the_mandate_without_its_files(limited, tmp_path):
    for name in ("held.csv", "about.csv"):
        (tmp_path / name).unlink()
    problem = limited.problem("p")
    assert problem.current.tolist() == [0.4, 0.5, 0, 0, 0]
    assert problem.attributes["land"].tolist() == list("XYXYZ")
    assert [*front_faults(limited), *table_faults(limited)] == []


def test_verify_finds_a_refit_that_breaks_a_limit(limited):
    path = limited.table_file("walk-forward-weights")
    table = pd.read_csv(path)
    row = table.index[table["portfolio"] == "own"][-1]
    table.loc[row, table.columns[2:]] = [1.0, 0, 0, 0, 0]
    table.to_csv(path, index=False)
    assert any("esg is below 38" in fault for fault in table_faults(limited))


def test_estimators_see_only_the_past(tmp_path):
    stated = {"mean": "bayes_stein", "covariance": "ledoit_wolf"}
    results = studied(tmp_path, constraints={"at_most": {"volatility": 0.012}}, **stated)
    day, weights = next(bought(results).iterrows())
    limits = results.study.problems["p"].constraints
    front = optimize(RETURNS[:day][-20:], constraints=limits, population=4, **stated)
    assert weights.tolist() == pytest.approx(front.weights.iloc[-1].tolist(), abs=1e-4)
    assert not any("Look-ahead" in text for text in input_warnings(results, "p"))


def test_a_refit_that_cannot_meet_the_limits_does_not_trade(tmp_path):
    returns = RETURNS + 0.002
    returns.iloc[55:70] -= 0.02
    returns.iloc[:30] += 0.012
    results = studied(tmp_path, returns, constraints={"at_least": {"mean": 0.0}})
    assert 0 < len(bought(results)) < 5
    assert f"at {5 - len(bought(results))} of 5 refits" in missed_refits(results)[0]
    assert list(table_faults(results)) == []


def test_a_benchmarks_column_is_not_an_asset(tmp_path):
    results = studied(tmp_path, benchmark="A4", objectives=["mean", "tracking_error"])
    front = results.exact("p")
    assert front.assets == ("A0", "A1", "A2", "A3")
    active = RETURNS.iloc[1:, :4].to_numpy() @ front.matrix.T - RETURNS.iloc[1:, 4:].to_numpy()
    assert front.values[:, 1] == pytest.approx(active.std(axis=0, ddof=1))
    assert results.table("walk-forward").set_index("portfolio")["tracking_error"]["index"] == 0


def test_an_objective_of_ones_own(tmp_path, monkeypatch):
    (tmp_path / "my_risks.py").write_text("def worst(w, r):\n    return -(r @ w.T).min(axis=0)\n")
    monkeypatch.syspath_prepend(tmp_path)
    problem = {"dataset": "market", "objectives": ["mean", "my_risks:worst"]}
    problem["algorithms"] = {"auto": {"population": 12, "generations": 5}}
    results = run_study(study_on(RETURNS, tmp_path, problems={"p": problem}), tmp_path / "results")
    front = results.front("p", "auto", 1)
    assert front.values[:, 1] == pytest.approx(-(RETURNS[1:] @ front.matrix.T).min())
    assert list(front_faults(results)) == []


def test_a_target_on_turnover_spares_the_first_purchase_and_a_miss_is_reported(tmp_path):
    calm = STRATEGY | {"pick": "min_variance"}
    free = studied(tmp_path / "free", strategy=calm)
    results = studied(tmp_path / "aimed", strategy=calm | {"at_most": {"turnover": 0.01}})
    assert bought(results).iloc[0].tolist() == pytest.approx(bought(free).iloc[0].tolist())
    assert missed_refits(free) == []
    assert "missed its target turnover at most 0.01" in missed_refits(results)[0]


@pytest.mark.parametrize("band", [{"max_sell": 0}, {"max_sell": {"A0": 0}}])
def test_the_report_says_when_a_band_leaves_only_buying_and_holding(tmp_path, band):
    calm = STRATEGY | {"pick": "min_variance"}
    results = studied(tmp_path, strategy=calm, current="held.csv", constraints=band)
    day, first = next(bought(results).iterrows())
    held = (1 + RETURNS[day:][1:]).cumprod() @ first.to_numpy() * (1 - 0.001)
    wealth = results.table("walk-forward-wealth")["own"]
    sections.walk_forward(page := Mock(results=results))
    said = "buying once and holding" in " ".join(page.say.call_args.args)
    assert said == np.allclose(wealth, held) == (band["max_sell"] == 0)
