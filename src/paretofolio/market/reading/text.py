"""From bytes to rows of cells: the encoding and the separator of a text file."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice

from charset_normalizer import from_bytes

from paretofolio.common.files import unguard_cell
from paretofolio.errors import InputError
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import Note, option, quote

# The likeliest to stand inside a cell come last, so that they lose a tie.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e]")


def decode(raw: bytes, name: str, encoding: str | None, notes: list[Note]) -> tuple[str, str]:
    """The text and its encoding. Only a code page has to be guessed, and that is reported."""
    marked = next((codec for mark, codec in _MARKS.items() if raw.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(raw)
    codec = known or "utf-8"
    try:
        text = raw.decode(codec)
    except UnicodeError:
        if known:
            raise InputError(
                f"{name} is not valid {codec} text. Save it as UTF-8, or set {option('encoding')}."
            ) from None
        text, codec = _decode_legacy(raw)
        if word := re.search(r"\w{0,20}[^\x00-\x7f\s]\w{0,20}", text[:1_000_000]):
            guess = f"{name} is not UTF-8; it was read as {codec}, which gives {quote(word[0])}."
            notes.append(Note("warning", f"{guess} If that is wrong, set {option('encoding')}."))
    if "\x00" in text:
        raise InputError(
            f"{name} is not a text file, or is damaged. Save it as CSV, xlsx or Parquet."
        )
    return tidy(text).rstrip("\x1a"), codec


def tidy(text: str) -> str:
    """Make names that look the same compare equal."""
    if text.isascii():
        return text
    # File names and arguments keep the bytes that the locale could not decode.
    text = text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def asset_name(cell: str) -> str:
    """A name on one line, without the guard against formulas that our own output gives it."""
    return unguard_cell(re.sub(r"[\x00-\x1f\x7f]+", " ", tidy(cell)).strip())


def _unmarked_utf16(raw: bytes) -> str | None:
    head = raw[:2000]
    for codec, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return codec
    return None


def _decode_legacy(raw: bytes) -> tuple[str, str]:
    codec = _guess_code_page(raw)
    if codec != "cp1252" or not re.search(rb"\xc3[\x80-\xbf]", raw):
        return raw.decode(codec, errors="replace"), codec
    # UTF-8 into which another program has written some bytes of its own.
    text = re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode(codec, errors="replace"),
        raw.decode("utf-8", errors="surrogateescape"),
    )
    return text, "utf-8 mixed with cp1252"


def _guess_code_page(raw: bytes) -> str:
    # Statistics mislead on a few names among numbers. Western text has its accents one by one.
    lines = [line for line in raw[:200_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:50])
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{3}", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def split(text: str, name: str, is_key: Callable[[str], bool]) -> tuple[list[list[str]], str]:
    """The rows and the separator: the one that most often sets a key, such as a date, apart."""
    check_limit(name, max(text.count("\n"), text.count("\r")), "rows")
    check_limit(name, max(map(text.count, "\t;|,")), "cells")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _choose_separator(text[:1_000_000], is_key)
    if separator == " ":
        check_limit(name, text.count(" ") - text.count("  ") * 2, "cells")
    rows: list[list[str]] = []
    quoted = '"' in text
    try:
        for row in _rows(text, separator):
            check_limit(name, len(row), "columns")
            if quoted and "\n" in "".join(row) and _swallows_rows(row, separator, is_key):
                raise csv.Error
            rows.append(row)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a cell does not end. Look for an unclosed quote."
        ) from None
    return rows, separator


def _swallows_rows(row: list[str], separator: str, is_key: Callable[[str], bool]) -> bool:
    lines = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(
        len(cells) > 1 and any(is_key(cell.strip('" ')) for cell in cells) for cells in lines
    )


def _choose_separator(sample: str, is_key: Callable[[str], bool]) -> str:
    def keyed_rows(separator: str) -> int:
        try:
            rows = list(islice(_rows(sample, separator), 200))
        except csv.Error:
            return 0
        return sum(len(row) > 1 and any(map(is_key, row[:8] + row[-2:])) for row in rows)

    scores = {separator: keyed_rows(separator) for separator in SEPARATORS if separator in sample}
    # Spaces also stand within dates and titles, so they must win by far.
    return max(scores, key=lambda mark: scores[mark] / (3 if mark == " " else 1), default=",")


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.strip() for line in lines)
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
        yield list(map(str.strip, row))
