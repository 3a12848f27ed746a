"""Prices by ticker, through the optional yfinance library."""

import logging
import os
import re
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from logging.handlers import BufferingHandler
from pathlib import Path
from threading import Thread
from types import ModuleType
from typing import Any

import pandas as pd

from paretofolio.common.files import guard_cell, unguard_cell, whole_file
from paretofolio.errors import InputError
from paretofolio.market.limits import check_limit
from paretofolio.market.notes import count, some
from paretofolio.market.options import make_options

SECONDS_PER_TICKER = 60.0
# Without a start, yfinance gives one month only.
_EARLIEST = date(1950, 1, 1)
_SECONDS_KEPT = 12 * 3600  # Later, the tickers would end on different days.


def download_prices(
    tickers: str | Sequence[str],
    destination: Path,
    start: date | str | None = None,
    end: date | str | None = None,
    folder: Path | None = None,
) -> Path:
    """Save daily adjusted closes from ``start`` to ``end``, both included, as a wide CSV.

    The file is written only if every ticker has prices. Its columns bear the tickers as given.
    After a failure, those already fetched wait in ``folder``, or beside ``destination``, for the
    next attempt.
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
    period = f"{window.start or 'first'}-to-{window.end or 'last'}"
    partial = (folder or destination.parent) / f"partial-prices-{period}.csv"
    closes = _fetched_earlier(partial)
    try:
        for name in names:
            if name not in closes:
                closes[name] = _closes(yfinance, name, window.start or _EARLIEST, after)
    except (InputError, KeyboardInterrupt) as fault:
        if not closes:
            raise
        _save(closes, partial)
        if isinstance(fault, KeyboardInterrupt):
            raise
        kept = f"{count(len(closes), 'ticker')} so far will not be fetched again: see {partial}."
        raise InputError(f"{fault} The {kept}") from None
    _save({name: closes[name] for name in names}, destination)
    partial.unlink(missing_ok=True)
    return destination


def _save(closes: dict[str, pd.Series], path: Path) -> None:
    table = pd.DataFrame(closes).sort_index().rename(columns=guard_cell)
    try:
        with whole_file(path) as scratch:
            table.to_csv(scratch, index_label="date", lineterminator="\n")
    except OSError as fault:
        raise InputError(f"Cannot write {path}: {fault.strerror}. Check the path.") from None


def _fetched_earlier(partial: Path) -> dict[str, pd.Series]:
    with suppress(OSError, ValueError):
        if time.time() - partial.stat().st_mtime < _SECONDS_KEPT:
            table = pd.read_csv(partial, index_col=0, dtype=str)
            table = table.map(float).set_axis(pd.DatetimeIndex(table.index))
            return {unguard_cell(name): closes.dropna() for name, closes in table.items()}
    return {}


@contextmanager
def _logged_errors() -> Iterator[list[logging.LogRecord]]:
    """``yfinance.download`` only logs why a ticker failed, and returns an empty table."""
    logger, handler = logging.getLogger("yfinance"), BufferingHandler(capacity=1000)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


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
    with _logged_errors() as records:
        Thread(target=fetch, daemon=True).start()
        try:
            table, cause = answer.result(SECONDS_PER_TICKER), ""
        except Exception as fault:
            table = None
            cause = str(fault) if answer.done() else f"no answer in {SECONDS_PER_TICKER:g} seconds"
    if table is None or "Close" not in table or table["Close"].isna().all():
        raise _failure(ticker, cause, [record.getMessage().strip() for record in records])
    closes = table["Close"].dropna()
    closes.index = pd.DatetimeIndex(closes.index).normalize()
    # During trading, the current day can come twice.
    return closes[~closes.index.duplicated(keep="last")]


def _failure(ticker: str, cause: str, logged: list[str]) -> InputError:
    said = " ".join([cause, *logged])
    if re.search(r"rate.?limit|too many requests", said, re.I):
        return InputError(
            f"Could not download {ticker}: Too many requests. Yahoo Finance limits their rate, so "
            "wait some minutes and repeat the command."
        )
    lost = [text for text in logged if re.search(r"curl|connection|timed? ?out|down!", text, re.I)]
    if cause := cause or "".join(lost[:1]):
        return InputError(
            f"Could not download {ticker}: {cause[:300]}. Check the connection and try again later."
        )
    return InputError(
        f"Yahoo Finance gave no prices for {ticker}. Check its spelling, the dates and the "
        "connection."
    )
