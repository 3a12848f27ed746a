"""Whole lots against the enumeration of every possible set of orders."""

from itertools import product

import numpy as np
import pytest

from paretofolio.trading.rounding import Account, Limit, nearest_shares


def small_case(seed):
    rng = np.random.default_rng(seed)
    lot, assets = int(rng.choice([1, 1, 10])), 4
    prices = rng.uniform(6, 30, assets).round(2) / lot
    held = rng.integers(0, 3 * lot, assets) * (rng.random(assets) < 0.6) + 0.25 * (seed % 5 == 0)
    cash = rng.uniform(20, 70) if seed % 7 else -0.2 * (prices @ held) + 40 * (not held.any())
    target = rng.dirichlet(np.ones(assets)) * (np.arange(assets) != seed % 6)
    account, target = Account(prices, held, cash, lot), target / target.sum()
    root, score = rng.normal(size=(assets, assets)), rng.uniform(0, 1, assets)
    current, unit = account.weights(held), np.eye(assets)[target.argmax()]

    def risk(weights):
        return np.linalg.norm(weights @ root, axis=1)

    limits = [
        Limit("holdings", 3, on_held=np.ones(assets)),
        Limit("cap", target.max(), unit),
        Limit("floor", 0, -unit, on_held=0.9 * target.max() * unit),
        Limit("score", -0.97 * score @ target, -score),
        Limit("turnover", np.abs(target - current).sum(), distance_from=current),
        Limit("risk", risk(target[None])[0], curve=risk),
    ]
    return account, target, [limit for limit in limits if rng.random() < 0.5]


def every_outcome(account, target):
    """Shares after any trade in whole lots or any complete sale that the money allows."""
    choices = []
    for price, held, wanted in zip(account.prices, account.held, target, strict=True):
        steps = np.arange(-100, 100) * account.lot + held
        usable = steps[(steps >= 0) & (steps * price <= account.wealth)]
        choices.append({0.0, *(usable if held or wanted else ())})
    shares = np.array(list(product(*choices)))
    return shares[shares @ account.prices <= account.wealth]


@pytest.mark.parametrize("seed", range(40))
def test_the_orders_are_the_nearest_that_keep_the_limits_that_can_be_kept(seed):
    account, target, limits = small_case(seed)
    shares = nearest_shares(account, target, limits)
    outcomes = every_outcome(account, target)
    assert np.isclose(outcomes, shares).all(axis=1).any()
    weights = account.weights(outcomes)
    for limit in limits:
        if any(kept := [limit.holds(row) for row in weights]):
            weights = weights[kept]
        assert limit.holds(account.weights(shares)) == any(kept), limit.name
    least = np.abs(weights - target).sum(axis=1).min()
    assert np.abs(account.weights(shares) - target).sum() == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(("cash", "bought"), [(1e6, 10), (1e6 - 0.001, 9), (99_999.99, 0)])
def test_a_fraction_of_a_cent_too_little_buys_a_share_less(cash, bought):
    account = Account(np.array([100_000.0]), np.zeros(1), cash)
    assert nearest_shares(account, np.ones(1), []).tolist() == [bought]
