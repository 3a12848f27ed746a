"""Telling a table's header from the titles, units and group names around it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from paretofolio.errors import InputError
from paretofolio.market.notes import Note, quote
from paretofolio.market.reading.cells import Row, at
from paretofolio.market.reading.headings import (
    ASSETS,
    DATES,
    FIELDS,
    PRICES,
    RETURNS,
    field_of,
    plain,
)
from paretofolio.market.reading.numbers import CURRENCY, is_number

_UNIT = re.compile(rf"(?:in )?(?:{CURRENCY}|%|[-–]+|(?i:shares|units?|points|pts))|[(\[].*[)\]]")


@dataclass(frozen=True)
class Header:
    """The rows above a table, nearest last, seen from the columns that are ``used`` for values."""

    above: list[Row]
    used: list[int]
    date_column: int
    wanted_field: str | None

    def main_row(self) -> Row | None:
        """The row of fields if there is one, else the row that best names the assets."""
        rows = self._candidates()
        complete = len(rows) == 1 or any(all(self._cells(row)) for row in rows)

        def merit(row: Row) -> tuple[bool, ...]:
            cells, label = self._cells(row), plain(at(row, self.date_column))
            return (
                complete and self.names_fields(row),
                label in DATES and (len(cells) == 1 or len(set(cells)) > 1),
                not all(map(_UNIT.fullmatch, cells)),
                all(cells) and len(set(cells)) == len(cells),
                label in ASSETS,
                not all(map(is_number, cells)),
            )

        return max(rows, key=merit, default=None)

    def names_fields(self, row: Row, but: int | None = None) -> bool:
        """Whether the row says Open, Close and the like. LOW, NAV and OPEN are also tickers."""
        cells = [at(row, place) for place in self.used if at(row, place) and place != but]
        words = [field_of(cell) for cell in cells]
        if self.wanted_field is not None and field_of(self.wanted_field) in words:
            return True
        known = [word for word in words if word in FIELDS]
        if len(known) > len(words) / 2:
            return len(set(known)) >= 3 or any(word in PRICES + RETURNS for word in known)
        telling = "close" in " ".join(known) or {"open", "high", "low"} <= set(known)
        spelt = {field_of(cell) for cell in cells if not cell.isupper()} & FIELDS
        telling |= any(len(spelt) >= 3 or not word.isascii() for word in spelt & {*PRICES})
        return telling and len(words) <= 30

    def assets_and_fields(self, field_row: Row) -> list[tuple[str, str]] | None:
        """Each column's asset and field, where another row names the assets."""
        fields = self._spread(field_row)
        repeated = len(set(fields)) < len(fields)
        for row in self._candidates():
            names = self._spread(row)
            units = not repeated and any(map(_UNIT.fullmatch, names))
            if row is field_row or not names[0] or units:
                continue
            pairs = list(zip(names, fields, strict=True))
            labelled = plain(at(row, self.date_column)) in ("", *ASSETS, *DATES)
            if len(set(pairs)) == len(pairs) and (repeated or labelled):
                return pairs
        return None

    def pairings(self) -> Iterator[list[tuple[str, str]]]:
        """Each way in which one row could give fields, and another several assets above them."""
        for pairs in filter(None, map(self.assets_and_fields, self._candidates())):
            if 1 < len({asset for asset, _ in pairs}) < len(pairs):
                yield pairs

    def check_names(self, names: Row, source: str, notes: list[Note]) -> None:
        """Make sure that no other row is lost data, or the better row of names."""
        others = [row for row in self._candidates() if row is not names]
        for row in takewhile(lambda row: row is not names, reversed(self.above)):
            if any(map(is_number, self._cells(row))):
                raise InputError(
                    f"{source}: the row {quote(' | '.join(row))} under the header has no readable "
                    "date. Correct or remove it."
                )
        rivals = (set(self._cells(row)) - {""} for row in others)
        labelled = plain(at(names, self.date_column)) in DATES
        if not labelled and any(len(cells) == len(self.used) for cells in rivals):
            text = (
                f"{source}: took the assets' names from the row {quote(' | '.join(names))}. To "
                "take another row, write Date in it, above the dates."
            )
            notes.append(Note("warning", text))

    def _candidates(self) -> list[Row]:
        return [row for row in reversed(self.above[-4:]) if any(self._cells(row))]

    def _cells(self, row: Row) -> list[str]:
        return [at(row, place) for place in self.used]

    def _spread(self, row: Row) -> list[str]:
        """The row's cells, with merged ones repeated over the columns that they span."""
        cells = self._cells(row)
        for place in range(1, len(cells)):
            cells[place] = cells[place] or cells[place - 1]
        return cells
