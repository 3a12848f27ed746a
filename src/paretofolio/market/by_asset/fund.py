"""A benchmark's file that is by asset and not by date, such as a fund's list of holdings."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from paretofolio.errors import InputError
from paretofolio.market.by_asset import account_words as words
from paretofolio.market.by_asset.table import (
    AssetTable,
    asset_column,
    is_gap,
    match_names,
    read_asset_table,
    says_percent,
)
from paretofolio.market.notes import Note, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.cells import Row, at
from paretofolio.market.reading.grids import read_grids
from paretofolio.market.reading.headings import ASSETS, plain
from paretofolio.market.reading.numbers import is_number

_WEIGHTS = (
    *("weight", "weights", "weighting", "indexweight", "portfolioweight", "allocation"),
    *("ofnetassets", "percentofnetassets", "offund", "offunds", "holdingpercent", "gewichtung"),
    *words.OF_ACCOUNT,
)
_VALUES = words.AMOUNTS["value"]
_SURELY_PERCENT = 10  # No fractions sum to as much.
_NIL = re.compile(r"[-–—−]+|<\s*0?[.,]\d+\s*%?")  # A dash, or such as <0.01%.
_AS_OF = (*words.DAYS, "holdingsdate", "positiondate", "valuationdate", "stichtag")
_NAMELESS = "a row without a name"


def lists_assets(path: Path, assets: Sequence[str], options: ReadOptions) -> bool:
    """Whether it has headings such as ticker and weight, or else lists several of the assets.

    A series by date may have either by chance, so try to read it as that first.
    """
    try:
        grids = read_grids(path, ReadOptions(encoding=options.encoding), assets.__contains__, [])
    except InputError:
        return False  # The reader of series says what is wrong with it.
    for grid in grids:
        cells = set(chain.from_iterable(grid.rows))
        said = {plain(cell) for cell in cells if not is_number(cell)}
        if said.intersection(_WEIGHTS) and said.intersection(ASSETS):
            return True
        names = match_names(cells, assets)
        column, distinct = asset_column(grid.rows, names)
        once_each = sum(at(row, column) in names for row in grid.rows) < 2 * distinct
        if distinct > 1 and (once_each or said.intersection(_WEIGHTS + _VALUES)):
            return True
    return False


def read_fund(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> dict[str, float]:
    """Each holding's weight as a fraction, whether or not it is one of the ``assets``."""
    table = read_asset_table(path, assets, options, notes)
    place, is_money = _column(table)
    _check_one_list(table, notes)
    if nil := [name for name, row in table.own if _NIL.fullmatch(at(row, place))]:
        text = f"{path.name} has a dash or only an upper bound for {some(nil)}, which counts as 0."
        notes.append(Note("warning", text))
    rows = [(name, row) for name, row in table.own if not _NIL.fullmatch(at(row, place))]
    others = [(label, row) for label, row in table.others if is_number(at(row, place))]
    rows += [(_described(row, assets) if is_gap(label) else label, row) for label, row in others]
    amounts = table.numbers(place, rows, not is_money)
    weights: dict[str, float] = defaultdict(float)
    for (name, row), amount in zip(rows, amounts, strict=True):
        if name in assets:
            weights[name] += amount
        elif not _is_total(name, row, amount, amounts):
            # Under one name, a short position would hide as much of a long one.
            weights[name if amount >= 0 else f"{name} (short)"] += amount
    total, whole = math.fsum(weights.values()), 1.0
    if is_money and total > 0:
        whole = total
    elif sum(map(abs, weights.values())) > _SURELY_PERCENT:
        whole = 1.0 if says_percent(table.headings[place]) else 100.0
    return {name: weight / whole for name, weight in weights.items()}


def _described(row: Row, assets: Sequence[str]) -> str:
    """A name for cash or a derivative without a ticker. An option is not its underlying asset."""
    texts = (cell for cell in row if not (is_gap(cell) or is_number(cell) or cell in assets))
    return next(texts, _NAMELESS)


def _is_total(name: str, row: Row, amount: float, amounts: list[float]) -> bool:
    """By its words alone; or, where they leave a doubt, by being the sum of the other rows."""
    if words.is_total(name) or words.is_total(next(filter(None, row))):
        return True
    may_be = name == _NAMELESS or words.mentions_total(name)
    return may_be and math.isclose(2 * amount, math.fsum(amounts), rel_tol=0.005)


def _check_one_list(table: AssetTable, notes: list[Note]) -> None:
    """Lists of several dates, or of several funds, would add up to one that nobody held."""
    remedy = "Give one fund's holdings on one date, or one series by date."
    for place, heading in table.headings.items():
        dates = dict.fromkeys(at(row, place) for _, row in table.own if at(row, place))
        if len(dates) > 1 and plain(heading) in _AS_OF:
            raise InputError(
                f"The benchmark {table.file} has the dates {some(dates, 3)} under {heading!r}. "
                f"{remedy} If the rows are one list, remove that column."
            )
    rows = Counter(name for name, _ in table.own)
    repeated = [name for name, number in rows.items() if number > 1]
    if 2 * len(repeated) > len(rows):
        raise InputError(
            f"The benchmark {table.file} lists {some(repeated)} more than once. {remedy}"
        )
    if repeated:
        notes.append(Note("warning", f"Added up the rows of {some(repeated)} in {table.file}."))


def _column(table: AssetTable) -> tuple[int, bool]:
    """That of the weights, and whether it holds market values instead."""
    if (place := table.headed(_WEIGHTS)) is not None:
        return place, False
    if (place := table.headed(_VALUES)) is not None:
        return place, True
    if (place := table.only_numbers()) is not None and not table.headings[place]:
        return place, False
    raise InputError(
        f"The benchmark {table.file} lists assets, but not their weights. Head that column "
        "'weight', or 'value' for money."
    )
