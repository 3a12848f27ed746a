"""What there is to trade with: a run's holdings, the cash added, and prices for them."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from paretofolio.errors import InputError
from paretofolio.market.by_asset.holdings import Holdings
from paretofolio.market.by_asset.last_prices import read_last_prices
from paretofolio.market.notes import Note
from paretofolio.market.options import ReadOptions
from paretofolio.market.sources.retrieval import sha256
from paretofolio.study.results import Results
from paretofolio.trading.rounding import Account

_FRESH_DAYS = 7
_PRICES = "--prices FILE: a price file, or a column of assets and one of prices"


def holdings_of(results: Results, problem: str) -> Holdings:
    mandate = results.mandate(problem)
    if mandate.holdings is None:
        return Holdings("shares", {})
    path = Path(results.study.problems[problem].files["current"])
    if path.is_file() and sha256(path) != mandate.sha256["current"]:
        raise InputError(
            f"{path} has changed since the run, so the orders could sell what you no longer hold. "
            "Repeat `paretofolio run` first."
        )
    holdings = Holdings(**mandate.holdings)
    if holdings.unit == "weight":
        raise InputError(
            f"{path.name} gives weights, which do not say how much there is to trade. Repeat "
            "`paretofolio run` with a --current file that has a column headed shares or value."
        )
    return holdings


def last_prices(
    results: Results, problem: str, assets: list[str], path: Path | None, notes: list[Note]
) -> pd.Series:
    """By asset, under their date as the series' name. Only a file that is named may be old."""
    dated = not results.study.datasets[results.study.problems[problem].dataset].moments
    options = results.read_options(problem) if dated else ReadOptions(values="returns")
    if path is not None:
        prices = read_last_prices(path, assets, options, notes)
    elif options.values == "prices":
        prices = results.data_of(problem).prices[assets].iloc[-1]
    else:
        raise InputError(f"The run's data are not prices, and orders need some. Give {_PRICES}.")
    if prices.name is not None and (age := (date.today() - prices.name.date()).days) > _FRESH_DAYS:
        old = f"The last prices are of {prices.name.date()}, {age:,} days ago"
        if path is None:
            raise InputError(
                f"{old}. Give today's with {_PRICES}. To use the old ones, name their file there."
            )
        notes.append(Note("warning", f"{old}. At today's, the orders may cost more than you have."))
    return prices


def account_of(holdings: Holdings, prices: pd.Series, cash: float, lot: int) -> Account:
    """In the order of ``prices``. Values become shares at these prices."""
    amounts = np.array([holdings.amounts.get(asset, 0.0) for asset in prices.index])
    held = amounts / prices.to_numpy() if holdings.unit == "value" else amounts
    account = Account(prices.to_numpy(), held.round(9), holdings.cash + cash, lot)
    if account.wealth <= 0:
        raise InputError(
            f"The holdings are worth {account.wealth - cash:,.2f}, so --cash {cash:g} leaves "
            "nothing to invest. Withdraw less."
            if account.wealth > cash and held.any()
            else "There is no money to invest. Give --cash AMOUNT, or a run with --current FILE."
        )
    return account
