"""Finding the dated tables in a grid, among titles, footers and blank rows."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from paretofolio.errors import InputError
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import option, quote
from paretofolio.market.reading.dates import from_count, is_date, is_spelt_date
from paretofolio.market.reading.headings import DATES, plain
from paretofolio.market.reading.numbers import is_missing, is_number

Row = list[str]


@dataclass
class Table:
    """Dated rows, with the rows above them and those that were passed over, by row number."""

    date_column: int
    above: list[tuple[int, Row]]
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    skipped: list[tuple[int, Row]] = field(default_factory=list)
    undated: list[tuple[int, Row]] = field(default_factory=list)

    def describe(self) -> str:
        title = next((row for _, row in self.above[-2:] if sum(map(bool, row)) == 1), None)
        return quote("".join(title)) if title else f"from row {self.numbers[0]}"


def at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def find_tables(rows: list[Row], name: str) -> list[Table]:
    """Every run of dated rows that has a header of its own."""
    rows = _upright(rows, name)
    column = _date_column(rows)
    if column is None:
        return []
    tables: list[Table] = []
    waiting: list[tuple[int, Row]] = []
    for number, row in enumerate(rows, 1):
        if not is_date(at(row, column)):
            if any(row):
                waiting.append((number, row))
            continue
        if not tables or (waiting and _starts_table(waiting, tables[-1])):
            cut = _end_of_data(waiting, column) if tables else 0
            if cut:
                _pass_over(waiting[:cut], tables[-1], inside=False)
            tables.append(Table(column, waiting[cut:]))
        elif waiting:
            _pass_over(waiting, tables[-1], inside=True)
        waiting = []
        tables[-1].rows.append(row)
        tables[-1].numbers.append(number)
    if tables:
        _pass_over(waiting, tables[-1], inside=False)
    # A date in a title or a footer makes no table.
    return [table for table in tables if any(has_numbers(row, column) for row in table.rows)]


def has_numbers(row: Row, date_column: int) -> bool:
    return any(is_number(cell) for place, cell in enumerate(row) if place != date_column)


def _upright(rows: list[Row], name: str) -> list[Row]:
    """Turn a table whose dates run across the page."""
    head = rows[:60]
    dated = [place for place, row in enumerate(head) if any(map(is_spelt_date, row[:8]))]
    for place in dated if len(dated) <= 2 else []:
        filled = [cell for cell in head[place] if cell]
        if len(filled) >= 3 and all(map(is_spelt_date, filled[1:])):
            check_limit(name, len(rows) * max(map(len, rows)), "cells")
            return [list(cells) for cells in zip_longest(*rows[place:], fillvalue="")]
    return rows


def _date_column(rows: list[Row]) -> int | None:
    sample = [row for row in rows[:2000] if any(row)][:200]
    cells = [
        (place, row[place]) for row in sample for place in {*range(min(len(row), 30)), len(row) - 1}
    ]
    headed = {place for place, cell in cells if not cell[:1].isdigit() and plain(cell) in DATES}
    # Bare digits count as dates only where a date is expected.
    counts = Counter(
        place
        for place, cell in cells
        if (is_date(cell) if place in headed or place == 0 else is_spelt_date(cell))
    )
    most = max(counts.values(), default=0)
    for place in sorted(headed):
        if sum(bool(from_count(at(row, place))) for row in sample) > max(most, 1):
            for row in rows:
                if day := from_count(at(row, place)):
                    row[place] = day
            return place
    likely = [place for place in sorted(counts) if counts[place] >= most / 2]

    def merit(place: int) -> tuple[bool, bool]:
        dates = (cell for where, cell in cells if where == place and is_date(cell))
        return any(len(cell) > 6 or not cell.isdigit() for cell in dates), place in headed

    return max(likely, key=merit, default=None)


def _is_header(row: Row, table: Table) -> bool:
    column = table.date_column
    words = [cell for place, cell in enumerate(row) if place != column and not is_missing(cell)]
    if words and plain(at(row, column)) in DATES:
        return True
    filled = sum(map(bool, table.rows[-1])) - 1
    commented = row[0].startswith("#")
    return len(words) >= max(filled / 2, 1) and not commented and not has_numbers(row, column)


def _starts_table(waiting: list[tuple[int, Row]], last: Table) -> bool:
    if not any(has_numbers(row, last.date_column) for row in last.rows):
        return True
    # Files joined end to end repeat their header, but bring no title.
    before = [row for _, row in last.above]
    fresh = any(row not in before for _, row in waiting)
    return fresh and any(_is_header(row, last) for _, row in waiting)


def _end_of_data(waiting: list[tuple[int, Row]], column: int) -> int:
    """How many of the rows between two tables still belong to the first."""
    for place, (_, row) in enumerate(waiting):
        if not has_numbers(row, column) or plain(at(row, column)) in DATES:
            return place
    return len(waiting)


def _pass_over(waiting: list[tuple[int, Row]], table: Table, inside: bool) -> None:
    """A row of numbers without a date is a fault, unless it is a total or the like at the foot."""
    headers = [row for _, row in table.above]
    for number, row in waiting:
        label = at(row, table.date_column)
        damaged = inside or (re.search(r"\d", label) and not re.search(r"[^\W\d]{4}", label))
        if damaged and row not in headers and has_numbers(row, table.date_column):
            table.undated.append((number, row))
        else:
            table.skipped.append((number, row))


def choose_table(tables: list[Table], name: str, wanted: int | None) -> Table:
    listed = "; ".join(f"{n}: {table.describe()}" for n, table in enumerate(tables[:12], 1))
    if wanted is None and len(tables) > 1:
        raise InputError(
            f"{name} holds {len(tables)} tables ({listed}). Choose one with {option('table', 1)}."
        )
    if wanted is not None and wanted > len(tables):
        raise InputError(f"{name} has no table {wanted}. Set {option('table')} to one of {listed}.")
    return tables[(wanted or 1) - 1]
