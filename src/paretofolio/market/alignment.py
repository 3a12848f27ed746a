"""How an outside series, a benchmark or a factor, meets the assets' dates.

The rule is the same from a file and from memory. ``source`` names the series in messages.
"""

from typing import Any

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError, warn
from paretofolio.market.cleaning import anomalies
from paretofolio.market.frames import as_dates
from paretofolio.market.frequency import periods_per_year
from paretofolio.market.notes import count, option, some

HOLIDAYS = _WEEK = pd.Timedelta(days=7)
_LONG_WEEKEND = pd.Timedelta(days=4)
_MOST_CARRIED = 0.2  # Of the dates. Two markets' holidays differ on far fewer.
_LEAST_GROWTH = 1e-16  # After a level of 0, no later return could be recovered.
_FEWEST_FOR_TIMING = 20
_WILD_TIMES, _WILD_YEARLY = 3, 0.6  # Volatility: against the wildest asset's, and in a year.


class Unmatched(InputError):
    """Neither its labels nor its length tie a series to the assets' rows."""


def aligned_returns(given: Any, returns: pd.DataFrame, source: str) -> Floats:
    """Returns in memory, for each row of ``returns``: a Series by date, or else row by row."""
    dates = returns.index
    if isinstance(given, pd.Series) and not is_numbered(dates):
        given, dates = _comparable(given, dates, source)
        returns = returns.set_axis(dates)
    else:
        given = _row_by_row(given, dates, source)
    other_periods = _has_other_periods(given, dates, source)
    # What it holds beyond the assets' periods cannot matter, such as a code for no value.
    if other_periods:
        beyond = (given.index < dates[0] - usual_step(dates) - HOLIDAYS) | (given.index > dates[-1])
        given = given.mask(beyond & _is_impossible(given))
    elif not given.index.equals(dates):
        given = given.reindex(dates)
    _check_returns(given.dropna(), _periods(dates), source)
    if other_periods:
        if len(gaps := given[given.isna()].loc[dates[0] : dates[-1]].index):
            warn(f"{source} has gaps ({some(gaps.date, 3)}), which count as returns of 0.")
        levels = levels_of(given.dropna(), dates)
        values = over_periods(levels, dates, None, source, from_returns=True)
    else:
        for date in dates[given.isna()][:1]:
            raise InputError(
                f"{source} has no return at {date}. Fill it in, or drop that date from both."
            )
        values, levels = given, (1 + given).cumprod()
    if doubt := wild_swings(values, returns):
        warn(f"{source} {doubt}. If its returns are in percent, divide them by 100.")
    doubt_timing(levels, returns, source)
    return np.array(values, dtype=float)


def is_numbered(labels: pd.Index) -> bool:
    return labels.dtype.kind == "i" and np.array_equal(labels, np.arange(len(labels)))


def _row_by_row(given: Any, dates: pd.Index, source: str) -> pd.Series:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (len(dates),):
        raise Unmatched(
            f"{source} must be returns: a Series by date, or {len(dates)} numbers, one for each "
            "row of the assets' returns."
        )
    return pd.Series(values, dates)


def _comparable(given: pd.Series, dates: pd.Index, source: str) -> tuple[pd.Series, pd.Index]:
    """The series as numbers, with text as gaps, and both with labels that can be compared."""
    labels = given.index
    if isinstance(dates, pd.DatetimeIndex) and (own := as_dates(labels)) is not None:
        labels, dates = _on_one_calendar(own, dates)
    given = pd.to_numeric(given, errors="coerce").astype(float).set_axis(labels)
    if labels.equals(dates):
        return given, dates
    for twice in labels[labels.duplicated()][:1]:
        raise InputError(f"{source} has two returns at {twice}. Keep one.")
    if not labels.isin(dates).any() and not _both_dated(labels, dates):
        raise Unmatched(
            f"{source} and the returns share no date: they start at {labels.min()!r} and "
            f"{dates[0]!r}. Give both the same kind of index."
        )
    return given.sort_index(), dates


def _on_one_calendar(own: pd.DatetimeIndex, dates: pd.DatetimeIndex) -> tuple[pd.Index, pd.Index]:
    """Without time zones, and without times of day unless a day has several.

    The same instants in two zones are the same dates. Otherwise a date stays as it is written.
    """
    if own.tz is not None and dates.tz is not None and own.tz_convert(dates.tz).isin(dates).any():
        own = own.tz_convert(dates.tz)
    own, dates = own.tz_localize(None), dates.tz_localize(None)
    if own.normalize().is_unique and dates.normalize().is_unique:
        return own.normalize(), dates.normalize()
    return own, dates


def _both_dated(labels: pd.Index, dates: pd.Index) -> bool:
    in_order = dates.is_monotonic_increasing and dates.is_unique
    return in_order and all(isinstance(each, pd.DatetimeIndex) for each in (labels, dates))


def _has_other_periods(given: pd.Series, dates: pd.Index, source: str) -> bool:
    """Whether it lacks some of the assets' dates, or has others between them."""
    if given.index.equals(dates):
        return False
    if _both_dated(given.index, dates):
        return not given.loc[dates[0] : dates[-1]].index.equals(dates)
    shared = np.flatnonzero(given.index.isin(dates))
    _report_left_out(shared[-1] - shared[0] + 1 - len(shared), source)
    return False


def _report_left_out(number: int, source: str) -> None:
    if number:
        warn(
            f"{source} has {count(number, 'return')} at dates between those of the assets. They "
            "were left out, which is only right if both then cover the same periods."
        )


def _periods(dates: pd.Index) -> float:
    """In a year. Rows without dates are judged as months, which is the mildest usual case."""
    return periods_per_year(dates) if isinstance(dates, pd.DatetimeIndex) else 12.0


def _is_impossible(returns: pd.Series) -> pd.Series:
    return (returns < -1) | (returns == np.inf)


def _check_returns(given: pd.Series, periods: float, source: str) -> None:
    for date, value in given[_is_impossible(given)].head(1).items():
        raise InputError(
            f"{source} has the return {value} at {date}. It needs fractions (0.01 for 1%) of at "
            "least -1. If they are percent, divide them by 100."
        )
    if given.empty:
        raise InputError(f"{source} has no returns. Give one for each date.")
    if_cumulative = "If they are cumulative returns, give (1 + series).pct_change()."
    if given.min() > 0 and given.median() > 0.5:
        raise InputError(
            f"{source} looks like prices. Give its returns, as from pct_change(). {if_cumulative}"
        )
    if anomalies.levels(given.to_numpy()[:, None], periods)[1].any():
        warn(f"{source} changes little from row to row. {if_cumulative}")


def wild_swings(series: pd.Series, returns: pd.DataFrame) -> str | None:
    """Words for a series that swings far more than any asset, as one in a wrong unit does."""
    own, wildest = np.array([series.std(), returns.std().max()]) * _periods(returns.index) ** 0.5
    cumulative = anomalies.levels(series.to_numpy()[:, None], _periods(returns.index))[1].any()
    if own > max(_WILD_TIMES * wildest, _WILD_YEARLY) and not cumulative:
        return f"swings {own / max(wildest, 1e-9):,.0f} times as much as the wildest asset"
    return None


def usual_step(dates: pd.Index) -> pd.Timedelta:
    return pd.Series(dates).diff().median() if len(dates) > 1 else pd.Timedelta(days=1)


def levels_of(returns: pd.Series, dates: pd.Index) -> pd.Series:
    """The index that has these returns, for assets whose own returns have these ``dates``."""
    levels = (1 + returns).clip(lower=_LEAST_GROWTH).cumprod()
    first, step = returns.index[0], usual_step(returns.index)
    if first > dates[0]:
        return levels
    # No date says when its first period began. It is the assets' own, if both end together and are
    # as long. Otherwise it began a step before, give or take a holiday.
    if first == dates[0] and step > usual_step(dates) / 2:
        began = first - 2 * step - HOLIDAYS
    else:
        began = min(first - 1.25 * step, first - pd.offsets.BDay(2))
    return pd.concat([pd.Series([1.0], index=[began], name=levels.name), levels])


def over_periods(
    levels: pd.Series, dates: pd.Index, starts: pd.Index | None, source: str, from_returns: bool
) -> pd.Series:
    """The returns of an index over the assets' periods, which run from ``starts`` to ``dates``.

    So a finer series is compounded. Without ``starts``, they are inferred from the dates. Levels
    ``from_returns`` are those of :func:`levels_of`, whose first date is only a guess.
    """
    quotes, step = levels.index, usual_step(dates)
    starts = _starts(dates, quotes, step) if starts is None else starts
    if from_returns and starts[0] < quotes[0] < dates[0]:
        warn(f"{source} starts on {quotes[1].date()}, and so covers only part of the first period.")
        starts = starts[1:].insert(0, quotes[0])
    needed = starts.union(dates)
    if quotes[0] > needed[0] or needed[-1] - quotes[-1] > min(HOLIDAYS, 4 * step):
        raise InputError(
            f"{source} must cover the periods that end on {dates[0].date()} to {dates[-1].date()}, "
            f"but of those it has {max(quotes[0], needed[0]).date()} to {quotes[-1].date()}. "
            f"Extend it, or narrow the data with {option('start')} and {option('end')}."
        )
    quoted = quotes[quotes.get_indexer(needed, method="pad")]
    due = needed
    if step >= _WEEK and (quotes[1:].day_of_week < 5).all():  # A week may be dated Sunday.
        due = needed - pd.to_timedelta(np.maximum(needed.day_of_week - 4, 0), unit="D")
    age = (due - quoted).where(~(from_returns & (quoted == quotes[0])), pd.Timedelta(0))
    carried = needed[age > min(step / 4, _LONG_WEEKEND)]
    lack = f"{source} has no value on {count(len(carried), 'date')} ({some(carried.date, 3)})"
    if (age > step / 4).mean() > _MOST_CARRIED:
        raise InputError(f"{lack} of the assets' {len(needed):,}. Give it on the same dates.")
    if len(carried):
        warn(f"{lack}, where its last one is carried over.")
    skipped = quotes.searchsorted(starts[1:], "right") - quotes.searchsorted(dates[:-1], "right")
    _report_left_out(int(np.maximum(skipped, 0).sum()), source)
    growth = levels.asof(dates).to_numpy() / levels.asof(starts).to_numpy()
    return pd.Series(growth - 1, index=dates, name=str(levels.name))


def _starts(dates: pd.Index, quotes: pd.Index, step: pd.Timedelta) -> pd.Index:
    """Where each return's period begins, which a table of returns does not say.

    At the date before it; or, at first and after a gap, one step earlier.
    """
    earlier = dates - step
    if step > 3 * _WEEK and (dates.day > 21).all():  # Months differ in length, so go by their ends.
        earlier = earlier - _WEEK + pd.offsets.MonthEnd(0)
    # The series' last close by then, unless it has none so early.
    places = quotes.get_indexer(earlier, method="pad")
    guessed = quotes[places].where(places >= 0, earlier)
    previous = dates[:-1].insert(0, dates[0] - 2 * step)
    return previous.where(dates - previous <= 1.5 * step, guessed)


def doubt_timing(levels: pd.Series, returns: pd.DataFrame, source: str) -> None:
    """An index moves with the assets on the same day. Warn if it does so far more on another.

    The fit is the strongest correlation, of either sign, with an asset or with their average.
    It is tried with the index's quotes moved by up to a period, either way.
    """
    dates, table = returns.index, returns.to_numpy()
    if levels.index.equals(dates):
        places = np.arange(len(dates))
    else:
        places = levels.index.get_indexer(dates, method="pad")
    reach = max(int(np.median(np.diff(places))), 1) if len(places) > 1 else 1
    rows = np.flatnonzero((places[:-1] >= reach) & (places[1:] < len(levels) - reach)) + 1
    if len(rows) < _FEWEST_FOR_TIMING:
        return
    shifts = np.arange(-reach, reach + 1)
    ends, starts = (levels.to_numpy()[places[at, None] + shifts] for at in (rows, rows - 1))
    with np.errstate(all="ignore"):
        assets = np.column_stack([table[rows], table[rows].mean(axis=1)])
        fits = np.abs(_standardised(assets).T @ _standardised(ends / starts)).max(axis=0)
    fits /= len(rows)
    own, best = fits[reach], fits.max()
    # Fisher's transform of a correlation has the standard error 1 / √T.
    gain = np.diff(np.arctanh(np.clip([own, best], -0.999, 0.999)))[0] * np.sqrt(len(rows))
    if best > max(0.5, own + 0.2) and gain > 4:
        shift = shifts[fits.argmax()]
        apart = count(abs(int(shift)), "row")
        if isinstance(levels.index, pd.DatetimeIndex):
            moved = levels.index[places[rows] + shift] - levels.index[places[rows]]
            apart = count(abs(moved.to_series().median().days), "day")
        warn(
            f"{source} fits the assets far better {apart} apart: their absolute correlation is "
            f"{best:.2f} with its values of {apart} {'later' if shift > 0 else 'earlier'}, and "
            f"{own:.2f} as dated. What is measured against it is then wrong. Date both by the day "
            "of their close; weekly and monthly prices often carry the period's first day "
            "instead."
        )


def _standardised(table: Floats) -> Floats:
    """Each column with the mean 0 and the variance 1; a constant one is all 0."""
    spread = table.std(axis=0)
    return np.nan_to_num((table - table.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf))
