"""The public reader, its options and its limits."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import paretofolio as pf
from paretofolio.market.frequency import periods_per_year
from paretofolio.market.limits import LIMITS
from paretofolio.market.options import ReadOptions

TEXT = "Date,A,B\n2024-01-15,10,20\n2024-01-16,11,\n2024-01-17,12,25\n"


def test_what_is_dropped_reaches_the_caller(save):
    with pytest.warns(UserWarning, match="2024-01-16") as caught:
        returns = pf.read_returns(str(save(TEXT)))
    assert caught[0].filename == __file__
    assert isinstance(returns.index, pd.DatetimeIndex)
    assert returns.index.name == "date"
    assert returns.to_dict("list") == {"A": [12 / 10 - 1], "B": [0.25]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dateorder": "dmy"}, "Did you mean 'date_order'"),
        ({"missing": "guess"}, "missing cannot be 'guess'"),
        ({"start": 2024}, "year-month-day"),
        ({"start": "2024-02-01", "end": "2024-01-01"}, "must not be after"),
        ({"start": "2030-01-01"}, "no values for A, B from 2030-01-01"),
        ({"end": "2024-01-15"}, "only 1 date"),
        ({"assets": ["AA"]}, "Did you mean 'A'"),
        ({"assets": ["A", "A"]}, "only once"),
        ({"exclude": ["A", "B"]}, "No asset is left"),
        ({"encoding": "rot13"}, "text encoding"),
    ],
)
def test_a_wrong_option(save, options, message):
    with pytest.raises(pf.InputError, match=message):
        pf.read_returns(save(TEXT), **options)


def test_a_wrong_path(tmp_path):
    for paths, message in [
        (tmp_path / "gone.csv", "Cannot read"),
        (tmp_path, "holds no CSV"),
        ([], "No price file"),
        (7, "needs a path"),
    ]:
        with pytest.raises(pf.InputError, match=message):
            pf.read_returns(paths)


def test_options_survive_json():
    options = ReadOptions(start=pd.Timestamp("2024-01-15"), assets=[7203, "A"], exclude="B")
    assert options.assets == ("7203", "A")
    assert ReadOptions.model_validate_json(options.model_dump_json()) == options


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [("B", 252), ("D", 365), ("W-FRI", 52), ("ME", 12), ("BME", 12), ("QE", 4), ("YE", 1)],
)
@pytest.mark.parametrize("length", [8, 100])
def test_usual_frequencies(frequency, expected, length):
    assert periods_per_year(pd.date_range("2020-01-01", periods=length, freq=frequency)) == expected


def test_an_unusual_frequency_is_the_average():
    assert periods_per_year(pd.date_range("2020", periods=50, freq="3D")) == 365.25 / 3


@pytest.mark.parametrize(
    ("unit", "limit"),
    [("bytes", 20), ("rows", 3), ("columns", 2), ("cells", 8), ("assets", 1), ("dates", 2)],
)
def test_limits(save, monkeypatch, unit, limit):
    monkeypatch.setitem(LIMITS, unit, limit)
    with pytest.raises(pf.InputError, match=f"limit of {limit} {unit}"):
        pf.read_returns(save(TEXT))


def test_a_workbook_that_unpacks_too_large(save, monkeypatch):
    monkeypatch.setitem(LIMITS, "unpacked bytes", 100_000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 100_001)
    with pytest.raises(pf.InputError, match="unpacked bytes"):
        pf.read_returns(save(content.getvalue()))


def test_a_workbook_with_one_far_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Date", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(pf.InputError, match="cells"):
        pf.read_returns(tmp_path / "far.xlsx")
