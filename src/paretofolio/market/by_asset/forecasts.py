"""The files of a user's own means and covariances."""

import re
from collections.abc import Sequence
from pathlib import Path

from paretofolio.errors import InputError
from paretofolio.market.by_asset.table import finder, read_asset_table
from paretofolio.market.notes import Note, some
from paretofolio.market.options import ReadOptions

_MEANS = ("mean", "expectedreturn", "forecast", "return", "mu", "yearlymean")
_YEARLY = re.compile(r"year(ly)?|annual(i[sz]ed)?|\bp\.? ?a\b\.?", re.IGNORECASE)


def read_means(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note], periods: float = 0
) -> list[float]:
    """Per period, in the order of ``assets``. Rows about other assets are ignored.

    Means whose heading says that they are yearly are divided by ``periods``, those of a year.
    """
    table = read_asset_table(path, assets, options, notes)
    place = table.headed(_MEANS)
    if place is None and (place := table.only_numbers()) is None:
        raise InputError(
            f"{path.name} needs one column of numbers beside the assets. Head the right one 'mean'."
        )
    means = table.numbers(place, table.row_of_each().items(), share=True)
    if not _YEARLY.search(table.headings[place]):
        return means
    if not periods:
        raise InputError(f"{path.name} is yearly, but the data have no dates. Give it per period.")
    notes.append(Note("info", f"Divided the yearly means in {path.name} by {periods:g}."))
    return [mean / periods for mean in means]


def read_covariances(
    path: Path, assets: Sequence[str], options: ReadOptions, notes: list[Note]
) -> list[list[float]]:
    """Assets × assets, in their order. Rows and columns about other assets are ignored."""
    table, find = read_asset_table(path, assets, options, notes), finder(assets)
    rows = table.row_of_each().items()
    places: dict[str, int] = {}
    for place, heading in table.headings.items():
        if (asset := find(heading)) and places.setdefault(asset, place) != place:
            raise InputError(f"{path.name} has two columns for {asset}. Keep one.")
    if lacking := [asset for asset in assets if asset not in places]:
        raise InputError(
            f"{path.name} has no column for {some(lacking)}. A covariance file names the assets "
            "both in its header and in its first column."
        )
    matrix = [table.numbers(places[asset], rows) for asset in assets]
    if all(row[place] == 1 for place, row in enumerate(matrix)):
        raise InputError(
            f"{path.name} holds correlations. Multiply each by the two assets' volatilities."
        )
    return matrix
