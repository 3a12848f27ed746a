"""The few lines with which ``paretofolio run`` ends."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from paretofolio.analysis.gap import Gap
from paretofolio.checks.delivered import front_file
from paretofolio.market.notes import count, some
from paretofolio.measures.catalogue import MEASURES, return_among
from paretofolio.present import winners
from paretofolio.present.remarks import remarks
from paretofolio.present.run_tables import marks
from paretofolio.problem.front import WEIGHT_PREFIX, read_front
from paretofolio.study.stages.input_warnings import input_warnings
from paretofolio.study.stages.look_ahead import missed_refits
from paretofolio.study.stages.standings import Standings
from paretofolio.study.storage.results import Results

_MOST_WARNINGS = 8
_WIDTH = 100


def _first(results: Results) -> tuple[str, str | None]:
    """The study's first problem, and that problem's first algorithm if it has any."""
    name, problem = next(iter(results.study.problems.items()))
    return name, next(iter(problem.algorithms), None)


def summary(results: Results, notes: Sequence[str]) -> str:
    name, label = _first(results)
    problem = results.problem(name)
    front = read_front(front_file(results))
    dates, rate = problem.series.shape[1], results.study.problems[name].risk_free
    noun = "return" if problem.scenarios == "dated" else "scenario"
    opening = (
        f"{count(len(front), 'portfolio')} on the front of {', '.join(problem.objectives)}, from "
        f"{count(len(problem.assets), 'asset')}" + f" and {count(dates, noun)}" * bool(dates)
    )
    warnings = missed_refits(results) + input_warnings(results, name)
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"The report lists {more} more."]
    blocks = [
        [f"{opening} ({label or 'exact'}).", *_gap(results, name, label)],
        [*_portfolios(results)],
        [*ranking(results)],
        [f"Warning: {text}" for text in warnings]
        + [f"Note: {text}" for text in (*remarks(problem, front, rate), *notes)],
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _gap(results: Results, problem: str, label: str | None) -> Iterator[str]:
    if not results.study.problems[problem].exact:
        yield "Gap: unknown, as the study has no exact points to compare with."
        return
    exact = results.exact(problem)
    found = results.median_front(problem, label) if label else exact
    yield from Gap.of(found, exact, results.problem(problem).signs).sentences(bool(label))


def _portfolios(results: Results) -> Iterator[str]:
    if not results.study.portfolios:
        return
    table = results.table("portfolios")
    rows = [["In sample, a year", "Mean", "Volatility", "Sharpe", "Held", "Largest holdings"]]
    for row in table[table["representative"]].to_dict("records"):
        settings = results.study.portfolios[row["portfolio"]]
        periods = results.data_of(settings.problem).provenance.get("periods_per_year")
        if periods is None:  # Moments come without dates.
            rows[0][0] = "In sample, a period"
        if periods is None or results.study.problems[settings.problem].annualize:
            periods = 1.0
        to_year = {name: MEASURES[name].to_year(periods) for name in ("mean", "volatility")}
        gain = return_among(results.study.problems[settings.problem].objectives)
        if gain != "mean":
            rows[0][1] = "Net mean"
        mean, volatility = row[gain] * to_year["mean"], row["volatility"] * to_year["volatility"]
        sharpe = row["sharpe"] * to_year["mean"] / to_year["volatility"]
        held = {n[2:]: w for n, w in row.items() if n.startswith(WEIGHT_PREFIX) and w > 0}
        largest = sorted(held, key=lambda asset: -held[asset])[:3]
        rows.append(
            [
                settings.title or row["portfolio"],
                f"{mean:.1%}",
                f"{volatility:.1%}",
                f"{sharpe:.2f}" if volatility > 1e-9 else "-",
                str(len(held)),
                some(f"{asset} {held[asset]:.0%}" for asset in largest),
            ]
        )
    yield from aligned(rows)


def ranking(results: Results) -> Iterator[str]:
    """Who won: over the study's problems if they share algorithms, and else on the first."""
    problem, _ = _first(results)
    if standings := Standings.of(results):
        yield from textwrap.wrap(winners.across_problems(standings), _WIDTH)
        rows = [[name, f"{rank:.2f}", ""] for name, rank in winners.mean_ranks(standings).items()]
        yield from ["", *aligned([["Algorithm", "Mean rank", ""], *rows])]
    elif len(titles := results.titles(problem)) > 1:
        yield from textwrap.wrap(winners.on_one_problem(results, problem), _WIDTH)
        columns = [results.by_seed(problem, name) for name in ("epsilon", "hypervolume")]
        marked = marks(results, problem)
        rows = [
            [title + marked[label], *(f"{np.median(each[label]):.5g}" for each in columns), ""]
            for label, title in titles.items()
        ]
        yield from ["", *aligned([["Median of seeds", "Epsilon", "Hypervolume", ""], *rows])]
    yield from (f"Warning: {text}" for text in winners.budget_warnings(results))


def aligned(rows: list[list[str]]) -> Iterator[str]:
    """Words to the left in the first and the last column, and numbers to the right between."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *numbers, last in rows:
        cells = map(str.rjust, numbers, widths[1:])
        yield "  ".join([first.ljust(widths[0]), *cells, last]).rstrip()
