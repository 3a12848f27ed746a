"""The memetic algorithm against the 2009 algorithms, on value at risk.

Each rival is scored after the paper's generations, and again once it has used the CPU time that
`memetic` took with the same seed. Hypervolumes are medians at the study's reference point. p is
from a two-sided Mann–Whitney test with Holm's correction over a problem's six comparisons; it
needs seven repeats to fall below 0.01. `memetic` was developed on `var-k10`.
"""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from benchmarks.bench import PAPER_2009, Bench, Row, load_kernels, study, timed
from paretofolio.analysis.indicators import hypervolume
from paretofolio.analysis.statistics import holm, rank_test
from paretofolio.common.arrays import Floats
from paretofolio.problem.model import Problem
from paretofolio.search.settings import CLASSIC, SearchSettings
from paretofolio.solving.methods import solve

SIGNIFICANCE = 0.01
_BUDGETS = ("the paper's", "equal time")


class _Finished(Exception):
    """Ends a run from inside its observer."""


def _rival(
    problem: Problem, search: SearchSettings, seed: int, seconds: float
) -> dict[str, tuple[float, int, Floats]]:
    """One run's CPU seconds, generation and archive, at the moment that each budget is spent."""
    began, reached = time.process_time(), {}

    def observe(generation: int, costs: Floats, _: int) -> None:
        used = time.process_time() - began
        spent = generation >= search.budget[1], used >= seconds
        for budget in np.compress(spent, _BUDGETS):
            reached.setdefault(str(budget), (used, generation, costs))
        if all(spent):
            raise _Finished

    with suppress(_Finished):
        solve(problem, replace(search, generations=10**9), seed, observe)
    return reached


def compare(bench: Bench, name: str) -> list[Row]:
    problem = bench.problem(PAPER_2009, name)
    stated = study(PAPER_2009).problems[name].hypervolume_reference
    point = problem.signs * [stated[objective] for objective in problem.objectives]
    searches = {label: bench.search(PAPER_2009, name, label) for label in ("memetic", *CLASSIC)}
    for search in searches.values():
        load_kernels(problem, search)
    ours, theirs = [], {(label, budget): [] for label in CLASSIC for budget in _BUDGETS}
    for seed in bench.seeds:
        seconds, front = timed(solve, problem, searches["memetic"], seed)
        ours.append((seconds, hypervolume(front.costs, point)))
        for label in CLASSIC:
            reached = _rival(problem, searches[label], seed, seconds)
            for budget, (used, generation, costs) in reached.items():
                theirs[label, budget].append((used, generation, hypervolume(costs, point)))

    our_seconds, our_volume = np.median(ours, axis=0)
    tests = [rank_test(np.array(ours)[:, -1], np.array(runs)[:, -1]) for runs in theirs.values()]
    first = {"Problem": name, "Algorithm": "memetic", "Budget": "its default", "Generations": None}
    rows = [first | {"Seconds": our_seconds, "Hypervolume": f"{our_volume:.4e}"}]
    corrected = holm([p for p, _ in tests])
    for ((label, budget), runs), (_, wins), p in zip(theirs.items(), tests, corrected, strict=True):
        seconds, generations, volume = np.median(runs, axis=0)
        rows.append(
            {
                "Problem": name,
                "Algorithm": label,
                "Budget": budget,
                "Generations": generations,
                "Seconds": seconds,
                "Hypervolume": f"{volume:.4e}",
                "Pairs that memetic wins": f"{wins:.0%}",
                "p": p,
                "Target": f"memetic above, p < {SIGNIFICANCE}",
                "Met": wins > 0.5 and p < SIGNIFICANCE,
            }
        )
    return rows


def run(bench: Bench) -> list[Row]:
    return [row for name in ("var-k10", "var-k6") for row in compare(bench, name)]
