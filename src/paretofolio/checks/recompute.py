"""Recompute stored results from what they were made of: fronts from weights, tables from fronts."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from paretofolio.analysis.picks import risk_at
from paretofolio.checks.compare import differences
from paretofolio.claims.scorecard import scorecard
from paretofolio.common.tabular import read_table
from paretofolio.errors import InputError
from paretofolio.market.sources import sha256
from paretofolio.problem.dominance import non_dominated
from paretofolio.problem.front import WEIGHT_PREFIX, Front, read_front
from paretofolio.problem.model import Problem
from paretofolio.study.analyses import analyse
from paretofolio.study.analysis_settings import WalkForward
from paretofolio.study.backtests import walk_forward
from paretofolio.study.prepare import prepare
from paretofolio.study.results import Results
from paretofolio.study.scoring import Scoring
from paretofolio.study.settings import Verdicts

_RECOMPUTED = ("portfolios", "random_portfolios", "backtest", "projection")
# How far below a proven optimum a solver's tolerances can let a portfolio lie.
_SOLVER_TOLERANCE = 1e-4
# What reading a damaged file can raise.
DAMAGE = (OSError, EOFError, BadZipFile, ValueError, KeyError, IndexError, TypeError)


def data_faults(results: Results) -> Iterator[str]:
    for name, dataset in results.study.datasets.items():
        data = results.data(name)
        path = data.folder / ("moments.csv" if dataset.moments else "returns.csv")
        if sha256(path) != data.provenance["sha256"]:
            yield f"{path}: its checksum is not the one in provenance.json"


def front_faults(results: Results) -> Iterator[str]:
    for name, settings in results.study.problems.items():
        problem, exact = prepare(results, name), None
        paths = [results.folder / name / "exact.csv"] * bool(settings.exact)
        for path in paths + [results.run_file(name, *run) for run in results.runs(name)]:
            try:
                front = read_front(path)
            except InputError as fault:
                yield str(fault)
                continue
            if (front.names, front.assets) != (problem.objectives, problem.assets):
                yield f"{path}: its columns are not the problem's objectives and assets"
                continue
            yield from _faults_of(path, front, problem)
            if path in paths:
                exact = front
            elif exact is not None:
                yield from _beaten_optima(path, front, exact)


def _faults_of(path: Path, front: Front, problem: Problem) -> Iterator[str]:
    for rule, rows in problem.limits.violations(front.matrix).items():
        yield f"{path}: line {rows.argmax() + 2}: {rule}"
    if np.isfinite(front.matrix).all():
        names = list(front.names)
        stored = pd.DataFrame(front.values, columns=names)
        again = pd.DataFrame(problem.evaluate(front.matrix), columns=names)
        yield from differences(path, stored, again, "but its weights give")
    if surplus := len(front) - len(non_dominated(np.ascontiguousarray(front.costs))):
        yield f"{path}: {surplus} of its portfolios are dominated or repeated"


def _beaten_optima(path: Path, front: Front, exact: Front) -> Iterator[str]:
    risks = [name for name in exact.names if name != "mean"]
    if len(risks) == 1:
        optima = exact.values[:, exact.names.index(risks[0])]
        bounds = optima - np.abs(optima) * (exact.extras["gap"] + _SOLVER_TOLERANCE) - 1e-12
        means = exact.values[:, exact.names.index("mean")]
        for row in np.flatnonzero(risk_at(front, risks[0], means, slack=0) < bounds):
            yield f"{path}: a portfolio beats the proven bound on line {row + 2} of exact.csv"


def table_faults(results: Results, verdicts: Verdicts) -> Iterator[str]:
    study = results.study
    for name, problem in study.problems.items():
        if problem.algorithms:
            scoring, folder = Scoring(results, name), results.folder / name
            yield from _compared(folder, partial(_scores, scoring))
    for section in _RECOMPUTED:
        if getattr(study, section):
            yield from _compared(results.folder, partial(analyse, results, section))
    if study.walk_forward:
        yield from _compared(results.folder, partial(_traded_again, results, study.walk_forward))
    yield from _compared(results.folder, lambda: {"claims": scorecard(results, verdicts)})


def _scores(scoring: Scoring) -> dict[str, pd.DataFrame]:
    significance = scoring.results.references(scoring.problem)["significance"]
    return scoring.tables(significance) | scoring.logs()


def _traded_again(results: Results, settings: WalkForward) -> dict[str, pd.DataFrame]:
    """From the stored weights, since the refits would repeat their searches."""
    held = results.table("walk-forward-weights")
    weights = held.loc[:, held.columns.str.startswith(WEIGHT_PREFIX)].to_numpy(float)
    dates = pd.to_datetime(held["date"])
    return walk_forward(results, settings, lambda past: weights[dates == past.index[-1]])


def _compared(folder: Path, remake: Callable[[], dict[str, pd.DataFrame]]) -> Iterator[str]:
    try:
        for name, table in remake().items():
            path = folder / f"{name}.csv"
            yield from differences(path, read_table(path), table, "recomputed")
    except DAMAGE as fault:
        yield f"{folder}: its tables cannot be recomputed: {fault}"
