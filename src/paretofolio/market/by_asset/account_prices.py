"""Checking a statement's prices and currencies against its values, and against the data."""

import math
from collections.abc import Mapping
from statistics import median

from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.account_lines import AGREEMENT, Line, Roles, having, worth
from paretofolio.market.notes import Note, naming, some

_DRIFT = 1.25  # The factor by which a price may have moved between the data and the statement.
_PAR = 0.05  # A rate this near to 1 may as well be a market's move between two quotes.


def exchange_rate(file: str, roles: Roles, prices: Mapping[str, float], notes: list[Note]) -> float:
    """What the file's cash is divided by, to be in the prices' currency. Mostly that is 1.

    Refuses a row whose shares × price is not its value, and doubts prices far from the data's.
    """
    positions = [line for line in having(roles, "position") if line.figure("shares")]
    rate = _check_products(file, positions, prices)
    _check_prices(file, roles, prices, rate, notes)
    if rate == 1:
        check_currencies(file, roles, notes)
        return rate
    text = (
        f"The values in {file} are {rate:.4g} times shares × price, so they seem to be in another "
        "currency than the prices. The shares were used."
    )
    converted = abs(rate - 1) > _PAR
    if having(roles, "cash"):
        text += " The cash was converted at that rate." if converted else " The cash is as stated."
    notes.append(Note("warning", text))
    return rate if converted else 1.0


def _check_prices(
    file: str, roles: Roles, prices: Mapping[str, float], rate: float, notes: list[Note]
) -> None:
    """The data may be older than the file, so a ratio between the two converts nothing."""
    ratios = [
        (str(line.asset), value / rate / shares / prices[str(line.asset)])
        for line in having(roles, "position")
        if line.asset in prices and (shares := line.figure("shares"))
        if (value := worth(line, prices))
    ]
    # Prices move apart, so one ratio for all assets suggests a currency.
    common = _common([r for _, r in ratios], AGREEMENT / 4) if len(dict(ratios)) > 1 else None
    if common and abs(common - 1) > AGREEMENT:
        text = (
            f"The values in {file} are all {common:.4g} times those at the data's last prices, so "
            "they are in another currency, or of another day."
        )
        cash = [line.label for line in having(roles, "cash")]
        if cash and not 1 / 2 < common < 2:
            raise InputError(
                f"{text} Give prices of the same currency and day. Or leave the cash out with "
                f"{naming('ignore', cash)}, and give it to `paretofolio trade --cash` in the "
                "prices' currency."
            )
        used = "The shares were used, and the cash as stated." if cash else "The shares were used."
        notes.append(Note("warning", f"{text} {used}"))
    elif far := {asset: r for asset, r in ratios if not 1 / _DRIFT <= r <= _DRIFT}:
        shown = some(f"{a} at {prices[a] * r:,.2f} for {prices[a]:,.2f}" for a, r in far.items())
        text = (
            f"{file} prices shares far from the data's last prices, which were used: {shown}. "
            "Look for old data, a split, another currency, or another security under that name."
        )
        notes.append(Note("warning", text))


def _common(ratios: list[float], within: float) -> float | None:
    middle = median(ratios)
    return middle if middle > 0 and all(abs(r / middle - 1) <= within for r in ratios) else None


def _check_products(file: str, positions: list[Line], prices: Mapping[str, float]) -> float:
    """The ratio of value to shares × price that all rows have: 1, or a rate of exchange."""
    stated = {
        line: (shares, price, value)
        for line in positions
        if (shares := line.figure("shares"))
        and (price := line.figure("price"))
        and (value := line.figure("value")) is not None
    }

    def agrees(line: Line) -> bool:
        shares, price, value = stated[line]
        rounding = 0.5 + (abs(shares) + price) / 200
        gap = abs(value - shares * price)
        # The column of prices may hold what was paid, or each asset's own currency.
        at_last = shares * prices.get(str(line.asset), math.nan)
        last = abs(value - at_last) < min(gap / 2, (_DRIFT - 1) * abs(value))
        return gap <= AGREEMENT * abs(value) + rounding or last

    if not (faulty := [line for line in stated if not agrees(line)]):
        return 1.0
    rate = _common([value / shares / price for shares, price, value in stated.values()], AGREEMENT)
    if rate and (len(stated) > 1 or _in_named_currency(faulty[0])):
        return rate
    line = faulty[0]
    shares, price, value = stated[line]
    raise InputError(
        f"{file}, row {line.number}: {shares:,g} {line.asset} at {price:,.2f} make "
        f"{shares * price:,.2f}, not the value of {value:,.2f}. Correct it; or, if the values are "
        "in another currency, remove the column of prices. If it is an option or the like, leave "
        f"it out with {naming('ignore', [f'row {line.number}' for line in faulty])}."
    )


def _in_named_currency(line: Line) -> bool:
    section = line.section
    return words.names_currency(section.table.headings.get(section.columns.get("value", -1), ""))


def check_currencies(file: str, roles: Roles, notes: list[Note]) -> None:
    """Where each row's money is in its own currency, no sum of them means anything."""

    def currencies(line: Line) -> set[str]:
        if _in_named_currency(line):
            return set()
        texts = [cell for cell in line.row if words.is_currency(cell) and cell != line.symbol]
        return words.currency_codes(" ".join(texts if line.asset else [line.label, *texts]))

    held = {code for line in having(roles, "position") for code in currencies(line)}
    cash = {line: own for line in having(roles, "cash") if (own := currencies(line))}
    home = held or next(iter(cash.values()), set())
    if foreign := [line for line, own in cash.items() if not own & home]:
        raise InputError(
            f"{file} has cash in {some(sorted(cash[foreign[0]]))} beside money in "
            f"{some(sorted(home))}. Write it in the prices' currency, or leave it out with "
            f"{naming('ignore', [f'row {line.number}' for line in foreign])}."
        )
    if len(held) > 1:
        text = f"{file} has holdings in {some(sorted(held))}. The data must be in one currency."
        notes.append(Note("warning", text))
