"""Where the time goes.

The phases of a shortfall evaluation are differences between runs that each do one step more. Those
of NSGA-II on `port2`, and of SPEA2 on the base problem of `scaling`, come from Python's profiler,
and are clock time.
"""

import cProfile
import json
import pstats
from dataclasses import replace
from functools import partial

import numba
import numpy as np

from benchmarks import peers, scaling
from benchmarks.bench import PAPER_2009, Bench, Row, fresh_python, load_kernels, timed
from benchmarks.shortfall import random_portfolios
from benchmarks.startup import stored_problem
from paretofolio.common.arrays import Floats
from paretofolio.kernels.coarse import list_suspects
from paretofolio.kernels.holdings import empty_aligned, list_held
from paretofolio.kernels.lanes import FINE_BLOCK, sum_fine_block
from paretofolio.kernels.screening import Screen, workspace_for
from paretofolio.problem.model import Problem
from paretofolio.search.settings import SearchSettings
from paretofolio.solving.methods import solve

_EVALUATIONS_PER_REPEAT = 60
_LOOP_PHASES = {
    "vary": "Cross and mutate",
    "decode": "Decode",
    "costs": "Evaluate",
    "survive": "Rank and crowd",
    "mate": "Tournaments",
}
_SPEA2_PHASES = {"costs": "Evaluate", "kth_distances": "Find the k-th nearest neighbours"}


@numba.njit
def _sum_likely(likely: Floats, weights: Floats, scenarios: int) -> Floats:
    held, amounts = np.empty(len(likely), dtype=np.int64), np.empty(len(likely))
    returns = empty_aligned(scenarios)
    for row in range(len(weights)):
        count = list_held(weights[row], held, amounts)
        for start in range(0, scenarios, FINE_BLOCK):
            sum_fine_block(likely, start, held, amounts, count, returns)
    return returns


@numba.njit
def _screen_others(screen: Screen, weights: Floats, quantiles: Floats) -> int:
    held, amounts = np.empty(len(screen.units), dtype=np.int64), np.empty(len(screen.units))
    _, _, factors, suspects = workspace_for(screen)
    found = 0
    for row in range(len(weights)):
        count = list_held(weights[row], held, amounts)
        found += list_suspects(
            screen.coarse, screen.units, held, amounts, count, quantiles[row], factors, suspects
        )
    return found


def shortfall_phases(bench: Bench) -> dict[str, float]:
    problem = bench.problem(PAPER_2009, "es-k10")
    weights, screen = (
        random_portfolios(len(problem.assets)),
        Screen.of(problem.series, problem.alpha),
    )
    risks = "variance", "expected_shortfall"
    steps = [partial(replace(problem, objectives=("mean", r)).evaluate, weights) for r in risks]
    steps += [partial(_sum_likely, screen.likely, weights, n) for n in (0, screen.likely.shape[1])]
    quantiles = np.quantile(weights @ problem.series, problem.alpha, axis=1)
    steps += [partial(_screen_others, screen, weights, quantiles)]
    rounds = range(1 + bench.repeats * _EVALUATIONS_PER_REPEAT)
    times = np.median([[timed(step)[0] for step in steps] for _ in rounds][1:], axis=0)
    moments, whole, listing, likely, others = times
    phases = {
        "List the holdings; mean and variance": moments,
        "Sum the market's worst scenarios": likely - listing,
        "Screen the others in 16 bits": others - listing,
    }
    return phases | {"Sum the suspects; find and average the tail": whole - sum(phases.values())}


def loop_phases(
    bench: Bench, problem: Problem, search: SearchSettings, titles: dict[str, str]
) -> dict[str, float]:
    load_kernels(problem, search)
    with cProfile.Profile() as profiler:
        for seed in bench.seeds:
            solve(problem, search, seed)
    spent = dict.fromkeys(["solve", *titles], 0.0)
    for (_, _, function), (_, _, _, cumulative, _) in pstats.Stats(profiler).stats.items():
        if function in spent:  # A method that calls its parent's appears twice.
            spent[function] = max(spent[function], cumulative / bench.repeats)
    phases = {title: spent[function] for function, title in titles.items()}
    return phases | {"The rest": spent["solve"] - sum(phases.values())}


def spea2_phases(bench: Bench, population: int) -> dict[str, float]:
    problem = scaling.synthetic_problem(scaling.ASSETS, scaling.SCENARIOS)
    generations = scaling.GENERATIONS["spea2"]
    search = SearchSettings(method="spea2", population=population, generations=generations)
    return loop_phases(bench, problem, bench.budgeted(search), _SPEA2_PHASES)


def startup_phases(bench: Bench) -> dict[str, float]:
    command = "-m", "benchmarks.probes", "startup", stored_problem(bench)
    names = json.loads(fresh_python(*command))  # Also fills the cache.
    marks = [[0, *json.loads(fresh_python(*command)).values()] for _ in bench.seeds]
    return dict(zip(names, np.median(np.diff(marks), axis=0), strict=True))


def run(bench: Bench) -> list[Row]:
    searches, port2 = peers.searches(bench), bench.problem(PAPER_2009, peers.PROBLEM)
    populations = scaling.POPULATION, 10 * scaling.POPULATION
    profiles = {
        "Shortfall evaluation": shortfall_phases(bench),
        **{
            name: loop_phases(bench, port2, searches[name], _LOOP_PHASES)
            for name in ("nsga2", peers.SAME_OPERATORS)
        },
        **{f"spea2, population {size}": spea2_phases(bench, size) for size in populations},
        "Start-up": startup_phases(bench),
    }
    return [
        {
            "Work": work,
            "Phase": phase,
            "ms": 1000 * seconds,
            "Share": f"{seconds / sum(phases.values()):.0%}",
        }
        for work, phases in profiles.items()
        for phase, seconds in phases.items()
    ]
