"""Reading one file as far as each asset's dates and cells. Values are judged later."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from paretofolio.errors import InputError
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import Note, count, option, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.dates import is_date, is_spelt_date, parse_dates
from paretofolio.market.reading.grids import Grid, read_grids
from paretofolio.market.reading.headings import ASSETS, DATES, plain
from paretofolio.market.reading.layouts import Layout
from paretofolio.market.reading.numbers import Stored, is_missing, shown_mark, usual_mark
from paretofolio.market.reading.tables import Row, Table, at, choose_table, find_tables, has_numbers
from paretofolio.market.reading.text import tidy

Days = NDArray[np.datetime64]


@dataclass(frozen=True)
class Quotes:
    """One asset's cells in one file. ``decimal`` is None where the file does not settle it."""

    asset: str
    source: str
    days: Days
    cells: Sequence[str]
    decimal: str | None


def read_quotes(path: Path, options: ReadOptions, notes: list[Note]) -> tuple[list[Quotes], str]:
    """The file's assets, and how it was read, in words."""
    name = tidy(path.name)
    grid, tables = _choose_sheet(read_grids(path, options, _may_be_date, notes), name)
    table = choose_table(tables, name, options.table)
    _judge_rows(table, name, options, notes)
    if not table.rows:
        raise InputError(f"{name} has no complete row. Compare its rows with its header.")
    above = [row for _, row in table.above]
    width = max(map(len, table.rows + above[-1:]))
    check_limit(name, len(table.rows) * width, "cells")
    columns: list[Sequence[str]] = [
        [row[place] if place < len(row) else "" for row in table.rows] for place in range(width)
    ]

    quotes = []
    how = [grid.form] + ([f"table {table.describe()}"] if len(tables) > 1 else [])
    for heads, cells, date_column in _side_by_side(above, columns, table, name):
        layout = Layout(name, tidy(path.stem), heads, cells, date_column, options, notes)
        places, words = layout.places()
        dates, order = parse_dates(cells[date_column], name, options.date_order)
        days = _as_days(dates)
        _doubt_dates(cells[date_column], days, any(p.rows for p in places), name, notes)
        marks = _decimal_marks(cells, date_column, {p.column for p in places}, grid, options)
        for place in places:
            own, mark = cells[place.column], marks[place.column]
            if place.rows is None:
                quotes.append(Quotes(place.asset, name, days, own, mark))
            else:
                own = [own[row] for row in place.rows]
                quotes.append(Quotes(place.asset, name, days[place.rows], own, mark))
        how += [words, order and f"dates with the {order}"]
        how += ["decimal commas" if "comma" in marks.values() else ""]
    if table.skipped:
        rows = some((f"{n} ({quote(' '.join(row).strip())})" for n, row in table.skipped), 3)
        numeric = any(has_numbers(row, table.date_column) for _, row in table.skipped)
        text = f"{name}: skipped {count(len(table.skipped), 'row')} without a date: {rows}."
        notes.append(Note("warning" if numeric else "info", text))
    return quotes, "; ".join(dict.fromkeys(filter(None, how)))


def _may_be_date(cell: str) -> bool:
    return is_spelt_date(cell) or (len(cell) >= 4 and cell.isdigit())


def _as_days(dates: list[date]) -> Days:
    # NumPy converts date objects far more slowly than their numbers.
    ordinals = np.fromiter(map(date.toordinal, dates), np.int64, len(dates))
    return (ordinals - date(1970, 1, 1).toordinal()).astype("datetime64[D]")


def _doubt_dates(
    cells: Sequence[str], days: Days, long: bool, name: str, notes: list[Note]
) -> None:
    steps = np.diff(days).astype(int)
    forward, backward = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0)
    if not long and len(forward) and len(backward):
        turn = cells[min(forward, backward, key=len)[0] + 1]
        text = f"{name}: sorted the rows, which leave their order at {quote(turn)}. Check the date."
        notes.append(Note("warning", text))
    if late := re.search(r"\S*[T ]2[23]:00(:00)?(\.0+)? ?(Z|UTC|\+00:?00)", "\n".join(cells[:200])):
        text = (
            f"{name}: {quote(late[0])} was taken for the date as written, but may be midnight of "
            "the next day in Europe. If so, write local dates."
        )
        notes.append(Note("warning", text))


def _choose_sheet(grids: list[Grid], name: str) -> tuple[Grid, list[Table]]:
    dated = [(grid, tables) for grid in grids if (tables := find_tables(grid.rows, name))]
    if len(dated) > 1:
        sheets = some((repr(grid.sheet) for grid, _ in dated), 12)
        raise InputError(
            f"{name} has tables on the sheets {sheets}. Choose one with {option('sheet')}."
        )
    if not dated:
        first = list(islice((row for grid in grids for row in grid.rows if any(row)), 2))
        seen = f" (one row reads {quote(' | '.join(first[-1]))})" if first else ""
        raise InputError(
            f"{name} has no rows with a date and a number{seen}. It needs a column of dates, "
            "such as 2024-01-31, beside the prices."
        )
    return dated[0]


def _judge_rows(table: Table, name: str, options: ReadOptions, notes: list[Note]) -> None:
    """Refuse rows that would otherwise be lost or shifted unnoticed."""
    column = table.date_column
    labels = [plain(at(row, column)) for _, row in table.above]
    # Rows of numbers between the header and the first readable date are data too.
    while table.above and has_numbers(row := table.above[-1][1], column):
        label = labels.pop()
        headed = any(other in DATES for other in labels)
        if label in DATES + ASSETS or not (headed or re.search(r"\d", at(row, column))):
            break
        table.undated.insert(0, table.above.pop())
    _reject(table.undated, "has no readable date", name, options, notes)
    if table.above:
        _judge_short_rows(table, name, options, notes)


def _judge_short_rows(table: Table, name: str, options: ReadOptions, notes: list[Note]) -> None:
    """Some programs leave out empty last cells. In other files a short row is damaged."""
    width = max(place + 1 for place, cell in enumerate(table.above[-1][1]) if cell)
    numbered = zip(table.numbers, table.rows, strict=True)
    short = [(number, row) for number, row in numbered if 1 < len(row) < width]
    if len(short) == 1 or (short and any(len(row) == width and not row[-1] for row in table.rows)):
        _reject(short, "has fewer cells than the header", name, options, notes)
        table.rows = [row for row in table.rows if not 1 < len(row) < width]
    elif short:
        text = (
            f"{name} has fewer cells than headings in the rows {some(n for n, _ in short)}. "
            "The last columns were taken as missing: check that no cell is shifted or cut off."
        )
        notes.append(Note("warning", text))


def _reject(
    rows: list[tuple[int, Row]], cause: str, name: str, options: ReadOptions, notes: list[Note]
) -> None:
    if rows and options.bad_values == "error":
        number, row = rows[0]
        raise InputError(
            f"{name}, row {number} ({quote(' | '.join(row))}) {cause}. Correct it, or drop such "
            f"rows with {option('bad_values', 'missing')}."
        )
    if rows:
        numbers = some(number for number, _ in rows)
        notes.append(Note("warning", f"{name}: dropped each row that {cause}: {numbers}."))


def _side_by_side(
    above: list[Row], columns: list[Sequence[str]], table: Table, name: str
) -> list[tuple[list[Row], list[Sequence[str]], int]]:
    """Split a table in which each asset has a column of dates of its own."""
    first = table.date_column
    starts = [first] + [
        place
        for place, cells in enumerate(columns)
        if place > first and is_spelt_date(next(filter(None, cells), ""))
        if sum(map(is_spelt_date, cells[:50])) > sum(map(bool, cells[:50])) / 2
    ]
    spans = list(pairwise([*starts, len(columns)]))
    keyed = above and any(plain(cell) in ASSETS for cell in above[-1])
    if len(starts) == 1 or keyed or any(stop - start < 2 for start, stop in spans):
        return [(above, columns, first)]
    longer = [row for _, row in table.skipped if any(is_date(at(row, start)) for start in starts)]
    blocks = []
    for start, stop in spans:
        rows = [[at(row, place) for place in range(start, stop)] for row in table.rows + longer]
        rows = [row for row in rows if not all(map(is_missing, row))]
        if undated := [row for row in rows if not is_date(row[0])]:
            raise InputError(f"{name}: {quote(' | '.join(undated[0]))} has no date. Correct it.")
        heads = [row[start:stop] for row in above]
        for row in heads[:-1]:  # The asset's name often stands above its dates.
            if row and not any(row[1:]):
                row[:] = ["", row[0]]
        blocks.append((heads, list[Sequence[str]](zip(*rows, strict=True)), 0))
    table.skipped = [(number, row) for number, row in table.skipped if row not in longer]
    return blocks


def _decimal_marks(
    columns: list[Sequence[str]],
    date_column: int,
    wanted: set[int],
    grid: Grid,
    options: ReadOptions,
) -> dict[int, str | None]:
    """Each wanted column's mark: its own, else the one on which the other columns agree."""
    if options.decimal is not None:
        return dict.fromkeys(wanted, options.decimal)
    own = {place: shown_mark(columns[place]) for place in wanted}
    others = (cells for place, cells in enumerate(columns) if place not in {*wanted, date_column})
    shown = {*own.values()} - {None} or {*map(shown_mark, others)} - {None}
    if len(shown) == 1:
        return dict.fromkeys(wanted, shown.pop())
    if shown:  # Columns that disagree settle nothing.
        return dict.fromkeys(wanted)
    texts = {place: any(type(c) is not Stored for c in columns[place] if c) for place in wanted}
    return {p: usual_mark(columns[p], grid.separator) if texts[p] else "point" for p in wanted}
