"""Gaps, faults and doubts."""

import numpy as np
import pandas as pd
import pytest

from paretofolio.errors import InputError
from paretofolio.market.options import ReadOptions
from paretofolio.market.returns import clean_prices, load

GAPPY = """Date,A,Holiday,Late,Gone
2024-01-31,100,10,,50
2024-02-29,110,11,20,55
2024-03-31,121,,22,60
2024-04-30,110,12,24,66
2024-05-31,121,15,30,
"""
FAULTY = "Date,A,B\n2024-01-15,10,20\n2024-01-16,11,{}\n2024-01-17,12,22\n2024-01-18,13,23\n"


def warned(cleaned):
    return " ".join(note.text for note in cleaned.notes if note.level == "warning")


def test_by_default_only_shared_dates_are_kept(read):
    cleaned = read(GAPPY)
    np.testing.assert_allclose(cleaned.returns, [[0, 1 / 11, 0.2, 0.2]])
    for fact in ("Late on 2024-02-29", "Gone on 2024-04-30", "2024-03-31", "Holiday 1"):
        assert fact in warned(cleaned)


def test_drop_assets(read):
    cleaned = read(GAPPY, missing="drop-assets")
    assert cleaned.prices.to_dict("list") == {
        "A": [100, 110, 110, 121],
        "Holiday": [10, 11, 12, 15],
    }
    assert "Late (2024-02-29 to 2024-05-31), Gone (2024-01-31 to 2024-04-30)" in warned(cleaned)


def test_fill_carries_prices_only_within_the_shared_period(read):
    cleaned = read(GAPPY, missing="fill")
    assert cleaned.prices["Holiday"].tolist() == [11, 11, 12]
    assert "Filled 1 missing value (Holiday 1)" in warned(cleaned)


def test_fill_never_takes_a_later_price(read):
    cleaned = read(GAPPY.replace("11,20", "11,"), missing="fill")
    assert cleaned.prices["Holiday"].tolist() == [11, 12]


def test_zero(read):
    cleaned = read(GAPPY, missing="zero")
    np.testing.assert_allclose(cleaned.returns["Late"], [0, 0.1, 1 / 11, 0.25])
    np.testing.assert_allclose(cleaned.returns["Gone"], [0.1, 1 / 11, 0.1, 0])
    assert "Filled 3 missing values" in warned(cleaned)


def test_gaps_in_returns(read):
    text = "Date,A,B\n2024-01-15,1%,2%\n2024-01-16,,-3%\n2024-01-17,4%,5%\n"
    assert read(text, values="returns").returns["B"].tolist() == [0.02, 0.05]
    assert read(text, values="percent", missing="fill").returns["A"].tolist() == [0.01, 0, 0.04]


def test_assets_that_never_meet(read):
    with pytest.raises(InputError, match="A ends on 2024-01-15, and B starts on 2024-01-16"):
        read("Date,A,B\n2024-01-15,1,\n2024-01-16,,2\n")


@pytest.mark.parametrize("cell", ["0", "-5", "abc", "inf", "1e999", "#DIV/0!", "5%"])
def test_a_bad_price_names_file_asset_date_and_option(read, cell):
    text = FAULTY.format(cell)
    with pytest.raises(
        InputError, match=r"prices.csv: B has .* on 2024-01-16.*--bad-values missing"
    ):
        read(text)
    cleaned = read(text, bad_values="missing")
    assert cleaned.prices["B"].tolist() == [20, 22, 23]
    assert f"{cell!r} on 2024-01-16" in warned(cleaned)


@pytest.mark.parametrize(
    "options", [{"start": "2024-01-17"}, {"assets": ["A"]}, {"exclude": ["B"]}]
)
def test_a_fault_in_unused_data_is_no_error(read, options):
    assert read(FAULTY.format("0"), **options).prices["A"].tolist()[-2:] == [12, 13]


def test_one_date_twice(read):
    text = FAULTY.format(21) + "2024-01-16,11,{}\n"
    assert read(text.format(21)).prices["B"].tolist() == [20, 21, 22, 23]
    assert read(text.format("")).prices["B"].tolist() == [20, 21, 22, 23]
    with pytest.raises(InputError, match=r"prices.csv: B has two .* 2024-01-16.*--bad-values"):
        read(text.format(25))
    assert read(text.format(25), bad_values="missing").prices["B"].tolist() == [20, 22, 23]


def test_files_that_contradict_each_other(save):
    paths = [save(FAULTY.format(21), "old.csv"), save(FAULTY.format(25), "new.csv")]
    with pytest.raises(InputError, match=r"old\.csv and new\.csv: B"):
        load(paths, ReadOptions())


def test_an_unreadable_file_can_be_excluded(save, tmp_path):
    save(FAULTY.format(21))
    save("asset,class\nA,x\n", "classes.csv")
    with pytest.raises(InputError, match=r"classes\.csv"):
        load([tmp_path], ReadOptions())
    assert list(load([tmp_path], ReadOptions(exclude=["classes"])).returns) == ["A", "B"]
    assert list(load([tmp_path], ReadOptions(assets=["B", "A"])).returns) == ["B", "A"]


@pytest.mark.parametrize(("price", "split"), [(10.1, True), (200, True), (13.4, True), (16, False)])
def test_a_split_is_reported_and_kept(read, price, split):
    cleaned = read(f"Date,A\n2024-01-15,20\n2024-01-16,{price}\n")
    assert cleaned.returns["A"].tolist() == [price / 20 - 1]
    assert ("on 2024-01-16, which looks like an unadjusted split" in warned(cleaned)) == split


def test_the_wrong_kind_of_values_is_pointed_out(read):
    with pytest.raises(InputError, match="--values returns"):
        read(FAULTY.format("-0.01"))
    with pytest.raises(InputError, match="--values percent"):
        read(FAULTY.format("-2.5"), values="returns")
    with pytest.raises(InputError, match=r"look like prices.*--values prices"):
        read(FAULTY.format(21), values="returns")
    small = "Date,A,B\n2024-01-15,.01,-.02\n2024-01-16,.01,0\n2024-01-17,-.01,.02\n"
    assert "--values returns" in warned(read(small, values="percent"))
    assert not warned(read(small, values="returns"))


def test_fields_in_an_unknown_language_are_not_silently_assets(read):
    rng = np.random.default_rng(0)
    first, last = rng.uniform(99, 101, (2, 30))
    table = pd.DataFrame(
        {"Avaus": first, "Ylin": 102.0, "Alin": 98.0, "Päätös": last},
        pd.bdate_range("2024-01-01", periods=30),
    )
    assert "Ylin and Alin look like the high and low" in warned(read(table.to_csv()))
    np.testing.assert_array_equal(read(table.to_csv(), column="Päätös").prices["prices"], last)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Date,A,Volume\n2024-01-15,1,9\n2024-01-16,1,9\n", "took 'Volume' for assets"),
        (",A,B\nSector,x,y\n2024-01-15,1,9\n2024-01-16,1,9\n", "took the assets' names"),
        ("Date,A\n2024-01-15,$1\n2024-01-16,€1\n", "mixes $, €"),
        ("Date,A\n2024-01-14T23:00:00Z,1\n2024-01-15T23:00:00Z,1\n", "midnight of the next day"),
        (FAULTY.format(21).replace("01-17", "01-07"), "leave their order at '2024-01-07'"),
        (FAULTY.format(21).replace("01-18", "06-18"), "2024-01-17 to 2024-06-18"),
        (FAULTY.format(21) + "Total,46,86\n", "skipped 1 row"),
    ],
)
def test_doubts_are_voiced(read, text, doubt):
    assert doubt in warned(read(text))


def test_a_table_in_memory():
    days = pd.date_range("2024-01-15", periods=3, tz="Asia/Tokyo")
    table = pd.DataFrame({"A": [1.001, 1.002, 1.003], "B": [2, np.nan, 3]}, days)[::-1]
    cleaned = clean_prices(table, ReadOptions())
    assert cleaned.returns.to_dict("index") == {
        pd.Timestamp("2024-01-17"): {"A": 1.003 / 1.001 - 1, "B": 0.5}
    }
    with pytest.raises(InputError, match="B has '0' on 2024-01-16"):
        clean_prices(table.fillna(0), ReadOptions())
    with pytest.raises(InputError, match="column of dates"):
        clean_prices(table.reset_index(drop=True), ReadOptions())
