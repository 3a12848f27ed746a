"""The files behind a path, which may be a folder or an archive, and their unpacked bytes."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import IO, Any

from paretofolio.errors import InputError
from paretofolio.market.limits import LIMITS, check_limit
from paretofolio.market.notes import Note, some
from paretofolio.market.reading.text import tidy

ZIP = b"PK\x03\x04"
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq"}
_PACKED = (".gz", ".bz2", ".xz")
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ": lzma.open}


@dataclass(frozen=True)
class File:
    """A file, or a member of the zip archive at ``path``."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return tidy(PurePath(self.member or self.path).name)

    @property
    def stem(self) -> str:
        return _unpacked(PurePath(self.name)).stem

    def read(self) -> bytes:
        """The content decides whether it is compressed, since names often mislead."""
        raw = self._stored() if self.member is None else b""
        try:
            if self.member is not None:
                raw = _member(self.path, self.member)
            elif raw.startswith(ZIP) and len(members := _members(io.BytesIO(raw))) == 1:
                raw = _member(io.BytesIO(raw), members[0])
            for mark, opener in _OPENERS.items():
                if raw.startswith(mark):
                    raw = _bounded(opener(io.BytesIO(raw)))
        except DAMAGE:
            raise InputError(
                f"{self.name} is compressed, and damaged or password-protected. Unpack it, or "
                "download it again."
            ) from None
        check_limit(self.name, len(raw), "unpacked bytes")
        return raw

    def _stored(self) -> bytes:
        try:
            size = self.path.stat().st_size
            check_limit(self.name, size, "bytes")
            with self.path.open("rb") as stream:  # A pipe has no size to check beforehand.
                raw = stream.read(size if self.path.is_file() else LIMITS["bytes"] + 1)
        except OSError as fault:
            raise InputError(
                f"Cannot read {self.path}: {fault.strerror}. Check the path."
            ) from None
        check_limit(self.name, len(raw), "bytes")
        return raw


def files_at(path: Path, notes: list[Note]) -> list[File]:
    """A folder's or an archive's tables, sorted by name; else the file itself."""
    try:
        if not path.is_dir():
            members = _members(path, notes) if path.is_file() else []
            return [File(path, member) for member in members] or [File(path)]
        entries = [entry for entry in path.iterdir() if not _is_hidden(entry)]
    except OSError as fault:
        raise InputError(f"Cannot read {path}: {fault.strerror}. Check the path.") from None
    tables = [entry for entry in entries if _is_table(entry) and not entry.is_dir()]
    # An archive beside unpacked files is taken for their origin.
    tables = [t for t in tables if _unpacked(t) == t or _unpacked(t) not in tables]
    tables = tables or [entry for entry in entries if entry.suffix.lower() == ".zip"]
    if not tables:
        raise InputError(f"The folder {path} holds no CSV, TSV, xlsx or Parquet file. Check it.")
    if others := sorted({entry.name for entry in entries} - {table.name for table in tables}):
        notes.append(Note("warning", f"Skipped in the folder, as no price files: {some(others)}."))
    return [file for table in sorted(tables, key=_by_name) for file in files_at(table, notes)]


def _member(source: Path | io.BytesIO, name: str) -> bytes:
    with zipfile.ZipFile(source) as archive, archive.open(name) as member:
        return _bounded(member)


def _bounded(stream: IO[bytes]) -> bytes:
    """All that it holds, or just over the limit. One large read would reserve the limit."""
    content = io.BytesIO()
    while content.tell() <= LIMITS["unpacked bytes"] and (piece := stream.read(1 << 22)):
        content.write(piece)
    return content.getvalue()


def _members(source: Path | io.BytesIO, notes: list[Note] | None = None) -> list[str]:
    """None for a workbook, which is an archive too, or for anything else."""
    try:
        with zipfile.ZipFile(source) as archive:
            parts = [p for p in archive.infolist() if not p.is_dir()]
    except DAMAGE:
        return []
    names = [part.filename for part in parts if not _is_hidden(PurePath(part.filename))]
    if {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(names):
        return []
    if notes is not None:
        unpacked = sum(part.file_size for part in parts)
        check_limit(getattr(source, "name", ""), unpacked, "unpacked bytes")
    tables = [name for name in names if len(names) == 1 or _is_table(PurePath(name))]
    if notes is not None and tables and (others := sorted(set(names) - set(tables))):
        notes.append(Note("warning", f"Skipped in the archive, as no price files: {some(others)}."))
    return sorted(tables, key=lambda name: _by_name(PurePath(name)))


def _unpacked(path: PurePath) -> PurePath:
    return path.with_suffix("") if path.suffix.lower() in _PACKED else path


def _by_name(path: PurePath) -> tuple[str, str]:
    return _unpacked(path).stem, path.name


def _is_hidden(path: PurePath) -> bool:
    return path.name.startswith((".", "~$"))


def _is_table(path: PurePath) -> bool:
    path = _unpacked(path)
    return path.suffix.lower() in _TABLES and path.stem.lower() not in ("readme", "license")
