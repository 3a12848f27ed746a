"""The checks that every table of returns passes, from a file or from memory.

What cannot be right is refused. What might be meant is kept, with a warning.
"""

from typing import Any

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats, aligned
from paretofolio.errors import InputError, warn
from paretofolio.market.cleaning import anomalies
from paretofolio.market.frames import as_dates, as_frame
from paretofolio.market.frequency import periods_per_year
from paretofolio.market.limits import check_memory
from paretofolio.market.notes import option, quote, some
from paretofolio.market.reading.headings import OTHER_FIELDS, PRICES, plain

_READ = "paretofolio.read_returns(table)"
# For a table in memory, and for a file by what its numbers were said to be.
_IF_PRICES = {
    None: f"{_READ} turns prices into returns.",
    "returns": f"If they are prices, set {option('values', 'prices')}.",
    "percent": f"If they are prices, set {option('values', 'prices')}.",
}
_IF_PERCENT = {
    None: "If they are percent, divide them by 100.",
    "returns": f"If they are percent, set {option('values', 'percent')}.",
}


def checked_returns(table: Any) -> tuple[tuple[str, ...], Floats, pd.Index]:
    """A table in memory as its assets' names, its returns (assets × dates) and its rows' labels."""
    frame = indexed_by_date(as_frame(table))
    if frame.shape[0] < 2 or frame.shape[1] < 1:
        raise InputError(
            f"The returns need at least two dates and one asset, but have the shape "
            f"{frame.shape}. Give a table of dates × assets."
        )
    _check_headings(frame.columns)
    check_memory(frame.shape[1], frame.shape[0])
    assets = tuple(map(str, frame.columns))
    series = aligned(_numbers(frame).T)
    if series.shape[0] == series.shape[1] > 2 and _is_covariance(series):
        raise InputError(
            "The table is symmetric, like a covariance matrix. Give returns, or "
            "paretofolio.Moments(mean, covariance)."
        )
    for text in judge(pd.DataFrame(series.T, frame.index, assets, copy=False), frame.index):
        warn(text)
    return assets, series, frame.index


def judge(returns: pd.DataFrame, dates: pd.Index, values: str | None = None) -> list[str]:
    """Refuse the returns, or list the doubts.

    ``dates`` are their own, or those of their prices. ``values`` is what a file was said to hold.
    """
    dated = isinstance(dates, pd.DatetimeIndex)
    periods = periods_per_year(dates) if dated else None
    doubts = [] if values == "prices" else _judge_unit(returns, values, periods)
    numbers = returns.to_numpy()
    for row, column in np.argwhere(~(np.isfinite(numbers) & (numbers >= -1)))[:1]:
        value = numbers[row, column]
        remedy = _IF_PERCENT[None] if -np.inf < value < -1 else "Drop or fill that row."
        raise InputError(
            f"The return of {returns.columns[column]} at {anomalies.when(returns.index, row)} is "
            f"{value}. Returns must be fractions (0.01 for 1%) of at least -1, with no gaps. "
            + remedy
        )
    if not doubts:  # In the wrong unit, everything is a jump.
        doubts += anomalies.splits(returns, daily=periods is not None and periods > 73)
    doubts += anomalies.stale_prices(returns)
    return doubts + (list(anomalies.odd_dates(dates)) if dated else [])


def _judge_unit(returns: pd.DataFrame, values: str | None, periods: float | None) -> list[str]:
    numbers = returns.to_numpy() * (100 if values == "percent" else 1)
    certain, likely = anomalies.levels(
        numbers, (periods or 12) / (100 if values == "percent" else 1)
    )
    if values == "percent":  # A bill's rate of 0.9% a month is never negative either.
        certain, likely = certain & certain.all() & (len(numbers) >= 8), likely | certain
    unanimous = likely.all() and len(likely) > 1 and len(numbers) >= 8 and not (numbers < 0).any()
    if certain.any() or unanimous:
        levels = certain if certain.any() else likely
        typical = np.nanmedian(numbers[:, levels])
        remedy = "Leave them out, or give their returns." if not levels.all() else ""
        growth = " From growth factors, subtract 1." if 0.9 < typical < 1.1 else ""
        raise InputError(
            f"The values of {some(returns.columns[levels])} look like prices, not returns: they "
            f"are never negative, and typically {typical:.6g}. "
            f"{remedy or _IF_PRICES[values]}{growth}"
        )
    if likely.any():
        return [
            f"The values of {some(returns.columns[likely])} change little from row to row, so they "
            "look like prices, yields or cumulative returns. Give one period's return a row."
        ]
    sizes = np.abs(numbers)
    if values != "percent" and np.mean(sizes > (0.2 if (periods or 12) > 6 else 0.6)) > 0.5:
        return [f"The returns are very large. {_IF_PERCENT[values]}"]
    if values == "percent" and sizes.size >= 6 and np.quantile(sizes, 0.9) < 0.1:
        return [f"The returns are tiny. If they are fractions, set {option('values', 'returns')}."]
    return []


def indexed_by_date(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its dates as its index, wherever they were."""
    if (dates := as_dates(frame.index)) is not None:
        frame = frame.set_axis(dates)
    elif frame.shape[1] > 2 and _has_dates_across(frame.columns):
        raise InputError("The table has its dates across and its assets down. Give table.T.")
    elif len(frame) and not isinstance(frame.columns, pd.RangeIndex):
        for place, first in enumerate(frame.iloc[0]):
            could_be = not isinstance(first, float) or first > 1e5
            if could_be and (dates := as_dates(frame.iloc[:, place])) is not None:
                frame = frame.iloc[:, np.arange(frame.shape[1]) != place].set_axis(dates)
                break
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.hasnans:
        row = int(np.argmax(frame.index.isna()))
        raise InputError(f"Row {row} of the table has no date. Give it one, or drop it.")
    return frame


def _has_dates_across(columns: pd.Index) -> bool:
    # Codes of six digits, such as 200011, are also shares.
    return len(str(columns[0])) > 6 and as_dates(columns) is not None


def _check_headings(columns: pd.Index) -> None:
    for level in range(columns.nlevels):
        fields = {plain(str(label)): label for label in columns.get_level_values(level)}
        known = [label for word, label in fields.items() if word in PRICES + OTHER_FIELDS]
        stacked = columns.nlevels > 1 and 1 < len(fields) < 2 * len(known)
        if stacked or {"high", "low", "close"} <= fields.keys() or {"close", "volume"} <= {*fields}:
            raise InputError(
                f"The columns {some(known)} are fields of a price history, not assets. Given the "
                f"prices, {_READ} takes each asset's close and returns its returns."
            )
    names = pd.Index(list(map(str, columns)))
    for name in names[names.duplicated()][:1]:
        raise InputError(
            f"Two columns are named {name!r}. Give each asset its own name, or keep the first of "
            "each with table.loc[:, ~table.columns.duplicated()]."
        )


def _numbers(frame: pd.DataFrame) -> Floats:
    for place, kind in enumerate(frame.dtypes):
        try:
            if kind.kind in "Mmbc":
                raise TypeError
            if kind.kind not in "fiu":
                frame.iloc[:, place].to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            column = frame.iloc[:, place].dropna()
            odd = column[pd.to_numeric(column, errors="coerce").isna()]
            seen = next(iter(odd if len(odd) else column), None)
            raise InputError(
                f"The column {frame.columns[place]!r} holds {quote(str(seen))}, which is no "
                f"return. Drop it, or make it the index. {_READ} reads long tables and numbers "
                "as text; give it values='returns' if they are not prices."
            ) from None
    if all(kind.kind == "f" and isinstance(kind, np.dtype) for kind in frame.dtypes):
        return frame.to_numpy(dtype=float)
    return np.column_stack([c.to_numpy(dtype=float, na_value=np.nan) for _, c in frame.items()])


def _is_covariance(square: Floats) -> bool:
    varied = np.count_nonzero(square) > len(square)
    return bool(varied and (square.diagonal() > 0).all() and np.allclose(square, square.T, atol=0))
