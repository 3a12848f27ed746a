"""``paretofolio trade``: its flags. The work is in ``own_orders``, which is slow to import."""

import argparse
import math
from pathlib import Path
from typing import Any

from paretofolio.cli.flags import absolute_path, positive

_EXAMPLES = """\
examples:
  paretofolio trade ten --pick knee --cash 50000
  paretofolio trade ten --pick 37 --cash 2000000 --lot 100 --prices today.csv
  paretofolio trade next --pick max_sharpe      (after a run with --current)
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "trade",
        help="turn a portfolio of a run into orders in whole shares",
        description="Write DIR/orders.csv: the whole shares that come nearest to one portfolio of\n"
        "the run, within its limits and your money. No order is sent anywhere.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("folder", type=absolute_path, metavar="DIR", help="the folder of a `paretofolio run`")
    add(
        "--pick",
        required=True,
        metavar="RULE_OR_ROW",
        help="max_sharpe, knee, max_mean or min_<risk>; the name of one of the study's "
        "portfolios; or a row of front.csv, counted from 0 as in the report",
    )
    add(
        "--cash",
        type=_amount,
        default=0.0,
        metavar="AMOUNT",
        help="money on top of the run's --current holdings; a negative amount is withdrawn",
    )
    add("--lot", type=positive, default=1, metavar="N", help="trade in multiples of N shares")
    add(
        "--prices",
        type=Path,
        metavar="FILE",
        help="a price file, or a column of assets and one of prices (default: the run's last "
        "prices, if at most a week old)",
    )
    parser.set_defaults(handler=trade)


def _amount(word: str) -> float:
    try:
        amount = float(word)
    except ValueError:
        amount = math.nan
    if not abs(amount) < 1e15:
        raise argparse.ArgumentTypeError(f"must be a plain number such as 25000.50, not {word!r}")
    return amount


def trade(arguments: argparse.Namespace) -> int:
    from paretofolio.cli.own_orders import write_orders

    return write_orders(arguments)
