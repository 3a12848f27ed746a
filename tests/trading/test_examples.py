"""Runs on the example's prices in which two features meet, and then their orders."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cli_stages import computed, drafted

import paretofolio as pf
from paretofolio.checks.delivered import front_file
from paretofolio.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
RETURNS = pf.read_returns(EXAMPLES / "prices.csv")


@pytest.fixture
def traded(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES)

    def run_and_trade(flags, words):
        study, _ = drafted(EXAMPLES / "prices.csv", tmp_path, *flags.split())
        results = computed(
            study.model_copy(update={"walk_forward": None, "projection": None}), tmp_path
        )
        shutil.copy(front_file(results), tmp_path / "front.csv")
        status = main(["trade", str(tmp_path), "--prices", "prices.csv", *words.split()])
        said = "".join(capsys.readouterr())
        assert status == 0, said
        orders = pd.read_csv(tmp_path / "orders.csv", index_col="asset")
        return orders.reindex(RETURNS.columns, fill_value=0), said

    return run_and_trade


def test_cash_does_not_follow_the_benchmark(traded):
    orders, said = traded(
        "--benchmark index.csv --at-most tracking_error=4%",
        "--pick best-sharpe --cash 50000 --lot 100",
    )
    index = pf.read_returns("index.csv").iloc[:, 0]
    true = (RETURNS @ orders["weight"] - index).std() * 52**0.5
    assert ("keep every limit" in said) == (true <= 0.04)
    assert f"it is {true:.3%} a year" in said
    assert true < 0.06  # The nearest orders have 9.9%, and none has under 5%.


def test_a_fresh_front_under_a_limit_on_drawdown_can_be_traded(traded):
    flags = "--objectives mean volatility --at-most max_drawdown=0.25"
    assert "keep every limit" in traded(flags, "--pick knee --cash 500000")[1]


def test_a_floor_that_equals_its_ceiling_gets_a_lot_of_slack(traded):
    orders, said = traded(
        "--attributes attributes.csv --at-most country:US=0.6 --at-least country:US=0.6",
        "--pick knee --cash 50000",
    )
    lot = orders["price"].max() / 50_000
    in_us = pd.read_csv("attributes.csv", index_col=0)["country"] == "US"
    assert (orders["weight"] - orders["target"]).abs().max() < 2 * lot
    assert orders["weight"][in_us].sum() == pytest.approx(0.6, abs=lot)
    assert f"it is {orders['weight'][in_us].sum():.3%}" in said
    assert "keep every limit" not in said


def test_a_withdrawal_has_one_figure_for_turnover(traded):
    orders, said = traded(
        "--current holdings.csv --at-most turnover=0 --objectives mean turnover",
        "--pick knee --cash -5000",
    )
    wealth = float(re.search(r"Cash left: \S+ of (\S+),", said)[1].replace(",", "")) + 5000
    beyond = (orders["trade"].abs() @ orders["price"] - 5000) / wealth
    figures = re.findall(r"turnover +\S+% +(\S+)%|it is (\S+)%", said)
    assert figures
    assert [float("".join(f)) for f in figures] == pytest.approx(
        [100 * beyond] * len(figures), abs=1e-3
    )


def test_orders_far_from_their_target_say_so(traded):
    orders, said = traded("", "--pick knee --cash 600")
    assert f"{np.maximum(orders['target'] - orders['weight'], 0).sum():.1%} of the money" in said
    assert not re.search(r"-0\.0+%", said)


def test_a_tie_under_a_limit_on_drawdown_leaves_room():
    limits = pf.Constraints(at_most={"max_drawdown": 0.2})
    front = pf.optimize(RETURNS, ["mean", "conditional_drawdown"], constraints=limits, population=4)
    wealth = (1 + RETURNS @ front.weights.T).cumprod()
    assert len(front) == 4
    assert (1 - wealth / wealth.cummax().clip(lower=1)).max(axis=None) < 0.2 + 1e-6


def test_a_failed_tidying_up_does_not_cost_the_walk_forward(tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    flags = "--current holdings.csv --at-most turnover=0.5 tracking_error=8% --benchmark index.csv"
    flags += " --classes sectors.csv --class-max 0.5"
    study, _ = drafted(EXAMPLES / "prices.csv", tmp_path, *flags.split())
    results = computed(study, tmp_path)
    assert len(results.table("walk-forward")) > 3
    # Turnover ties the picks to today's holdings, of which the walk-forward knows nothing.
    assert set(results.table("projection")["source"]) == {"fitted"}
