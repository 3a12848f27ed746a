"""Dates as people write them. A time of day and a time zone are dropped, never converted."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

from paretofolio.errors import InputError
from paretofolio.market.notes import option, quote

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEARS = range(1700, 2200)
_MONTH_NAMES = (  # English, German, French, Spanish, Italian, Portuguese and Dutch.
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
}
_TIME = re.compile(
    r"(?:(?<=\d)t|,?\s+(?:at\s)?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:[a-z]+/[a-z_]+|[a-z]{1,5})?\s*(?:[-+]\d\d?:?(?:\d\d)?)?"
    r"(?:\s*[\[(][\w /]+[\])])?(?=\s|$)"
    r"|(?<=\d)t\d{6}z?$|(?<=\d{4}-\d\d-\d\d)(?:z|\s?[-+]\d\d:\d\d)$"
)
_WEEKDAY = re.compile(r"\(?\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\)?")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日]")

Reading = tuple[int, int, int]  # Year, month and day; day 0 is the month's last.


@lru_cache(maxsize=1 << 17)
def readings(cell: str) -> dict[str, date]:
    """The dates that a cell can mean, by order; under "" where the order is not in question."""
    if not 4 <= len(cell) <= 70:
        return {}
    found = {}
    for order, (year, month, day) in _candidates(cell).items():
        if year in _YEARS and 1 <= month <= 12 and day <= (last := monthrange(year, month)[1]):
            found[order] = date(year, month, day or last)
    return found


def _candidates(cell: str) -> dict[str, Reading]:
    if iso := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", cell):  # By far the commonest.
        return _numeric(iso[1], int(iso[2]), iso[3])
    text = unicodedata.normalize("NFKD", cell.lower().replace("–", "-"))
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = _FILLER.sub(" ", _WEEKDAY.sub("", _TIME.sub("", text))).strip(" ,'\"=")
    if re.fullmatch(r"[0-9]+", text):
        if len(text) not in (4, 6, 8) or text[6:] == "00":
            return {}
        return {"": (int(text[:4]), int(text[4:6] or 12), int(text[6:] or 0))}
    if quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])|q([1-4])[- /]?(\d{4})", text):
        return {"": (int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]), 0)}
    if period := re.fullmatch(r"(\d{4})[-/m](\d\d?)|(\d\d?)[-/](\d{4})", text):
        return {"": (int(period[1] or period[4]), int(period[2] or period[3]), 0)}
    if numeric := re.fullmatch(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", text):
        return _numeric(numeric[1], int(numeric[3]), numeric[4])
    if not re.fullmatch(r"[a-z0-9 ,./'-]+", text):
        return {}
    words, numbers = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or words[0] not in _MONTHS or not all(map(int, numbers[:-1])):
        return {}
    month = _MONTHS[words[0]]
    if len(numbers) == 1 and (len(numbers[0]) == 4 or re.fullmatch(r"[a-z.]+-\d\d", text)):
        return {"": (_year(numbers[0]), month, 0)}
    if len(numbers) != 2:
        return {}
    found = _numeric(numbers[0], month, numbers[1])
    reading = found.get("") or found.get("dmy")
    return {"": reading} if reading else {}


def _numeric(first: str, middle: int, last: str) -> dict[str, Reading]:
    if len(first) == 4:
        return {"": (int(first), middle, int(last))} if len(last) <= 2 and int(last) else {}
    found = {
        "dmy": (_year(last), middle, int(first)),
        "mdy": (_year(last), int(first), middle),
        "ymd": (_year(first), middle, int(last)),
    }
    return {order: reading for order, reading in found.items() if reading[2]}


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) != 2 else year + (2000 if year < 50 else 1900)


def is_date(cell: str) -> bool:
    return bool(readings(cell))


def is_spelt_date(cell: str) -> bool:
    """Whether the cell is a date and could not be a price, as 2019 could."""
    return not cell.replace(".", "", 1).isdigit() and is_date(cell)


def from_count(cell: str) -> str | None:
    """The ISO date for a spreadsheet's day number, or for Unix seconds or milliseconds, in UTC."""
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", cell):
        return str(date(1899, 12, 30) + timedelta(days=int(cell[:5])))
    if re.fullmatch(r"\d{9,10}|\d{12,13}", cell):
        seconds = int(cell) // (1000 if len(cell) > 10 else 1)
        return str(date(1970, 1, 1) + timedelta(seconds=seconds))
    return None


def parse_dates(cells: Sequence[str], name: str, order: str | None) -> tuple[list[date], str]:
    """Read cells that each pass :func:`is_date` in one order, and say in which."""
    meanings = {cell: readings(cell) for cell in dict.fromkeys(cells)}
    unsettled = {cell: found for cell, found in meanings.items() if "" not in found}
    if unsettled and order is None:
        order = _only_order(unsettled, name)
    for cell, found in unsettled.items():
        if order not in found:
            raise InputError(
                f"{name}: {quote(cell)} is not a date with the {ORDERS[str(order)]}. Write all "
                f"dates in one order, and check {option('date_order')}."
            )
    _refuse_yearless(list(meanings), name)
    days = {cell: found.get("") or found[str(order)] for cell, found in meanings.items()}
    _refuse_mixed_periods(days, name)
    return [days[cell] for cell in cells], ORDERS[str(order)] if unsettled else ""


def _only_order(unsettled: dict[str, dict[str, date]], name: str) -> str:
    read = {
        order: [found[order] for found in unsettled.values() if order in found] for order in ORDERS
    }
    fitting = [order for order in ORDERS if len(read[order]) == len(unsettled)]
    if not fitting:
        return max(ORDERS, key=lambda order: len(read[order]))
    span = {order: max(read[order]) - min(read[order]) for order in fitting}
    # 15/01/20 always fits a year-first reading too, which counts only if it is the more compact.
    if "ymd" in span and span["ymd"] > min(span.values()):
        fitting.remove("ymd")
    for cell, found in unsettled.items():
        if len({found[order] for order in fitting}) > 1:
            choices = " or ".join(
                f"{option('date_order', order)} for {found[order]}" for order in fitting
            )
            raise InputError(f"{name}: the date {quote(cell)} is ambiguous. Set {choices}.")
    return fitting[0]


def _refuse_yearless(cells: list[str], name: str) -> None:
    """Jan-20 is a month, unless Jan-21 and Jan-22 follow it."""
    months = [cell[:-3] for cell in cells[:20] if re.fullmatch(r"[^\d]+-\d\d", cell)]
    if len(months) > 1 and len(set(months)) <= len(months) / 2:
        raise InputError(
            f"{name}: a date like {quote(cells[0])} lacks its year or its day. Write it in full."
        )


def _refuse_mixed_periods(days: dict[str, date], name: str) -> None:
    """A year's total among months, or a cut-off date among days, is no period of the table."""
    examples = {_period(cell) if day.day >= 28 else "day": cell for cell, day in days.items()}
    if len(examples) > 1:
        found = " and ".join(f"{period}s ({quote(cell)})" for period, cell in examples.items())
        raise InputError(f"{name} mixes {found} among its dates. Keep only one kind.")


@lru_cache(maxsize=1 << 14)
def _period(cell: str) -> str:
    if any(day for _, _, day in _candidates(cell).values()):
        return "day"
    return "year" if len(cell) == 4 else "month"
