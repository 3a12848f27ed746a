"""The flags for reading prices, shared by the commands that do."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from paretofolio.market.declared_options import CHOOSING, OPTIONS, SETTLING

if TYPE_CHECKING:
    from paretofolio.market.options import ReadOptions


def add_data_options(parser: argparse.ArgumentParser) -> None:
    sections = {title: parser.add_argument_group(title) for title in (CHOOSING, SETTLING)}
    for option in OPTIONS:
        placeholder = option.about.placeholder
        sections[option.about.section].add_argument(
            "--" + option.name.replace("_", "-"),
            action="extend" if option.many else "store",
            nargs="+" if option.many else None,
            choices=None if placeholder else option.choices,
            metavar=placeholder,
            help=option.help,
        )


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    from paretofolio.market.options import make_options

    return make_options({option.name: getattr(arguments, option.name) for option in OPTIONS})
