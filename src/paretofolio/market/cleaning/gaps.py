"""The gap rule: what becomes of late listings, delistings and different holidays."""

import pandas as pd

from paretofolio.errors import InputError
from paretofolio.market.notes import Note, count, option, some
from paretofolio.market.options import ReadOptions

# An asset that misses only the first or last days of the period was merely on holiday.
_HOLIDAY = pd.Timedelta(days=7)


def close_gaps(table: pd.DataFrame, options: ReadOptions, notes: list[Note]) -> pd.DataFrame:
    """Apply ``options.missing`` to prices or returns, and report all that it changes."""
    if not table.isna().any(axis=None) and len(table):
        return table
    table = _drop_empty(table, options, notes)
    if options.missing == "drop-assets":
        table = _drop_short_lived(table, notes)
    whole = table
    if options.missing != "zero":
        table = _shared_period(table, notes)
    gaps = table.isna()
    if not gaps.any(axis=None):
        return table
    dates = table.index[gaps.any(axis=1)]
    where = some((f"{asset} {n:,}" for asset, n in gaps.sum().items() if n), 30)
    if options.missing in ("drop-dates", "drop-assets"):
        spanned = " The next return spans each gap." if options.values == "prices" else ""
        text = (
            f"Dropped {len(dates):,} of {count(len(table), 'date')} ({some(dates.date)}) because "
            f"of missing values ({where}).{spanned} To keep them, set {option('missing', 'fill')}."
        )
        notes.append(Note("warning", text))
        return table.drop(index=dates)
    text = (
        f"Filled {count(int(gaps.sum().sum()), 'missing value')} ({where}) with a return of zero, "
        f"on {some(dates.date)}. This understates those assets' risk."
    )
    notes.append(Note("warning", text))
    # Carried over the whole, so that a gap on the period's first day takes an earlier price.
    filled = whole.ffill().bfill() if options.values == "prices" else whole.fillna(0.0)
    return filled.loc[table.index]


def _drop_empty(table: pd.DataFrame, options: ReadOptions, notes: list[Note]) -> pd.DataFrame:
    empty = table.columns[table.isna().all()]
    if len(empty) == table.shape[1] or (len(empty) and options.assets):
        window = options.start or options.end
        period = f" from {options.start or 'the start'} to {options.end or 'the end'}"
        remedy = (
            f"{option('start')} and {option('end')}"
            if window
            else f"the file and {option('column')}"
        )
        raise InputError(
            f"There are no values for {some(empty)}{period if window else ''}. Check {remedy}."
        )
    if len(empty):
        notes.append(Note("warning", f"Left out assets without values: {some(empty, 30)}."))
    blank = table.index[table.isna().all(axis=1)]
    if options.values != "prices" and options.missing == "zero":
        blank = blank.intersection(table.index[:1])  # Returns made from prices start with a blank.
    if len(blank):
        text = f"Dropped {count(len(blank), 'date')} without any value: {some(blank.date)}."
        notes.append(Note("warning", text))
    return table.drop(index=blank, columns=empty)


def _lives(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    present = table.notna()
    return present.idxmax(), present[::-1].idxmax()


def _short_lived(first: pd.Series, last: pd.Series) -> pd.Series:
    return (first > first.min() + _HOLIDAY) | (last < last.max() - _HOLIDAY)


def _drop_short_lived(table: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    first, last = _lives(table)
    short = table.columns[_short_lived(first, last)]
    if len(short) == table.shape[1]:
        raise InputError(
            f"No asset has values from {first.min().date()} to {last.max().date()}. Choose a "
            f"shorter period with {option('start')} and {option('end')}."
        )
    if len(short):
        lives = (f"{name} ({first[name].date()} to {last[name].date()})" for name in short)
        text = f"Left out assets that start late or end early: {some(lives, 30)}."
        notes.append(Note("warning", text))
    return table.drop(columns=short).dropna(how="all")


def _shared_period(table: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    first, last = _lives(table)
    start, end = first.max(), last.min()
    remedy = option("exclude")
    if 0 < _short_lived(first, last).sum() < len(first):
        remedy += f" or {option('missing', 'drop-assets')}"
    if start > end:
        raise InputError(
            f"The assets share no period: {last.idxmin()} ends on {end.date()}, and "
            f"{first.idxmax()} starts on {start.date()}. Leave some out with {remedy}."
        )
    late = first[first > table.index[0]].sort_values(ascending=False, kind="stable")
    early = last[last < table.index[-1]].sort_values(kind="stable")
    for lost, side, verb, assets in (
        (table.index < start, f"before {start.date()}", "start late", late),
        (table.index > end, f"after {end.date()}", "end early", early),
    ):
        if lost.any():
            who = some(f"{asset} on {day.date()}" for asset, day in assets.items())
            text = (
                f"Dropped {lost.sum():,} of {count(len(table), 'date')}, those {side}, because "
                f"assets {verb}: {who}. To drop the assets instead, use {remedy}."
            )
            notes.append(Note("warning", text))
    return table.loc[start:end]
