"""Finding a table with a row for each asset in a file, and reading its columns of numbers."""

import math
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from paretofolio.common.files import unguard_cell
from paretofolio.errors import InputError, suggest
from paretofolio.market.notes import Note, option, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.cells import Row, at
from paretofolio.market.reading.grids import Grid, read_grids
from paretofolio.market.reading.headings import ASSETS, plain
from paretofolio.market.reading.numbers import (
    is_ambiguous,
    is_missing,
    is_number,
    parse_number,
    shown_mark,
    usual_mark,
)

Finder = Callable[[str], str | None]


@dataclass(frozen=True)
class AssetTable:
    file: str
    assets: Sequence[str]
    headings: dict[int, str]  # Of the filled columns beside the names; empty without a header.
    own: list[tuple[str, Row]]  # The rows of the assets, each after its name in the data.
    others: list[tuple[str, Row]]  # The other rows below the header, each after its label.
    decimal: str | None  # None where neither the file nor the options tell.

    def headed(self, words: Iterable[str]) -> int | None:
        """The column under the first of ``words`` that heads one."""
        for word in words:
            found = [place for place, text in self.headings.items() if plain(text) == word]
            if len(found) > 1:
                names = " and ".join(repr(self.headings[place]) for place in found[:2])
                raise InputError(f"{self.file} has the columns {names}. Keep one.")
            if found:
                return found[0]
        return None

    def only_numbers(self) -> int | None:
        """The column of numbers, if there is just one."""
        found = [p for p in self.headings if any(is_number(at(row, p)) for _, row in self.own)]
        return found[0] if len(found) == 1 else None

    def row_of_each(self) -> dict[str, Row]:
        """In the order of the assets. A row may be repeated, but not contradicted."""
        rows: dict[str, Row] = {}
        for asset, row in self.own:
            first = rows.setdefault(asset, row)
            for place in self.headings:
                if at(first, place) != at(row, place):
                    raise InputError(
                        f"{self.file} gives {asset} both {quote(at(first, place))} and "
                        f"{quote(at(row, place))}. Keep one row."
                    )
        if lacking := [asset for asset in self.assets if asset not in rows]:
            hint = suggest(lacking[0], [label for label, _ in self.others])
            raise InputError(
                f"{self.file} has no row for {some(lacking)}. Add one for each."
                + (f" {hint}" if hint.startswith("Did") else "")
            )
        return {asset: rows[asset] for asset in self.assets}

    def numbers(
        self, place: int, rows: Iterable[tuple[str, Row]], share: bool = False
    ) -> list[float]:
        """A column's numbers. Those of a ``share`` are in percent if its heading says so."""
        heading = self.headings[place]
        percent = share and ("%" in heading or "percent" in heading.lower())
        cells = [(label, at(row, place)) for label, row in rows]
        values = [self._number(label, cell, heading, percent) for label, cell in cells]
        signed = {"%" in cell: cell for (_, cell), v in zip(cells, values, strict=True) if v}
        if len(signed) > 1 and not percent:
            raise InputError(
                f"{self.file} has both {quote(signed[True])} and {quote(signed[False])} in one "
                "column. Write every number with a percent sign, or none."
            )
        return values

    def _number(self, label: str, cell: str, heading: str, percent: bool) -> float:
        value = parse_number(cell, self.decimal or "point", percent)
        if math.isfinite(value) and (self.decimal or not is_ambiguous(cell)):
            return value
        where = f"{label or 'a row without a name'}" + f" under {heading!r}" * bool(heading)
        if is_missing(cell):
            raise InputError(f"{self.file} has no number for {where}. Fill it in.")
        if math.isfinite(value):
            raise InputError(
                f"{self.file} has {quote(cell)} for {where}, whose mark may set off decimals or "
                f"thousands. Write it without a thousands mark, or set {option('decimal')}."
            )
        raise InputError(
            f"{self.file} has {quote(cell)} for {where}, which is not a number like the file's "
            "others. Correct it."
        )


def exact_name(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(unguard_cell(name).split()))


def finder(assets: Sequence[str]) -> Finder:
    """From a cell to the asset that it names. Case counts only where it tells two assets apart."""
    exact = {exact_name(asset): asset for asset in assets}
    spellings = Counter(name.casefold() for name in exact)
    loose = {n.casefold(): asset for n, asset in exact.items() if spellings[n.casefold()] == 1}
    return lambda cell: exact.get(name := exact_name(cell)) or loose.get(name.casefold())


def asset_column(rows: Iterable[Sequence[str]], find: Finder) -> tuple[int, int]:
    """The column that names the most assets, and how many."""
    named: dict[int, set[str]] = {}
    for row in rows:
        for column, cell in enumerate(row):
            if cell and (asset := find(cell)):
                named.setdefault(column, set()).add(asset)
    best = max(sorted(named), key=lambda column: len(named[column]), default=0)
    return best, len(named.get(best, ()))


def read_asset_table(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> AssetTable:
    """The names are found by their content, in a column or a row, so titles may come or go.

    Of ``options``, which are those of the prices, only the encoding and the decimal mark apply.
    """
    find = finder(assets)
    only_text = ReadOptions(encoding=options.encoding)
    grids = read_grids(path, only_text, lambda cell: bool(find(cell)), notes)
    sheets = [(grid, *_upright(grid.rows, find)) for grid in grids]
    if not (most := max((named for *_, named in sheets), default=0)):
        raise InputError(
            f"{path.name} names none of the assets ({some(assets)}). It needs a column of their "
            "names, spelt as in the prices."
        )
    tables = [
        _table(path.name, assets, grid, rows, column, options)
        for grid, rows, column, named in sheets
        if named == most
    ]
    if any(table != tables[0] for table in tables):
        raise InputError(f"{path.name} lists the assets on several sheets. Keep only one.")
    return tables[0]


def _upright(rows: list[Row], find: Finder) -> tuple[list[Row], int, int]:
    """The rows, turned if the assets run across; the column of their names; and how many."""
    column, named = asset_column(rows, find)
    across = max((len(set(filter(None, map(find, row)))) for row in rows[:50]), default=0)
    if across > named and named <= 1:
        rows = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
        column, named = asset_column(rows, find)
    return rows, column, named


def _table(
    file: str, assets: Sequence[str], grid: Grid, rows: list[Row], column: int, options: ReadOptions
) -> AssetTable:
    find = finder(assets)
    places = [i for i, row in enumerate(rows) if find(at(row, column))]
    if len(places) > 1 and _heads_the_rest(rows[places[0]], rows[places[1]], column, find):
        del places[0]
    own = [(str(find(rows[i][column])), rows[i]) for i in places]
    filled = sorted({p for _, row in own for p, cell in enumerate(row) if cell} - {column})
    numeric = [p for p in filled if any(is_number(at(row, p)) for _, row in own)]
    start = _header_row(rows[: places[0]], column, numeric, find)
    header = [] if start is None else rows[start]
    # R leaves out the heading of the names.
    if column == 0 and plain(at(header, 0)) not in ("", *ASSETS):
        header = [""] * all(len(row) == len(header) + 1 for _, row in own) + header
    for asset, row in own if header else ():
        if any(row[len(header) :]):
            raise InputError(
                f"{file} has more cells for {asset} than headings: {quote(' | '.join(row))}. Put "
                "quotes around a cell that holds the separator."
            )
    below = rows[0 if start is None else start + 1 :]
    others = [(at(row, column), row) for row in below if any(row) and not find(at(row, column))]
    cells = [at(row, place) for _, row in own + others for place in numeric]
    cells = [cell for cell in cells if is_number(cell)]
    decimal = shown_mark(cells) or options.decimal or usual_mark(cells, grid.separator)
    headings = {place: exact_name(at(header, place)) for place in filled}
    return AssetTable(file, assets, headings, own, others, decimal)


def _heads_the_rest(first: Row, second: Row, column: int, find: Finder) -> bool:
    """A header can pass for an asset's row: if it lists the assets, or one is called FUND."""
    if any(is_number(cell) and not find(cell) for cell in first):
        return False
    listed = len(set(filter(None, map(find, first)))) > 1 and len(first) < len(second)
    return listed or (plain(first[column]) in ASSETS and any(map(is_number, second)))


def _header_row(above: list[Row], column: int, numeric: list[int], find: Finder) -> int | None:
    """Among the rows above the first asset's, which may be titles or about other assets."""

    def could_head(row: Row) -> bool:
        words = [cell for place, cell in enumerate(row) if cell and place != column]
        cells = [at(row, place) for place in numeric]
        return bool(words) and not any(is_number(cell) and not find(cell) for cell in cells)

    rows = [i for i, row in enumerate(above) if could_head(row)]
    if named := [i for i in rows if plain(at(above[i], column)) in ASSETS]:
        return named[-1]
    # The fullest; of text rows the first, since later ones are about other assets.
    order = reversed(rows) if numeric else rows
    return max(order, key=lambda i: sum(not is_missing(c) for c in above[i][1:]), default=None)
