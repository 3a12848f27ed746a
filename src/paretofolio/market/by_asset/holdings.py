"""The file of the current portfolio: shares, values or weights."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from paretofolio.errors import InputError, suggest
from paretofolio.market.by_asset.table import AssetTable, read_asset_table
from paretofolio.market.notes import Note, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.cells import at
from paretofolio.market.reading.headings import plain
from paretofolio.market.reading.numbers import is_number

# In order of preference: shares are what orders need.
_HEADINGS = {
    "shares": ("shares", "quantity", "qty", "units"),
    "value": ("value", "marketvalue", "currentvalue"),
    "weight": ("weight", "weights"),
}
_CASH = ("cash", "cashbalance", "cashcashinvestments")
_TOTALS = ("total", "totals", "sum", "grandtotal", "accounttotal")
_ROUNDING = 0.005  # How far rounded weights may sum above 1.


@dataclass(frozen=True)
class Holdings:
    unit: str  # shares, value or weight.
    amounts: dict[str, float]
    cash: float = 0.0  # Money beside shares or values.

    def weights(self, prices: Mapping[str, float]) -> dict[str, float]:
        """Whatever is missing from 1 is cash. Only shares need the prices."""
        if self.unit == "weight":
            return self.amounts
        values = {a: n * prices[a] if self.unit == "shares" else n for a, n in self.amounts.items()}
        wealth = math.fsum(values.values()) + self.cash
        return {asset: value / wealth for asset, value in values.items()}


def read_holdings(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> Holdings:
    table = read_asset_table(path, assets, options, notes)
    unit, place = _unit(table, priced=options.values == "prices")
    # Cash and totals are often named in the first column, wherever the assets' names stand.
    others = [(label or row[0] * (not is_number(row[0])), row) for label, row in table.others]
    cash_rows = [(label, row) for label, row in others if plain(label) in _CASH]
    rows = table.own + [
        (label, row)
        for label, row in others
        if plain(label) not in (*_CASH, *_TOTALS) and is_number(at(row, place))
    ]
    numbers = table.numbers(place, rows, unit == "weight")
    listed = [(name, number) for (name, _), number in zip(rows, numbers, strict=True)]
    own = listed[: len(table.own)]
    _refuse_strangers(table, listed[len(own) :], math.fsum(amount for _, amount in own))
    # A broker's statement gives cash a value, but no shares.
    valued = table.headed(_HEADINGS["value"]) if unit == "shares" else None
    cash = sum(table.numbers(place if valued is None else valued, cash_rows, unit == "weight"))

    amounts: dict[str, float] = {}
    for asset, amount in own:
        amounts[asset] = amounts.get(asset, 0.0) + amount
    for name, amount in [*amounts.items(), ("cash", cash)]:
        if amount < 0:
            raise InputError(
                f"{path.name} holds {amount:g} of {name}. Portfolios are long-only and borrow "
                "nothing: remove the row."
            )
    if repeated := [asset for asset, n in Counter(name for name, _ in own).items() if n > 1]:
        notes.append(Note("warning", f"Added up the rows of {some(repeated)} in {path.name}."))
    if not any(amounts.values()) and not cash:
        raise InputError(f"{path.name} holds nothing. Fill it in, or leave it out.")
    if unit == "weight":
        return Holdings(unit, _as_fractions(path.name, amounts, cash, notes))
    return Holdings(unit, amounts, cash)


def _unit(table: AssetTable, priced: bool) -> tuple[str, int]:
    for unit, words in _HEADINGS.items():
        if (priced or unit != "shares") and (place := table.headed(words)) is not None:
            return unit, place
    if table.headed(_HEADINGS["shares"]) is not None:
        raise InputError(
            f"{table.file} gives shares, but the data are returns, which cannot price them. "
            "Give a column headed value or weight."
        )
    found = some(repr(heading) for heading in table.headings.values() if heading)
    raise InputError(
        f"{table.file} needs a column headed shares, value or weight, but has "
        f"{found or 'no header'}. Head the column of the amounts so."
    )


def _refuse_strangers(table: AssetTable, rows: list[tuple[str, float]], total: float) -> None:
    """Leaving a holding out would misstate every other weight."""
    for label, amount in rows:
        if amount and (label or not math.isclose(amount, total, rel_tol=_ROUNDING)):
            hint = suggest(label, table.assets)
            asset = quote(label) if label else "an asset without a name"
            raise InputError(
                f"{table.file} holds {asset}, which is not in the data. Add its prices, or remove "
                "its row." + (f" {hint}" if hint.startswith("Did") else "")
            )


def _as_fractions(
    file: str, weights: dict[str, float], cash: float, notes: list[Note]
) -> dict[str, float]:
    total = math.fsum(weights.values()) + cash
    if total > 1 + _ROUNDING:
        raise InputError(
            f"The weights in {file} sum to {total:g}, which is more than 1. Write fractions, or "
            "head the column 'weight (%)' for percent, or 'value' for money."
        )
    if total > 1 + 1e-9:
        notes.append(Note("warning", f"Scaled the weights in {file} from {total:g} to 1."))
    elif total < 1 - _ROUNDING:
        notes.append(Note("warning", f"The weights in {file} sum to {total:g}; the rest is cash."))
    return {asset: weight / max(total, 1.0) for asset, weight in weights.items()}
