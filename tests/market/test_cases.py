"""Invented numbers in real vendors' layouts. NAME.expected.csv holds the right returns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from paretofolio.errors import InputError
from paretofolio.market.options import ReadOptions
from paretofolio.market.returns import load

CASES = Path(__file__).with_name("cases")
OPTIONS = {"crsp_letter_code": {"values": "returns"}}
WARNINGS = {
    "crsp_letter_code": "took 'C' to mark a missing return",
    "crsp_negative_prc": "a minus to mark the mean of bid and ask",
    "crsp_prc_and_ret": "'RET' is the change of 'PRC' on all but 2",
    "ishares_nav": "dividends under 'Ex-Dividends' were left out",
}


def read(*stems, **options):
    files = [next(f for f in CASES.iterdir() if f.stem == stem) for stem in stems]
    cleaned = load(files, ReadOptions(**options))
    return cleaned.returns, " ".join(n.text for n in cleaned.notes if n.level == "warning")


def check(found, *stems):
    tables = [
        pd.read_csv(CASES / f"{s}.expected.csv", index_col=0, parse_dates=True) for s in stems
    ]
    expected = pd.concat(tables, axis=1)
    assert list(found) == list(expected)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("stem", sorted(f.name.split(".")[0] for f in CASES.glob("*.expected.csv")))
def test_the_right_returns_and_only_the_right_warning(stem):
    returns, warned = read(stem, **OPTIONS.get(stem, {}))
    check(returns, stem)
    assert WARNINGS[stem] in warned if stem in WARNINGS else not warned


def test_two_coins_with_one_name():
    stems = "coinmarketcap_Aaacoin", "coinmarketcap_Bbbcoin"
    check(read(*stems)[0], *stems)


def test_six_digits_with_their_order_given():
    check(read("finam_yymmdd_monthly", date_order="ymd")[0], "finam_yymmdd_monthly")


def test_columns_by_name_or_number():
    check(read("csmar_two_stocks", date_column="Trddt", asset_column=1)[0], "csmar_two_stocks")


def test_intraday_data_give_each_days_last_close():
    returns, warned = read("intraday")
    closes = pd.read_csv(CASES / "intraday.csv").groupby("Date")["Close"].last()
    np.testing.assert_allclose(returns["intraday"], closes.pct_change()[1:])
    assert "took each day's last price" in warned


@pytest.mark.parametrize("missing", ["drop-dates", "drop-assets", "fill", "zero"])
def test_a_ticker_that_changes_its_case(missing):
    with pytest.raises(InputError, match="'ZZA' and 'zza' differ only in case"):
        read("long_ticker_case", missing=missing)


def test_returns_without_dates():
    with pytest.raises(InputError, match="--periods-per-year"):
        read("no_dates_returns", values="returns")
    returns, warned = read("no_dates_returns", values="returns", periods_per_year=52)
    assert returns.to_dict("list") == pd.read_csv(CASES / "no_dates_returns.csv").to_dict("list")
    assert not warned
