"""Ten times the population, assets or scenarios.

Mean and shortfall with ten holdings on a synthetic one-factor market. The base is 500 portfolios,
100 assets and 1,000 scenarios, for 50 generations (`memetic`: 10). The other columns are multiples
of its time. `memetic` starts fewer walks where each costs more, which flatters its last ratio.
"""

import numpy as np

from benchmarks.bench import Bench, Row, run_in_turn
from paretofolio import Constraints
from paretofolio.problem.model import Problem
from paretofolio.search.settings import SearchSettings
from paretofolio.solving.build import build_problem

POPULATION, ASSETS, SCENARIOS, TARGET = 500, 100, 1000, 15
GENERATIONS = {"nsga2": 50, "pesa": 50, "spea2": 50, "memetic": 10}


def synthetic_problem(assets: int, scenarios: int) -> Problem:
    rng = np.random.default_rng(1)
    returns = 0.008 * rng.standard_t(5, (scenarios, 1)) * rng.uniform(0.3, 1.5, assets)
    returns += rng.standard_t(5, (scenarios, assets)) * rng.uniform(0.004, 0.02, assets)
    returns += rng.uniform(0.0002, 0.002, assets) - returns.mean(axis=0)
    constraints = Constraints(holdings=10, min_weight=0.01)
    return build_problem(returns, ["mean", "expected_shortfall"], 0.1, constraints)


def run(bench: Bench) -> list[Row]:
    base = synthetic_problem(ASSETS, SCENARIOS)
    larger = {
        "Population × 10": (base, 10 * POPULATION),
        "Assets × 10": (synthetic_problem(10 * ASSETS, SCENARIOS), POPULATION),
        "Scenarios × 10": (synthetic_problem(ASSETS, 10 * SCENARIOS), POPULATION),
    }
    rows = []
    for method, generations in GENERATIONS.items():
        tasks = []
        for problem, population in [(base, POPULATION), *larger.values()]:
            search = SearchSettings(method=method, population=population, generations=generations)
            tasks.append((problem, bench.budgeted(search)))
        first, *others = (seconds for seconds, _ in run_in_turn(tasks, bench.seeds))
        ratios = {name: seconds / first for name, seconds in zip(larger, others, strict=True)}
        verdict = {"Target": f"≤ {TARGET}", "Met": max(ratios.values()) <= TARGET}
        rows.append({"Algorithm": method, "Base, s": first} | ratios | verdict)
    return rows
