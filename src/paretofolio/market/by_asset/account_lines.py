"""A statement's tables, and each of its rows as a line with a name and figures."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.account_titles import Stated, stated_figures
from paretofolio.market.by_asset.table import (
    AssetTable,
    Sheet,
    asset_column,
    exact_name,
    read_sheets,
    says_percent,
)
from paretofolio.market.notes import Note, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.cells import Row, at
from paretofolio.market.reading.dates import is_spelt_date
from paretofolio.market.reading.headings import plain
from paretofolio.market.reading.numbers import is_missing, is_number, parse_number

AGREEMENT = 0.02  # How far shares × price may be from the value, being quoted at another moment.


@dataclass(frozen=True, eq=False)
class Section:
    """A header and the rows under it; or, without one, the titles above the first."""

    table: AssetTable
    rows: dict[int, Row]  # By their number in the file.
    names: int  # The column of the assets' names.
    usual_mark: str  # For figures that only serve as checks, where no number shows the mark.

    def figure(self, row: Row, place: int | None, share: bool = False) -> float | None:
        if place is None:
            return None
        percent = share and says_percent(self.table.headings[place])
        value = parse_number(at(row, place), self.table.decimal or self.usual_mark, percent)
        return value if math.isfinite(value) else None

    def cells(self, place: int) -> list[str]:
        """Those of the assets."""
        return [at(row, place) for _, row in self.table.own]

    @cached_property
    def columns(self) -> dict[str, int]:
        """By kind: shares, value, weight and price."""
        table = self.table
        numeric = {p: h for p, h in table.headings.items() if p in self.numeric}
        found = {"price": words.column_headed(numeric or table.headings, words.LAST_PRICE)}
        for kind, headings in words.AMOUNTS.items():
            found[kind] = replace(table, headings=numeric).headed(headings)
            if found[kind] is None:
                found[kind] = words.column_headed(table.headings, headings)
        columns = {kind: place for kind, place in found.items() if place is not None}
        # Whatever it is headed, the third column is the one that makes shares × price the value.
        if "price" in columns and len(lacking := {"shares", "value"} - columns.keys()) == 1:
            kind = lacking.pop()
            for place in [place for place in numeric if place not in columns.values()]:
                if self._multiplies(columns | {kind: place}):
                    return columns | {kind: place}
        return columns

    def _multiplies(self, columns: dict[str, int]) -> bool:
        places = [columns[kind] for kind in ("shares", "price", "value")]
        rows = [[self.figure(row, place) for place in places] for _, row in self.table.own]
        shares, prices, values = np.array(rows, dtype=float).reshape(-1, 3).T
        close = np.isclose(shares * prices, values, rtol=AGREEMENT / 10, atol=0.01)
        return bool(close.all() and values.any())

    @cached_property
    def numeric(self) -> set[int]:
        """The columns in which an asset has a number."""
        return {place for place in self.table.headings if any(map(is_number, self.cells(place)))}

    @cached_property
    def common(self) -> set[tuple[int, str]]:
        """Cells that the assets' rows have too, such as the account's number, name no other row."""
        return {pair for _, row in self.table.own for pair in enumerate(row)}

    @cached_property
    def rows_of(self) -> Counter[str | None]:
        return Counter(asset for asset, _ in self.table.own)

    @property
    def has_amounts(self) -> bool:
        return bool(self.columns.keys() & words.AMOUNTS.keys())

    @property
    def cash_columns(self) -> list[str]:
        """The headings that say cash, over a figure in an asset's row."""
        return [
            heading
            for place, heading in self.table.headings.items()
            if words.is_cash(heading) and any(self.figure(row, place) for _, row in self.table.own)
        ]

    @cached_property
    def sign_of_trades(self) -> str | None:
        """What shows that the rows are transactions, such as trades or dividends."""
        headings, own = self.table.headings, self.table.own
        dates = words.column_headed(headings, words.DAYS)
        dated = dates is not None or any(is_spelt_date(cell) for _, row in own[:1] for cell in row)
        for place, heading in headings.items():
            cells = self.cells(place) or [at(row, place) for row in self.rows.values()]
            if words.is_of_trades(heading, cells, dated or len(self.rows_of) < len(own)):
                return f"the column {heading!r}"
        if dates is None:
            return None
        if not self.has_amounts:
            is_balance = any(map(words.is_cash, chain.from_iterable(self.rows.values())))
            return None if is_balance else f"the column {headings[dates]!r}"
        for _, row in own:
            shares, value = (self.figure(row, self.columns.get(k)) for k in ("shares", "value"))
            if (shares or 0) * (value or 0) < 0:
                return "shares and values of opposite signs"
        return None


@dataclass(frozen=True, eq=False)
class Line:
    section: Section
    number: int
    row: Row
    asset: str | None = None
    worded: Stated | None = None  # A label and a figure from outside any table.

    def cell(self, kind: str) -> str:
        place = self.section.columns.get(kind)
        return "" if place is None else at(self.row, place)

    def figure(self, kind: str) -> float | None:
        """Its shares, value, weight or price, if it states that as a number."""
        section = self.section
        if self.worded:
            return section.figure([self.worded.figure], 0) if kind == "value" else None
        place = self.value_place if kind == "value" else section.columns.get(kind)
        return section.figure(self.row, place, share=kind == "weight")

    @cached_property
    def stray(self) -> list[int]:
        """The places of the figures in a row that has none under any heading of amounts."""
        columns = self.section.columns
        if self.asset or any(is_number(self.cell(kind)) for kind in words.AMOUNTS):
            return []
        return [
            place
            for place, cell in enumerate(self.row)
            if place != self.section.names
            and self.section.figure(self.row, place)
            and ((place, cell) not in self.section.common or place == columns.get("price"))
        ]

    @cached_property
    def split_figure(self) -> str | None:
        """Two cells that may be one number, cut at an unquoted comma: they fit no two columns."""
        section, columns = self.section, self.section.columns
        if self.asset or self.worded:
            return None
        for place, (first, second) in enumerate(pairwise(self.row), 1):
            if not (is_number(first) and is_number(second)) or (place, second) in section.common:
                continue
            if place > max(section.names, *section.table.headings):
                return f"{first},{second}"
            if first != second and re.fullmatch(r"\D*\d{1,3},\d{3}(\.\d+)?", f"{first},{second}"):
                known = {place - 1, place} <= section.numeric | set(columns.values())
                as_price = place == columns.get("price") and not self.cell("value")
                if second[0] == "0" or not known or (as_price and words.is_cash(self.label)):
                    return f"{first},{second}"
        return None

    @property
    def value_place(self) -> int | None:
        """A lone figure is a value wherever it stands: short rows shift it to another column."""
        return self.stray[0] if len(self.stray) == 1 else self.section.columns.get("value")

    @cached_property
    def symbol(self) -> str:
        cell = at(self.row, self.section.names)
        return "" if is_missing(cell) and not self.asset else exact_name(cell)

    @cached_property
    def texts(self) -> list[str]:
        """The words that set it apart from the assets' rows."""
        if self.worded:
            return [self.worded.label]
        cells = (c for p, c in enumerate(self.row) if (p, c) not in self.section.common)
        return [exact_name(cell) for cell in cells if not is_missing(cell) and not is_number(cell)]

    @cached_property
    def label(self) -> str:
        """What messages call it, and what the user may call it."""
        if self.worded:
            return self.worded.label
        return self.symbol or max(self.texts, key=len, default=f"row {self.number}")

    @property
    def is_nameless(self) -> bool:
        return not (self.symbol or self.texts)

    @property
    def is_repeated(self) -> bool:
        """Whether its table has other rows of its asset."""
        return self.section.rows_of[self.asset] > 1

    def __str__(self) -> str:
        name = f"an asset without a name in {self.label}" if self.is_nameless else quote(self.label)
        return name if (value := self.figure("value")) is None else f"{name} ({value:,.2f})"

    @property
    def has_several_figures(self) -> bool:
        return not self.worded.figure if self.worded else len(self.stray) > 1

    @property
    def carries_money(self) -> bool:
        if self.worded:
            return self.figure("value") != 0
        if self.asset or (self.split_figure and words.mentions_cash(self.label)):
            return True
        for kind in words.AMOUNTS:
            figure = self.figure(kind)
            garbled = figure is None and re.match(r"\W*\d", self.cell(kind)) and self.symbol
            if garbled or (figure and not self.stray):
                return True
        return bool(self.stray) and not (self.is_watched and len(self.stray) > 1)

    @property
    def is_watched(self) -> bool:
        """Whether it has a ticker and a price but no amount, as on a watchlist."""
        symbol = self.symbol
        ticker = len(symbol.split()) == 1 and not re.match("[A-Z][a-z]", symbol)
        quoted = bool(self.stray) and (self.figure("price") or 0) > 0
        return ticker and quoted and not words.mentions_cash(symbol)


# A figure is set "aside", with a warning, if it is probably no money.
Role = Literal["position", "cash", "total", "ignored", "aside", "unknown"]
Roles = dict[Line, Role]  # In the file's order.


def having(roles: Roles, *wanted: Role) -> list[Line]:
    return [line for line, role in roles.items() if role in wanted]


def unit_price(line: Line, prices: Mapping[str, float]) -> float:
    """The file's, or else the data's. Without either it is 1, as that of a money fund is."""
    return line.figure("price") or prices.get(line.asset or "", 1.0)


def worth(line: Line, prices: Mapping[str, float]) -> float | None:
    if (value := line.figure("value")) is not None:
        return value
    if (shares := line.figure("shares")) is None:
        return None
    return shares * unit_price(line, prices)


def read_lines(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> list[Line]:
    """In the file's order, without its tables of trades."""
    sheets = read_sheets(path, assets, options, notes)
    divided = [list(_sections(sheet)) for sheet in sheets]
    holding = [sections for sections in divided if any(map(_lists_holdings, sections))]
    if not holding:
        raise _no_holdings(path.name, list(chain.from_iterable(divided)))
    sections, *copies = holding
    if any([s.table for s in copy] != [s.table for s in sections] for copy in copies):
        raise InputError(
            f"{path.name} lists holdings on several sheets. Join them, or keep only one."
        )
    if others := [
        repr(sheet.title)
        for sheet, own in zip(sheets, divided, strict=True)
        if own not in holding and any(map(is_number, chain.from_iterable(sheet.rows)))
    ]:
        text = f"Counted nothing on the other sheets of {path.name}: {some(others)}."
        notes.append(Note("warning", text))
    if trades := [min(s.rows) for s in sections if s.rows and s.sign_of_trades]:
        text = f"Left out the transactions in {path.name}, which start in row {some(trades)}."
        notes.append(Note("warning", text))
    if columns := [heading for section in sections for heading in section.cash_columns]:
        text = f"Did not count the column {columns[0]!r} of {path.name}. If it is your cash, "
        notes.append(Note("warning", text + "give that a row of its own, named Cash."))
    held = _listed_once([section for section in sections if _lists_holdings(section)])
    return [line for section in sections for line in _lines(section, held)]


def _lists_holdings(section: Section) -> bool:
    return bool(section.table.own) and section.has_amounts and not section.sign_of_trades


def _no_holdings(file: str, sections: list[Section]) -> InputError:
    section = max(sections, key=lambda each: (len(each.table.own), len(each.table.headings)))
    if section.has_amounts and section.sign_of_trades:
        return InputError(
            f"{file} is a list of trades, as {section.sign_of_trades} shows, and not of holdings. "
            "Export the account's positions instead, or list only each asset and its shares."
        )
    found = some(repr(heading) for heading in section.table.headings.values() if heading)
    return InputError(
        f"{file} needs a column headed shares, value or weight, but has "
        f"{found or 'no header'}. Head the column of the amounts so."
    )


def _listed_once(sections: list[Section]) -> set[str]:
    """Tables with one header are accounts. With two, the second may only restate the first."""
    first: dict[str, Section] = {}
    for section in sections:
        for asset, _ in section.table.own:
            if first.setdefault(asset, section).table.headings != section.table.headings:
                raise InputError(
                    f"{section.table.file} lists {asset} in two tables with different headers, so "
                    "it could count twice. Keep one, or give both the same header."
                )
    return set(first)


def _sections(sheet: Sheet) -> Iterator[Section]:
    rows = sheet.rows
    headers = [place for place, row in enumerate(rows) if words.is_header(row)]
    # A row of units may follow a header.
    headers = [p for p in headers if p - 1 not in headers or _has_names(rows[p])]
    top = replace(sheet, rows=rows[: headers[0]] if headers else rows)
    column, named = asset_column((row for row in top.rows if any(map(is_number, row))), top.names)
    if named and (start := top.header_row(column)) is not None:
        headers.insert(0, start)
    decimal = sheet.decimal_mark(chain.from_iterable(rows[headers[0] if headers else 0 :]))
    for start, stop in pairwise([-1, *headers, len(rows)]):
        numbered = {p + 1: rows[p] for p in range(start + 1, stop) if any(rows[p])}
        yield _section(sheet, rows[start] if start >= 0 else [], numbered, decimal)


def _has_names(header: Row) -> bool:
    return any(plain(cell) in words.NAMES for cell in header)


def _section(sheet: Sheet, header: Row, rows: dict[int, Row], decimal: str | None) -> Section:
    column, named = asset_column(rows.values(), sheet.names)
    if not named:
        column = words.column_headed(dict(enumerate(header)), words.NAMES) or 0
    labelled = [(at(row, column), row) for row in rows.values()] if header else []
    own = [(sheet.names[label], row) for label, row in labelled if label in sheet.names]
    header = sheet.aligned(header, own, column)
    headings = {
        place: words.as_heading(cell) for place, cell in enumerate(header) if place != column
    }
    table = AssetTable(sheet.file, sheet.assets, headings, own, [], decimal)
    return Section(table, rows, column, "comma" if sheet.separator == ";" else "point")


def _lines(section: Section, held: set[str]) -> Iterator[Line]:
    asset_of = {id(row): asset for asset, row in section.table.own}
    for number, row in section.rows.items():
        line = Line(section, number, row, asset_of.get(id(row)))
        above = section.rows.get(number - 1, [])
        if section.sign_of_trades:
            figures = [] if line.asset else _beneath_trades(row, above)
        elif not section.table.headings:
            figures = stated_figures(row, above)
        else:
            figures = stated_figures(row, []) if not line.asset and _is_prose(row) else []
            if not figures and (section.has_amounts or line.asset not in held):
                yield line
        yield from (replace(line, worded=worded) for worded in dict.fromkeys(figures))


def _beneath_trades(row: Row, above: Row) -> list[Stated]:
    """A footer starts with its label. A total straight beneath the trades is their own."""
    start = exact_name(next(filter(None, row))).partition(":")[0]
    if words.is_total(start) and sum(map(bool, above)) > 2:
        return []
    if not (words.mentions_cash_or_debt(start) or words.mentions_total(start)):
        return []
    return [each for each in stated_figures(row, []) if each.plainly]


def _is_prose(row: Row) -> bool:
    """As "Cash: $6,500" is, even where its comma has made two cells of it."""
    return not any(map(is_number, row)) or re.search(r": \D{0,4}\d+$", row[0]) is not None
