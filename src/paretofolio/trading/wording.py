"""Where orders fall short of their limits or their target, in words."""

from collections.abc import Iterator

import numpy as np

from paretofolio.common.numerals import number
from paretofolio.market.notes import count, some
from paretofolio.problem.caps import Cap
from paretofolio.problem.model import Problem
from paretofolio.trading.account import DECIMALS
from paretofolio.trading.orders import Orders
from paretofolio.trading.programme import Reason

_FAR = 0.02  # The share of the money that may be misplaced without a warning.
_MISSED = {
    Reason.IMPOSSIBLE: "These orders in {unit} cannot keep {limits}.",
    Reason.TOO_FAR: "These orders in {unit} miss {limits}. Keeping that exactly would take them "
    "far from the target, so it was given a slack of {slack}.",
    Reason.UNDECIDED: "These orders in {unit} miss {limits}. The search stopped before it found "
    "orders that keep it, though some may exist.",
}


def shortcomings(orders: Orders) -> Iterator[str]:
    lot = orders.account.lot
    unit = "whole shares" if lot == 1 else f"lots of {share_count(lot, lot)}"
    asides = [f"within {bands.stated}"] if (bands := orders.problem.bands) else []
    if paid := orders.fees / orders.account.wealth:  # The weights fall short of 1 by this.
        asides.append(f"with {paid:.4%} of the money going to transaction costs")
    if asides:
        unit += f", {' and '.join(asides)},"
    slack = "one lot and those costs" if paid else "one lot"
    for reason, sentence in _MISSED.items():
        missed = [limit for limit, why in orders.misses if why == reason]
        bounds = [limit for limit in missed if isinstance(limit, str)]
        caps = [_cap_in_words(orders, limit) for limit in missed if isinstance(limit, Cap)]
        for limits in [some(bounds, 12), *caps] if bounds else caps:
            yield sentence.format(unit=unit, limits=limits, slack=slack)
    if orders.misplaced > _FAR:
        yield _far_from_target(orders)


def share_count(shares: float, lot: float) -> str:
    """With four decimals at most, unless the lot has more."""
    decimals = 4 if round(lot, 4) == lot else DECIMALS
    return f"{shares:,.{decimals}f}".rstrip("0").rstrip(".")


def in_units(problem: Problem, name: str, value: float, decimals: int = 3) -> str:
    """In the units of the flags."""
    measure = problem.measure(name)
    if measure.percent != 1:
        return f"{value:.{decimals + 2}g}"
    if not (measure.stated_yearly and problem.periods_per_year):
        return number(value, f".{decimals}%", plain=True)
    yearly = value * measure.to_year(problem.periods_per_year)
    return f"{number(yearly, f'.{decimals}%', plain=True)} a year"


def _cap_in_words(orders: Orders, cap: Cap) -> str:
    """With digits enough to tell the value from the limit."""
    reached = orders.value(cap.name, orders.weights)
    for decimals in range(3, 10):
        level, value = (
            in_units(orders.problem, cap.name, v, decimals) for v in (cap.level, reached)
        )
        if level != value:
            break
    return f"{cap.name} at {'most' if cap.sign > 0 else 'least'} {level}: it is {value}"


def _far_from_target(orders: Orders) -> str:
    short = int(np.argmax(orders.target - orders.weights))
    facts = [
        f"{orders.problem.assets[short]} gets {orders.weights[short]:.1%} for a target of "
        f"{orders.target[short]:.1%}"
    ]
    if lacking := int(((orders.target > 0) & (orders.shares == 0)).sum()):
        facts.append(f"they leave out {count(lacking, 'asset')} of the target")
    if (idle := orders.cash_left / orders.account.wealth) >= 0.001:
        facts.append(f"{idle:.1%} stays in cash")
    remedy = "More money, smaller lots, fewer holdings or looser limits would come nearer."
    if bands := orders.problem.bands:
        remedy += (
            f" Each trade keeps {bands.stated}, so find the front again if prices or cash have "
            "changed much."
        )
    return (
        f"The orders are far from the target, with {orders.misplaced:.1%} of the money elsewhere: "
        f"{'; '.join(facts)}. {remedy}"
    )
