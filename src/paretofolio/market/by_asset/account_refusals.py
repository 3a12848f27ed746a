"""Accounts that cannot be taken as they are, each with its remedy."""

import math
from collections.abc import Mapping, Sequence

from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.account_lines import Line, Roles, having
from paretofolio.market.by_asset.account_roles import as_totals
from paretofolio.market.by_asset.table import near_miss
from paretofolio.market.notes import naming, some
from paretofolio.market.reading.cells import at


def no_number(lines: list[Line], kind: str) -> InputError:
    names = [f"row {line.number}" if line.is_repeated else line.label for line in lines]
    remedies = ["Fill it in"]
    if kind == "shares" and all(
        line.figure("value") and not line.figure("price") for line in lines
    ):
        remedies.append(f"count it as money with {naming('as_cash', names)}")
    return InputError(
        f"{lines[0].section.table.file} has no number for {some(line.label for line in lines)} "
        f"under {kind}. {', '.join(remedies)}, or leave it out with {naming('ignore', names)}."
    )


def refuse_unknown(
    file: str, roles: Roles, assets: Sequence[str], cash: float, prices: Mapping[str, float]
) -> None:
    """Leaving a row out would misstate every weight."""
    if not (unknown := having(roles, "unknown")):
        return
    labels = [line.label for line in unknown]
    verb, pronoun = ("is", "it") if len(unknown) == 1 else ("are", "them")
    start = f"{file} holds {some(unknown)}, which {verb} not in the data."
    balance = cash + math.fsum(line.figure("value") or 0 for line in unknown)
    if balance < 0 and not any(line.figure("shares") for line in unknown):
        remedy = _repay(labels, balance - cash)
        raise InputError(f"{start} The cash does not cover {pronoun}. {remedy}")
    possible = [line for line in unknown if _may_be_money(line)]
    sums = as_totals(roles, possible, prices)
    money = [line.label for line in possible if line not in sums]
    counting = f" Count money as cash with {naming('as_cash', money)}." if money else ""
    doubt = ""
    if named := [line.label for line in sums]:
        doubt = (
            f" Other rows sum to {some(map(repr, named))}, so give {naming('as_cash', named)} only "
            "for what is further money and no total."
        )
    raise InputError(
        f"{start}{counting} Add the prices of what may be traded, or leave {pronoun} outside the "
        f"portfolio with {naming('ignore', labels)}.{doubt}{near_miss(labels[0], assets)}"
    )


def _may_be_money(line: Line) -> bool:
    priced = line.figure("shares") and line.figure("price") not in (None, 1)
    return not (priced or line.has_several_figures)


def _repay(labels: list[str], balance: float) -> str:
    return (
        f"Portfolios borrow nothing: leave the debt out with {naming('ignore', labels)}, and "
        f"raise the money with `paretofolio trade --cash {balance:.2f}`."
    )


def refuse_short(file: str, positions: list[Line], amounts: dict[str, float]) -> None:
    short = [asset for asset, amount in amounts.items() if amount < 0]
    short += [str(line.asset) for line in positions if _is_short(line)]
    if short:
        raise InputError(
            f"{file} is short of {some(dict.fromkeys(short))}, and portfolios are long-only. Leave "
            f"that outside the portfolio with {naming('ignore', short)}."
        )


def refuse_debt(file: str, balances: dict[Line, float]) -> None:
    if (cash := math.fsum(balances.values())) < 0:
        debts = {f"row {line.number}": owed for line, owed in balances.items() if owed < 0}
        remedy = _repay(list(debts), math.fsum(debts.values()))
        raise InputError(f"{file} holds {cash:,.2f} of cash. {remedy}")


def _is_short(line: Line) -> bool:
    place = words.column_headed(line.section.table.headings, ("side", "longshort", "direction"))
    return place is not None and at(line.row, place).lower() == "short"
