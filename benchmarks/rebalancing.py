"""The memetic algorithm against exact points, with costs, bands and a limit on holdings.

The returns are real. The ten current holdings and each asset's rate, from 0.1% to 1%, are drawn at
random. The algorithm has its defaults, and a seed for each repeat. The last row is its weak case.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.bench import Bench, Row
from benchmarks.mandates import STUDIES
from benchmarks.memetic import against_exact
from paretofolio import Constraints
from paretofolio.problem.model import Problem
from paretofolio.solving.build import build_problem

_SHORTFALL = "expected_shortfall"


class Case(NamedTuple):
    dataset: str
    risk: str
    years: float  # The horizon.
    cash: float
    bounds: dict[str, Any]


CASES = [
    Case("djia", "variance", 0.25, 0.0, {"max_holdings": 8, "max_sell": 0.1, "max_buy": 0.15}),
    Case("djia", _SHORTFALL, 1, 0.3, {"max_holdings": 13, "max_sell": 0, "max_buy": 0.1}),
    Case("us26", "max_drawdown", 0.25, 0.1, {"max_holdings": 7, "max_sell": 0.15, "max_buy": 0.2}),
    Case(
        "sp100",
        _SHORTFALL,
        0.25,
        0.05,
        {"max_holdings": 12, "min_weight": 0.02, "max_sell": 0.1, "max_buy": 0.1},
    ),
    Case(
        "sp100",
        "variance",
        0.1,
        0.0,
        {"max_holdings": 12, "min_weight": 0.01, "max_sell": 0.12, "max_buy": 0.12},
    ),
    Case("sp100", "max_drawdown", 0.5, 0.1, {"max_holdings": 10, "max_sell": 0.2, "max_buy": 0.2}),
    Case("sp100", "max_drawdown", 0.5, 0.1, {"max_holdings": 6, "max_sell": 0.25, "max_buy": 0.2}),
]


def mandate(returns: pd.DataFrame, case: Case, seed: int) -> Problem:
    rng, size = np.random.default_rng(seed), returns.shape[1]
    current = np.zeros(size)
    current[rng.choice(size, 10, replace=False)] = rng.dirichlet(np.full(10, 5.0))
    return build_problem(
        returns,
        ["net_mean", case.risk],
        constraints=Constraints(**case.bounds),
        current=(1 - case.cash) * current,
        transaction_costs=rng.uniform(0.001, 0.01, size),
        horizon=252 * case.years,
    )


def run(bench: Bench) -> list[Row]:
    rows = []
    for seed, case in enumerate(CASES):
        returns = bench.data(STUDIES[case.dataset], case.dataset).returns
        limits = ", ".join(f"{name} {value}" for name, value in case.bounds.items())
        name = f"{case.dataset}, {case.risk}, horizon {case.years:g} years: {limits}"
        problem = mandate(returns, case, seed)
        rows.append({"Problem": name} | against_exact(bench, problem, 11, 20, 1.005))
    return rows
