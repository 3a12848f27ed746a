"""The prices to trade at: a list of them, or the last row of a price file."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from paretofolio.errors import InputError
from paretofolio.market.by_asset.table import AssetTable, read_asset_table
from paretofolio.market.notes import Note
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.headings import ADJUSTED, PRICES
from paretofolio.market.returns import load


def read_last_prices(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> pd.Series:
    """By asset. The series' name is their date, or None for a list, which has none.

    ``options`` are those of the study's prices, of which this may be a newer copy.
    """
    if listed := _as_list(path, assets, options, notes):
        table, place = listed
        prices = pd.Series(table.numbers(place, table.row_of_each().items()), index=list(assets))
        for asset in prices.index[prices <= 0]:
            raise InputError(f"{path.name} prices {asset} at {prices[asset]:g}. Correct it.")
        return prices
    chosen = {"values": "prices", "start": None, "end": None, "assets": tuple(assets)}
    try:
        history = load([path], options.model_copy(update=chosen | {"exclude": ()})).prices
    except InputError:
        history = load([path], ReadOptions(assets=tuple(assets))).prices
    assert history is not None
    return history.iloc[-1]


def _as_list(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> tuple[AssetTable, int] | None:
    with suppress(InputError):
        table = read_asset_table(path, assets, options, notes)
        place = table.headed([*(word for word in PRICES if word not in ADJUSTED), *ADJUSTED])
        place = table.only_numbers() if place is None else place
        if place is not None and len(dict(table.own)) == len(table.own):
            return table, place
    return None
