"""The steps of ``paretofolio trade``, and what it prints."""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from paretofolio.analysis.picks import pick_row
from paretofolio.cli.mandate_flags import YEARLY
from paretofolio.cli.summary import aligned, front_file
from paretofolio.common.arrays import Floats
from paretofolio.common.tabular import write_table
from paretofolio.errors import InputError, suggest
from paretofolio.market.notes import count, some
from paretofolio.measures.catalogue import FRONT_PICKS
from paretofolio.problem.front import read_front
from paretofolio.problem.model import Problem
from paretofolio.study.portfolios import stored_weights
from paretofolio.study.prepare import prepare
from paretofolio.study.results import Results
from paretofolio.trading.orders import Orders, orders_for

_IDLE = 0.02  # The share of cash left that deserves a warning.


def write_orders(arguments: argparse.Namespace) -> int:
    folder, path = arguments.folder, arguments.folder / "orders.csv"
    if arguments.prices and arguments.prices.resolve() == path:
        raise InputError(f"The orders would overwrite {path}. Give --prices a copy of it.")
    results = _results_in(folder)
    name = next(iter(results.study.problems))
    problem = prepare(results, name)
    title, target = _chosen(results, name, problem, arguments.pick)
    orders = orders_for(
        results, name, problem, target, arguments.cash, arguments.lot, arguments.prices
    )
    periods = results.data_of(name).provenance.get("periods_per_year")
    blocks = [
        [f"Orders for {title}:"],
        [*_order_lines(orders)],
        [*_money(orders, arguments.prices)],
        [*_rounding(orders, periods)],
        [*_verdict(orders, periods, arguments.cash)],
        [f"Orders: {path}"],
    ]
    write_table(path, orders.table)
    print("\n\n".join("\n".join(lines) for lines in blocks if lines))
    return 0


def _results_in(folder: Path) -> Results:
    """Those behind ``front.csv``. A later run that failed leaves others in their place."""
    if not (front := folder / "front.csv").is_file():
        raise InputError(f"{folder} has no front.csv. Give the folder of a `paretofolio run`.")
    stored = sorted(folder.glob("results/*/study.json"), key=lambda path: -path.stat().st_mtime)
    for path in stored:
        results = Results(path.parent.name, folder / "results")
        with suppress(InputError, OSError, KeyError):
            if front_file(results).read_bytes() == front.read_bytes():
                return results
    raise _unfinished(folder)


def _unfinished(folder: Path) -> InputError:
    return InputError(
        f"{folder / 'front.csv'} does not match the results beside it: it was edited, or a later "
        "run did not finish. Repeat `paretofolio run` first."
    )


def _chosen(results: Results, name: str, problem: Problem, pick: str) -> tuple[str, Floats]:
    front = read_front(front_file(results))
    if front.assets != problem.assets or not problem.feasible(front.matrix).all():
        raise _unfinished(results.root.parent)
    named = [n for n, p in results.study.portfolios.items() if p.problem == name and p.from_front]
    if pick in named:
        weights = next(weights for _, shown, weights in stored_weights(results, pick) if shown)
        rows = np.flatnonzero(np.abs(front.matrix - weights).max(axis=1) < 1e-12)
        return pick + "".join(f", row {row} of front.csv" for row in rows[:1]), weights
    if pick in FRONT_PICKS:
        row = pick_row(problem, front, pick, risk_free=results.study.problems[name].risk_free)
        return f"{pick}, row {row} of front.csv", front.matrix[row]
    if not pick.removeprefix("-").isdecimal():
        hint = suggest(pick, dict.fromkeys([*named, *FRONT_PICKS]))
        raise InputError(f"--pick takes a rule or a row's number, not {pick!r}. {hint}")
    if not 0 <= int(pick) < len(front):
        raise InputError(f"front.csv has no row {pick}. Give one from 0 to {len(front) - 1}.")
    return f"row {pick} of front.csv", front.matrix[int(pick)]


def _order_lines(orders: Orders) -> Iterator[str]:
    table = orders.table
    rows = [["Asset", "Price", "Held", "Trade", "Shares", "Weight", "Target", ""]]
    # Sales come first, since they pay for the purchases.
    for row in table.sort_values("trade", key=np.sign, kind="stable").itertuples():
        shares = [f"{n:,.4f}".rstrip("0").rstrip(".") for n in (row.held, row.trade, row.shares)]
        price = f"{row.price:,.2f}" if row.price >= 1 else f"{row.price:.4g}"
        side = "buy" if row.trade > 0 else "sell" if row.trade else ""
        rows.append([row.asset, price, *shares, f"{row.weight:.2%}", f"{row.target:.2%}", side])
    return aligned(rows)


def _money(orders: Orders, file: Path | None) -> Iterator[str]:
    table, wealth = orders.table, orders.account.wealth
    amounts = table["trade"] * table["price"]
    yield (
        f"Sell for {abs(amounts[amounts < 0].sum()):,.2f} and buy for "
        f"{amounts[amounts > 0].sum():,.2f}. Cash left: {orders.cash_left:,.2f} of {wealth:,.2f}, "
        "before fees and taxes."
    )
    when = f"of {orders.priced_on.date()}" if orders.priced_on is not None else "listed"
    where = f" in {file.name}" if file else ""
    yield f"Prices are those {when}{where}. They and the cash must all be in one currency."


def _shown(problem: Problem, name: str, value: float, periods: float | None) -> str:
    """In the units of the flags."""
    if periods and name in YEARLY:
        return f"{value * periods ** YEARLY[name]:.3%} a year"
    return f"{value:.3%}" if problem.measure(name).percent == 1 else f"{value:.5g}"


def _rounding(orders: Orders, periods: float | None) -> Iterator[str]:
    problem = orders.problem
    values = problem.values(np.array([orders.target, orders.weights]), problem.objectives)
    return aligned(
        [["Objective", "Target", "After rounding", ""]]
        + [
            [name, *(_shown(problem, name, value, periods) for value in column), ""]
            for name, column in zip(problem.objectives, values.T, strict=True)
        ]
    )


def _verdict(orders: Orders, periods: float | None, cash: float) -> Iterator[str]:
    problem, weights = orders.problem, orders.weights[None]
    unit = "whole shares" if orders.account.lot == 1 else f"lots of {orders.account.lot:,}"
    missed = [f"{some(orders.broken, 12)}."] * bool(orders.broken)
    for cap in orders.broken_caps:
        reached = problem.values(weights, [cap.name])[0, 0]
        level, value = (_shown(problem, cap.name, v, periods) for v in (cap.level, reached))
        missed.append(
            f"{cap.name} at {'most' if cap.sign > 0 else 'least'} {level}: it is {value}."
        )
    if not missed and (problem.caps or not problem.limits.free):
        yield "The orders keep every limit of the study."
    if cash and any(cap.name == "turnover" for cap in problem.caps):
        yield (
            f"Turnover is {problem.values(weights, ['turnover'])[0, 0]:.1%} with the trades that "
            "--cash needs, which its limit does not count."
        )
    yield from (f"Warning: These orders in {unit} cannot keep {text}" for text in missed)
    if (idle := orders.cash_left / orders.account.wealth) > _IDLE:
        lacking = int(((orders.target > 0) & (orders.shares == 0)).sum())
        yield (
            f"Warning: {idle:.1%} stays in cash"
            + f", with {count(lacking, 'asset')} of the target left out" * bool(lacking)
            + ". More money, smaller lots or fewer holdings would come nearer."
        )
    yield from (f"Warning: {note.text}" for note in orders.notes if note.level == "warning")
