"""Orders within bands, in fractional lots, and from Python."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from cli_stages import computed, drafted, write_prices
from samples import synthetic_returns

import paretofolio as pf
from paretofolio.checks.delivered import front_file
from paretofolio.cli.main import main
from paretofolio.errors import InputError, collected_warnings

RETURNS = synthetic_returns(5, 30)
PRICES = 100 * (1 + RETURNS).prod()
HELD = pd.Series({"A0": 40, "A1": 25.125, "A2": 0.3, "A3": 0, "A4": 0})
ESG = pd.DataFrame({"esg": [10, 50, 20, 90, 40]}, RETURNS.columns)
CASH = 3000


def front_with(**rules):
    current = HELD * PRICES / (HELD @ PRICES + CASH)
    limits = pf.Constraints(**rules)
    return pf.optimize(RETURNS, constraints=limits, current=current, attributes=ESG)


@pytest.mark.parametrize("lot", [1, 10, 0.1, 0.001, 1e-8])
@pytest.mark.parametrize("cash", [0, CASH, 50_000])
def test_no_trade_leaves_its_band_when_prices_and_cash_have_changed(lot, cash):
    prices = PRICES * [1.25, 0.8, 3, 1, 1.1]
    front = front_with(max_sell=0, max_buy={"A3": 0.1})
    for row in (0, len(front) - 1):
        with collected_warnings():
            orders = front.orders(row, prices, held=HELD, cash=cash, lot=lot).set_index("asset")
        bought = orders["trade"] * orders["price"]
        assert bought.min() >= 0
        assert bought.sum() <= cash + 1e-9
        assert bought.get("A3", 0) <= 0.1 * (HELD @ prices + cash)
        assert (bought.sum() > 0) == (cash > 0)


def test_a_limit_that_a_band_puts_out_of_reach_is_named_with_it():
    front = front_with(max_sell=0, max_weight=0.5)
    with collected_warnings() as said:
        orders = front.orders("knee", PRICES * [3, 1, 1, 1, 1], held=HELD, cash=CASH)
    assert orders["trade"].min() == 0
    assert "within max_sell, cannot keep max_weight 0.5 of A0" in said[0]


def test_a_withdrawal_sells_within_the_band_or_is_refused():
    front, worth = front_with(max_sell=0.05), HELD @ PRICES
    with collected_warnings():
        orders = front.orders("knee", PRICES, held=HELD, cash=-400, lot=0.01)
    sold = -orders["trade"] * orders["price"]
    assert sold.sum() >= 400
    assert sold.max() <= 0.05 * (worth - 400)
    with pytest.raises(InputError, match="max_sell allows cannot raise"):
        front.orders("knee", PRICES, held=HELD, cash=-0.2 * worth)


def test_cash_that_the_front_knew_of_counts_as_turnover_and_further_cash_does_not():
    front = front_with(at_most={"turnover": 0.5})
    for cash in (CASH, 40_000):
        with collected_warnings() as said:
            orders = front.orders("max_mean", PRICES, held=HELD, cash=cash, lot=0.001)
        traded = orders["trade"].abs() @ orders["price"]
        assert cash - 1 < traded <= 0.5 * (HELD @ PRICES + CASH) + cash - CASH + 1e-6
        assert not said


def test_a_pick_by_a_score():
    front = front_with()
    scores = front.weights @ ESG["esg"]
    assert (front.pick("max:esg").name, front.pick("min:esg").name) == (
        scores.idxmax(),
        scores.idxmin(),
    )
    with pytest.raises(InputError, match="Did you mean 'esg'"):
        front.pick("max:esgg")
    with pytest.raises(InputError, match="Did you mean 'max:esg'"):
        front.pick("max_esg")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"pick": 500}, "a row from 0 to"),
        ({"pick": HELD}, "weights from this front's pick"),
        ({"prices": PRICES.drop("A0")}, "prices has no value for A0"),
        ({"prices": PRICES * np.nan}, "Give a price above 0"),
        ({"prices": PRICES.to_numpy()}, "prices must be by asset"),
        ({"held": {"Z": 1}}, "Z, which is not an asset"),
        ({"held": {"A0": -1}}, "0 or more"),
        ({"held": None}, "nothing to invest"),
        ({"cash": np.nan}, "cash must be an amount"),
        ({"lot": 0}, "A lot is a number of shares above 0"),
        ({"lot": 1 / 3}, "at most 9 decimals"),
    ],
)
def test_bad_arguments_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        front_with().orders(**{"pick": "knee", "prices": PRICES, "held": HELD} | given)


def test_the_command_and_python_give_the_same_orders(tmp_path, capsys):
    prices, out = write_prices(tmp_path / "prices.csv", RETURNS), tmp_path / "out"
    HELD.rename("shares").to_csv(tmp_path / "held.csv", index_label="asset")
    ESG.to_csv(tmp_path / "esg.csv", index_label="asset")
    flags = f"--current {tmp_path}/held.csv --attributes {tmp_path}/esg.csv --add-cash {CASH}"
    flags += " --max-sell 0.02 --objectives mean variance"
    shutil.copy(
        front_file(computed(drafted(prices, out, *flags.split())[0], out)), out / "front.csv"
    )
    assert main(["trade", str(out), f"--prices={prices}", "--pick=max:esg", "--lot=0.001"]) == 0
    assert "keep every limit" in capsys.readouterr().out
    table = pd.read_csv(prices, index_col=0, parse_dates=True)[::-1]
    own = front_with(max_sell=0.02).orders("max:esg", table, held=HELD, cash=CASH, lot=0.001)
    pd.testing.assert_frame_equal(own, pd.read_csv(out / "orders.csv"))
    written = pd.read_csv(out / "orders.csv", dtype=str)[["held", "trade", "shares"]]
    assert all(re.fullmatch(r"-?\d+\.\d{1,3}", cell) for cell in written.stack())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--add-cash 5", "Give that with current"),
        ("--add-cash 5 --current weights.csv", "gives weights, so add_cash"),
        ("--add-cash -5 --current weights.csv", "add_cash"),
        ("--max-sell 0", "Give current"),
    ],
)
def test_flags_that_lack_an_account_are_refused(tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weights.csv").write_text("asset,weight\nA0,1\n")
    with pytest.raises(InputError, match=words):
        drafted(write_prices(tmp_path / "prices.csv", RETURNS), tmp_path / "out", *flags.split())


def test_a_large_account_trades_in_lots_that_do_not_divide_a_share():
    held, cash = 1e6 * HELD, 1e6 * CASH
    orders = front_with().orders("knee", PRICES, held=held, cash=cash, lot=0.3)
    wealth = held @ PRICES + cash
    by_weight = orders["weight"] * wealth / orders["price"]
    assert orders["shares"].to_numpy() == pytest.approx(by_weight.to_numpy(), abs=1e-4, rel=0)


def test_turnover_that_falls_short_after_a_move_in_prices_is_not_spent_on_sales_alone():
    limits, moves = pf.Constraints(at_most={"turnover": 0.05}), [0.9, 1.1, 1, 1, 1]
    front = pf.optimize(RETURNS, constraints=limits, current=HELD * PRICES / (HELD @ PRICES))
    with collected_warnings():
        orders = front.orders("max_mean", PRICES * moves, held=HELD, lot=0.001)
    amounts = orders["trade"] * orders["price"] / (HELD @ (PRICES * moves))
    assert (amounts.clip(lower=0).sum(), amounts.sum()) == pytest.approx((0.025, 0), abs=2e-4)


def test_the_sales_that_pay_for_a_withdrawal_are_no_turnover():
    limits, current = pf.Constraints(at_most={"turnover": 1e-5}), HELD * PRICES / (HELD @ PRICES)
    front = pf.optimize(RETURNS, constraints=limits, current=current, transaction_costs=0.01)
    with collected_warnings() as said:
        orders = front.orders(0, PRICES, held=HELD, cash=-400, lot=1e-4)
    assert -orders["trade"] @ orders["price"] == pytest.approx(400 / 0.99, abs=0.1)
    assert said == []


@pytest.mark.parametrize("seed", range(4))
def test_an_account_with_no_cash_and_nothing_to_sell_stays_as_it_is(seed):
    returns, rng = synthetic_returns(12, 30), np.random.default_rng(seed)
    held, prices = (pd.Series(rng.integers(20, 300, 12), returns.columns) for _ in range(2))
    given = {"current": held * prices / (held @ prices), "transaction_costs": 0.002}
    front = pf.optimize(returns, constraints=pf.Constraints(max_sell=0), population=4, **given)
    moved = prices * rng.uniform(0.98, 1.02, 12)
    assert not front.orders(0, moved, held=held, lot=0.001)["trade"].any()
