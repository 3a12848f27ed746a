"""Turning cells into values, and refusing those that cannot be prices or returns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.errors import InputError
from paretofolio.market.notes import Note, count, option, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.cells import Cells
from paretofolio.market.reading.headings import plain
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
_CRSP_PRICES, _CRSP_RETURNS = ("prc", "altprc", "dlyprc"), ("ret", "retx", "dlret", "dlyret")


class History(NamedTuple):
    """An asset's values by day, in order, and the returns that its file states, or NaN."""

    days: Days
    values: Floats
    stated: Floats | None


def asset_values(parts: Sequence[Quotes], options: ReadOptions, notes: list[Note]) -> History:
    """One asset's values within the window, from all the places that hold some."""
    asset = parts[0].asset
    inside = [options.within(part.days) for part in parts]
    own = list(zip(parts, inside, strict=True))
    days = np.concatenate([part.days[rows] for part, rows in own])
    values = np.concatenate([_values(part, rows, options, notes) for part, rows in own])

    def joined(name: str, default: float) -> Floats:
        given = [(getattr(part, name), rows) for part, rows in own]
        return np.concatenate([np.full(r.sum(), default) if x is None else x[r] for x, r in given])

    stated = joined("returns", np.nan) if any(p.returns is not None for p in parts) else None
    if len(parts) > 1:
        files = some(part.source for part in parts)
        notes.append(Note("warning", f"{asset} occurs {len(parts)} times ({files}); joined them."))
    if not (days[1:] > days[:-1]).all():
        times = joined("times", 0.0)
        order = np.lexsort((values, times, days))  # Within a moment, NaN comes last.
        sources = np.repeat([part.source for part in parts], [rows.sum() for rows in inside])
        days, times, values = days[order], times[order], values[order]
        repeats = np.r_[False, (days[1:] == days[:-1]) & (times[1:] == times[:-1])]
        _settle_repeats(asset, days, values, repeats, sources[order], options, notes)
        days, values = days[~repeats], values[~repeats]
        stated = None if stated is None else stated[order][~repeats]
        if (days[1:] == days[:-1]).any():
            return _daily(parts[0].source, days, values, options, notes)
    return History(days, values if stated is None else _adjusted(values, stated), stated)


def _settle_repeats(
    asset: str,
    days: Days,
    values: Floats,
    repeats: Flags,
    sources: np.ndarray,
    options: ReadOptions,
    notes: list[Note],
) -> None:
    """Values that contradict each other are refused, or made missing."""
    present = np.flatnonzero(repeats & ~np.isnan(values))
    clashes = present[values[present] != values[present - 1]]
    moments = np.cumsum(~repeats)
    if len(clashes) and options.bad_values == "error":
        at, remedy = clashes[0], _REMEDY
        files = list(dict.fromkeys(sources[at - 1 : at + 1]))
        if len(np.unique(moments[clashes])) > max(moments[-1] / 3, 2):
            remedy = "So it is on most dates. " + (
                "Give one of the files, or give the assets different names."
                if len(files) > 1
                else "Give each column its own heading; or, if a column tells the assets apart, "
                f"name it with {option('asset_column')}."
            )
        raise InputError(
            f"{' and '.join(files)}: {asset} has two different values on {days[at]}, "
            f"{values[at - 1]} and {values[at]}; an asset can have only one at a time. {remedy}"
        )
    if len(clashes):
        values[np.isin(moments, moments[clashes])] = np.nan
        dates = some(np.unique(days[clashes]))
        notes.append(Note("warning", f"{asset}: took contradicted values as missing on {dates}."))
    if copies := len(present) - len(clashes):
        dates = some(np.unique(days[np.setdiff1d(present, clashes)]))
        notes.append(Note("warning", f"{asset}: dropped {count(copies, 'duplicate')} ({dates})."))


def _daily(
    source: str, days: Days, values: Floats, options: ReadOptions, notes: list[Note]
) -> History:
    """From values in order of time to each day's last price, or its compounded return."""
    present = ~np.isnan(values)
    days, values = days[present], values[present]
    distinct, firsts = np.unique(days, return_index=True)
    prices = options.values == "prices"
    how = "took each day's last price" if prices else "compounded each day's returns"
    notes.append(Note("warning", f"{source} has several times a day; {how}."))
    if prices or not len(days):
        return History(distinct, values[np.searchsorted(days, distinct, side="right") - 1], None)
    return History(distinct, np.multiply.reduceat(1 + values, firsts) - 1, None)


def _adjusted(prices: Floats, stated: Floats) -> Floats:
    """Prices that end at the same value, and change by the stated returns where there are any."""
    rows = np.flatnonzero(~np.isnan(prices))
    growth = np.where(
        stated[rows[1:]] > -1, 1 + stated[rows[1:]], prices[rows[1:]] / prices[rows[:-1]]
    )
    adjusted = prices.copy()
    if len(rows):
        adjusted[rows[:-1]] = prices[rows[-1]] / np.cumprod(growth[::-1])[::-1]
    return adjusted


def _values(part: Quotes, inside: Flags, options: ReadOptions, notes: list[Note]) -> Floats:
    days, cells = part.days[inside], part.cells.where(inside)
    if part.decimal is None:
        _refuse_ambiguous(part, days, cells)
    percent = options.values == "percent"
    values = parse_numbers(cells, part.decimal or "point", percent)
    if cells.signs(besides=b"0123456789.,-eE"):
        dress = " ".join(set(re.findall(r"[^\d.,\n-]+", "\n".join(cells.distinct[0]))))
        if len(currencies := sorted(set(re.findall(CURRENCY, dress)))) > 1:
            text = f"{part.source}: {part.asset} mixes {some(currencies)}; nothing was converted."
            notes.append(Note("warning", text))
        if options.values == "prices" and "%" in dress:
            values[cells.matches("%")] = np.nan
    coded = _crsp_codes(part, cells, values, options, notes)
    if percent:
        coded |= np.isin(values, _MISSING_PERCENT)
    usable = np.isfinite(values) & (values > (0 if options.values == "prices" else -1)) & ~coded
    if usable.all():
        return values
    bad = np.flatnonzero(~usable & ~coded & cells.filled())
    bad = bad[~cells.take(bad).each(is_missing)]
    if len(bad) and options.bad_values == "error":
        row = bad[np.argmin(days[bad])]
        more = f" ({len(bad) - 1:,} more of its values are bad too)" if len(bad) > 1 else ""
        cause, hint = _diagnose(cells[row], values, values[row], options)
        remedy = f"{_REMEDY}{hint}"
        if len(bad) > max(usable.sum() / 4, 2):  # Taken as missing, they would lose the data.
            remedy = hint.strip() or (
                f"Leave the asset out with {option('exclude')}, or take another of its columns "
                f"with {option('column')}."
            )
        raise InputError(
            f"{part.source}: {part.asset} has {quote(cells[row])} on {days[row]}, which is "
            f"{cause}{more}. {remedy}"
        )
    if len(bad):
        found = some(f"{quote(cells[row])} on {days[row]}" for row in bad)
        text = f"{part.source}: took {count(len(bad), 'bad value')} of {part.asset} as missing"
        notes.append(Note("warning", f"{text}: {found}."))
    return np.where(usable, values, np.nan)


def _crsp_codes(
    part: Quotes, cells: Cells, values: Floats, options: ReadOptions, notes: list[Note]
) -> Flags:
    """Under CRSP's headings, correct the values in place, and say which are codes for missing."""
    coded, heading = np.zeros(len(values), dtype=bool), plain(part.heading)
    start = f"{part.source}: under {quote(part.heading)}, as in CRSP, took"
    if options.values == "prices" and heading in _CRSP_PRICES and (values < 0).any():
        np.abs(values, out=values)
        notes.append(Note("warning", f"{start} a minus to mark the mean of bid and ask."))
    elif options.values != "prices" and heading in _CRSP_RETURNS:
        coded = cells.matches(r"^(\.?[A-Z]|-(44|55|66|77|88|99)(\.0*)?)$")
        if coded.any():
            codes = some(map(quote, cells.where(coded).distinct[0]))
            notes.append(Note("warning", f"{start} {codes} to mark a missing return."))
    return coded


def _refuse_ambiguous(part: Quotes, days: Days, cells: Cells) -> None:
    for row in np.flatnonzero(cells.matches("[.,]")):
        if is_ambiguous(cell := cells[row]) or marks_that_fit(cell) == ["comma"]:
            raise InputError(
                f"{part.source}: {part.asset} has {quote(cell)} on {days[row]}, and the file "
                f"leaves the decimal mark ambiguous. Set {option('decimal', 'point')} or "
                f"{option('decimal', 'comma')}."
            )


def _diagnose(cell: str, values: Floats, value: float, options: ReadOptions) -> tuple[str, str]:
    """Why a value is bad, and the option that would make sense of it."""
    returns, percent = option("values", "returns"), option("values", "percent")
    if options.values == "prices" and ("%" in cell or (values < 0).mean() > 0.1):
        choices = percent if (values <= -1).any() else f"{returns} or {percent}"
        return "not a price", f" If the file holds returns, set {choices}."
    if not np.isfinite(value):
        marks = marks_that_fit(cell) if np.isnan(value) else []
        hints = (f" For that decimal mark, set {option('decimal', mark)}." for mark in marks)
        return "not a number", next(hints, "")
    if options.values == "prices":
        return "not a positive price", ""
    hint = f" If the returns are in percent, set {percent}." if options.values == "returns" else ""
    return "a loss of 100% or more", hint
