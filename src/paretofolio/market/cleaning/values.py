"""Turning cells into values, and refusing those that cannot be prices or returns."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.notes import Note, count, option, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.numbers import (
    CURRENCY,
    is_ambiguous,
    is_missing,
    marks_that_fit,
    parse_numbers,
)
from paretofolio.market.reading.quotes import Days, Quotes

_REMEDY = f"Correct it, or treat it as missing with {option('bad_values', 'missing')}."
# Kenneth French's data library writes -99.99 and -999 for a missing return in percent.
_MISSING_PERCENT = (-0.9999, -9.99)


def asset_values(parts: Sequence[Quotes], options: ReadOptions, notes: list[Note]) -> pd.Series:
    """One asset's values within the window, by date, from all the places that hold some."""
    asset = parts[0].asset
    read = [_values(part, options, notes) for part in parts]
    days = np.concatenate([days for days, _ in read])
    values = np.concatenate([values for _, values in read])
    origins = np.repeat(np.arange(len(parts)), [len(days) for days, _ in read])
    order = np.lexsort((values, days))  # Within a date, NaN comes last.
    days, values, origins = days[order], values[order], origins[order]
    repeats = np.flatnonzero(days[1:] == days[:-1]) + 1
    present = repeats[~np.isnan(values[repeats])]
    clashes = present[values[present] != values[present - 1]]
    if len(clashes) and options.bad_values == "error":
        at = clashes[0]
        files = " and ".join(dict.fromkeys(parts[i].source for i in origins[at - 1 : at + 1]))
        raise InputError(
            f"{files}: {asset} has two different values on {days[at]}, {values[at - 1]} and "
            f"{values[at]}; an asset can have only one a day. {_REMEDY}"
        )
    if len(clashes):
        values[np.isin(days, days[clashes])] = np.nan
        dates = some(np.unique(days[clashes]))
        notes.append(Note("warning", f"{asset}: took contradicted values as missing on {dates}."))
    if copies := len(present) - len(clashes):
        dates = some(np.unique(days[np.setdiff1d(present, clashes)]))
        notes.append(Note("warning", f"{asset}: dropped {count(copies, 'duplicate')} ({dates})."))
    if len(parts) > 1:
        files = some(part.source for part in parts)
        notes.append(Note("warning", f"{asset} occurs {len(parts)} times ({files}); joined them."))
    index = pd.DatetimeIndex(np.delete(days, repeats).astype("datetime64[us]"), name="date")
    return pd.Series(np.delete(values, repeats), index, name=asset)


def _values(part: Quotes, options: ReadOptions, notes: list[Note]) -> tuple[Days, Floats]:
    first, last = np.datetime64(options.start or "0001"), np.datetime64(options.end or "9999")
    inside = np.flatnonzero((part.days >= first) & (part.days <= last))
    days, cells = part.days[inside], [part.cells[row] for row in inside.tolist()]
    if part.decimal is None:
        _refuse_ambiguous(part, days, cells)
    decimal, percent = part.decimal or "point", options.values == "percent"
    values = np.array(parse_numbers(cells, decimal, percent), dtype=float)
    dress = " ".join(set(re.findall(r"[^\d.,\n-]+", "\n".join(cells))))
    if len(currencies := sorted(set(re.findall(CURRENCY, dress)))) > 1:
        text = f"{part.source}: {part.asset} mixes {some(currencies)}; nothing was converted."
        notes.append(Note("warning", text))
    if options.values == "prices" and "%" in dress:
        values[["%" in cell for cell in cells]] = np.nan
    usable = np.isfinite(values) & (values > (0 if options.values == "prices" else -1))
    coded = np.isin(values, _MISSING_PERCENT) & percent
    bad = [row for row in np.flatnonzero(~usable & ~coded) if not is_missing(cells[row])]
    if bad and options.bad_values == "error":
        row = min(bad, key=days.__getitem__)
        more = f" ({len(bad) - 1:,} more of its values are bad too)" if len(bad) > 1 else ""
        cause, hint = _diagnose(cells[row], values, values[row], options)
        raise InputError(
            f"{part.source}: {part.asset} has {quote(cells[row])} on {days[row]}, which is "
            f"{cause}{more}. {_REMEDY}{hint}"
        )
    if bad:
        found = some(f"{quote(cells[row])} on {days[row]}" for row in bad)
        text = f"{part.source}: took {count(len(bad), 'bad value')} of {part.asset} as missing"
        notes.append(Note("warning", f"{text}: {found}."))
    return days, np.where(usable & ~coded, values, np.nan)


def _refuse_ambiguous(part: Quotes, days: Days, cells: list[str]) -> None:
    for day, cell in zip(days, cells, strict=True):
        if is_ambiguous(cell) or marks_that_fit(cell) == ["comma"]:
            raise InputError(
                f"{part.source}: {part.asset} has {quote(cell)} on {day}, and the file leaves the "
                f"decimal mark ambiguous. Set {option('decimal', 'point')} or "
                f"{option('decimal', 'comma')}."
            )


def _diagnose(cell: str, values: Floats, value: float, options: ReadOptions) -> tuple[str, str]:
    """Why a value is bad, and the option that would make sense of it."""
    percent = option("values", "percent")
    if options.values == "prices" and ("%" in cell or (values < 0).mean() > 0.1):
        returns = option("values", "returns")
        return "not a price", f" If the file holds returns, set {returns} or {percent}."
    if not np.isfinite(value):
        other_mark = np.isnan(value) and marks_that_fit(cell)
        return "not a number", f" For another decimal mark, set {option('decimal')}." * bool(
            other_mark
        )
    if options.values == "prices":
        return "not a positive price", ""
    hint = f" If the returns are in percent, set {percent}." if options.values == "returns" else ""
    return "a loss of 100% or more", hint
