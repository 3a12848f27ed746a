"""Against what an investor would use instead: skfolio and cvxcla.

Both sides start from a table of returns, with their imports done: that of `--prices`, or else
`sp100`. skfolio finds the least shortfall at α = 0.05, once, with Clarabel, or with SCIP where the
holdings are limited. cvxcla finds every corner of the mean-variance frontier; it needs
`pip install cvxcla`. The last column compares the least risks.
"""

from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk

from benchmarks.bench import PAPER_2009, Bench, Row, timed
from paretofolio import Constraints, optimize, read_returns
from paretofolio.common.arrays import Floats

_SHORTFALL = ["mean", "expected_shortfall"]
_SCIP_SECONDS = 600


def skfolio(returns: pd.DataFrame, **options: Any) -> Floats:
    return MeanRisk(risk_measure=RiskMeasure.CVAR, **options).fit(returns).weights_[None]


def cvxcla(returns: pd.DataFrame) -> Floats:
    from cvxcla import CLA

    table, ones = returns.to_numpy(), np.ones(returns.shape[1])
    bounds = {"lower_bounds": 0 * ones, "upper_bounds": ones, "a": ones[None], "b": ones[:1]}
    line = CLA(mean=table.mean(axis=0), covariance=np.cov(table.T), **bounds)
    return np.array([corner.weights for corner in line.turning_points])


def run(bench: Bench) -> list[Row]:
    returns = (
        read_returns(bench.prices) if bench.prices else bench.data(PAPER_2009, "sp100").returns
    )
    returns = returns.iloc[:60, :12] if bench.smoke else returns
    scip = {"solver": "SCIP", "solver_params": {"limits/time": _SCIP_SECONDS}}
    cases = [
        ("Shortfall", _SHORTFALL, None, "skfolio", skfolio),
        (
            "At most 10 holdings",
            _SHORTFALL,
            10,
            "skfolio",
            partial(skfolio, cardinality=10, **scip),
        ),
    ]
    if find_spec("cvxcla"):
        cases.append(("Variance", ["mean", "variance"], None, "cvxcla", cvxcla))
    rows = []
    for name, objectives, most, peer, solve in cases:
        ours = partial(optimize, objectives=objectives, constraints=Constraints(max_holdings=most))
        for work in ours, solve:
            work(returns.iloc[:60, :12])
        repeats = bench.repeats * (15 if peer == "cvxcla" else 1)
        runs = [(timed(ours, returns), timed(solve, returns)) for _ in range(repeats)]
        mine, theirs = (np.median([run[side][0] for run in runs]) for side in (0, 1))
        (_, front), (_, weights) = runs[0]
        least = front.problem.evaluate(weights)[:, 1].min()
        rows.append(
            {
                "Problem": f"{name}, {returns.shape[1]} × {len(returns)}",
                "Our portfolios": len(front),
                "Ours, s": mine,
                "Peer": peer,
                "Its portfolios": len(weights),
                "Peer, s": theirs,
                "Times faster": theirs / mine,
                "Our risk over its": f"{front.values[:, 1].min() / least:.5f}",
            }
        )
    return rows
