"""From price files to a clean table of returns."""

import gc
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paretofolio.errors import InputError, suggest, warn
from paretofolio.market.cleaning.anomalies import fields_as_assets
from paretofolio.market.cleaning.gaps import close_gaps
from paretofolio.market.cleaning.values import asset_values
from paretofolio.market.frequency import periods_per_year
from paretofolio.market.gate import judge
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import Note, count, option, some
from paretofolio.market.options import ReadOptions, make_options
from paretofolio.market.reading.grids import as_cell
from paretofolio.market.reading.quotes import Quotes, read_quotes
from paretofolio.market.reading.text import tidy

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Returns, the prices behind them (one row more; None if returns were read), and the notes."""

    returns: pd.DataFrame
    prices: pd.DataFrame | None
    notes: list[Note]


def read_returns(paths: PathLike | Iterable[PathLike], **options: Any) -> pd.DataFrame:
    """Read a price file, several files or a folder as simple returns, dates × assets.

    Whatever is dropped, filled or doubtful is reported through :mod:`warnings`. A fault or an
    ambiguity raises :class:`InputError`, whose message names the option that settles it.

    Options:
        values: "prices" (the default), "returns" or "percent".
        start, end: The first and the last date of the file to use.
        assets, exclude: The assets to keep, in this order, and those to leave out.
        missing: The gap rule: "drop-dates" (the default), "drop-assets", "fill" or "zero".
        bad_values: "error" (the default) or "missing".
        date_order: "dmy", "mdy" or "ymd".
        decimal: "point" or "comma".
        encoding, sheet, table, column: The text encoding, the sheet's name, the number of the
            table in the file, and the heading of the prices.
    """
    given = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if isinstance(paths, pd.DataFrame) or not all(isinstance(p, str | os.PathLike) for p in given):
        raise InputError(
            f"read_returns needs a path or a list of paths, not this {type(paths).__name__}."
        )
    cleaned = load([Path(path).expanduser() for path in given], make_options(options))
    for note in cleaned.notes:
        if note.level == "warning":
            warn(note.text)
    return cleaned.returns


def load(paths: Sequence[Path], options: ReadOptions) -> Cleaned:
    """Read and clean files and folders. Assets keep the order in which they are met."""
    notes: list[Note] = []
    files = [file for path in paths for file in _files(Path(path), notes)]
    if not files:
        raise InputError("No price file was given. Name a file or a folder.")
    check_limit("The list of files", len(files), "assets")
    parts: dict[str, list[Quotes]] = defaultdict(list)
    read_as: dict[str, list[str]] = defaultdict(list)
    unread: dict[str, InputError] = {}
    for file in files:
        try:
            with _without_garbage_collection():
                quotes, how = read_quotes(file, options, notes)
        except InputError as fault:
            unwanted = options.assets is not None and file.stem not in options.assets
            if not (file.is_file() and (unwanted or file.stem in options.exclude)):
                raise
            unread[file.stem] = fault
            notes.append(Note("warning", f"Skipped a file named after no chosen asset. {fault}"))
            continue
        read_as[how].append(tidy(file.name))
        for part in quotes:
            parts[part.asset].append(part)
        check_limit("The data set", len(parts), "assets")
    if unread and not (parts and set(options.assets or ()) <= set(parts)):
        raise next(iter(unread.values()))
    for stem in unread:
        if stem in options.exclude:
            parts.setdefault(stem, [])
    summary = [Note("info", f"Read {some(names)}: {how}.") for how, names in read_as.items()]
    return _clean(parts, options, summary + notes)


def clean_prices(prices: pd.DataFrame, options: ReadOptions) -> Cleaned:
    """Clean a table that is already in memory: dates × assets."""
    index = prices.index
    if index.inferred_type not in ("datetime64", "datetime", "date") or index.hasnans:
        raise InputError("The table's index must hold a date in every row. Use pd.to_datetime.")
    check_limit("The table", prices.shape[1], "assets")
    days = np.array([str(day)[:10] for day in index], dtype="datetime64[D]")
    parts: dict[str, list[Quotes]] = defaultdict(list)
    for asset, column in prices.items():
        cells = [as_cell(value) for value in column.tolist()]
        parts[str(asset)].append(Quotes(str(asset), "The table", days, cells, options.decimal))
    return _clean(parts, options, [])


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector would search millions of new rows for cycles, again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _files(path: Path, notes: list[Note]) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        entries = sorted(path.iterdir(), key=lambda entry: (entry.stem, entry.name))
    except OSError as fault:
        raise InputError(f"Cannot read {path}: {fault.strerror}. Check the path.") from None
    entries = [entry for entry in entries if not entry.name.startswith((".", "~$"))]
    files = [
        entry
        for entry in entries
        if entry.suffix.lower() in _SUFFIXES and entry.stem.lower() not in ("readme", "license")
        if not entry.is_dir()
    ]
    if not files:
        raise InputError(f"The folder {path} holds no CSV, TSV, xlsx or Parquet file. Check it.")
    if others := sorted({entry.name for entry in entries} - {file.name for file in files}):
        notes.append(Note("warning", f"Skipped in the folder, as no price files: {some(others)}."))
    return files


def _select(names: list[str], options: ReadOptions) -> list[str]:
    spelt = {tidy(name): name for name in names}
    kept, excluded = (
        [spelt.get(tidy(name), name) for name in given]
        for given in (options.assets or (), options.exclude)
    )
    for setting, given in (("assets", kept), ("exclude", excluded)):
        for name in given:
            if name not in names:
                raise InputError(
                    f"The data have no asset {name!r}, which {option(setting)} names. "
                    + suggest(name, names)
                )
    chosen = [name for name in kept or names if name not in excluded]
    if not chosen:
        raise InputError(f"No asset is left. Check the data and {option('exclude')}.")
    return chosen


def _clean(parts: dict[str, list[Quotes]], options: ReadOptions, notes: list[Note]) -> Cleaned:
    chosen = _select(list(parts), options)
    spellings = Counter(name.casefold() for name in chosen)
    if alike := [name for name in chosen if spellings[name.casefold()] > 1]:
        notes.append(Note("warning", f"Took as different assets, for their case: {some(alike)}."))
    if left := [name for name in parts if name not in chosen]:
        notes.append(Note("info", f"Left out {count(len(left), 'asset')} as asked: {some(left)}."))
    columns = {name: asset_values(parts[name], options, notes) for name in chosen}
    days = np.unique(np.concatenate([column.index.to_numpy() for column in columns.values()]))
    check_limit("The data set", len(days), "dates")
    check_limit("The data set", len(days) * len(columns), "cells")
    whole = pd.DataFrame(columns, index=pd.DatetimeIndex(days, name="date"))
    table = close_gaps(whole, options, notes)
    prices = table if options.values == "prices" else None
    returns = table if prices is None else (prices / prices.shift() - 1).iloc[1:]
    if returns.empty:
        raise InputError(
            f"The assets share only {count(len(table), 'date')}, too few for a return. Check the "
            f"dates, {option('start')} and {option('end')}, or leave out an asset such as "
            f"{whole[table.columns].count().idxmin()} with {option('exclude')}."
        )
    if len(overflowing := returns.columns[~np.isfinite(returns).all()]):
        raise InputError(f"The prices of {some(overflowing)} are absurdly far apart. Correct them.")
    doubts = judge(returns, table.index, options.values) + (
        [] if prices is None else [*fields_as_assets(prices)]
    )
    notes += [Note("warning", text) for text in doubts]
    text = (
        f"{count(len(returns), 'return')} of {count(returns.shape[1], 'asset')}, from "
        f"{returns.index[0].date()} to {returns.index[-1].date()}, at "
        f"{periods_per_year(table.index):.3g} a year."
    )
    return Cleaned(returns, prices, list(dict.fromkeys([*notes, Note("info", text)])))
