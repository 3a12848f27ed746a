"""The whole lots whose weights are nearest to a target, by an integer programme.

It minimises Σ abs(weight − target), where a weight is a share of all the wealth, cash included.
Each asset has a 0-1 variable for being held, and an integer for its lots:

    shares = odd × is_held + lot × lots,  where odd = the shares held now, modulo the lot.

So every trade is a whole number of lots, unless it sells all of an asset.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import SolverError

_SCALE = 1e4  # Rows are in basis points, where the solver's tolerances are far below a cent.
_ROUNDING = 1e-9
_MOST_CUTS = 40
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7 * _SCALE,
    "mip_feasibility_tolerance": 1e-8,
    "mip_max_nodes": 1000,  # Unlike a time limit, it gives the same orders on every run.
    "time_limit": 30.0,
}


@dataclass(frozen=True, eq=False)
class Limit:
    """The sum of the terms that are given may be at most ``bound``. Arrays are by asset."""

    name: str
    bound: float
    on_weights: Floats | None = None  # Times the weights.
    on_held: Floats | None = None  # Times 1 for an asset that is held, else 0.
    distance_from: Floats | None = None  # Σ abs(weight − this).
    curve: Callable[[Floats], Floats] | None = None  # Alone: convex, portfolios × assets → values.

    def excess(self, weights: Floats) -> float:
        total = 0.0 if self.curve is None else self.curve(weights[None])[0]
        if self.on_weights is not None:
            total += self.on_weights @ weights
        if self.on_held is not None:
            total += self.on_held @ (weights > 0)
        if self.distance_from is not None:
            total += np.abs(weights - self.distance_from).sum()
        return float(total - self.bound)

    def holds(self, weights: Floats) -> bool:
        return self.excess(weights) <= 2 * _ROUNDING

    def tangent(self, weights: Floats, margin: float) -> "Limit":
        """Kelley's cutting plane, with the slope from central differences."""
        assert self.curve is not None
        steps = 1e-6 * np.eye(len(weights))
        slope = (self.curve(weights + steps) - self.curve(weights - steps)) / 2e-6
        return Limit(self.name, slope @ weights - (1 + margin) * self.excess(weights), slope)


@dataclass(frozen=True, eq=False)
class Account:
    prices: Floats
    held: Floats  # Shares, which may be fractional.
    cash: float
    lot: int = 1

    @property
    def wealth(self) -> float:
        return float(self.prices @ self.held + self.cash)

    def weights(self, shares: Floats) -> Floats:
        return shares * self.prices / self.wealth


def nearest_shares(account: Account, target: Floats, limits: Sequence[Limit]) -> Floats:
    """Shares to end with. Only assets that are in the target or held already are used.

    Where whole lots cannot keep all the limits, each is kept if it can be beside the earlier ones.
    """
    kept: list[Limit] = []
    best, waiting = _with_cuts(account, target, kept), [list(limits)]
    if best is None:
        raise SolverError("HiGHS found no orders. Check the prices and the amount of cash.")
    while waiting:
        group = waiting.pop()
        met = all(limit.holds(account.weights(best)) for limit in group)
        if (found := best if met else _with_cuts(account, target, kept + group)) is not None:
            kept, best = kept + group, found
        elif half := len(group) // 2:
            waiting += [group[half:], group[:half]]
    return best


def _with_cuts(account: Account, target: Floats, limits: list[Limit]) -> Floats | None:
    rows = [limit for limit in limits if limit.curve is None]
    for cuts in range(_MOST_CUTS):
        if (shares := _solve(account, target, rows)) is None:
            return None
        weights = account.weights(shares)
        if not (broken := [limit for limit in limits if not limit.holds(weights)]):
            return shares
        if any(limit.curve is None for limit in broken):
            return None
        # Late cuts go deeper than they must, which gives up a little nearness in order to end.
        rows += [limit.tangent(weights, 2 ** max(cuts - 12, 0) - 1) for limit in broken]
    return None


def _solve(
    account: Account, target: Floats, limits: list[Limit], budget: float = 1.0
) -> Floats | None:
    used = np.flatnonzero((target > 0) | (account.held > 0))
    odd = account.held[used] % account.lot
    per_share = _SCALE * account.prices[used] / account.wealth
    step, offset, goal = per_share * account.lot, per_share * odd, _SCALE * target[used]
    most_lots = np.floor(_SCALE / step + _ROUNDING)

    lots, is_held = cp.Variable(len(used), integer=True), cp.Variable(len(used), boolean=True)
    weights = cp.multiply(step, lots) + cp.multiply(offset, is_held)

    def distance(centre: Floats) -> cp.Expression:
        """Each term also lies above its chord between the attainable weights next to the centre.
        That changes nothing at whole lots, and without it the relaxation's bound is 0."""
        below = offset + step * np.floor((centre - offset) / step)
        below, above = np.maximum(below, 0), below + step
        chord = cp.multiply((above + below - 2 * centre) / (above - below), weights - below)
        return cp.sum(cp.maximum(weights - centre, centre - weights, chord + centre - below))

    rows = [
        lots >= cp.multiply((odd == 0).astype(float), is_held),
        lots <= cp.multiply(most_lots, is_held),
        cp.sum(weights) <= _SCALE * budget,
    ]
    for limit in limits:
        total: Any = 0.0
        if limit.on_weights is not None:
            total += limit.on_weights[used] @ weights
        if limit.on_held is not None:
            total += _SCALE * limit.on_held[used] @ is_held
        if (centre := limit.distance_from) is not None:
            total += distance(_SCALE * centre[used]) + _SCALE * np.delete(centre, used).sum()
        rows.append(total <= _SCALE * (limit.bound + _ROUNDING))
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.simplefilter("ignore")  # That a limit on nodes was reached.
        cp.Problem(cp.Minimize(distance(goal)), rows).solve(cp.HIGHS, **_OPTIONS)
    if lots.value is None or is_held.value is None:
        return None
    shares = np.zeros(len(target))
    shares[used] = odd * is_held.value.round() + account.lot * lots.value.round()
    if account.weights(shares).sum() <= 1 + 1e-14:
        return shares
    # The solver's tolerance on whole numbers let it overspend by a hair.
    return _solve(account, target, limits, 1 - 1e-6) if budget == 1 else None
