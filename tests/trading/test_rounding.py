"""Whole lots against the enumeration of every possible set of orders."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from mandates import market
from twins import objectives

from paretofolio import Constraints
from paretofolio.errors import SolverError
from paretofolio.solving.build import build_problem
from paretofolio.trading import programme, rounding
from paretofolio.trading.account import Account
from paretofolio.trading.orders import orders_for
from paretofolio.trading.programme import Reason

pytestmark = pytest.mark.filterwarnings("ignore:No portfolio could break")


def small_case(seed):
    """An account, a target and a problem; and its limits in plain NumPy, in their order."""
    rng, mandate = np.random.default_rng(seed), market(seed, size=4)
    lot = int(rng.choice([1, 1, 10]))
    prices = rng.uniform(6, 30, 4).round(2) / lot
    held = rng.integers(0, 3 * lot, 4) * (rng.random(4) < 0.6) + 0.25 * (seed % 5 == 0)
    cash = rng.uniform(20, 70) if seed % 7 else -0.2 * (prices @ held) + 40 * (not held.any())
    target = rng.dirichlet(np.ones(4)) * (np.arange(4) != seed % 4)
    account, target = Account(prices, held, cash, lot), target / target.sum()
    current, esg, top = account.weights(held), mandate.attributes["esg"].to_numpy(), target.argmax()

    def turnover(w):
        return np.abs(w - current).sum(axis=-1)

    def tracking(w):
        return (w @ mandate.returns.to_numpy().T - mandate.benchmark.to_numpy()).std(-1, ddof=1)

    asset, high, low = f"A{top}", target[top], 0.9 * target[top]
    limits = [
        ("max_holdings", 3, lambda w: (w > 0).sum(axis=1) <= 3),
        ("max_weight", {asset: high}, lambda w: w[:, top] <= high),
        ("min_weight", {asset: low}, lambda w: (w[:, top] >= low) | (w[:, top] == 0)),
        (
            "at_most",
            {"turnover": turnover(target)},
            lambda w: turnover(w) <= turnover(target) + 1e-9,
        ),
        (
            "at_most",
            {"tracking_error": tracking(target)},
            lambda w: tracking(w) <= tracking(target),
        ),
        ("at_least", {"esg": 0.97 * esg @ target}, lambda w: w @ esg >= 0.97 * esg @ target),
    ]
    limits, rules = [limit for limit in limits if rng.random() < 0.5], {}
    for key, level, _ in limits:
        rules[key] = rules[key] | level if key in rules else level
    mandate = replace(mandate.limited(**rules), current=current / max(current.sum(), 1))
    stated = replace(
        mandate, current=target
    ).problem()  # At the run's prices, the target is allowed.
    return stated, account, target, [keeps for *_, keeps in limits]


def every_outcome(account, target):
    """Shares after any trade in whole lots or any complete sale that the money allows."""
    choices = []
    for price, held, wanted in zip(account.prices, account.held, target, strict=True):
        steps = np.arange(-100, 100) * account.lot + held
        usable = steps[(steps >= 0) & (steps * price <= account.wealth)]
        choices.append({0.0, *(usable if held or wanted else ())})
    shares = np.array(list(product(*choices)))
    return shares[shares @ account.prices <= account.wealth]


@pytest.mark.parametrize("seed", range(30))
def test_the_orders_are_the_nearest_that_keep_the_limits_that_can_be_kept(seed, monkeypatch):
    monkeypatch.setattr(rounding, "_WORTH_SHARE", 2.0)  # So that no limit is given up for nearness.
    problem, account, target, limits = small_case(seed)
    orders, outcomes = orders_for(problem, account, target), every_outcome(account, target)
    assert np.isclose(outcomes, orders.shares).all(axis=1).any()
    weights = account.weights(outcomes)
    for keeps in limits:
        assert keeps(orders.weights[None])[0] == keeps(weights).any()
        if not keeps(weights).any():  # From here on, the orders also stay near it.
            assert orders.misses[0].reason == Reason.IMPOSSIBLE
            return
        weights = weights[keeps(weights)]
    assert orders.misses == []
    least = np.abs(weights - target).sum(axis=1).min()
    assert np.abs(orders.weights - target).sum() == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(("cash", "bought"), [(1e6, 10), (1e6 - 0.001, 9), (99_999.99, 0)])
def test_a_fraction_of_a_cent_too_little_buys_a_share_less(cash, bought):
    account = Account(np.full(3, 100_000.0), np.zeros(3), cash)
    orders = orders_for(market(0, size=3).problem(), account, np.eye(3)[0])
    assert orders.shares.tolist() == [bought, 0, 0]


def large_case():
    rng = np.random.default_rng(0)
    account = Account(rng.uniform(20, 400, 30), rng.integers(0, 9, 30).astype(float), 20_000)
    return market(0, size=30).limited(max_weight=0.035).problem(), account, np.full(30, 1 / 30)


def test_a_solver_that_stops_with_no_answer_does_not_sell_everything(monkeypatch):
    monkeypatch.setitem(programme._OPTIONS, "time_limit", 0.0)
    with pytest.raises(SolverError, match="stopped before it found any orders"):
        orders_for(*large_case())


def test_a_limit_that_the_solver_left_open_is_not_called_impossible(monkeypatch):
    nearest = programme.LotProgramme.nearest

    def out_of_time_with_limits(self, allowed, *bounds):
        monkeypatch.setitem(programme._OPTIONS, "time_limit", 0.0 if allowed else 30.0)
        return nearest(self, allowed, *bounds)

    monkeypatch.setattr(programme.LotProgramme, "nearest", out_of_time_with_limits)
    orders = orders_for(*large_case())
    assert {miss.reason for miss in orders.misses} == {Reason.UNDECIDED}
    assert len(orders.misses) == (orders.weights > 0.035).sum()
    assert orders.cash_left < 0.05 * orders.account.wealth


def test_a_cut_on_drawdown_excludes_no_orders_that_keep_it():
    """A tangent to the drawdown itself, which is not convex, would exclude the nearest here."""
    returns = np.random.default_rng(0).normal(0, 0.003, (60, 3))
    returns += np.repeat([[-0.025, -0.012, -0.002], [0.04, 0.02, 0.004]], 30, axis=0)
    limits = Constraints(at_most={"max_drawdown": 0.2839})
    problem = build_problem(returns, ["mean", "variance"], constraints=limits)
    account = Account(np.array([248.0, 63, 70]), np.zeros(3), 1000.0)
    target = np.array([0.21, 0.46, 0.33])
    weights = account.weights(every_outcome(account, target))
    kept = [w for w in weights if objectives(returns, w, 0.05)["max_drawdown"] <= 0.2839]
    nearest = min(kept, key=lambda w: np.abs(w - target).sum())
    assert orders_for(problem, account, target).weights == pytest.approx(nearest)
