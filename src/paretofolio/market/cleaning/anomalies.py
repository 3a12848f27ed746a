"""Warnings about data that can be read, but are probably not what the user believes."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd

from paretofolio.market.notes import Note, count, option, some
from paretofolio.market.options import ReadOptions


def anomalies(
    returns: pd.DataFrame, prices: pd.DataFrame | None, options: ReadOptions
) -> list[Note]:
    index = (returns if prices is None else prices).index
    steps = np.diff(index.to_numpy()) / np.timedelta64(1, "D")
    texts = list(_holes(index, steps))
    if prices is None:
        texts += _wrong_unit(returns, options)
    else:
        texts += _splits(returns, daily=bool(np.median(steps) < 5))
        texts += _fields_as_assets(prices)
    return [Note("warning", text) for text in texts]


def _splits(returns: pd.DataFrame, daily: bool) -> Iterator[str]:
    """Jumps near a ratio of shares. From day to day, any halving or doubling counts."""
    growth = 1 + returns.to_numpy()
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        factor = np.maximum(growth, 1 / growth)
        jumps = (factor > 1.8) & (daily | (np.abs(factor / factor.round() - 1) < 0.05))
    jumps |= (factor > 3) | (daily & (np.abs(growth * 1.5 - 1) < 0.02))
    for column in np.flatnonzero(jumps.any(axis=0)):
        found = some(
            f"{growth[row, column] - 1:+.1%} on {returns.index[row].date()}"
            for row in np.flatnonzero(jumps[:, column])
        )
        yield (
            f"{returns.columns[column]} jumps by {found}, which looks like an unadjusted split. "
            "It was kept; check it against adjusted prices."
        )


def _holes(index: pd.DatetimeIndex, steps: np.ndarray) -> Iterator[str]:
    if len(steps) and len(long := np.flatnonzero(steps > max(14, 3.5 * np.median(steps)))):
        spans = some(f"{index[row].date()} to {index[row + 1].date()}" for row in long)
        yield f"The dates have {count(len(long), 'long gap')}, each taken as one period: {spans}."
    weekdays = set(index.day_of_week)
    if len(index) >= 15 and weekdays == {6, 0, 1, 2, 3}:
        yield (
            "The dates run from Sunday to Thursday. Unless the market does too, they were moved "
            "to another time zone: write them as local dates."
        )


def _wrong_unit(returns: pd.DataFrame, options: ReadOptions) -> Iterator[str]:
    values = returns.to_numpy()
    written = np.abs(values) * (100 if options.values == "percent" else 1)
    if values.size >= 6 and (values > 0).all() and np.median(written) > 0.8:
        yield (
            "Every return is positive and large, so these look like prices or growth factors. "
            f"Check {option('values')}."
        )
    elif options.values == "returns" and np.median(written) > 0.2:
        yield f"The returns are very large. If they are percent, set {option('values', 'percent')}."
    elif options.values == "percent" and values.size >= 6 and np.quantile(written, 0.9) < 0.1:
        yield f"The returns are tiny. If they are fractions, set {option('values', 'returns')}."


def _fields_as_assets(prices: pd.DataFrame) -> Iterator[str]:
    """A day's high and low enclose its close, whatever the language of their headings."""
    if not (4 <= prices.shape[1] <= 10 and len(prices) >= 10):
        return
    values = prices.to_numpy().T
    below = (values[:, None] <= values[None]).all(axis=2)
    for low, high in permutations(range(len(values)), 2):
        inside = np.flatnonzero(below[low] & below[:, high] & ~below[:, low] & ~below[high])
        crossing = not (below | below.T)[np.ix_(inside, inside)].all()
        if crossing and np.median(values[high] / values[low]) < 1.1:
            yield (
                f"{prices.columns[high]} and {prices.columns[low]} look like the high and low of "
                f"one asset, not like two assets. If so, name its close with {option('column')}."
            )
            return
