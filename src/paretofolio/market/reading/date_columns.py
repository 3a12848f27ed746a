"""Finding the dates of a grid: in one column, as counts of seconds or days, or in several."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from paretofolio.common.arrays import Flags
from paretofolio.errors import InputError, suggest
from paretofolio.market.notes import option
from paretofolio.market.reading.cells import Cells, Row, Rows, at
from paretofolio.market.reading.dates import from_count, is_date, is_spelt_date
from paretofolio.market.reading.headings import DATES, plain

_YEAR = re.compile(r"(1[89]|20)\d\d")


@dataclass(frozen=True)
class DateColumn:
    """Each row's date as text, and the columns that it came from."""

    places: range
    cells: Cells

    def dated(self) -> Flags:
        return np.asarray(without_times(self.cells).each(is_date))


def without_times(cells: Cells) -> Cells:
    """Intraday data have far fewer dates than cells. Rarer forms of a time are left in."""
    if b":" not in cells.signs():
        return cells
    usual = r"(\d)[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?$"
    return Cells(pc.replace_substring_regex(cells.text, usual, r"\1"))


def find_dates(rows: Rows, wanted: str | None, name: str) -> DateColumn | None:
    """``wanted`` is the column's heading or number, if the user gave it."""
    filled = (row for row in rows.take(slice(2000)) if any(row))
    sample = list(islice(filled, 200 if rows.lengths.max(initial=0) < 100 else 60))
    cells = [
        (place, row[place]) for row in sample for place in {*range(min(len(row), 30)), len(row) - 1}
    ]
    headed = {place for place, cell in cells if not cell[:1].isdigit() and plain(cell) in DATES}
    if wanted is not None:
        headed = {named_column(sample, wanted, "date_column", name)}
        cells = [(place, at(row, place)) for row in sample for place in headed]
    # Bare digits count as dates only where a date is expected, or where they run like dates.
    expected = headed | {0} | {p for p in range(1, 6) if _runs_like_days(sample, p)}
    dates = [(p, c) for p, c in cells if (is_date(c) if p in expected else is_spelt_date(c))]
    counts = Counter(place for place, _ in dates)
    most = max(counts.values(), default=0)
    likely = [place for place in sorted(counts) if counts[place] >= most / 2]
    full = {place for place, cell in dates if len(cell) > 6 or not cell.isdigit()}

    stamped = [] if wanted is not None else [p for p in range(6) if _runs_like_seconds(sample, p)]
    for place in sorted(headed) + stamped:
        if sum(bool(from_count(at(row, place))) for row in sample) > max(most, 1):
            counted, codes = rows.column(place).distinct
            spelt = Cells.of([from_count(cell) or cell for cell in counted]).take(codes)
            return DateColumn(range(place, place + 1), spelt)
    if (most < len(sample) / 2 or not full & {*likely}) and (parts := _in_parts(rows, sample)):
        return parts
    if not likely:
        return None

    def merit(place: int) -> tuple[bool, bool, bool]:
        # A column that never changes gives a listing's date, or is a code.
        changes = len({cell for where, cell in dates if where == place}) > 1
        return changes and place in full, place in headed, changes

    place = max(likely, key=merit)
    return DateColumn(range(place, place + 1), rows.column(place))


def named_column(rows: list[Row], wanted: str, setting: str, name: str) -> int:
    """The column with this number, or else with this heading in one of the rows."""
    if wanted.isdecimal() and 1 <= int(wanted) <= max(map(len, rows), default=0):
        return int(wanted) - 1
    for spelling in (str, plain):
        for row in rows:
            if spelling(wanted) and spelling(wanted) in (headings := list(map(spelling, row))):
                return headings.index(spelling(wanted))
    header = max(rows[:20], key=lambda row: sum(map(bool, row)), default=[])
    raise InputError(
        f"{name} has no column {wanted!r}, which {option(setting)} asks for. "
        + suggest(wanted, filter(None, header))
    )


def _runs_like_days(sample: list[Row], place: int) -> bool:
    cells = [cell for row in sample if (cell := at(row, place)).isdigit()]
    days = [cell for cell in cells if len(cell) == 8 and _YEAR.match(cell) and is_date(cell)]
    return len(days) == len(cells) >= max(3, len(sample) / 2)


def _runs_like_seconds(sample: list[Row], place: int) -> bool:
    """Unix times since 2001, which a volume or a market value would not keep to whole minutes."""
    stamps = [re.fullmatch(r"([12]\d{9})(?:000){0,3}(?:\.0+)?", at(row, place)) for row in sample]
    seconds = np.array([int(stamp[1]) for stamp in stamps if stamp])
    return len(set(seconds)) >= 3 and len(seconds) >= len(sample) / 2 and not (seconds % 60).any()


def _in_parts(rows: Rows, sample: list[Row]) -> DateColumn | None:
    """A year beside its month, and perhaps its day. It is known by coming in row after row."""
    for year in range(8):
        dated = [row for row in sample if _YEAR.fullmatch(at(row, year))]
        if len(dated) < max(2, len(sample) / 2) or len({row[year] for row in dated}) == len(dated):
            continue
        for start, stop in ((0, 3), (-2, 1), (0, 2), (-1, 1)):
            places = range(year + start, year + stop)
            parts = [[at(row, place) for place in places] for row in dated if places[0] >= 0]
            if parts and sum(is_date("-".join(p)) for p in parts) >= 0.9 * len(parts):
                others = {p[1] for p in parts} if (start, stop) == (0, 2) else set()
                quarters = others == set("1234") and len({p[0] for p in parts}) > 1
                columns = [rows.column(place).text for place in places]
                joined = pc.binary_join_element_wise(*columns, "Q" if quarters else "-")
                return DateColumn(places, Cells(joined))
    return None
