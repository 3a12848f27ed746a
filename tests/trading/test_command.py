"""``paretofolio trade`` on the results of a small run."""

import shutil

import pandas as pd
import pytest
from cli_stages import computed, drafted, write_prices
from samples import synthetic_returns

from paretofolio.checks.delivered import front_file
from paretofolio.cli.main import main

RETURNS = synthetic_returns(4, 30)
HELD = {"A0": 40, "A1": 25}


def ran(folder, *flags, returns=RETURNS):
    prices = write_prices(folder / "prices.csv", returns)
    results = computed(drafted(prices, folder / "out", *map(str, flags))[0], folder / "out")
    shutil.copy(front_file(results), folder / "out/front.csv")
    return folder


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (held := folder / "held.csv").write_text("asset,shares\nA0,40\nA1,25\n")
    flags = ["--current", held, "--at-most", "turnover=0.8", "--max-weight", 0.45]
    return ran(folder, *flags, "--objectives", "mean", "volatility")


@pytest.fixture
def trade(capsys):
    def run(folder, *words, prices=True):
        given = ["--prices", folder / "prices.csv"] * prices
        status = main(["trade", *map(str, [folder / "out", *given, *words])])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(("cash", "lot"), [(0, 1), (5000, 1), (-1500, 1), (90_000, 10)])
def test_orders_fit_the_money_and_the_limits(made, trade, cash, lot):
    status, said = trade(made, "--pick", 7, f"--cash={cash}", "--lot", lot)
    assert status == 0, said
    orders = pd.read_csv(made / "out/orders.csv", index_col="asset")
    assert list(orders) == ["price", "held", "trade", "shares", "weight", "target"]
    assert orders["held"][orders["held"] > 0].to_dict() == HELD
    assert (orders["shares"] == orders["held"] + orders["trade"]).all()
    assert (orders["shares"] >= 0).all()
    assert ((orders["trade"] % lot == 0) | (orders["shares"] == 0)).all()
    left = cash - orders["trade"] @ orders["price"]
    assert left >= 0
    assert f"Cash left: {left:,.2f}" in said
    row = pd.read_csv(made / "out/front.csv").iloc[7]
    assert orders["target"].tolist() == pytest.approx([row[f"w:{a}"] for a in orders.index])
    assert orders["weight"].max() <= 0.45
    worth = orders["held"] @ orders["price"]
    assert said.startswith(f"The account has 2 holdings worth {worth:,.2f} and 0.00 in cash")
    for words in ("keep every limit", "After rounding", "one currency", f"{RETURNS.index[-1]:%F}"):
        assert words in said


def test_a_limit_that_lots_cannot_keep_is_named(tmp_path, trade):
    folder = ran(tmp_path, "--require", "A0", "A1", "--objectives", "mean", "volatility")
    status, said = trade(folder, "--pick", "knee", "--cash", 150)
    assert status == 0
    assert "cannot keep the required A1" in said


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--pick", "max_sharp"], "Did you mean 'max_sharpe'"),
        (["--pick", "5000"], "has no row 5000"),
        (["--pick", "knee", "--cash=-1e6"], "Withdraw less"),
    ],
)
def test_refusals(made, trade, words, said):
    status, text = trade(made, *words)
    assert status == 2
    assert said in text


def test_old_prices_must_be_asked_for(made, trade):
    status, said = trade(made, "--pick", "knee", prices=False)
    assert status == 2
    assert "--prices FILE" in said


def test_fresh_prices_need_no_flag(tmp_path, trade):
    days = pd.bdate_range(end=pd.Timestamp.today().normalize(), periods=30)
    folder = ran(tmp_path, "--objectives", "mean", "volatility", returns=RETURNS.set_axis(days))
    assert "no money" in trade(folder, "--pick", "knee", prices=False)[1]
    assert trade(folder, "--pick", "knee", "--cash", 1e4, prices=False)[0] == 0


def test_a_price_far_from_the_runs_own_is_doubted(made, trade, tmp_path):
    last = pd.read_csv(made / "prices.csv", index_col=0).iloc[-1].rename("price")
    for factor, doubted in ((1.1, False), (100, True)):
        (last * [1, factor, 1, 1]).to_csv(path := tmp_path / "today.csv", index_label="asset")
        said = trade(made, "--pick", "knee", "--prices", path, prices=False)[1]
        assert ("far from the run's own last ones" in said) == doubted
