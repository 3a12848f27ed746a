"""The manifest, which pins each public file by its address and checksum."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from paretofolio.errors import InputError, suggest
from paretofolio.market.sources.datasets import Source

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|!--|\?xml)", re.I)


@dataclass(frozen=True)
class Pinned:
    """A row of the manifest. The checksum is empty, and the size 0, where they are unknown."""

    collection: str
    name: str
    url: str
    sha256: str
    size: int = 0


class Unavailable(Exception):
    """This source cannot be had now; the next one may be tried."""


def is_web_page(content: bytes) -> bool:
    return _WEB_PAGE.match(content) is not None


def pinned_files(manifest: Path, source: Source) -> list[Pinned]:
    """The rows that the source asks for, sorted by ticker within each of its parts.

    One without a checksum is taken only by a source that checks its returns.
    """
    chosen = [pinned for part in source.parts for pinned in _rows_of(manifest, part)]
    if checked := [pinned for pinned in chosen if pinned.sha256 or source.expect]:
        return checked
    if chosen:
        raise InputError(
            f"{manifest.name} has no checksum for {chosen[0].name}. Add one, or give the source "
            "an expect."
        )
    return []


def _rows_of(manifest: Path, source: Source) -> list[Pinned]:
    if source.collection is None:
        return []
    with manifest.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    collections = dict.fromkeys(row["dataset"] for row in rows)
    if source.collection not in collections:
        hint = suggest(source.collection, collections)
        raise InputError(f"{manifest.name} has no collection {source.collection!r}. {hint}")
    names = [row["file"] for row in rows if row["dataset"] == source.collection]
    for name in source.skip:
        if name not in names:
            raise InputError(f"skip names {name!r}, which is unknown. {suggest(name, names)}")
    chosen = [
        Pinned(row["dataset"], row["file"], row["url"], row["sha256"], int(row.get("bytes") or 0))
        for row in rows
        if row["dataset"] == source.collection and source.takes(row["file"])
    ]
    if not chosen:
        raise InputError(f"No file of {source.collection} matches {', '.join(source.files)}.")
    return sorted(chosen, key=lambda pinned: Path(pinned.name).stem)
