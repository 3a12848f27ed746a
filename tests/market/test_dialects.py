"""Encodings, dates and numbers, alone and in random combination."""

import csv
import io
import math
import random
from datetime import date

import numpy as np
import pandas as pd
import pytest

from paretofolio.errors import InputError
from paretofolio.market.reading.dates import is_date, parse_dates
from paretofolio.market.reading.numbers import parse_number

DATE_FORMATS = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y",
    "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%a, %d %b %Y", "%Y-%m-%d 23:30:00-08:00",
    "%Y-%m-%dT00:00:00+09:00", "%m/%d/%Y 4:00 PM",
]  # fmt: skip


def spell(table, rng):
    """The table as the bytes of a file in a random dialect."""
    decimal, thousands = rng.choice(
        [(".", ""), (".", ","), (".", "'"), *zip(",,,", ["", ".", "\xa0"], strict=True)]
    )
    money, day = rng.choice(["{}", "${}", "{} €", "USD {}"]), rng.choice(DATE_FORMATS)

    def number(value):
        if math.isnan(value):
            return rng.choice(["", "null", "#N/A", "NaN", "-"])
        return money.format(f"{value:,}".translate({ord(","): thousands, ord("."): decimal}))

    layout = rng.choice(["wide", "long", "two rows"])
    if layout == "long":
        head = [["Symbol", "Date", "Close", "Adj Close"]]
        body = [[a, f"{d:{day}}", "1", number(p)] for a in table for d, p in table[a].items()]
    else:
        head = [["Date", *table]]
        head = [["", *table], ["Date", *["Close"] * table.shape[1]]] if layout != "wide" else head
        body = [[f"{d:{day}}", *map(number, row.tolist())] for d, row in table.iterrows()]
    body = body[:: rng.choice([1, -1])]
    for _ in range(rng.randrange(3)):
        body.insert(rng.randrange(len(body)), rng.choice([[], [""] * len(head[0])]))
    title = rng.choice([[], [["Prices; closing, 2024"], []], [["Exported", "2024-06-30"], []]])
    footer = rng.choice([[], [[], ["Source: a broker, 2024"]]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(title + head + body + footer)
    return text.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
    )


@pytest.mark.parametrize("seed", range(100))
def test_a_table_in_a_random_dialect_reads_back_unchanged(read, seed):
    steps = np.random.default_rng(0).normal(0, 0.02, (25, 4))
    table = pd.DataFrame(
        (np.exp(steps.cumsum(axis=0)) * [0.5, 40, 1000, 2_500_000]).round(3),
        pd.bdate_range("2023-12-18", periods=25),
        ["Électricité", 'A "B", C; D', "7203", "=1+1"],
    )
    table.iloc[7, 1] = math.nan
    prices = read(spell(table, random.Random(seed))).prices
    assert sorted(prices) == sorted(table)
    assert list(prices.index) == list(table.dropna().index)
    np.testing.assert_array_equal(prices[table.columns], table.dropna())


@pytest.mark.parametrize(
    "cell",
    [
        "2024.3.15", "15. März 2024", "15 mars 2024", "15 de marzo de 2024", "15MAR2024",
        "Friday, March 15th, 2024", "2024年3月15日", "2024-03-15T23:59:59.123Z",
        "2024-03-15 16:00 EST", "Fri Mar 15 00:00:00 CET 2024", "2024-Mar-15", "15. 3. 2024",
    ],
)  # fmt: skip
def test_spellings_of_a_date(cell):
    assert parse_dates([cell], "file", None)[0] == [date(2024, 3, 15)]


@pytest.mark.parametrize("cell", ["202403", "2024-03", "03/2024", "Mar 2024", "Mar-24", "2024Q1"])
def test_a_period_is_dated_by_its_last_day(cell):
    assert parse_dates([cell], "file", None)[0] == [date(2024, 3, 31)]


@pytest.mark.parametrize("cell", ["2023-02-29", "2024-01-00", "13/13/2024", "12.5", "MAR", "Jan 5"])
def test_not_a_date(cell):
    assert not is_date(cell)


def test_the_order_of_a_date_is_never_guessed(read):
    text = "Date,A\n01/02/2024,1\n01/03/2024,2\n"
    with pytest.raises(InputError, match=r"'01/02/2024' is ambiguous.*dmy\) for 2024-02-01"):
        read(text)
    assert read(text, date_order="dmy").returns.index[0] == pd.Timestamp("2024-03-01")
    assert read(text, date_order="mdy").returns.index[0] == pd.Timestamp("2024-01-03")
    with pytest.raises(InputError, match="date_order=ymd"):
        read("Date,A\n24-01-15,1\n24-01-16,2\n")
    with pytest.raises(InputError, match="in one order"):
        read("Date,A\n13/01/2024,1\n01/14/2024,2\n")
    with pytest.raises(InputError, match="lacks its year"):
        read("Date,A\nJan-15,1\nJan-16,2\n")


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,23,456.5", "point", 123456.5), ("1 234,5 zł", "comma", 1234.5), (".5", "point", 0.5),
        ("(1.5)", "point", -1.5), ("−1,5", "comma", -1.5), ("1.5-", "point", -1.5),
        ("1,5E-2", "comma", 0.015), ("1.1%", "point", 0.011), ("１２．５", "point", 12.5),
    ],
)  # fmt: skip
def test_spellings_of_a_number(cell, decimal, value):
    assert parse_number(cell, decimal) == value


@pytest.mark.parametrize(
    "cell", ["1,5", "0,125", "1.2.3", "1_0", "3.7B", "12 5", "--1", ".", "inf"]
)
def test_not_a_number(cell):
    assert math.isnan(parse_number(cell, "point"))


@pytest.mark.parametrize(
    ("separator", "first", "point", "comma"),
    [
        (",", "1,234", 1234, 1.234), ("\t", "1,234", 1234, 1.234), (";", "1.234", 1.234, 1234),
        ("\t", "1.002", 1.002, 1002),
    ],
)  # fmt: skip
def test_the_decimal_mark_is_never_guessed(read, separator, first, point, comma):
    text = f'Date~A\n2024-01-15~"{first}"\n2024-01-16~998\n'.replace("~", separator)
    with pytest.raises(InputError, match=r"ambiguous.*--decimal point.*--decimal comma"):
        read(text)
    assert read(text, decimal="point").prices["A"].tolist() == [point, 998]
    assert read(text, decimal=",").prices["A"].tolist() == [comma, 998]


def test_another_column_settles_the_decimal_mark_unless_they_disagree(read):
    text = "Date;A;B;C\n2024-01-15;1,234;2,5;3\n2024-01-16;1,235;2,6;3\n"
    assert read(text).prices["A"].tolist() == [1.234, 1.235]
    with pytest.raises(InputError, match="--decimal"):
        read(text.replace(";3", ";3.5"))


@pytest.mark.parametrize(("name", "encoding"), [("Société", "cp1252"), ("Сбербанк", "cp1251")])
def test_a_guessed_code_page_is_reported(read, name, encoding):
    content = f"Date,{name}\n2024-01-15,1\n2024-01-16,1\n".encode(encoding)
    cleaned = read(content)
    assert list(cleaned.returns) == [name]
    assert any(n.level == "warning" and "--encoding" in n.text for n in cleaned.notes)
    assert all(note.level == "info" for note in read(content, encoding=encoding).notes)
    with pytest.raises(InputError, match="not valid utf-8"):
        read(content, encoding="utf-8")
