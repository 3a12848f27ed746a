"""``paretofolio clean``: show the returns that the other commands would use."""

import argparse
import csv
import io
import sys
from pathlib import Path
from typing import Any

from paretofolio.cli.data_options import add_data_options, read_options
from paretofolio.common.files import guard_cell

_EXAMPLES = """\
examples:
  paretofolio clean prices.csv > returns.csv
  paretofolio clean downloads/ --start 2020-01-01 --missing drop-assets
  paretofolio clean kurse.csv --date-order dmy --decimal comma
  paretofolio clean industries.csv --values percent --table 1
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "clean",
        help="print the returns that would be used, as CSV",
        description="Print simple returns as CSV on standard output, and how the files were read\n"
        "and cleaned on standard error.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "prices",
        nargs="+",
        type=Path,
        metavar="PRICES",
        help="CSV, TSV, xlsx or Parquet files, or folders of them",
    )
    add_data_options(parser)
    parser.set_defaults(handler=clean)


def clean(arguments: argparse.Namespace) -> int:
    options = read_options(arguments)
    from paretofolio.market.returns import load

    cleaned = load(arguments.prices, options)
    for note in cleaned.notes:
        print(f"{note.level}: {note.text}", file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    returns = cleaned.returns
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["date", *map(guard_cell, returns.columns)])
    for day, values in zip(returns.index.date, returns.to_numpy(), strict=True):
        writer.writerow([day, *values.tolist()])
    sys.stdout.flush()
    return 0
