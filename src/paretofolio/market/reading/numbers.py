"""Numbers as people write them: decimal commas, thousands marks, currency and percent signs."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paretofolio.common.arrays import Floats
from paretofolio.market.reading.cells import Cells, Stored

_MISSING = re.compile(
    r"|null|none|nil|nan|nat|<na>|#?n[./ ]?a\.?|#n/a .*|n[./]?d\.?|#nv|k\.a\.|\\n|[-–—]+|\.+", re.I
)
CURRENCY = (
    r"(?:[A-Z]{1,2})?\$|[€£¥￥₹₩₽₺₪₫฿¢]|USD|EUR|GB[PXp]|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW"
    r"|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|TRY|BRL|MXN|ZAR|zł|Kč|Ft|lei|kr\.?|Fr\.|Rs\.?|円|元"
)
_DRESSED = re.compile(
    rf"([-+]?)\s*(?:{CURRENCY})?\s*([-+]?)([\d.,](?:[\d.,'’\s]*[\d.,])?)([eE][-+]?\d{{1,3}})?"
    rf"\s*(?:(%)|{CURRENCY})?"
)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def _digits(decimal: str, thousands: str) -> re.Pattern[str]:
    group = rf"[{thousands}'’\s]"
    indian = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|{indian}"
    return re.compile(rf"(?=.*\d)({whole})?(?:[{decimal}](\d*))?")


_DIGITS = {"point": _digits(".", ","), "comma": _digits(",", ".")}


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def parse_number(cell: str, decimal: str, percent: bool = False) -> float:
    """The cell's value, or NaN. A percent sign, or else ``percent``, divides it by 100."""
    if not percent and (type(cell) is Stored or (decimal == "point" and _PLAIN.fullmatch(cell))):
        return float(cell)
    if len(cell) > 100:
        return math.nan
    if re.search("[\uff00-\uff5e]", cell):  # Full-width digits and signs.
        cell = unicodedata.normalize("NFKC", cell)
    text = cell.replace("−", "-").replace("–", "-").removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    parts = _DRESSED.fullmatch(text)
    digits = parts and _DIGITS["point" if type(cell) is Stored else decimal].fullmatch(parts[3])
    if not parts or not digits or (parts[1] and parts[2]):
        return math.nan
    whole = re.sub(r"\D", "", digits[1] or "0")
    # Moving the exponent, unlike dividing, gives the double nearest to what was written.
    exponent = int((parts[4] or "e0")[1:]) - (2 if percent or parts[5] else 0)
    return float(f"{parts[1]}{parts[2]}{whole}.{digits[2] or 0}e{exponent}")


def parse_numbers(cells: Cells, decimal: str, percent: bool = False) -> Floats:
    """As :func:`parse_number`, but far faster for cells of bare digits and decimal marks."""
    mark, values = "." if decimal == "point" else ",", np.full(len(cells), np.nan)
    filled = cells.filled()
    if not cells.signs(besides=f"-0123456789{mark}".encode()):
        with suppress(pa.ArrowInvalid):
            values[filled] = _cast(cells.where(filled), mark, percent)
            return values
    bare = cells.matches(rf"^-?[0-9]{{1,40}}([{mark}][0-9]{{1,40}})?$")
    values[bare] = _cast(cells.where(bare), mark, percent)
    rest = filled & ~bare
    values[rest] = [parse_number(cell, decimal, percent) for cell in cells.where(rest)]
    return values


def _cast(cells: Cells, mark: str, percent: bool) -> Floats:
    text = cells.text if mark == "." else pc.replace_substring(cells.text, ",", ".")
    if percent:
        text = pc.binary_join_element_wise(text, "e-2", "")
    return np.asarray(text.cast(pa.float64()))


def marks_that_fit(cell: str) -> list[str]:
    return [mark for mark in _DIGITS if not math.isnan(parse_number(cell, mark))]


def is_number(cell: str) -> bool:
    return bool(cell) and bool(_PLAIN.fullmatch(cell) or marks_that_fit(cell))


def is_ambiguous(cell: str) -> bool:
    """Whether the value depends on the decimal mark, as that of 1,234 does."""
    return len(marks_that_fit(cell)) == 2 and (
        parse_number(cell, "point") != parse_number(cell, "comma")
    )


def written_marks(cells: Cells) -> Cells:
    """The cells with a point or a comma, but for those that the file holds as numbers."""
    if cells.stored is not None:
        cells = cells.where(~cells.stored)
    return cells.where(cells.matches("[.,]"))


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark shown by the first cells that can be read in one way only."""
    cells = Cells.of(cells)
    votes = _votes(cells.between(0, 16))
    if votes.total() < min(8, len(cells) - 16) or len(votes) != 1:
        marked = written_marks(cells)
        votes = _votes(marked.where(~marked.matches(r"^[^0-9.,]*[1-9][0-9]{0,2}[.,][0-9]{3}$")))
    return max(votes, key=votes.__getitem__, default=None)


def _votes(cells: Iterable[str]) -> Counter[str]:
    marked = (cell for cell in cells if ("." in cell or "," in cell) and type(cell) is not Stored)
    fitting = map(marks_that_fit, islice(marked, 2000))
    return Counter(islice((marks[0] for marks in fitting if len(marks) == 1), 15))


def usual_mark(cells: Iterable[str], separator: str | None) -> str | None:
    """The mark to assume where no cell shows it, or None if the user has to say.

    1.234 is taken at face value, except between semicolons, which go with decimal commas, and
    beside a number like 998.
    """
    cells = Cells.of(cells)
    marked = written_marks(cells)
    if separator == ";" or b"," in marked.signs():
        return None
    units = marked.matches(r"^\D*\d\.\d{3}\D*$").any()
    return None if units and cells.matches(r"^\D*\d{3}(\.0)?\D*$").any() else "point"
