"""The flags of ``paretofolio run`` that state a mandate. Rates and moments are yearly here."""

import argparse
import math
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from paretofolio.cli.flags import amount
from paretofolio.errors import InputError
from paretofolio.measures.catalogue import STATED_YEARLY

_MOST_YEARS = 50


def add_mandate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "mandate (the means, volatility, tracking_error and --risk-free are yearly: 0.12 or 12%)"
    ).add_argument
    add(
        "--attributes",
        type=Path,
        metavar="FILE",
        help="a row per asset; a column of numbers is a score, and one of text a grouping",
    )
    add(
        "--current",
        type=Path,
        metavar="FILE",
        help="what you hold: a column of assets, and one headed shares, value or weight",
    )
    add(
        "--as-cash",
        nargs="+",
        action="extend",
        metavar="ROW",
        help="count these rows of --current as money, such as a sweep fund",
    )
    add(
        "--ignore",
        nargs="+",
        action="extend",
        metavar="ROW",
        help="leave these rows of --current outside the portfolio, such as a bond or an option",
    )
    add(
        "--add-cash",
        type=amount,
        metavar="AMOUNT",
        help="new money to invest, on top of --current; with --max-sell 0, nothing else is traded",
    )
    add(
        "--transaction-costs",
        type=_rate_or_score,
        metavar="RATE_OR_SCORE",
        help="the share of each amount bought or sold that it costs (0.2%%), or a column of "
        "--attributes that has one for each asset. net_mean then replaces mean in the default "
        "objectives",
    )
    add(
        "--horizon",
        type=_years,
        metavar="YEARS",
        help="the time over which net_mean spreads those costs (default: 1)",
    )
    add(
        "--benchmark",
        metavar="NAME_OR_FILE",
        help="a column of the prices, which then is not an asset; a file of one series; or one of "
        "weights by asset, such as a fund's holdings",
    )
    add(
        "--benchmark-values",
        choices=("prices", "returns", "percent"),
        help="what the numbers in the benchmark's file are (default: as the assets')",
    )
    add(
        "--at-most",
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help="cap turnover, a risk, a score, a group (country:US) or each group of a grouping",
    )
    add(
        "--at-least",
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help="put a floor under mean, net_mean, a score, a group or each group of a grouping",
    )
    add("--require", nargs="+", action="extend", metavar="ASSET", help="hold these assets")
    add(
        "--mean",
        metavar="NAME_OR_FILE",
        help="sample (the default), james_stein, bayes_stein, or a file of each asset's mean: per "
        "period of the data, unless headed 'yearly mean', 'monthly mean' or the like",
    )
    add(
        "--covariance",
        metavar="NAME_OR_FILE",
        help="sample (the default), ledoit_wolf, or a file of covariances per period of the data",
    )
    add("--risk-free", metavar="RATE", help="the rate for Sharpe ratios (default: 0)")


def _rate_or_score(word: str) -> float | str:
    try:
        return _number("--transaction-costs", word)
    except InputError:
        return word


def _years(word: str) -> float:
    with suppress(ValueError):
        if 0 < float(word) <= _MOST_YEARS:
            return float(word)
    raise argparse.ArgumentTypeError(
        f"must be years, above 0 and at most {_MOST_YEARS}, such as 0.25 or 3, not {word!r}"
    )


def stated_limits(flag: str, words: list[str] | None) -> dict[str, float]:
    """From words such as ``sector=0.25``, in the units that they were given in."""
    limits: dict[str, float] = {}
    for word in words or ():
        name, _, text = (part.strip() for part in word.rpartition("="))
        if not name:
            raise InputError(f"{flag} takes NAME=VALUE, such as sector=0.25, not {word!r}.")
        if name in limits:
            raise InputError(f"{flag} names {name} twice. Keep one.")
        limits[name] = (yearly_rate if name in STATED_YEARLY else _number)(f"{flag} {name}", text)
    return limits


def yearly_rate(what: str, text: str) -> float:
    """Read as a fraction, 12 would be a limit that never binds."""
    if abs(rate := _number(what, text)) >= 1 and "%" not in text:
        raise InputError(
            f"{what} is a yearly fraction, so {text} would be {rate:.0%}. Write {rate / 100:g} or "
            f"{text}%."
        )
    return rate


def _number(what: str, text: str) -> float:
    try:
        number = float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except ArithmeticError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} needs a number such as 0.25 or 25%, not {text!r}.")
    return number
