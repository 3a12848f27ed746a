"""Adapters for pymoo and pygmo: a real gene per asset, our decoder, whole generations at once."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.problem.model import Problem
from paretofolio.search.encodings.repair import decoder
from paretofolio.search.loop import Observer
from paretofolio.search.settings import SearchSettings

PYGMO_DEFAULTS = {"crossover": 0.95, "mutation": 0.01, "crossover_index": 10, "mutation_index": 50}
PYGMO_MISSING = "pygmo is not installed, so our NSGA-II ran in its place, with the same operators."


def pygmo_installed() -> bool:
    return find_spec("pygmo") is not None


def _gene_costs(problem: Problem) -> Callable[[Floats], Floats]:
    decode = decoder(problem.limits)
    return lambda genes: problem.costs(decode(np.ascontiguousarray(genes, dtype=float)))


def run_pymoo(
    problem: Problem, settings: SearchSettings, seed: int, observe: Observer | None = None
) -> Floats:
    """pymoo counts the random first population as a generation, and so does this adapter."""
    from pymoo.core.problem import Problem as PymooProblem

    costs_of = _gene_costs(problem)

    class Portfolios(PymooProblem):
        def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = costs_of(genes)

    population, generations = settings.budget
    algorithm = _pymoo_algorithm(settings, population)
    task = Portfolios(n_var=len(problem.assets), n_obj=len(problem.objectives), xl=0.0, xu=1.0)
    algorithm.setup(task, termination=("n_gen", max(generations, 1)), seed=seed)
    generation = 0
    while algorithm.has_next():
        algorithm.next()
        if observe is not None:
            observe(generation, algorithm.pop.get("F"))
        generation += 1
    return decoder(problem.limits)(np.ascontiguousarray(algorithm.pop.get("X")))


def _pymoo_algorithm(settings: SearchSettings, population: int) -> Any:
    from copy import deepcopy

    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    if settings.method == "pymoo-spea2":
        from pymoo.algorithms.moo.spea2 import SPEA2 as Algorithm
    else:
        from pymoo.algorithms.moo.nsga2 import NSGA2 as Algorithm
    operators = {}
    if settings.crossover is not None or settings.crossover_index is not None:
        chosen = settings.given(crossover=0.9, crossover_index=15)
        operators["crossover"] = SBX(prob=chosen["crossover"], eta=chosen["crossover_index"])
    if settings.mutation is not None:
        operators["mutation"] = PM(1.0, settings.mutation_index or 20, prob_var=settings.mutation)
    elif settings.mutation_index is not None:
        operators["mutation"] = PM(eta=settings.mutation_index)
    # pymoo's default operators are shared objects that keep state from one run to the next.
    return deepcopy(Algorithm(pop_size=population, **operators))


class _PygmoProblem:
    def __init__(self, problem: Problem) -> None:
        self.costs_of = _gene_costs(problem)
        self.assets, self.objectives = len(problem.assets), len(problem.objectives)

    def __deepcopy__(self, memo: Any) -> "_PygmoProblem":
        return self  # pygmo copies its problem at every step; ours never changes.

    def batch_fitness(self, genes: Floats) -> Floats:
        return self.costs_of(genes.reshape(-1, self.assets)).ravel()

    def fitness(self, genes: Floats) -> Floats:
        return self.batch_fitness(genes)

    def get_bounds(self) -> tuple[Floats, Floats]:
        return np.zeros(self.assets), np.ones(self.assets)

    def get_nobj(self) -> int:
        return self.objectives


def run_pygmo(
    problem: Problem, settings: SearchSettings, seed: int, observe: Observer | None = None
) -> Floats:
    operators = settings.given(**PYGMO_DEFAULTS)
    if not pygmo_installed():
        from paretofolio.search.classic import run_classic

        warnings.warn(PYGMO_MISSING, stacklevel=2)
        ours = replace(settings, method="nsga2", encoding="real", **operators)
        return run_classic(problem, ours, seed, observe)
    import pygmo

    size, generations = settings.budget
    batch = pygmo.bfe(pygmo.member_bfe())
    population = pygmo.population(_PygmoProblem(problem), size, b=batch, seed=seed)
    nsga2 = pygmo.nsga2(
        gen=generations if observe is None else 1,
        cr=min(operators["crossover"], 1 - 1e-12),  # pygmo refuses exactly 1.
        eta_c=operators["crossover_index"],
        m=operators["mutation"],
        eta_m=operators["mutation_index"],
        seed=seed + 1,  # The same seed would replay the draws that made the population.
    )
    nsga2.set_bfe(batch)
    algorithm = pygmo.algorithm(nsga2)
    if observe is None:
        population = algorithm.evolve(population)
    else:
        observe(0, population.get_f())
        for generation in range(1, generations + 1):
            population = algorithm.evolve(population)
            observe(generation, population.get_f())
    return decoder(problem.limits)(np.ascontiguousarray(population.get_x()))
