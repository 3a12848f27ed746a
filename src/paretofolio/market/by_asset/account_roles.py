"""What each row of a holdings file is: a position, cash, a total, or something left aside."""

import math
from collections.abc import Mapping, Sequence

from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.account_lines import Line, Role, Roles, having
from paretofolio.market.by_asset.account_titles import Stated
from paretofolio.market.by_asset.account_totals import added_up
from paretofolio.market.by_asset.table import near_miss
from paretofolio.market.notes import naming, some

_MOST_TRIED = 100  # Of the unknown rows, each of which may be a total or the missing cash.


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())) or name


def _named(name: str, lines: list[Line], money: bool) -> list[Line]:
    """The rows with this symbol or label, or "row 7"; or else those with such a cell.

    Case and punctuation do not count. A cell such as the type Cash makes no shares into ``money``.
    """
    key = _key(name)
    labelled = [line for line in lines if key in (_key(line.label), f"row{line.number}")]
    candidates = (line for line in lines if not (money and line.asset and line.figure("shares")))
    return labelled or [line for line in candidates if key in map(_key, filter(None, line.row))]


def chosen_roles(
    file: str, lines: list[Line], as_cash: Sequence[str], ignore: Sequence[str]
) -> Roles:
    chosen: Roles = {}
    given: list[tuple[str, Sequence[str], Role]] = [
        ("as_cash", as_cash, "cash"),
        ("ignore", ignore, "ignored"),
    ]
    for key, names, role in given:
        for name in names:
            if not (named := _named(name, lines, money=role == "cash")):
                labels = list(dict.fromkeys(line.label for line in lines if line.carries_money))
                raise InputError(
                    f"{file} has no row for {naming(key, [name])}. Its rows are "
                    f"{some(map(repr, labels), 20)}.{near_miss(name, labels)}"
                )
            for line in named:
                if chosen.setdefault(line, role) != role:
                    raise InputError(
                        f"as_cash (--as-cash) and ignore (--ignore) both name {line.label!r} in "
                        f"{file}. Keep one."
                    )
    return chosen


def role_of(line: Line) -> Role:
    """What its words and figures suggest. A total has yet to add up."""
    if line.asset:
        cells = (cell for place, cell in enumerate(line.row) if place != line.section.names)
        return "total" if line.is_repeated and any(map(words.is_total, cells)) else "position"
    if line.worded:
        return _role_in_title(line.worded)
    names = [line.symbol] if line.symbol else line.texts
    shares, price, value = map(line.figure, ("shares", "price", "value"))
    if any(map(words.is_cash, names)):
        # The figure may be a fund's units at another price.
        unpriced_fund = "fund" in line.label.lower() and shares and not (price or value)
        return "unknown" if unpriced_fund else "cash"
    if line.is_nameless or any(map(words.is_total, names)):
        return "total"
    # Only the lack of shares tells "Total equities" from a fund such as "Total World Stock".
    if _is_bare_value(line) and any(map(words.mentions_total, line.texts)):
        return "total"
    if line.is_watched:
        return "aside"
    # Among shares, money is what has none, or has them at 1 each.
    at_par = price == 1 or (bool(shares) and shares == value)
    if at_par or _is_bare_value(line):
        doubted = any(map(words.may_not_be_cash, line.texts))
        if any(map(words.mentions_cash, line.texts)) and not doubted:
            return "cash"
    return "unknown"


def _role_in_title(stated: Stated) -> Role:
    if words.is_total(stated.label):
        return "total"
    if not words.mentions_cash_or_debt(stated.label):
        return "aside"
    label = stated.label.lower()
    if (stated.plainly and "account" not in label) or not stated.figure:
        return "cash" if words.is_cash(stated.label) else "unknown"
    # Cash is also a type of account, and digits may be that account's number.
    return "aside" if label.startswith("cash") and stated.figure.isdigit() else "unknown"


def _is_bare_value(line: Line) -> bool:
    """Whether it has a value and no shares, in a table of shares."""
    among_shares = "shares" in line.section.columns and not line.worded
    return among_shares and not line.figure("shares") and line.figure("value") is not None


def settle_cash(roles: Roles, chosen: Roles, prices: Mapping[str, float]) -> None:
    """Beside other cash, "Total cash" or a title's figure must be its sum."""
    ranks = {
        line: (bool(line.worded), words.mentions_total(line.label))
        for line in having(roles, "cash")
    }
    plainest = min(ranks.values(), default=(False, False))
    for line, rank in ranks.items():
        if line not in chosen and rank > plainest:
            roles[line] = "total"
    balances = having(roles, "cash")
    cash = math.fsum(line.figure("value") or 0 for line in balances)
    for line in [line for line in having(roles, "unknown", "aside") if line.worded][:_MOST_TRIED]:
        # A title that repeats the cash under another name, such as "Cash available", adds nothing.
        if line.figure("value") == cash:
            del roles[line]
        elif words.is_cash(line.label) and line.figure("value") and not balances:
            totals = added_up(roles | {line: "cash"}, prices)
            if any(rows and line in rows and len(rows) > 1 for _, rows in totals):
                roles[line] = "cash"


def as_totals(
    roles: Roles, lines: list[Line], prices: Mapping[str, float]
) -> dict[Line, list[Line]]:
    """Those of ``lines`` that are the sum of other rows, and those rows."""
    tried: Roles = dict.fromkeys(lines[:_MOST_TRIED], "total")
    totals = added_up(roles | tried, prices) if tried else ()
    return {line: rows for line, rows in totals if rows and line in tried}


def settle_headings(roles: Roles, prices: Mapping[str, float]) -> list[Line]:
    """Rows such as "Equities" are totals, if every position stands beneath one that sums it."""
    sums = as_totals(roles, list(filter(_is_bare_value, having(roles, "unknown"))), prices)
    headings = [line for line, rows in sums.items() if line.number < rows[0].number]
    if not {row for line in headings for row in sums[line]} >= set(having(roles, "position")):
        return []
    roles.update(dict.fromkeys(headings, "total"))
    return headings
