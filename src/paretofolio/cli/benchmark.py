"""``paretofolio benchmark``: its flags. The work is in ``suite``, which is slow to import."""

import argparse
from typing import Any

from paretofolio.cli.flags import DEFAULT_PROBLEMS, absolute_path, add_cores, positive

FIELD = ("memetic", "nsga2", "spea2", "pymoo-nsga2", "pymoo-nsga3", "pymoo-smsemoa", "pymoo-moead")
SEEDS = 7  # The fewest with which Holm's correction lets eight algorithms differ at the 5% level.

_EXAMPLES = """\
examples:
  paretofolio benchmark hill_climb.py:hill_climb --out ranking
  paretofolio benchmark mine.py:plain mine.py:tuned --out ablation --against nsga2
  paretofolio benchmark mine.py:tuned --out paper --problems all --seeds 20 --evaluations 50000
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "benchmark",
        help="rank your algorithm against ours on public problems",
        description="Rank algorithms on public portfolio problems, all at one strict budget of\n"
        "evaluations. DIR gets report.html. After an edit to a function's file, the same\n"
        "command repeats only its runs.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "functions",
        nargs="*",
        metavar="FILE.py:FUNCTION",
        help="a function (problem, budget, seed) -> weights; or MODULE:FUNCTION",
    )
    add("--out", type=absolute_path, required=True, metavar="DIR", help="the folder for results")
    add(
        "--against",
        nargs="+",
        default=FIELD,
        metavar="NAME",
        help=f"our algorithms (default: {' '.join(FIELD)})",
    )
    add(
        "--problems",
        nargs="+",
        metavar="NAME",
        help=f"problems of the benchmark study, or all (default: its first {DEFAULT_PROBLEMS})",
    )
    for flag, default, meaning in [
        ("--seeds", SEEDS, "runs of each algorithm on each problem"),
        ("--population", 50, "portfolios a generation, and the most in a front"),
        ("--evaluations", 5000, "the budget of a run; a multiple of the population"),
    ]:
        add(
            flag,
            type=positive,
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default})",
        )
    add_cores(parser)
    parser.set_defaults(handler=benchmark)


def benchmark(arguments: argparse.Namespace) -> int:
    from paretofolio.cli.suite import run_suite

    return run_suite(arguments)
