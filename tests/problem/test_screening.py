"""Screening may change how fast a tail is found, and nothing else."""

import numpy as np
import pytest
import twins
from samples import synthetic_returns

from paretofolio.kernels.coarse import coarsen, list_suspects
from paretofolio.kernels.holdings import list_held
from paretofolio.kernels.screening import Screen, tail_risks, workspace_for
from paretofolio.solving.build import build_problem

RISKS = ["expected_shortfall", "value_at_risk"]
MARKETS = ["one factor", "independent", "hedged", "tied", "cash", "wild", "tiny", "all gains"]


def market(kind, assets=40, dates=777):
    returns = synthetic_returns(assets, dates).to_numpy().copy()
    rng = np.random.default_rng(5)
    if kind == "independent":
        returns = rng.permuted(returns, axis=0)
    elif kind == "hedged":  # These assets' tails lie among the market's best days.
        returns[:, :8] *= -1
    elif kind == "cash":
        returns[:, :2] = 0, 1e-4
    elif kind == "wild":
        returns[rng.integers(dates, size=6), range(6)] = 500, 40, 3, -1, -1, -0.9
    changed = {
        "tied": returns.round(2),
        "tiny": 1e-12 * returns,
        "all gains": (returns + 0.5) / 1e3,
    }
    return changed.get(kind, returns)


def portfolios(assets=40):
    """Single assets, then sparse to dense ones, then some that are short, geared or empty."""
    rng = np.random.default_rng(6)
    mixed = rng.random((60, assets)) ** 4 * (rng.random((60, assets)) < rng.random((60, 1)))
    mixed[:, -1] += 0.01
    mixed /= mixed.sum(axis=1, keepdims=True)
    odd = mixed[:10] * rng.choice([-30, 1, 1000], (10, assets))
    return np.vstack([np.eye(assets)[:10], mixed, odd, np.zeros(assets)])


def holdings(weights):
    held = np.flatnonzero(weights)
    return held, weights[held], len(held)


@pytest.mark.parametrize("alpha", [0.001, 0.05, 0.1, 0.19])
@pytest.mark.parametrize("kind", MARKETS)
def test_screened_tails_match_a_plain_sort(kind, alpha):
    returns, weights = market(kind), portfolios()
    problem = build_problem(returns, RISKS, alpha)
    assert len(Screen.of(problem.series, problem.alpha).others) > len(returns) / 2
    for row, values in zip(weights, problem.evaluate(weights), strict=True):
        with np.errstate(all="ignore"):  # The twin also compounds the geared returns.
            expected = twins.objectives(returns, row, alpha)
        rounding = 1e-14 * (np.abs(returns) @ np.abs(row)).mean()
        assert values == pytest.approx([expected[name] for name in RISKS], rel=1e-12, abs=rounding)


@pytest.mark.parametrize("kind", MARKETS)
def test_a_tail_has_the_same_bits_whatever_the_guess(kind):
    screen = Screen.of(market(kind).T, 0.1)
    space = workspace_for(screen)
    for row in portfolios()[::4]:
        answers = {
            tail_risks(screen, space, *holdings(row), 77.7, guess, spread)
            for guess in (-1e9, -0.03, -0.01, 0.0, 0.02, 1e9)
            for spread in (1e-300, 0.01, 5.0)
        }
        assert len(answers) == 1


def suspects_of(series, weights, threshold):
    coarse, units = coarsen(series)
    factors, room = np.empty(len(series), np.int16), np.full(coarse.shape[1] + 8, 7, np.uint64)
    size = list_suspects(coarse, units, *holdings(weights), threshold, factors, room[:-8])
    assert (room[-8:] == 7).all()
    return {t for t in room[:size].tolist() if t < series.shape[1]}


@pytest.mark.parametrize("kind", MARKETS)
def test_no_scenario_at_or_below_the_threshold_is_ruled_out(kind):
    series = market(kind).T
    for row in portfolios():
        returns = row @ series
        for threshold in np.sort(returns)[[0, 40, 400, -1]]:
            assert suspects_of(series, row, threshold) >= set(np.flatnonzero(returns <= threshold))


def test_the_bound_holds_when_every_factor_is_rounded_up():
    # 2¹⁵ - 1 = 1,039 × 31.54, so each factor becomes 32. Each product is then a multiple of 2¹⁶,
    # and no dropped half makes up for the error.
    series = np.tile([2**15 - 1, 15 * 2**11], (1039, 1)) / 2**15
    weights = np.full(1039, 1 / 1039)
    assert 1 in suspects_of(series, weights, weights @ series[:, 1])


def test_nearly_every_scenario_above_the_threshold_is_ruled_out():
    series = market("wild").T
    weights = np.r_[np.zeros(30), np.full(10, 0.1)]  # It holds none of the wild assets.
    assert 50 <= len(suspects_of(series, weights, np.sort(weights @ series)[49])) <= 55


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_broken_portfolio_leaves_its_neighbours_alone(bad):
    problem, weights = build_problem(market("one factor"), RISKS), portfolios()
    broken = weights.copy()
    broken[20, 3] = bad
    values = problem.evaluate(broken)
    assert not np.isfinite(values[20]).any()
    assert (np.delete(values, 20, 0) == np.delete(problem.evaluate(weights), 20, 0)).all()


@pytest.mark.parametrize("assets", [1, 31, 32, 33, 64, 85, 96])
@pytest.mark.parametrize("share", [0, 0.1, 0.9, 1])
def test_holdings_are_listed_inside_their_buffers(assets, share):
    rng = np.random.default_rng(assets)
    weights = rng.normal(size=assets) * (rng.random(assets) < share)
    held, amounts = np.full(assets + 8, -1), np.full(assets + 8, 7.0)
    count = list_held(weights, held[:assets], amounts[:assets])
    assert held[:count].tolist() == np.flatnonzero(weights).tolist()
    assert amounts[:count].tolist() == weights[weights != 0].tolist()
    assert (held[assets:] == -1).all()
    assert (amounts[assets:] == 7).all()
