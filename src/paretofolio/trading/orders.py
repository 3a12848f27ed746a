"""The orders that lead from a run's holdings to one of its portfolios."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.market.notes import Note
from paretofolio.problem.caps import Cap
from paretofolio.problem.constraints import assign_classes
from paretofolio.problem.model import Problem
from paretofolio.study.results import Results
from paretofolio.trading.account import account_of, holdings_of, last_prices
from paretofolio.trading.limits import limits_on_holdings, limits_on_measures
from paretofolio.trading.rounding import Account, nearest_shares


@dataclass(frozen=True, eq=False)
class Orders:
    """Arrays are by the problem's assets."""

    problem: Problem  # Its `current` is the account before trading.
    account: Account
    target: Floats
    shares: Floats
    priced_on: pd.Timestamp | None
    broken: list[str]  # The limits on holdings that they miss.
    broken_caps: list[Cap]
    notes: list[Note]

    @property
    def weights(self) -> Floats:
        return self.account.weights(self.shares)

    @property
    def cash_left(self) -> float:
        return max(self.account.wealth - float(self.shares @ self.account.prices), 0.0)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each asset that is held before, or wanted."""
        held = self.account.held
        trade = np.where(self.shares > 0, (self.shares - held).round(), -held) + 0.0
        columns = {"asset": self.problem.assets, "price": self.account.prices, "held": held}
        columns |= {"trade": trade, "shares": (held + trade).round(9)}
        table = pd.DataFrame(columns | {"weight": self.weights, "target": self.target})
        table = table[(held > 0) | (self.target > 0)]
        whole = [name for name in ("held", "trade", "shares") if not (table[name] % 1).any()]
        return table.astype(dict.fromkeys(whole, "int64"))


def orders_for(
    results: Results,
    name: str,
    problem: Problem,
    target: Floats,
    cash: float = 0.0,
    lot: int = 1,
    price_file: Path | None = None,
) -> Orders:
    notes: list[Note] = []
    holdings, assets = holdings_of(results, name), list(problem.assets)
    used = np.flatnonzero((target > 0) | [holdings.amounts.get(a, 0) > 0 for a in assets])
    prices = last_prices(results, name, [assets[place] for place in used], price_file, notes)
    # No share of the other assets is held or bought, so any price will do for them.
    account = account_of(holdings, prices.reindex(assets, fill_value=1.0), cash, lot)
    if holdings.unit == "value":
        text = "The shares held are their values over these prices. Check them before you sell."
        notes.append(Note("warning", text))
    problem = replace(problem, current=account.weights(account.held))
    stated = results.study.problems[name].constraints.applied_to(assets)
    first = list(limits_on_holdings(problem, used, assign_classes(stated.classes, assets)[0]))
    later = limits_on_measures(problem, cash / account.wealth)
    weights = account.weights(shares := nearest_shares(account, target, first + later))
    broken = [limit.name for limit in first if not limit.holds(weights)]
    caps = [cap for cap, limit in zip(problem.caps, later, strict=True) if not limit.holds(weights)]
    return Orders(problem, account, target, shares, prices.name, broken, caps, notes)
