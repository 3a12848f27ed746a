"""Dates and times as people write them. A time zone is dropped, never converted."""

import re
import unicodedata
from calendar import monthrange
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise

from paretofolio.errors import InputError
from paretofolio.market.notes import option, quote

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_RESPELT = str.maketrans("–ı년월일", "-i年月日")
_YEARS = range(1700, 2200)
_MONTH_NAMES = (  # English first. Without accents, and in the forms that dates use.
    "january januar janner janvier enero gennaio janeiro januari ianuarie stycznia styczen leden "
    "ledna tammikuuta ocak января январь січня ιανουαριου",
    "february februar fevrier febrero febbraio fevereiro februari februarie lutego luty unora "
    "helmikuuta subat февраля февраль лютого φεβρουαριου",
    "march marz maerz mrz mars marzo marco maart mrt marts martie maret marca marzec marcius "
    "brezen brezna maaliskuuta марта березня μαρτιου",
    "april avril abril aprile aprilie aprilis kwietnia kwiecien duben dubna huhtikuuta nisan "
    "апреля апрель квітня απριλιου",
    "may mai mayo maggio maio mei maj maja majus kveten kvetna toukokuuta mayis мая маи травня "
    "μαιου",
    "june juni juin junio giugno junho iunie junius czerwca czerwiec cerven cervna cvn kesakuuta "
    "haziran июня июнь червня ιουνιου",
    "july juli juillet julio luglio julho iulie julius lipca lipiec cervenec cervence cvc "
    "heinakuuta temmuz июля июль липня ιουλιου",
    "august aout agosto augustus augusti augusztus agustus agt sierpnia sierpien srpen srpna "
    "elokuuta agustos августа серпня αυγουστου",
    "september septembre septiembre settembre setembro septembrie szeptember wrzesnia wrzesien "
    "zari syyskuuta eylul сентября сентябрь вересня σεπτεμβριου",
    "october oktober octobre octubre ottobre outubro octombrie pazdziernika rijen rijna lokakuuta "
    "ekim октября октябрь жовтня οκτωβριου",
    "november novembre noviembre novembro noiembrie listopada listopadu marraskuuta kasim ноября "
    "ноябрь нояб листопада νοεμβριου",
    "december dezember decembre diciembre dicembre dezembro decembrie desember grudnia grudzien "
    "prosinec prosince joulukuuta aralik декабря декабрь грудня δεκεμβριου",
)


def _months() -> dict[str, int]:
    """Each name, and each of its beginnings that fits only one month."""
    whole = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
    fits = defaultdict(set)
    for name, month in whole.items():
        for length in range(3, len(name)):
            fits[name[:length]].add(month)
    return {start: min(ns) for start, ns in fits.items() if len(ns) == 1} | whole | {"mar": 3}


_MONTHS = _months()
_TIME = re.compile(
    r"(?:(?<=\d)t|,?\s+(?:at\s)?)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:[a-z]+/[a-z_]+|[a-z]{1,5})?\s*(?:[-+]\d\d?:?(?:\d\d)?)?"
    r"(?:\s*[\[(][\w /]+[\])])?(?=\s|$)"
    r"|(?<=\d)t\d{6}z?$|(?<=\d{4}-\d\d-\d\d)(?:z|\s?[-+]\d\d:\d\d)$"
)
_WEEKDAY = re.compile(
    r"\(?\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\)?"
    # In other languages a weekday is known by its place.
    r"|^[^\W\d]{2,10}(?:\.,?|,) (?=\d+[-./]\d+[-./]\d)|(?<=[\d日]) ?\([^\W\d]{1,3}\)$"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日]|(?<=\d) ?[гr]\.?$")
_CLOCK = re.compile(r"(?<![\d+:])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\b)?", re.I)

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
    text = unicodedata.normalize("NFKD", cell.lower().translate(_RESPELT))
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = _FILLER.sub(" ", _WEEKDAY.sub("", _TIME.sub("", text))).strip(" ,'\"=")
    if re.fullmatch(r"[0-9]+|[0-9]{8}\.0", text):
        return _bare_digits(text.removesuffix(".0"))
    if quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])|q([1-4])[- /]?(\d{4})", text):
        return {"": (int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]), 0)}
    if period := re.fullmatch(r"(\d{4})[-/m](\d\d?)|(\d\d?)[-/](\d{4})", text):
        return {"": (int(period[1] or period[4]), int(period[2] or period[3]), 0)}
    if numeric := re.fullmatch(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", text):
        return _numeric(numeric[1], int(numeric[3]), numeric[4])
    if not re.fullmatch(r"[\w ,./'-]+", text):
        return {}
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or words[0] not in _MONTHS or not all(map(int, numbers[:-1])):
        return {}
    month = _MONTHS[words[0]]
    if len(numbers) == 1 and (len(numbers[0]) == 4 or re.fullmatch(r"\D+-\d\d", text)):
        return {"": (_year(numbers[0]), month, 0)}
    if len(numbers) != 2:
        return {}
    found = _numeric(numbers[0], month, numbers[1])
    reading = found.get("") or found.get("dmy")
    return {"": reading} if reading else {}


def _bare_digits(text: str) -> dict[str, Reading]:
    if len(text) == 6:  # A month like 202403, or a day like 240315.
        days = _numeric(text[:2], int(text[2:4]), text[4:])
        return {"month": (int(text[:4]), int(text[4:]), 0), **days}
    if len(text) == 8 and text[4:6] in ("19", "20"):
        return _numeric(text[:2], int(text[2:4]), text[4:])
    if len(text) not in (4, 8) or text[6:] == "00":
        return {}
    return {"": (int(text[:4]), int(text[4:6] or 12), int(text[6:] or 0))}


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
    """In ISO form, a spreadsheet's day number, or Unix seconds or a finer unit, taken in UTC."""
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", cell):
        seconds = round(86400 * float(cell.replace(",", ".")))
        return str(datetime(1899, 12, 30) + timedelta(seconds=seconds))
    if unix := re.fullmatch(r"(\d{9,10})(?:\d{3}){0,3}(?:\.\d+)?", cell):
        return f"{datetime(1970, 1, 1) + timedelta(seconds=int(unix[1]))}Z"
    return None


def time_of_day(cell: str) -> float:
    """The seconds since midnight of a time like 16:30 or 4:30 PM in the cell, or 0."""
    if not (clock := _CLOCK.search(cell)):
        return 0.0
    hour = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else int(clock[1])
    return 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)


def parse_dates(cells: Sequence[str], name: str, order: str | None) -> tuple[list[date], str]:
    """Read cells that each pass :func:`is_date` in one order, and say in which."""
    meanings = _months_or_days({cell: readings(cell) for cell in dict.fromkeys(cells)})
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


def _months_or_days(meanings: dict[str, dict[str, date]]) -> dict[str, dict[str, date]]:
    """Six digits are a month, unless all the months lie far ahead or all are Januaries."""
    six = {cell: found for cell, found in meanings.items() if "" not in found and len(cell) == 6}
    six = {cell: found for cell, found in six.items() if cell.isdigit()}
    months = [found["month"] for found in six.values() if "month" in found]
    days = any(all(order in found for found in six.values()) for order in ORDERS)
    odd = len(months) < len(six) or any(month.year >= 2050 for month in months)
    if days and (odd or (len(months) > 1 and all(month.month == 1 for month in months))):
        return meanings
    return {c: {"": found["month"]} if "month" in found else found for c, found in meanings.items()}


def _is_sorted(days: list[date]) -> bool:
    return len({later > day for day, later in pairwise(days) if later != day}) < 2


def _orders_of_digits(read: dict[str, list[date]]) -> list[str]:
    """Digits without marks have the year first, as 210315 does, unless that reads oddly."""
    orders = [order for order, days in read.items() if _is_sorted(days)] or list(read)
    if "ymd" in orders:
        days = {day.day for day in read["ymd"]}
        years = {day.year for day in read["ymd"]}
        if days == {1} or (len(days) > 2 and len(years) <= len(read["ymd"]) / 3):
            return ["ymd"]
    return orders


def _only_order(unsettled: dict[str, dict[str, date]], name: str) -> str:
    read = {
        order: [found[order] for found in unsettled.values() if order in found] for order in ORDERS
    }
    fitting = [order for order in ORDERS if len(read[order]) == len(unsettled)]
    if not fitting:
        return max(ORDERS, key=lambda order: len(read[order]))
    if all(cell.isdigit() for cell in unsettled):
        fitting = _orders_of_digits({order: read[order] for order in fitting})
    span = {order: max(read[order]) - min(read[order]) for order in fitting}
    # 15/01/20 always fits a year-first reading too, which counts only if it is the more compact.
    # Or the only one that keeps the rows in order.
    orderly = [order for order in fitting if _is_sorted(read[order])]
    if "ymd" in span and span["ymd"] > min(span.values()) and orderly != ["ymd"]:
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
    examples = {_period(cell, day): cell for cell, day in days.items()}
    if len(examples) > 1:
        found = " and ".join(f"{period}s ({quote(cell)})" for period, cell in examples.items())
        raise InputError(f"{name} mixes {found} among its dates. Keep only one kind.")


def _period(cell: str, day: date) -> str:
    if day.day < 28 or cell.count("-") == 2:
        return "day"
    if (day.year, day.month, 0) not in _candidates(cell).values():
        return "day"
    return "year" if len(cell) == 4 else "month"
