"""Recompute stored results from what they were made of: fronts from weights, tables from fronts."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from paretofolio.analysis.baselines import EQUAL
from paretofolio.analysis.bootstrap import sharpe_difference_interval
from paretofolio.analysis.picks import risk_at
from paretofolio.checks import superseded
from paretofolio.checks.compare import differences
from paretofolio.common.arrays import Floats
from paretofolio.common.tabular import read_table
from paretofolio.errors import InputError
from paretofolio.market.sources.retrieval import sha256
from paretofolio.measures.catalogue import return_among
from paretofolio.problem.dominance import non_dominated
from paretofolio.problem.front import WEIGHT_PREFIX, FrontData, read_front
from paretofolio.problem.model import Problem
from paretofolio.study.settings.analysis import WalkForward
from paretofolio.study.settings.sections import ANALYSES
from paretofolio.study.stages.analyse import analyse
from paretofolio.study.stages.backtests import AGAINST_EQUAL, walk_forward
from paretofolio.study.stages.prepare import prepare
from paretofolio.study.stages.refits import Refits
from paretofolio.study.stages.scoring import Scoring
from paretofolio.study.storage.results import DAMAGE, Results

_RECOMPUTED = ("portfolios", "random_portfolios", "backtest", "projection")
# How far below a proven optimum a solver's tolerances can let a portfolio lie.
_SOLVER_TOLERANCE = 1e-4
_ROUNDING = 1e-13


def data_faults(results: Results) -> Iterator[str]:
    for name, dataset in results.study.datasets.items():
        data = results.data(name)
        path = data.folder / ("moments.csv" if dataset.moments else "returns.csv")
        if sha256(path) != data.provenance["sha256"]:
            yield f"{path}: its checksum is not the one in provenance.json"


def front_files(results: Results, problem: str) -> list[Path]:
    """The exact front first, if there is one."""
    exact = [results.table_file(problem, "exact")] * bool(results.study.problems[problem].exact)
    joined = [results.front_file(problem)] if results.study.problems[problem].warm_start else []
    return exact + [results.run_file(problem, *run) for run in results.runs(problem)] + joined


def front_faults(results: Results, checked: Collection[Path] = ()) -> Iterator[str]:
    """``checked`` are runs that another reading shares."""
    for name in results.study.problems:
        as_stored = superseded.fronts_unclipped(results, name)
        problem = results.problem(name) if as_stored else prepare(results, name)
        exact, exact_file = None, results.table_file(name, "exact")
        for path in front_files(results, name):
            if path in checked and path != exact_file:
                continue
            try:
                front = read_front(path)
            except InputError as fault:
                yield str(fault)
                continue
            if (front.names, front.assets) != (problem.objectives, problem.assets):
                yield f"{path}: its columns are not the problem's objectives and assets"
                continue
            yield from _faults_of(path, front, problem)
            if path == exact_file:
                exact = front
            elif exact is not None:
                yield from _beaten_optima(path, front, exact)


def _faults_of(path: Path, front: FrontData, problem: Problem) -> Iterator[str]:
    for rule, rows in problem.violations(front.matrix).items():
        yield f"{path}: line {rows.argmax() + 2}: {rule}"
    if np.isfinite(front.matrix).all():
        names = list(front.names)
        stored = pd.DataFrame(front.values, columns=names)
        again = problem.evaluate(front.matrix)
        # A root magnifies rounding near 0, as in the volatility of a hedge. Its square does not.
        largest = problem.covariance.diagonal().max() * (problem.annualize or 1)
        rounded = abs(again**2 - front.values**2) <= _ROUNDING * largest
        rounded &= [measure.is_root for measure in problem.measures]
        again = pd.DataFrame(np.where(rounded, front.values, again), columns=names)
        yield from differences(path, stored, again, "but its weights give")
    if surplus := len(front) - len(non_dominated(np.ascontiguousarray(front.costs))):
        yield f"{path}: {surplus} of its portfolios are dominated or repeated"


def _beaten_optima(path: Path, front: FrontData, exact: FrontData) -> Iterator[str]:
    gain = return_among(exact.names)
    risks = [name for name in exact.names if name != gain]
    if len(risks) == 1 and exact.measure(risks[0]).sign > 0:
        optima = exact.values[:, exact.names.index(risks[0])]
        bounds = optima - np.abs(optima) * (exact.extras["gap"] + _SOLVER_TOLERANCE) - 1e-12
        means = exact.values[:, exact.names.index(gain)]
        for row in np.flatnonzero(risk_at(front, risks[0], means, slack=0) < bounds):
            yield f"{path}: a portfolio beats the proven bound on line {row + 2} of exact.csv"


def table_faults(results: Results) -> Iterator[str]:
    """Under a further reading, only of the tables that it changes."""
    study, first = results.study, results.under("")

    def is_own(*parts: str) -> bool:
        further = results.layout.reading in first.study.further_readings
        return not further or results.table_file(*parts) != first.table_file(*parts)

    for name, problem in study.problems.items():
        if problem.algorithms and is_own(name, "summary"):
            scoring = Scoring(results, name)
            yield from _compared(results, partial(_scores, scoring), name)
            yield from _reference_faults(scoring)
    for section in _RECOMPUTED:
        if getattr(study, section) and is_own(ANALYSES[section].tables[0]):
            yield from _compared(results, partial(analyse, results, section))
    if study.walk_forward and is_own("walk-forward"):
        broken: list[str] = []
        yield from _compared(results, partial(_traded_again, results, study.walk_forward, broken))
        yield from broken


def _scores(scoring: Scoring) -> dict[str, pd.DataFrame]:
    significance = scoring.results.references(scoring.problem)["significance"]
    return scoring.tables(significance) | scoring.logs()


def _reference_faults(scoring: Scoring) -> Iterator[str]:
    """The pages give each hypervolume as a share of the one stored here."""
    results, problem = scoring.results, scoring.problem
    with suppress(*DAMAGE):  # The problem's tables have named it.
        stored, again = map(pd.json_normalize, (results.references(problem), scoring.references()))
        yield from differences(results.references_file(problem), stored, again, "recomputed")


def _traded_again(
    results: Results, settings: WalkForward, broken: list[str]
) -> dict[str, pd.DataFrame]:
    """From the stored weights, since the refits would repeat their searches.

    ``broken`` receives each limit that a strategy's weights miss on the data of their refit.
    """
    refits, path = Refits(results, settings), results.table_file("walk-forward-weights")
    held = results.table("walk-forward-weights")
    weights = held.loc[:, held.columns.str.startswith(WEIGHT_PREFIX)].to_numpy(float)
    dates = pd.to_datetime(held["date"])
    # Weights that were chosen on wrong means need not meet a limit on the right ones.
    limited = () if superseded.refits_unclipped(results) else settings.strategies
    percentile = superseded.has_percentile_intervals(results)
    interval = superseded.percentile_interval if percentile else sharpe_difference_interval

    def stored(past: pd.DataFrame) -> dict[str, Floats]:
        rows = dates == past.index[-1]
        chosen = dict(zip(held["portfolio"][rows], weights[rows], strict=True))
        for name in filter(chosen.__contains__, limited):
            for rule in refits.problem(past, name).violations(chosen[name][None]):
                broken.append(f"{path}: {name} on {past.index[-1].date()}: {rule}")
        refits.record(past, chosen)
        return chosen

    tables = walk_forward(results, settings, stored, interval)
    if set(held["portfolio"]) == {*settings.strategies, EQUAL}:
        # Results from before the other baselines have no comparison with equal weights either.
        tables["walk-forward"] = tables["walk-forward"].drop(columns=list(AGAINST_EQUAL))
    return tables


def _compared(
    results: Results, remake: Callable[[], dict[str, pd.DataFrame]], *problem: str
) -> Iterator[str]:
    try:
        for name, table in remake().items():
            path = results.table_file(*problem, name)
            yield from differences(path, read_table(path), table, "recomputed")
    except DAMAGE as fault:
        yield f"{results.folder.joinpath(*problem)}: its tables cannot be recomputed: {fault}"
