"""Text files, workbooks and Parquet files, all as rows of text cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from paretofolio.errors import InputError, suggest
from paretofolio.market.limits import LIMITS, check_limit
from paretofolio.market.notes import Note, option
from paretofolio.market.options import ReadOptions
from paretofolio.market.reading.numbers import Stored
from paretofolio.market.reading.text import SEPARATORS, decode, split, tidy

_ZIP, _XLS, _GZIP, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1"
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>""")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_SAVE_AS = "Save the table as CSV, xlsx or Parquet."


@dataclass(frozen=True)
class Grid:
    """The cells of a file, or of one sheet. Rows may differ in length."""

    rows: list[list[str]]
    form: str
    separator: str | None = None
    sheet: str | None = None


def read_grids(
    path: Path, options: ReadOptions, is_key: Callable[[str], bool], notes: list[Note]
) -> list[Grid]:
    """A grid for each sheet. The content decides the format, since names often mislead."""
    raw = _read_bytes(path)
    if raw.startswith((_ZIP, _XLS)):
        return _workbook(raw, path.name, options.sheet)
    if raw.startswith(_PARQUET):
        return [_parquet(raw, path.name)]
    if raw.startswith(_GZIP):
        raise InputError(f"{path.name} is compressed. Unpack it first.")
    text, encoding = decode(raw, path.name, options.encoding, notes)
    if not text.strip():
        raise InputError(f"{path.name} is empty. Save or download it again.")
    if re.match(r'\s*(<!doctype|<html|<\?xml|<table|%PDF|\[?\s*\{\s*")', text[:200], re.I):
        raise InputError(f"{path.name} is a web page, PDF, XML or JSON, not a table. {_SAVE_AS}")
    rows, separator = split(text, path.name, is_key)
    form = f"{encoding} text separated by {SEPARATORS.get(separator, repr(separator))}"
    return [Grid(rows, form, separator)]


def _read_bytes(path: Path) -> bytes:
    try:
        check_limit(path.name, path.stat().st_size, "bytes")
        with path.open("rb") as stream:
            raw = stream.read(LIMITS["bytes"] + 1)  # A pipe has no size to check beforehand.
    except OSError as fault:
        raise InputError(f"Cannot read {path}: {fault.strerror}. Check the path.") from None
    check_limit(path.name, len(raw), "bytes")
    return raw


def as_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0")) if value == value else ""
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return Stored(value)
    return tidy(str(value)).strip()


def _workbook(raw: bytes, name: str, sheet: str | None) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if raw.startswith(_ZIP):
            raw = _checked_archive(raw, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{name} has no sheet {sheet!r}, which {option('sheet')} asks for. "
                + suggest(sheet, book.sheet_names)
            )
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        grids = []
        for title in shown if sheet is None else [sheet]:
            values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            rows = [[as_cell(value) for value in row] for row in values]
            grids.append(Grid(rows, f"sheet {title!r} of a workbook", sheet=title))
    except InputError:
        raise
    except (CalamineError, *_DAMAGE):
        raise InputError(
            f"{name} is a damaged or password-protected workbook. {_SAVE_AS}"
        ) from None
    return grids


def _checked_archive(raw: bytes, name: str) -> bytes:
    """The workbook, if within the limits, with errors such as #DIV/0! turned into text."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_limit(name, sum(part.file_size for part in archive.infolist()), "unpacked bytes")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{name} is an archive, not an xlsx workbook. Unpack it. {_SAVE_AS}")
        parts = {}
        for part in archive.infolist():
            with archive.open(part) as stream:
                parts[part.filename] = stream.read(part.file_size)
    # Sheets are loaded as full rectangles, so that one far cell could exhaust the memory.
    check_limit(name, sum(map(_extent, parts.values())), "cells")
    if not any(b' t="e"' in content for content in parts.values()):
        return raw
    # The workbook library would hand these over as empty cells.
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for title, content in parts.items():
            archive.writestr(title, content.replace(b' t="e"', b' t="str"'))
    return copy.getvalue()


def _extent(sheet: bytes) -> int:
    """The size of the rectangle that holds a sheet's cells, without those that are only styled."""
    height, letters = 0, {b""}
    for cell in _CELL_ADDRESS.finditer(sheet):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    last = max(letters, key=lambda column: (len(column), column))[:8]
    return height * sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))


def _parquet(raw: bytes, name: str) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(raw))
        about = file.metadata
        check_limit(name, about.num_rows, "rows")
        check_limit(name, about.num_columns, "columns")
        check_limit(name, about.num_rows * about.num_columns, "cells")
        groups = map(about.row_group, range(about.num_row_groups))
        check_limit(name, sum(group.total_byte_size for group in groups), "unpacked bytes")
        table = file.read(use_threads=False)
        if (index := table.schema.get_field_index("__index_level_0__")) >= 0:
            numbered = pa.types.is_integer(table.schema.types[index])
            table = table.remove_column(index) if numbered else table
        columns = [[as_cell(value) for value in column.to_pylist()] for column in table.columns]
    except InputError:
        raise
    except (pa.ArrowException, *_DAMAGE):
        raise InputError(f"{name} is a damaged Parquet file. Save it again.") from None
    header = [re.sub(r"^__index_level_\d+__$", "", title).strip() for title in table.column_names]
    return Grid([header, *map(list, zip(*columns, strict=True))], "Parquet")
