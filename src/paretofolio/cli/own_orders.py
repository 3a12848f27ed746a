"""The steps of ``paretofolio trade``."""

import argparse
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from paretofolio.analysis.picks import front_picks, is_front_pick, pick_row
from paretofolio.checks.delivered import front_file, source_of
from paretofolio.checks.superseded import fronts_unclipped
from paretofolio.cli import order_text
from paretofolio.cli.stored_account import holdings_of, last_prices
from paretofolio.common.arrays import Floats
from paretofolio.common.tabular import write_table
from paretofolio.errors import InputError, suggest
from paretofolio.market.by_asset.holdings import Holdings
from paretofolio.market.notes import Note
from paretofolio.problem.front import read_front
from paretofolio.problem.model import Problem
from paretofolio.study.stages.portfolios import stored_weights
from paretofolio.study.stages.prepare import prepare
from paretofolio.study.storage.results import Results
from paretofolio.trading.account import account_of
from paretofolio.trading.orders import orders_for


def write_orders(arguments: argparse.Namespace) -> int:
    folder, path = arguments.folder, arguments.folder / "orders.csv"
    if arguments.prices and arguments.prices.resolve() == path:
        raise InputError(f"The orders would overwrite {path}. Give --prices a copy of it.")
    results = _results_in(folder)
    name = next(iter(results.study.problems))
    if fronts_unclipped(results, name):
        raise InputError(
            "An earlier version made this front, whose james_stein gave wrong means. Repeat "
            "`paretofolio run` first."
        )
    problem = prepare(results, name)
    title, target = _chosen(results, name, problem, arguments.pick)
    notes: list[Note] = []
    holdings = holdings_of(results, name, notes)
    weights = zip(problem.assets, target, strict=True)
    used = [asset for asset, weight in weights if weight or holdings.amounts.get(asset)]
    prices = last_prices(results, name, used, arguments.prices, notes)
    account = account_of(holdings, problem.assets, prices.to_dict(), arguments.cash, arguments.lot)
    orders = orders_for(problem, account, target)
    when = "listed" if prices.name is None else f"of {prices.name.date()}"
    where = f" in {arguments.prices.name}" if arguments.prices else ""
    blocks = [
        [*_opening(holdings, prices.to_dict(), arguments.cash)],
        [f"Orders for {title}:"],
        [*order_text.order_lines(orders)],
        [
            order_text.money(orders),
            f"Prices are those {when}{where}. They and the cash must all be in one currency.",
        ],
        [*order_text.objective_lines(orders)],
        [
            *order_text.verdict(orders),
            *(f"Warning: {note.text}" for note in notes if note.level == "warning"),
        ],
        [f"Orders: {path}"],
    ]
    write_table(path, orders.table)
    print("\n\n".join("\n".join(lines) for lines in blocks if lines))
    return 0


def _opening(holdings: Holdings, prices: Mapping[str, float], added: float) -> Iterator[str]:
    """What the account was taken to be. Without a run's holdings, it is the cash that was given."""
    if not holdings.amounts and not holdings.cash:
        holdings, added = replace(holdings, cash=added), 0.0
    yield holdings.statement(prices)
    if added:
        verb = "adds" if added > 0 else "withdraws"
        yield f"--cash {verb} {abs(added):,.2f}."


def _results_in(folder: Path) -> Results:
    """Those behind ``front.csv``."""
    if not (front := folder / "front.csv").is_file():
        raise InputError(f"{folder} has no front.csv. Give the folder of a `paretofolio run`.")
    stored = sorted(folder.glob("results/*/study.json"), key=lambda path: -path.stat().st_mtime)
    if results := source_of(front, (Results(p.parent.name, folder / "results") for p in stored)):
        return results
    raise _unfinished(folder)


def _unfinished(folder: Path) -> InputError:
    return InputError(
        f"{folder / 'front.csv'} does not match the results beside it: it was edited, or a later "
        "run did not finish. Repeat `paretofolio run` first."
    )


def _chosen(results: Results, name: str, problem: Problem, pick: str) -> tuple[str, Floats]:
    front = read_front(front_file(results))
    if front.assets != problem.assets or problem.violations(front.matrix):
        raise _unfinished(results.root.parent)
    named = [n for n, p in results.study.portfolios.items() if p.problem == name and p.from_front]
    if pick in named:
        weights = next(weights for _, shown, weights in stored_weights(results, pick) if shown)
        row = front.row_of(weights)
        return pick if row is None else f"{pick}, row {row} of front.csv", weights
    if is_front_pick(pick):
        row = pick_row(problem, front, pick, risk_free=results.study.problems[name].risk_free)
        return f"{pick}, row {row} of front.csv", front.matrix[row]
    if not pick.removeprefix("-").isdecimal():
        hint = suggest(pick, dict.fromkeys([*named, *front_picks(problem)]))
        raise InputError(f"--pick takes a rule or a row's number, not {pick!r}. {hint}")
    if not 0 <= int(pick) < len(front):
        raise InputError(f"front.csv has no row {pick}. Give one from 0 to {len(front) - 1}.")
    return f"row {pick} of front.csv", front.matrix[int(pick)]
