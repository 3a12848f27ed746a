"""The file that says which class each asset has."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

from paretofolio.common.files import unguard_cell
from paretofolio.errors import InputError, suggest
from paretofolio.market.notes import Note, option, quote, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.cells import Row, at
from paretofolio.market.reading.grids import read_grids
from paretofolio.market.reading.headings import ASSETS, CLASSES, plain

_NO_CLASS = {"", "#n/a", "n/a", "null", "nan"}  # NA may well be North America.


def read_classes(
    path: str | Path,
    assets: Sequence[str],
    encoding: str | None = None,
    notes: list[Note] | None = None,
) -> dict[str, str]:
    """Each asset's class, in the order of ``assets``. Rows about other assets are ignored.

    The column that names the assets is found by its content, so titles and a header may come or go.
    A guessed encoding is reported in ``notes``.
    """
    path = Path(path)
    keys = {_key(asset) for asset in assets}
    grids = read_grids(
        path,
        ReadOptions(encoding=encoding),
        lambda cell: _key(cell) in keys,
        [] if notes is None else notes,
    )
    found = [(grid.rows, *_asset_column(grid.rows, keys)) for grid in grids]
    most = max((matches for _, _, matches in found), default=0)
    if not most:
        raise InputError(
            f"{path.name} names none of the assets ({some(assets)}) beside a class. It needs a "
            "row for each asset, with its name and its class."
        )
    readings, faults = [], []
    for rows, column, matches in found:
        try:
            if matches == most:
                readings.append(_assign(rows, column, assets, path.name))
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    if any(reading != readings[0] for reading in readings):
        raise InputError(f"{path.name} gives different classes on several sheets. Keep only one.")
    return readings[0]


def _exact(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(unguard_cell(name).split()))


def _key(name: str) -> str:
    return _exact(name).casefold()


def _asset_column(rows: list[Row], keys: set[str]) -> tuple[int, int]:
    """The column that names the most assets, and how many."""
    named: dict[int, set[str]] = {}
    for row in rows:
        for column, cell in enumerate(row):
            if cell and (key := _key(cell)) in keys:
                named.setdefault(column, set()).add(key)
    best = max(sorted(named), key=lambda column: len(named[column]), default=0)
    return best, len(named.get(best, ()))


def _class_column(rows: list[Row], column: int, keys: set[str], name: str) -> int:
    own = [row for row in rows if _key(at(row, column)) in keys]
    filled = sorted({place for row in own for place, cell in enumerate(row) if cell} - {column})
    if len(filled) == 1:
        return filled[0]
    if not filled:
        raise InputError(f"{name} has no classes. Add a column with each asset's class.")
    for row in reversed(rows[: rows.index(own[0])]):
        words = {plain(at(row, place)): place for place in filled}
        if "" in words and words[""] > column and any(word in CLASSES for word in words):
            break  # A cell beyond the header: a name was split at its separator.
        headed = [words[word] for word in CLASSES if word in words]
        if headed and (len(headed) == 1 or "class" in words):
            return headed[0]
    longest = max(own, key=len)
    raise InputError(
        f"{name} has several columns that could hold the classes, in a row like "
        f"{quote(' | '.join(longest))}. Head the right one 'class', and put quotes "
        "around names that hold the separator."
    )


def _assign(rows: list[Row], column: int, assets: Sequence[str], name: str) -> dict[str, str]:
    keys = {_key(asset) for asset in assets}
    class_column = _class_column(rows, column, keys, name)
    # Case is ignored, unless it alone tells two assets apart.
    key = _key if len(keys) == len(assets) else _exact
    given: dict[str, dict[str, None]] = {}
    for row in rows:
        asset, label = at(row, column), _exact(at(row, class_column))
        is_header = plain(label) in CLASSES and plain(asset) in ASSETS
        if label.lower() not in _NO_CLASS and not is_header:
            given.setdefault(key(asset), {})[label] = None
    if lacking := [asset for asset in assets if key(asset) not in given]:
        others = [at(row, column) for row in rows if _key(at(row, column)) not in keys]
        hint = suggest(lacking[0], others)
        raise InputError(
            f"{name} gives no class for {some(lacking)}. Add a row for each, or leave them out "
            f"with {option('exclude')}." + (f" {hint}" if hint.startswith("Did") else "")
        )
    classes = {}
    spellings: dict[str, str] = {}
    for asset in assets:
        label, *more = given[key(asset)]
        if more:
            raise InputError(f"{name} puts {asset} in both {label!r} and {more[0]!r}. Keep one.")
        loosely = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if (other := spellings.setdefault(loosely, label)) != label:
            raise InputError(f"{name} has the classes {other!r} and {label!r}. Use one spelling.")
        classes[asset] = label
    return classes
