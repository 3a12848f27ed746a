"""Getting a data set's files: from a mirror, by a checked download, or as a stand-in."""

import csv
import hashlib
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from paretofolio.common.files import whole_file
from paretofolio.errors import InputError, suggest
from paretofolio.market.sources.datasets import Dataset, Source

_CONNECT_AND_READ_SECONDS = (3, 15)


@dataclass(frozen=True)
class Pinned:
    """A row of the manifest."""

    collection: str
    name: str
    url: str
    sha256: str


class _Unavailable(Exception):
    """This source cannot be had now; the next one may be tried."""


def pinned_files(manifest: Path, source: Source) -> list[Pinned]:
    """The manifest's rows that the source asks for, sorted by ticker."""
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
        Pinned(row["dataset"], row["file"], row["url"], row["sha256"])
        for row in rows
        if row["dataset"] == source.collection and row["file"] not in source.skip
        if any(fnmatchcase(row["file"], pattern) for pattern in source.files)
    ]
    if not chosen:
        raise InputError(f"No file of {source.collection} matches {', '.join(source.files)}.")
    return sorted(chosen, key=lambda pinned: Path(pinned.name).stem)


def own_files(paths: Sequence[str]) -> list[Path]:
    """A user's files, with folders opened."""
    found = [sorted(path.iterdir()) if path.is_dir() else [path] for path in map(Path, paths)]
    return [file for files in found for file in files if not file.is_dir()]


def sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as fault:
        raise InputError(f"Cannot read {path}: {fault.strerror}. Check the path.") from None


def retrieve(
    dataset: Dataset, folder: Path, manifest: Path, mirror: Path | None, allow_stand_in: bool = True
) -> dict[str, Any]:
    """Put the first available source's files in ``folder``, and return a receipt."""
    passed_over: list[str] = []
    for number, source in enumerate(dataset.sources):
        if source.is_stand_in and not allow_stand_in:
            continue
        try:
            files = [_fetch(pinned, folder, mirror) for pinned in pinned_files(manifest, source)]
        except _Unavailable as reason:
            passed_over.append(str(reason))
            continue
        files += [{"name": file.name, "sha256": sha256(file)} for file in own_files(source.paths)]
        receipt = {"source": number, "stand_in": source.is_stand_in, "passed_over": passed_over}
        return receipt | {"files": files}
    refused = not allow_stand_in and any(source.is_stand_in for source in dataset.sources)
    raise InputError(
        f"The data set {folder.name} cannot be had: {'; '.join(passed_over) or 'no source'}. "
        "Connect to the network or set PARETOFOLIO_MIRROR"
        + (", or set allow_stand_in to true." if refused else ".")
    )


def _fetch(pinned: Pinned, folder: Path, mirror: Path | None) -> dict[str, str]:
    target = folder / pinned.name
    mirrored = mirror / pinned.collection / pinned.name if mirror else None
    if mirrored and mirrored.is_file():
        with whole_file(target) as scratch:
            shutil.copyfile(mirrored, scratch)
            _check(
                scratch, pinned, str(mirrored), "Replace that file or remove it from the mirror."
            )
        origin = "mirror"
    elif target.is_file():
        _check(target, pinned, str(target), "Delete that file and run again.")
        origin = "earlier copy"
    else:
        _download(pinned, target)
        origin = "download"
    return {"name": pinned.name, "sha256": pinned.sha256, "origin": origin, "url": pinned.url}


def _download(pinned: Pinned, target: Path) -> None:
    if not pinned.url:
        raise _Unavailable(f"{pinned.name} is in no mirror and has no public address")
    if os.environ.get("PARETOFOLIO_OFFLINE", "0") not in ("", "0"):
        raise _Unavailable(f"{pinned.name} is in no mirror, and downloads are off")
    import pooch
    import requests

    with whole_file(target) as scratch:
        try:
            pooch.HTTPDownloader(timeout=_CONNECT_AND_READ_SECONDS)(pinned.url, str(scratch), None)
        except requests.RequestException as fault:
            reason = type(fault).__name__
            raise _Unavailable(f"{pinned.name} could not be downloaded ({reason})") from None
        _check(scratch, pinned, pinned.url, "Nothing was kept. Try again later, or use a mirror.")


def _check(file: Path, pinned: Pinned, origin: str, remedy: str) -> None:
    if (found := sha256(file)) != pinned.sha256:
        raise InputError(
            f"Checksum mismatch: {origin} has SHA-256 {found}, but {pinned.sha256} is pinned. "
            + remedy
        )
