"""Value at risk: the search against proven optima, and the time of a proof.

Weekly returns of Bruni, Cesarone, Scozzari and Tardella, at α = 0.05. A limit on holdings comes
with a floor of 0.02. The first three windows have four optima each from a separate big-M programme,
and the search was developed on them. The others get four equal steps of mean from the least risk;
they are held out, but for the last. Each proof starts from the first seed's front, and has 60 s.
"""

import numpy as np
import pandas as pd

from benchmarks.bench import ROOT, Bench, Row, run_in_turn
from benchmarks.optima import epsilon_against
from paretofolio import Constraints
from paretofolio.exact.points import solve_targets
from paretofolio.search.settings import SearchSettings
from paretofolio.solving.build import build_problem

_WINDOW = ["dataset", "first", "last", "max_holdings"]
_HELD_OUT = [
    ("DowJones", "T401", "T556", 0),
    ("FF49Industries", "T2001", "T2104", 0),
    ("NASDAQ100", "T401", "T504", 5),
]


def measure(bench: Bench, window: tuple[str, str, str, int], known: pd.DataFrame | None) -> Row:
    dataset, first, last, most = window
    returns = pd.read_csv(bench.files("bruni", f"{dataset}.csv")[0], index_col=0).loc[first:last]
    limits = Constraints(max_holdings=int(most), min_weight=0.02) if most else None
    problem = build_problem(returns, ["mean", "value_at_risk"], 0.05, limits)
    search = bench.budgeted(SearchSettings(method="memetic"))
    [(seconds, fronts)] = run_in_turn([(problem, search)], bench.seeds)
    if known is None:
        means = [-1.0, *np.linspace(*fronts[0].values[[0, -1], 0], 5)[1:-1]]
    else:
        means = known["mean"].tolist()
    solved = solve_targets(problem, means, 0.2 if bench.smoke else 60, starts=fronts[0].matrix)
    optima = problem.evaluate(solved.weights)
    epsilons = [epsilon_against(optima)(front.values) for front in fronts]
    row: Row = {
        "Returns": f"{dataset}, {returns.shape[1]} × {len(returns)}",
        "Most holdings": int(most) or "",
        "Median ε": np.median(epsilons),
        "Worst ε": max(epsilons),
        "Search, s": seconds,
        "Points proven": f"{solved.optimal.sum()} of {len(means)}",
        "Longest proof, s": solved.seconds.max(),
    }
    if known is not None:
        row["Off the reference"] = np.abs(optima[:, 1] / known["value_at_risk"] - 1).max()
    return row


def run(bench: Bench) -> list[Row]:
    known = pd.read_csv(ROOT / "benchmarks/references/var-exact.csv").fillna(0)
    cases = [*known.groupby(_WINDOW, sort=False), *((window, None) for window in _HELD_OUT)]
    return [measure(bench, window, points) for window, points in cases]
