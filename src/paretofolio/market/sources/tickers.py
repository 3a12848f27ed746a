"""Prices by ticker, through the optional yfinance library."""

import os
import re
from collections.abc import Sequence
from concurrent.futures import Future
from datetime import date, timedelta
from pathlib import Path
from threading import Thread
from types import ModuleType
from typing import Any

import pandas as pd

from paretofolio.common.files import guard_cell, whole_file
from paretofolio.errors import InputError
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import some
from paretofolio.market.options import make_options

SECONDS_PER_TICKER = 60.0
# Without a start, yfinance gives one month only.
_EARLIEST = date(1950, 1, 1)


def download_prices(
    tickers: str | Sequence[str],
    destination: Path,
    start: date | str | None = None,
    end: date | str | None = None,
) -> Path:
    """Save daily adjusted closes from ``start`` to ``end``, both included, as a wide CSV.

    The file is written only if every ticker has prices. Its columns bear the tickers as given.
    """
    names = _names(tickers)
    window = make_options({"start": start, "end": end})
    if os.environ.get("PARETOFOLIO_OFFLINE", "0") not in ("", "0"):
        raise InputError(
            "Tickers cannot be downloaded while PARETOFOLIO_OFFLINE is set. Unset it, or give a "
            "price file."
        )
    try:
        import yfinance
    except ImportError:
        raise InputError(
            'Tickers need the yfinance library. Install it with pip install ".[tickers]" in a '
            "clone of the project, or with pip install yfinance."
        ) from None
    after = window.end and min(window.end, date(2200, 1, 1)) + timedelta(days=1)
    closes = {
        guard_cell(name): _closes(yfinance, name, window.start or _EARLIEST, after)
        for name in names
    }
    table = pd.DataFrame(closes).sort_index()
    try:
        with whole_file(destination) as scratch:
            table.to_csv(scratch, index_label="date", lineterminator="\n")
    except OSError as fault:
        raise InputError(f"Cannot write {destination}: {fault.strerror}. Check the path.") from None
    return destination


def _names(tickers: str | Sequence[str]) -> list[str]:
    given = tickers if isinstance(tickers, str) else " ".join(tickers)
    names = given.replace(",", " ").split()
    if not names:
        raise InputError("No ticker was given. Name some, such as AAPL and MSFT.")
    check_limit("The list of tickers", len(names), "assets")
    if odd := [repr(name) for name in names if not re.fullmatch(r"[\w^][\w.=&^-]{0,30}", name)]:
        raise InputError(f"Not a ticker: {some(odd)}. Spell each as Yahoo Finance does: BRK-B.")
    capitals = [name.upper() for name in names]
    if twice := sorted({name for name in capitals if capitals.count(name) > 1}):
        raise InputError(f"The tickers name {some(twice)} more than once. Give each once.")
    return names


def _closes(yfinance: ModuleType, ticker: str, start: date, before: date | None) -> pd.Series:
    """One ticker at a time, so that a failure stops the download at once and has a name."""
    answer: Future[Any] = Future()

    def fetch() -> None:
        try:
            answer.set_result(
                yfinance.download(
                    [ticker],
                    start=start.isoformat(),
                    end=before and before.isoformat(),
                    auto_adjust=True,
                    ignore_tz=True,  # Keeps each exchange's own date.
                    multi_level_index=False,
                    progress=False,
                    threads=False,
                    timeout=15,
                )
            )
        except Exception as fault:  # Its errors come from several libraries, without a common base.
            answer.set_exception(fault)

    # yfinance limits each request but not its retries. A daemon cannot hold up the exit.
    Thread(target=fetch, daemon=True).start()
    try:
        table = answer.result(SECONDS_PER_TICKER)
    except Exception as fault:
        cause = str(fault) if answer.done() else f"no answer in {SECONDS_PER_TICKER:g} seconds"
        raise InputError(
            f"Could not download {ticker}: {cause}. Check the connection and try again later."
        ) from None
    # Most failures are only logged, and leave an empty table.
    if table is None or "Close" not in table or table["Close"].isna().all():
        raise InputError(
            f"Yahoo Finance gave no prices for {ticker}. Check its spelling, the dates and the "
            "connection."
        )
    closes = table["Close"].dropna()
    closes.index = pd.DatetimeIndex(closes.index).normalize()
    # During trading, the current day can come twice.
    return closes[~closes.index.duplicated(keep="last")]
