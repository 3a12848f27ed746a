"""Getting a data set's files: from a mirror, by a checked download, or as a stand-in."""

import hashlib
import os
import shutil
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paretofolio.common.files import whole_file
from paretofolio.errors import InputError
from paretofolio.market.sources.datasets import Dataset, Source
from paretofolio.market.sources.manifest import Pinned, Unavailable, is_web_page, pinned_files

if TYPE_CHECKING:
    from paretofolio.market.sources.downloads import Downloader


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
    with ExitStack() as connections:

        @cache
        def downloader() -> "Downloader":
            from paretofolio.market.sources.downloads import Downloader

            return connections.enter_context(closing(Downloader()))

        for number, source in enumerate(dataset.sources):
            if source.is_stand_in and not allow_stand_in:
                continue
            try:
                pins = pinned_files(manifest, source)
                files = [_fetch(pinned, folder, mirror, downloader) for pinned in pins]
                _check_returns(source, pins, folder)
            except Unavailable as reason:
                passed_over.append(str(reason))
                continue
            files += [{"name": own.name, "sha256": sha256(own)} for own in own_files(source.paths)]
            receipt = {"source": number, "stand_in": source.is_stand_in, "passed_over": passed_over}
            return receipt | {"files": files}
    refused = not allow_stand_in and any(source.is_stand_in for source in dataset.sources)
    raise InputError(
        f"The data set {folder.name} cannot be had: {'; '.join(passed_over) or 'no source'}. "
        "Connect to the network or set PARETOFOLIO_MIRROR"
        + (", or set allow_stand_in to true." if refused else ".")
    )


def _fetch(
    pinned: Pinned, folder: Path, mirror: Path | None, downloader: Callable[[], "Downloader"]
) -> dict[str, str]:
    target = folder / pinned.name
    mirrored = mirror / pinned.collection / pinned.name if mirror else None
    if mirrored and mirrored.is_file():
        with whole_file(target) as scratch:
            shutil.copyfile(mirrored, scratch)
            remedy = "Replace that file or remove it from the mirror."
            found = _checksum(scratch, pinned, str(mirrored), remedy)
        origin = "mirror"
    elif target.is_file():
        found = _checksum(target, pinned, str(target), "Delete that file and run again.")
        origin = "earlier copy"
    elif not pinned.url:
        raise Unavailable(f"{pinned.name} is in no mirror and has no public address")
    elif os.environ.get("PARETOFOLIO_OFFLINE", "0") not in ("", "0"):
        raise Unavailable(f"{pinned.name} is in no mirror, and downloads are off")
    else:
        with whole_file(target) as scratch:
            scratch.write_bytes(downloader().fetch(pinned))
            remedy = "Nothing was kept. Try again later, or use a mirror."
            found = _checksum(scratch, pinned, pinned.url, remedy)
        origin = "download"
    return {"name": pinned.name, "sha256": found, "origin": origin, "url": pinned.url}


def _checksum(file: Path, pinned: Pinned, origin: str, remedy: str) -> str:
    found = sha256(file)
    if pinned.sha256 in ("", found):
        return found
    if is_web_page(file.read_bytes()):
        raise InputError(f"{origin} is a web page, not the data file. {remedy}")
    raise InputError(
        f"Checksum mismatch: {origin} has SHA-256 {found}, but {pinned.sha256} is pinned. {remedy}"
    )


def _check_returns(source: Source, pins: list[Pinned], folder: Path) -> None:
    """Where checksums are unknown, the returns must show that these are the right files."""
    if not source.expect:
        return
    from paretofolio.market.sources.assembly import assemble, difference

    try:
        returns = assemble(source, [folder / pinned.name for pinned in pins]).returns
        fault = difference(returns, source.expect)
    except InputError as unreadable:
        fault = str(unreadable).rstrip(".")
    if fault:
        for pinned in pins:
            if not pinned.sha256:  # So that a retry fetches them afresh.
                (folder / pinned.name).unlink()
        raise Unavailable(f"the rebuilt returns do not match their fingerprint ({fault})")
