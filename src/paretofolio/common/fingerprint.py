"""Fingerprints of code, from what it imports, so that nothing made by older code is reused."""

import hashlib
import re
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# Every job reads these at its start, where parsing the files would take too long.
_IMPORT = re.compile(
    r"^( *)(?:from paretofolio([\w.]*) import (\([^)]*\)|.*)|import paretofolio([\w.]*))", re.M
)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)+", re.M)


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes()


@cache
def files_of(module: str) -> tuple[Path, ...]:
    """The files that run when a module such as ``search.loop`` is imported: its packages' too."""
    parts = [part for part in module.split(".") if part]
    places = [PACKAGE.joinpath(*parts[:depth], "__init__.py") for depth in range(len(parts) + 1)]
    places += [PACKAGE.joinpath(*parts).with_suffix(".py")] * bool(parts)
    return tuple(place for place in places if place.is_file())


@cache
def _imported_by(file: Path, deferred: bool) -> frozenset[Path]:
    text = _FOR_TYPES_ONLY.sub("", _source(file).decode())
    found: set[Path] = set()
    for indent, origin, names, whole in _IMPORT.findall(text):
        if deferred or not indent:
            submodules = [f"{origin}.{name}" for name in re.findall(r"\b[a-z]\w*", names)]
            found.update(*map(files_of, [origin or whole, *submodules]))
    return frozenset(found)


def reach(roots: Iterable[Path], deferred: bool = True, avoid: Collection[Path] = ()) -> set[Path]:
    """The roots, and the files of the package that they import, directly or not.

    ``deferred`` counts the imports inside functions too. Files in ``avoid`` are not entered.
    """
    found, waiting = set(), list(roots)
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _imported_by(file, deferred).difference(avoid)
    return found


def fingerprint(files: Iterable[Path]) -> str:
    """The same for the same contents, wherever the package is installed."""
    return hashlib.sha256(b"".join(sorted(map(_digest, files)))).hexdigest()[:16]


@cache
def _digest(file: Path) -> bytes:
    return hashlib.sha256(_source(file)).digest()
