"""Evaluating expected shortfall.

500 random portfolios of ten assets on the scenarios of `es-k10`, against NumPy's matrix product and
partition. Ours also returns the mean. As a plain expression, NumPy can spend more on getting memory
for its temporaries than on arithmetic, and whether it does depends on what the process has done
before. So that form is timed in a new process, and a second form keeps one buffer.
"""

import json
import math
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, Row, fresh_python, timed
from benchmarks.startup import stored_problem
from paretofolio.common.arrays import Floats
from paretofolio.problem.model import Problem

PORTFOLIOS, HOLDINGS, TARGET = 500, 10, 10


def random_portfolios(assets: int) -> Floats:
    rng, weights = np.random.default_rng(1), np.zeros((PORTFOLIOS, assets))
    weights[:, :HOLDINGS] = rng.dirichlet(np.ones(HOLDINGS), PORTFOLIOS)
    return rng.permuted(weights, axis=1)


def numpy_shortfall(problem: Problem, weights: Floats, buffer: Floats | None) -> Floats:
    tail = round(problem.alpha * problem.series.shape[1], 9)
    last = math.ceil(tail) - 1
    if buffer is None:
        worst = np.partition(weights @ problem.series, last, axis=1)
    else:
        worst = np.matmul(weights, problem.series, out=buffer)
        worst.partition(last, axis=1)
    return -(worst[:, :last].sum(axis=1) + (tail - last) * worst[:, last]) / tail


def compare(problem: Problem, buffered: bool, repeats: int) -> Row:
    weights = random_portfolios(len(problem.assets))
    buffer = np.empty((PORTFOLIOS, problem.series.shape[1])) if buffered else None
    theirs = partial(numpy_shortfall, problem, weights, buffer)
    ours = problem.evaluate(weights)[:, problem.objectives.index("expected_shortfall")]
    difference = np.abs(ours / theirs() - 1).max()
    rounds = [(timed(problem.evaluate, weights)[0], timed(theirs)[0]) for _ in range(repeats)]
    our_time, their_time = (1000 * np.median(rounds, axis=0)).tolist()
    return {
        "Ours, ms": our_time,
        "NumPy, ms": their_time,
        "Times faster": their_time / our_time,
        "Largest relative difference": difference,
        "Target": f"{TARGET} ×",
        "Met": their_time >= TARGET * our_time,
    }


def run(bench: Bench) -> list[Row]:
    command = "-m", "benchmarks.shortfall", stored_problem(bench), bench.repeats
    return [
        {"NumPy": form} | json.loads(fresh_python(*command, buffered))
        for form, buffered in (("plain", False), ("with a buffer", True))
    ]


if __name__ == "__main__":
    path, repeats, buffered = sys.argv[1:]
    print(json.dumps(compare(Problem.load(Path(path)), buffered == "True", int(repeats))))
