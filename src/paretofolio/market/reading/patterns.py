"""What the numbers of a table say about its columns, whatever the language of its headings.

Each column is one asset's values in order of time, with NaN where a cell is no number.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from paretofolio.common.arrays import Flags, Floats

_FEWEST_ROWS = 10


@dataclass(frozen=True)
class Bars:
    """The columns that quote one price, and those of them that could be its close."""

    members: list[int]
    inner: list[int]
    close: int | None


def find_bars(columns: Mapping[int, Floats]) -> Bars | None:
    """Recognise the open, high, low and close of one asset.

    Different assets drift apart, as random walks do. The quotes of one asset are tied: the gap
    between two of them is forgotten by the next row. Among tied columns, bars show by a high and a
    low that enclose the others, or by an open that follows the close of the row before.
    """
    places = [place for place, values in columns.items() if is_price(values)]
    if len(places) < 2:
        return None
    table = np.array([columns[place] for place in places])
    table = np.log(table[:, (table > 0).all(axis=0)][:, -500:])
    if table.shape[1] < _FEWEST_ROWS:
        return None
    tied = max((_tied_to(table, centre) for centre in range(len(table))), key=len)
    near = np.abs(np.median(table, axis=1) - np.median(table[tied[0]])) < np.log(3)
    # In a short history, a few of many assets tie by chance.
    if len(tied) < near.sum() * (0.75 if table.shape[1] < 20 else 0.4) and table.shape[1] < 200:
        return None
    inner = _enclosed(table, tied)
    lead = _open_and_close(table, inner or tied, enclosed=bool(inner))
    if not inner and not lead:
        return None
    members, candidates = ([places[i] for i in each] for each in (tied, inner or lead or ()))
    told = [p for p in candidates if any(_shadows(c, columns[p]) for c in _but(columns, members))]
    if len(candidates) == 1 or len(told) == 1:
        return Bars(members, candidates, (told or candidates)[0])
    return Bars(members, candidates, places[lead[1]] if lead else None)


def _but(columns: Mapping[int, Floats], places: list[int]) -> list[Floats]:
    return [values for place, values in columns.items() if place not in places]


def _shadows(other: Floats, prices: Floats) -> bool:
    return as_returns(prices, other) is not None or twin_jumps(prices, other) is not None


def _move(logs: Floats) -> float:
    return float(np.abs(np.diff(logs)).mean())


def _tied_to(table: Floats, centre: int) -> list[int]:
    gaps, move = table - table[centre], _move(table[centre])
    spread, step = gaps.std(axis=1), np.diff(gaps).std(axis=1)
    # The ratio is 0.7 for white noise, and grows as the root of the length for a random walk.
    forgotten = spread <= step * np.clip(0.16 * np.sqrt(table.shape[1]), 1.0, 1.5)
    close = (np.abs(gaps).mean(axis=1) < 8 * move) & (spread < 3 * move)
    others = np.flatnonzero(close & (forgotten | (spread < 0.2 * move))).tolist()
    return [centre, *(row for row in others if row != centre)]


def _enclosed(table: Floats, tied: list[int]) -> list[int]:
    """The columns between a high and a low. Real files have a few rows that break the order."""
    tied = sorted(tied)
    own = table[tied]
    under = (own[:, None] <= own[None] + 1e-6).mean(axis=2) >= 0.95
    strictly = under & ~under.T
    low, high = np.unravel_index(np.argmax(strictly.astype(int) @ strictly), under.shape)
    inner = np.flatnonzero(strictly[low] & strictly[:, high])
    if len(inner) < max(1, len(tied) - 4):  # Such as yesterday's close may lie outside.
        return []
    move, width = _move(own[inner[0]]), own[high] - own[low]
    lively = (own[inner[0]] - own[low]).std() > 0.25 * move
    if len(inner) == 1 and not (lively and own.shape[1] >= 30):  # Three funds on one index.
        return []
    # Assets that start together fan out.
    fan = len(width) < 30 and width[-4:].mean() > 2 * width[:3].mean() > 0 and width[0] < move * 2
    return [tied[row] for row in inner] if width.mean() < 10 * move and not fan else []


def _open_and_close(table: Floats, among: list[int], enclosed: bool) -> tuple[int, int] | None:
    def overnight(opening: int, closing: int) -> float:
        return float(np.abs(table[opening, 1:] - table[closing, :-1]).mean())

    ratios = {
        (a, b): overnight(a, b) / overnight(b, a)
        for a, b in permutations(among, 2)
        if overnight(b, a) and (enclosed or overnight(a, b) < 0.75 * _move(table[b]))
    }
    best = min(ratios, key=ratios.__getitem__, default=None)
    return best if best and ratios[best] < min(0.85, 1 - 2 / np.sqrt(table.shape[1])) else None


def is_price(values: Floats) -> bool:
    """Whether the values are positive and mostly near the one before, unlike a volume."""
    positive = values[values > 0]
    if len(positive) < max(3, 0.8 * np.isfinite(values).sum(), 0.3 * len(values)):
        return False
    return bool(np.ptp(positive) > 0 and np.median(np.abs(np.diff(np.log(positive)))) < 0.2)


def is_volume(values: Floats) -> bool:
    """Whole numbers that leap up and down about one level."""
    counts = values[values > 0]
    if len(counts) < _FEWEST_ROWS or (counts % 1).any() or np.median(counts) < 1000:
        return False
    steps = np.diff(logs := np.log(counts))
    return bool(np.median(np.abs(steps)) > 0.12 and logs.std() < 2.5 * steps.std())


def is_payout(values: Floats, prices: Floats) -> bool:
    """Small sums on a few dates, and nothing or zero on the others."""
    paid = (values > 0) & (prices > 0)
    rare = len(values) >= _FEWEST_ROWS and 0 < paid.sum() <= 0.34 * (prices > 0).sum()
    return bool(rare and not (values < 0).any() and (values[paid] < 0.15 * prices[paid]).all())


def tick(values: Floats) -> float:
    """The unit to which the values were rounded."""
    finite = np.abs(values[np.isfinite(values)][:500])
    units = (10.0**-digits for digits in range(8))
    return next((u for u in units if (np.abs(finite / u - (finite / u).round()) < 1e-4).all()), 0.0)


def _changes(prices: Floats) -> tuple[Floats, Floats]:
    """Each row's change from the row before, and how far rounding can have moved it."""
    level = np.where(prices > 0, prices, np.nan)
    before = np.r_[np.nan, level[:-1]]
    return level / before - 1, tick(level) * np.maximum(level, before) / before**2 + 5e-6


def _agree(changes: Floats, others: Floats, rounding: Floats) -> Flags | None:
    """The rows on which two series of changes differ, if they agree on most of those that tell."""
    gaps = np.abs(changes - others)
    telling = (np.abs(changes) > 3 * rounding) & np.isfinite(gaps)
    if telling.sum() < 3 or (gaps[telling] <= rounding[telling]).mean() < 0.6:
        return None
    return gaps > 2 * rounding + 2e-4


def twin_jumps(prices: Floats, other: Floats) -> Flags | None:
    """If ``other`` is the same price but for a few adjustments, the rows on which they come."""
    (changes, rounding), (others, more) = _changes(prices), _changes(other)
    return _agree(changes, others, rounding + more)


def as_returns(prices: Floats, other: Floats) -> tuple[Floats, Flags] | None:
    """If ``other`` is the price's simple return, it as fractions and the rows where it is not."""
    changes, rounding = _changes(prices)
    for returns in (other, other / 100):
        room = rounding + tick(returns)
        if (jumps := _agree(changes, returns, room)) is not None:
            with np.errstate(over="ignore"):
                logarithmic = np.abs(changes - np.expm1(returns)) <= room
            return returns, jumps & ~logarithmic
    return None
