"""The orders that lead from an account to a portfolio."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.measures.catalogue import counts_trades
from paretofolio.problem.caps import Cap
from paretofolio.problem.model import Problem
from paretofolio.trading.account import DECIMALS, Account
from paretofolio.trading.programme import LotProgramme, Reason
from paretofolio.trading.rounding import nearest_shares


class Miss(NamedTuple):
    """A limit that the orders break."""

    limit: Cap | str  # A bound is given in words, with the value that it has in the orders.
    reason: Reason


@dataclass(frozen=True, eq=False)
class Orders:
    """Arrays are by the problem's assets."""

    problem: Problem  # Its `current` is the account before trading.
    account: Account
    target: Floats
    shares: Floats
    misses: list[Miss]

    @property
    def weights(self) -> Floats:
        return self.account.weights(self.shares)

    @property
    def fees(self) -> float:
        return self.account.fees(self.shares, self.problem.transaction_costs)

    @property
    def cash_left(self) -> float:
        return max(self.account.wealth - float(self.shares @ self.account.prices) - self.fees, 0.0)

    @property
    def misplaced(self) -> float:
        """The share of the wealth that is not where the target has it."""
        return float(np.maximum(self.target - self.weights, 0).sum())

    def value(self, name: str, weights: Floats) -> float:
        """A measure as its limit counts it: see :func:`orders_for`."""
        value = float(self.problem.plain_values(weights[None], [name])[0, 0])
        if not counts_trades(name):
            return value
        added = self.account.added / self.account.wealth
        forced = _forced(self.problem, name, added)
        return max(value - forced, 0.0) / (1 - added) if added < 1 else 0.0

    @property
    def table(self) -> pd.DataFrame:
        """A row for each asset that is held before, or wanted."""
        held, lot = self.account.held, self.account.lot
        in_lots = (lot * np.round((self.shares - held) / lot)).round(DECIMALS)
        trade = np.where(self.shares > 0, in_lots, -held) + 0.0
        columns = {"asset": self.problem.assets, "price": self.account.prices, "held": held}
        columns |= {"trade": trade, "shares": (held + trade).round(DECIMALS)}
        table = pd.DataFrame(columns | {"weight": self.weights, "target": self.target})
        table = table[(held > 0) | (self.target > 0)]
        whole = [name for name in ("held", "trade", "shares") if not (table[name] % 1).any()]
        return table.astype(dict.fromkeys(whole, "int64"))


def orders_for(problem: Problem, account: Account, target: Floats) -> Orders:
    """The whole lots nearest to ``target`` that keep the problem's limits, as far as they can.

    Money that is added or withdrawn must be traded whatever the limit on turnover. So turnover
    counts the trades beyond that amount, as a share of the wealth before it. With the trades T and
    the added money a as shares of the new wealth, (T − |a|) / (1 − a) ≤ level. The programme limits
    T itself, and so gets the level (1 − a) × level + |a|. The same goes for their cost. The sales
    for a withdrawal must also pay their own fees, so at a rate r they are |a| / (1 − r).
    """
    if problem.current is None:  # The front bought everything from cash, so no money is new to it.
        account = replace(account, added=0.0)
    problem = replace(problem, current=account.weights(account.held), first_purchase=False)
    added = account.added / account.wealth
    widened = tuple(
        cap._replace(level=(1 - added) * cap.level + _forced(problem, cap.name, added))
        if counts_trades(cap.name)
        else cap
        for cap in problem.caps
    )
    shares, reasons = nearest_shares(LotProgramme(replace(problem, caps=widened), account, target))
    limits: list[Cap | str] = [*_bounds_in_words(problem, account.weights(shares)), *problem.caps]
    misses = [Miss(limits[column], reason) for column, reason in reasons.items()]
    return Orders(problem, account, target, shares, misses)


def _forced(problem: Problem, name: str, added: float) -> float:
    """The most that trading the added money alone can come to, in a measure that counts trades."""
    distance = problem.measure(name).distance(problem)
    assert distance is not None
    traded = abs(added)
    if added < 0 and problem.transaction_costs is not None:
        traded /= 1 - float(problem.transaction_costs.max())
    return traded * float(distance.rates.max())


def _bounds_in_words(problem: Problem, weights: Floats) -> Iterator[str]:
    """One for each column of ``Limits.excesses``, in their order."""
    limits, count = problem.unbanded_limits, np.count_nonzero(weights)
    by_asset, by_class = (problem.assets, weights), (problem.classes, limits.membership @ weights)

    def each(key: str, levels: Floats, names: tuple[str, ...], values: Floats) -> list[str]:
        rows = zip(levels, names, values, strict=True)
        return [f"{key} {level:g} of {name} ({value:.4%})" for level, name, value in rows]

    words = {
        "max_holdings": [f"at most {limits.most} holdings ({count})"],
        "holdings": [f"at least {limits.fewest} holdings ({count})"],
        "required": [f"the required {problem.assets[asset]}" for asset in limits.required],
        "max_weight": each("max_weight", limits.upper, *by_asset),
        "min_weight": each("min_weight", limits.lower, *by_asset),
        "class_max": each("class_max", limits.class_upper, *by_class),
        "class_min": each("class_min", limits.class_lower, *by_class),
    }
    for key in limits.excesses(weights[None]):
        yield from words[key]
