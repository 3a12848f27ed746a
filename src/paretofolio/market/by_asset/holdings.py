"""The file of the current portfolio. Each row that carries money is a position, cash or a total."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.account_lines import Line, Roles, having, read_lines, unit_price
from paretofolio.market.by_asset.account_prices import check_currencies, exchange_rate
from paretofolio.market.by_asset.account_refusals import (
    no_number,
    refuse_debt,
    refuse_short,
    refuse_unknown,
)
from paretofolio.market.by_asset.account_roles import (
    chosen_roles,
    role_of,
    settle_cash,
    settle_headings,
)
from paretofolio.market.by_asset.account_totals import (
    check_repeats,
    check_share_of_account,
    check_totals,
)
from paretofolio.market.notes import Note, count, naming, quote, some
from paretofolio.market.options import ReadOptions

_ROUNDING = 0.005  # How far rounded weights may sum above 1.


@dataclass(frozen=True)
class Holdings:
    unit: str  # shares, value or weight.
    amounts: dict[str, float]
    cash: float = 0.0  # Money beside shares or values.
    new_money: float = 0.0  # The part of `cash` that the file does not have.

    def _values(self, prices: Mapping[str, float]) -> dict[str, float]:
        if self.unit != "shares":
            return self.amounts
        return {asset: n * prices[asset] if n else 0.0 for asset, n in self.amounts.items()}

    def weights(self, prices: Mapping[str, float]) -> dict[str, float]:
        """Whatever is missing from 1 is cash. Only shares need the prices."""
        if self.unit == "weight":
            return self.amounts
        values = self._values(prices)
        wealth = math.fsum(values.values()) + self.cash
        return {asset: value / wealth for asset, value in values.items()}

    def statement(self, prices: Mapping[str, float]) -> str:
        """What the account was taken to be, in a sentence. Only shares need the prices."""
        held = count(sum(map(bool, self.amounts.values())), "holding")
        invested = math.fsum(self._values(prices).values())
        if self.unit == "weight":
            cash = max(1 - invested, 0.0)
            return f"The account has {held} of {invested:.1%} and {cash:.1%} in cash: 100% in all."
        new = f" That includes {self.new_money:,.2f} of new money." if self.new_money else ""
        return (
            f"The account has {held} worth {invested:,.2f} and {self.cash:,.2f} in cash: "
            f"{invested + self.cash:,.2f} in all.{new}"
        )


def read_holdings(
    path: Path,
    assets: Sequence[str],
    options: ReadOptions,
    notes: list[Note],
    prices: Mapping[str, float] | None = None,
    as_cash: Sequence[str] = (),
    ignore: Sequence[str] = (),
) -> Holdings:
    """``prices`` are the data's last. ``as_cash`` and ``ignore`` name rows, as the flags do."""
    file, prices = path.name, prices or {}
    lines = read_lines(path, assets, options, notes)
    unit = _unit(lines, priced=options.values == "prices")
    chosen = chosen_roles(file, lines, as_cash, ignore)
    roles = {line: chosen.get(line) or role_of(line) for line in lines if line.carries_money}
    settle_cash(roles, chosen, prices)
    headings = settle_headings(roles, prices)

    positions = having(roles, "position")
    amounts: dict[str, float] = {}
    for line, amount in zip(positions, _numbers(positions, unit), strict=True):
        amounts[str(line.asset)] = amounts.get(str(line.asset), 0.0) + amount
    balances = {line: _cash(line, unit, prices) for line in having(roles, "cash")}
    cash = math.fsum(balances.values())
    refuse_unknown(file, roles, assets, cash, prices)
    refuse_short(file, positions, amounts)
    refuse_debt(file, balances)
    if not any(amounts.values()) and not cash:
        raise InputError(f"{file} holds nothing. Fill it in, or leave it out.")

    confirmed = check_totals(file, roles, prices)
    check_repeats(file, roles, confirmed)
    _report(file, roles, chosen, confirmed, headings, notes)
    if unit == "weight":
        return Holdings(unit, _as_fractions(file, amounts, cash, notes))
    check_share_of_account(file, roles, notes)
    if unit == "value":
        check_currencies(file, roles, notes)
        return Holdings(unit, amounts, cash)
    return Holdings(unit, amounts, cash / exchange_rate(file, roles, prices, notes))


def _unit(lines: list[Line], priced: bool) -> str:
    held = [line for line in lines if line.asset and line.section.has_amounts]
    units = [u for u in words.AMOUNTS if u in held[0].section.columns and (priced or u != "shares")]
    if not units:
        raise InputError(
            f"{held[0].section.table.file} gives shares, but the data are returns, which cannot "
            "price them. Give a column headed value or weight."
        )
    return next((u for u in units if any(line.cell(u) for line in held)), units[0])


def _numbers(lines: list[Line], kind: str) -> list[float]:
    """Unlike a figure that serves as a check, each must be there and beyond doubt."""
    numbers = []
    for section, own in groupby(lines, lambda line: line.section):
        rows = list(own)
        if lacking := [line for line in rows if _lacks(line, kind)]:
            raise no_number(lacking, kind)
        labelled = [(line.label, line.row) for line in rows]
        numbers += section.table.numbers(section.columns[kind], labelled, kind == "weight")
    return numbers


def _lacks(line: Line, kind: str) -> bool:
    """A value beside 0 shares, such as a dividend's, would be lost too."""
    valued = kind == "shares" and line.figure(kind) == 0 and line.figure("value")
    return bool(valued) or not _has_digits(line, kind)


def _has_digits(line: Line, kind: str) -> bool:
    return any(map(str.isdigit, line.cell(kind)))


def _cash(line: Line, unit: str, prices: Mapping[str, float]) -> float:
    table = line.section.table
    if line.split_figure:
        raise InputError(
            f"{table.file}, row {line.number}: {quote(line.split_figure)} for {line.label!r} "
            "stands in two cells. Write it as one number, without a comma."
        )
    if unit == "weight":
        return _numbers([line], unit)[0]
    if line.has_several_figures:
        raise InputError(
            f"{table.file} has several figures for {line.label!r} in row {line.number}. Leave "
            f"them out with {naming('ignore', [line.label])}, and give the right one to "
            "`paretofolio trade --cash`; or keep only that one."
        )
    if line.worded or len(line.stray) == 1:
        cell = line.worded.figure if line.worded else line.row[line.stray[0]]
        return replace(table, headings={0: ""}).numbers(0, [(line.label, [cell])])[0]
    if _has_digits(line, "value") or not _has_digits(line, "shares"):
        return _numbers([line], "value")[0]
    return _numbers([line], "shares")[0] * unit_price(line, prices)


def _report(
    file: str,
    roles: Roles,
    chosen: Roles,
    confirmed: set[Line],
    headings: list[Line],
    notes: list[Note],
) -> None:
    texts = []
    rows = Counter(line.asset for line in having(roles, "position"))
    if repeated := [asset for asset, n in rows.items() if n > 1]:
        texts.append(f"Added up the rows of {some(repeated)} in {file}.")
    guessed = [
        line
        for line in having(roles, "cash")
        if line not in chosen
        if not words.is_cash(line.label) or (line.worded and line not in confirmed)
    ]
    if guessed:
        texts.append(f"Counted {some(guessed)} in {file} as cash.")
    if headings:
        texts.append(f"Took {some(headings)} in {file} for the sum of the rows beneath.")
    # If totals confirm the positions and the cash, a title's other figures are gains or the like.
    whole = bool(having(roles, "cash")) and confirmed >= set(having(roles, "position", "cash"))
    if aside := [line for line in having(roles, "aside") if not (whole and line.worded)]:
        remedy = naming("as_cash", [line.label for line in aside])
        texts.append(f"Did not count {some(aside)} in {file}. If that is money, give {remedy}.")
    notes += [Note("warning", text) for text in texts]
    if ignored := having(roles, "ignored"):
        notes.append(Note("info", f"Left out of {file} as asked: {some(ignored)}."))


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
