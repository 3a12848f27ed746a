"""The adapter, against a stand-in that behaves as the source of yfinance 1.9 does."""

import logging
import os
import sys
import threading
from types import SimpleNamespace

import pandas as pd
import pytest

from paretofolio.errors import InputError
from paretofolio.market.returns import read_returns
from paretofolio.market.sources import tickers
from paretofolio.market.sources.tickers import download_prices

DAYS = pd.bdate_range("2024-01-15", periods=5, name="Date")
ADJUSTED = {"AAPL": [10.1, 10.2, 10.3, 10.4, 10.5], "^GSPC": [50.0, 51, 52, 53, 1 / 0.0185]}


def download(
    names, start, end, auto_adjust, ignore_tz, multi_level_index, progress, threads, timeout
):
    """The end is exclusive, and an unknown ticker gives an empty table, not an error."""
    assert (auto_adjust, ignore_tz, multi_level_index) == (True, True, False)
    (name,) = names
    if name.upper() not in ADJUSTED:
        return pd.DataFrame(columns=["Adj Close", "Close", "Open"])
    table = pd.DataFrame({"Close": ADJUSTED[name.upper()], "Open": 1.0}, DAYS)
    return table[(start <= DAYS) & ((end or "2100-01-01") > DAYS)]


@pytest.fixture
def yfinance(monkeypatch):
    fake = SimpleNamespace(download=download)
    monkeypatch.setitem(sys.modules, "yfinance", fake)
    monkeypatch.delenv("PARETOFOLIO_OFFLINE")
    return fake


def test_the_saved_file_reads_back_with_both_ends(yfinance, tmp_path):
    path = download_prices(["^GSPC", "aapl"], tmp_path / "p.csv", "2024-01-16", "2024-01-18")
    assert read_returns(path).to_dict("list") == {
        "^GSPC": [52 / 51 - 1, 53 / 52 - 1],
        "aapl": [10.3 / 10.2 - 1, 10.4 / 10.3 - 1],
    }
    assert len(read_returns(download_prices("AAPL, ^GSPC", path))) == 4


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["AAPL", "NOPE"], "no prices for NOPE"),
        (["AAPL", "aapl"], "more than once"),
        (["a/b"], "Not a ticker"),
        ([], "No ticker"),
    ],
)
def test_a_failure_keeps_the_earlier_file(yfinance, save, names, message):
    path = save("earlier")
    with pytest.raises(InputError, match=message):
        download_prices(names, path)
    assert path.read_text() == "earlier"


def test_an_error_of_the_library(yfinance, tmp_path):
    def refuse(*_, **__):
        raise RuntimeError("Too many requests")

    yfinance.download = refuse
    with pytest.raises(InputError, match="AAPL: Too many requests"):
        download_prices(["AAPL"], tmp_path / "p.csv")


def failing(asked, reason):
    """Fails for ^GSPC as the library does: a line in its log, and an empty table."""

    def limited(names, **settings):
        asked.extend(names)
        if reason and names == ["^GSPC"]:
            logging.getLogger("yfinance").error(f"{names}: {reason}")
            return pd.DataFrame(columns=["Close"])
        return download(names, **settings)

    return limited


@pytest.mark.parametrize(
    ("reason", "message"),
    [
        ("YFRateLimitError('Too Many Requests. Rate limited.')", "limits their rate"),
        ("DNSError('curl: (6) Could not resolve host')", "resolve host.*Check the connection"),
        ("possibly delisted; no timezone found", "Check its spelling"),
    ],
)
def test_a_failure_names_its_cause_and_keeps_what_was_fetched(yfinance, tmp_path, reason, message):
    names, path, asked = ["AAPL", "^GSPC"], tmp_path / "p.csv", []
    yfinance.download = failing(asked, reason)
    with pytest.raises(InputError, match=f"{message}.*1 ticker so far"):
        download_prices(names, path)
    yfinance.download = failing(asked, None)
    assert pd.read_csv(download_prices(names, path))["AAPL"].tolist() == ADJUSTED["AAPL"]
    assert asked == ["AAPL", "^GSPC", "^GSPC"]
    assert list(tmp_path.iterdir()) == [path]


def test_what_was_fetched_long_ago_is_fetched_again(yfinance, tmp_path):
    with pytest.raises(InputError):
        download_prices(["AAPL", "NOPE"], tmp_path / "p.csv")
    os.utime(next(tmp_path.iterdir()), (0, 0))
    yfinance.download = failing(asked := [], None)
    download_prices(["AAPL"], tmp_path / "p.csv")
    assert asked == ["AAPL"]


def test_the_time_limit(yfinance, monkeypatch, tmp_path):
    release = threading.Event()
    yfinance.download = lambda *_, **__: release.wait(60)
    monkeypatch.setattr(tickers, "SECONDS_PER_TICKER", 0.01)
    with pytest.raises(InputError, match="no answer"):
        download_prices(["AAPL"], tmp_path / "p.csv")
    release.set()


def test_offline(yfinance, monkeypatch, tmp_path):
    monkeypatch.setenv("PARETOFOLIO_OFFLINE", "1")
    with pytest.raises(InputError, match="PARETOFOLIO_OFFLINE"):
        download_prices(["AAPL"], tmp_path / "p.csv")


def test_without_the_library(yfinance, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "yfinance", None)
    with pytest.raises(InputError, match=r"\.\[tickers\]"):
        download_prices(["AAPL"], tmp_path / "p.csv")
