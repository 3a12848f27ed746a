"""What a table's columns mean: a wide table, a long one, or the fields of one or more assets."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from paretofolio.errors import InputError, suggest
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import Note, option, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading import headings
from paretofolio.market.reading.headers import Header
from paretofolio.market.reading.headings import ASSETS, FIELDS, plain
from paretofolio.market.reading.numbers import is_missing, is_number
from paretofolio.market.reading.tables import Row, at
from paretofolio.market.reading.text import asset_name

_NO_ASSET = re.compile(r"(?<![a-z])volume$|^(year|month|week|day|weekday|total|dividends?)$", re.I)


@dataclass(frozen=True)
class Place:
    """Where an asset's values are: a column, and in a long table some of its rows."""

    asset: str
    column: int
    rows: list[int] | None = None


@dataclass
class Layout:
    """Interprets the columns of one table, given the rows above it, nearest last."""

    name: str
    stem: str
    above: list[Row]
    columns: list[Sequence[str]]
    date_column: int
    options: ReadOptions
    notes: list[Note]

    def places(self) -> tuple[list[Place], str]:
        """Each asset's place, and the layout in words."""
        used = [
            place
            for place, cells in enumerate(self.columns)
            if place != self.date_column
            and (any(cells) or (self.above and at(self.above[-1], place)))
            and not self._is_counter(place)
        ]
        rows = Header(self.above, used, self.date_column, self.options.column)
        header = rows.main_row()
        if header is None:
            if len(used) != 1:
                raise InputError(f"{self.name} has no header. Add a row that names its columns.")
            return [Place(self.stem, used[0])], "one asset without a header"
        if (key := self._asset_column(rows, header)) is not None:
            return self._long(header, key, [place for place in used if place != key])
        if not rows.names_fields(header):
            rows.check_names(header, self.name, self.notes)
            return self._wide(header, used)
        if pairs := rows.assets_and_fields(header):
            return self._by_field(dict(zip(used, pairs, strict=True)))
        self._refuse_unnamed(header, used)
        return self._by_field({place: (self.stem, at(header, place)) for place in used})

    def _is_counter(self, place: int) -> bool:
        """Whether the column only numbers the rows, as the index of a data frame does."""
        heading = at(self.above[-1], place) if self.above else "none"
        if plain(heading) not in headings.COUNTERS or heading.isupper():
            return False
        cells = self.columns[place]
        if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            return False
        if not heading:  # To the right, this would be the half of a number split at its comma.
            return place == 0
        return abs(int(cells[-1]) - int(cells[0])) == len(cells) - 1

    def _is_text(self, place: int) -> bool:
        present = (cell for cell in self.columns[place] if cell and not is_missing(cell))
        cells = list(islice(present, 200))
        return bool(cells) and not any(map(is_number, cells))

    def _asset_column(self, rows: Header, header: Row) -> int | None:
        """The column that names each row's asset, known by its heading or by repeated dates."""
        used, dates = rows.used, self.columns[self.date_column]
        distinct_dates = len(set(dates))
        words = {place: plain(at(header, place)) for place in used}
        named = sorted(
            (p for p in used if words[p] in ASSETS), key=lambda p: ASSETS.index(words[p])
        )
        for place in named if len(used) > 1 else []:
            few = len(set(self.columns[place])) <= len(dates) / 2
            if self._is_text(place) or (few and rows.names_fields(header, but=place)):
                return place
        if distinct_dates <= 0.75 * len(dates):
            for place in named + [place for place in used if self._is_text(place)]:
                if len(set(zip(dates, self.columns[place], strict=True))) >= 1.25 * distinct_dates:
                    return place
        return None

    def _long(self, header: Row, key: int, used: list[int]) -> tuple[list[Place], str]:
        self._refuse_unnamed(header, used)
        numeric = [place for place in used if not self._is_text(place)] or used
        column = self._choose({place: at(header, place) for place in numeric})
        rows: dict[str, list[int]] = defaultdict(list)
        for row, asset in enumerate(self.columns[key]):
            if asset:
                rows[asset].append(row)
            elif not is_missing(self.columns[column][row]):
                raise InputError(
                    f"{self.name}: a row of {self.columns[self.date_column][row]} has nothing "
                    f"under {quote(at(header, key))}. Name the asset in every row."
                )
        check_limit(self.name, len(rows), "assets")
        places = [Place(asset_name(asset), column, where) for asset, where in rows.items()]
        return places, f"a long table of {quote(at(header, column))} by {quote(at(header, key))}"

    def _wide(self, header: Row, used: list[int]) -> tuple[list[Place], str]:
        self._refuse_unnamed(header, used)
        used = [place for place in used if at(header, place)]
        names = [at(header, place) for place in used]
        pairs = headings.split_compounds(names)
        if pairs and self._are_compounds(pairs):
            return self._by_field(dict(zip(used, pairs, strict=True)))
        if self.options.column is not None:
            self._choose(dict(zip(used, names, strict=True)))
        check_limit(self.name, len(used), "assets")
        wanted = self.options.assets or ()
        text = [p for p in used if self._is_text(p) and at(header, p) not in wanted]
        text = [p for p in text if not any(map(is_number, self.columns[p]))]
        if text:
            left = some(quote(at(header, place)) for place in text)
            self.notes.append(Note("warning", f"{self.name}: left out columns of text: {left}."))
        kept = [place for place in used if place not in text]
        odd = [name for place in kept if _NO_ASSET.search(name := at(header, place))]
        if odd := [name for name in odd if name not in self.options.exclude and not wanted]:
            doubt = f"{self.name}: took {some(map(quote, odd))} for assets."
            self.notes.append(Note("warning", f"{doubt} If they are not, use {option('exclude')}."))
        return [Place(asset_name(at(header, place)), place) for place in kept], "a wide table"

    def _are_compounds(self, pairs: list[tuple[str, str]]) -> bool:
        """AAPL.Close is an asset and a field; "Small Value" and "Total Return" are names."""
        fields = {plain(field) for _, field in pairs}
        if self.options.column is not None or any("close" in field for field in fields):
            return True
        return len({asset for asset, _ in pairs}) < len(pairs) and bool(fields & {*headings.PRICES})

    def _by_field(self, meanings: dict[int, tuple[str, str]]) -> tuple[list[Place], str]:
        fields: dict[str, dict[int, str]] = defaultdict(dict)
        for place, (asset, field) in meanings.items():
            fields[asset][place] = field
        check_limit(self.name, len(fields), "assets")
        places = [Place(asset_name(asset), self._choose(own)) for asset, own in fields.items()]
        taken = dict.fromkeys(quote(meanings[place.column][1]) for place in places)
        return places, f"the column {some(taken)}" + (" of each asset" if len(places) > 1 else "")

    def _choose(self, fields: dict[int, str]) -> int:
        """The one column of an asset that holds its prices or returns."""
        wanted = self.options.column
        usual = headings.PRICES if self.options.values == "prices" else headings.RETURNS
        if wanted is not None and list(fields.values()).count(wanted) == 1:
            return next(place for place, field in fields.items() if field == wanted)
        for word in usual if wanted is None else [plain(wanted)]:
            found = [place for place, field in fields.items() if plain(field) == word]
            if len(found) > 1:
                raise InputError(
                    f"{self.name} has several columns like {quote(fields[found[0]])}. Name the "
                    f"asset above each, or choose one with {option('column')}."
                )
            if found:
                self._mention_others(fields, found[0])
                return found[0]
        if wanted is not None:
            raise InputError(
                f"{self.name} has no column {wanted!r}, which {option('column')} asks for. "
                + suggest(wanted, fields.values())
            )
        if (
            len(fields) == 1
            and plain(*fields.values()) not in headings.OTHER_FIELDS + headings.RETURNS
        ):
            return next(iter(fields))
        raise InputError(
            f"{self.name}: none of the columns {some(map(quote, fields.values()), 12)} is known to "
            f"hold {'prices' if self.options.values == 'prices' else 'returns'}. Name one with "
            f"{option('column')}, or check {option('values')}."
        )

    def _mention_others(self, fields: dict[int, str], chosen: int) -> None:
        """Columns that are not understood could be other assets, or better prices."""
        known = {"", *FIELDS, *ASSETS, *headings.DATES}
        unknown = [field for field in fields.values() if plain(field) not in known]
        likely = [field for field in unknown if re.search("adj|ajust|bereinigt", field, re.I)]
        doubtful = likely or (unknown if len(unknown) >= len(fields) / 4 else [])
        if (
            doubtful
            and self.options.column is None
            and plain(fields[chosen]) not in headings.ADJUSTED
        ):
            text = (
                f"{self.name}: took {quote(fields[chosen])} and left out "
                f"{some(map(quote, doubtful))}. To take another, set {option('column')}."
            )
            self.notes.append(Note("warning", text))

    def _refuse_unnamed(self, header: Row, used: list[int]) -> None:
        for place in used:
            cells = self.columns[place]
            if not at(header, place) and (found := [c for c in cells if is_number(c)]):
                raise InputError(
                    f"{self.name}: {quote(found[0])}, on "
                    f"{self.columns[self.date_column][cells.index(found[0])]}, is in a column "
                    "without a heading. Name the column, or quote numbers that hold the separator."
                )
