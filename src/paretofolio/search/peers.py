"""Adapters for pymoo and pygmo: a real gene per asset, our decoder, whole generations at once."""

import warnings
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.common.scales import spans
from paretofolio.problem.model import Problem
from paretofolio.search.encodings.repair import decoder
from paretofolio.search.loop import Observer
from paretofolio.search.settings import SearchSettings

PYGMO_DEFAULTS = {"crossover": 0.95, "mutation": 0.01, "crossover_index": 10, "mutation_index": 50}
PYGMO_MISSING = "pygmo is not installed, so our NSGA-II ran in its place, with similar operators."
# For these the random first population is one of the generations, as it is in pymoo; but under a
# strict budget they may spend as much as the rest.
_FIRST_POPULATION_COUNTS = ("pymoo-nsga2", "pymoo-spea2")


def pygmo_installed() -> bool:
    return find_spec("pygmo") is not None


class _GeneCosts:
    """The costs of the portfolios that genes stand for, and how many were asked for.

    Not every peer takes constraints. So a portfolio that breaks a cap costs more than any that
    meets them, and the more the further it is off, which ranks it as Deb's rule does.
    """

    def __init__(self, problem: Problem, normalise: bool = False) -> None:
        self.problem, self.decode = problem, decoder(problem.limits)
        self.evaluations = 0
        self.units: Floats | None = None if normalise else np.ones(len(problem.objectives))
        self.penalty = np.inf

    def weights(self, genes: Floats) -> Floats:
        genes, most = np.ascontiguousarray(genes, dtype=float), self.problem.limits.most
        if most < genes.shape[1]:
            # The largest genes are held, and are nearly equal. So only what each has above the
            # first that is left out counts; the small term keeps the others in their order.
            left_out = np.partition(genes, -most - 1, axis=1)[:, [-most - 1]]
            genes = np.maximum(genes - left_out, 0) + 1e-6 * genes
        return self.decode(genes)

    def __call__(self, genes: Floats) -> Floats:
        self.evaluations += len(genes)
        costs = self.problem.costs(weights := self.weights(genes))
        if self.units is None:
            self.units = spans(costs)
        costs = costs / self.units
        if not self.problem.caps:
            return costs
        if self.penalty == np.inf:
            self.penalty = 1e3 * (1 + np.abs(costs).max())
        violation = self.problem.total_excess(weights)[:, None]
        return np.where(violation > 0, self.penalty * (1 + violation), costs)

    def feasible(self, given: Floats) -> Floats:
        """The true costs of the feasible rows, from what a call gave."""
        return given[given[:, 0] < self.penalty] * self.units


def run_pymoo(
    problem: Problem, settings: SearchSettings, seed: int, observe: Observer | None = None
) -> Floats:
    from pymoo.core.problem import Problem as PymooProblem

    from paretofolio.search.pymoo_methods import pymoo_algorithm

    # NSGA-III normalises too, but takes any difference under 0.001 for none: so are most variances.
    costs_of = _GeneCosts(problem, normalise=settings.method == "pymoo-nsga3")

    class Portfolios(PymooProblem):
        def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = costs_of(genes)

    one_more = settings.strict_budget or settings.method not in _FIRST_POPULATION_COUNTS
    generations = settings.budget[1] + one_more
    algorithm = pymoo_algorithm(settings, len(problem.objectives), seed)
    task = Portfolios(n_var=len(problem.assets), n_obj=len(problem.objectives), xl=0.0, xu=1.0)
    algorithm.setup(task, termination=("n_gen", max(generations, 1)), seed=seed)
    with warnings.catch_warnings():  # NSGA-III would silence the caller's warnings for good.
        # SPEA2 divides by each objective's range, which is 0 once all its members tie on one.
        warnings.filterwarnings("ignore", "invalid value", RuntimeWarning, module=r"pymoo\.")
        while algorithm.has_next():
            generation = algorithm.n_gen or 1
            algorithm.next()  # For MOEA/D, one child.
            if observe is not None and algorithm.n_gen > generation:
                costs = costs_of.feasible(algorithm.pop.get("F"))
                observe(generation - 1, costs, costs_of.evaluations)
    return costs_of.weights(algorithm.pop.get("X"))


class _PygmoProblem:
    def __init__(self, problem: Problem) -> None:
        self.costs_of = _GeneCosts(problem)
        self.assets, self.objectives = len(problem.assets), len(problem.objectives)

    def __deepcopy__(self, memo: Any) -> "_PygmoProblem":
        return self  # pygmo copies its problem at every step; there must be one count.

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
    task, batch = _PygmoProblem(problem), pygmo.bfe(pygmo.member_bfe())
    population = pygmo.population(task, size, b=batch, seed=seed)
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
        observe(0, task.costs_of.feasible(population.get_f()), task.costs_of.evaluations)
        for generation in range(1, generations + 1):
            population = algorithm.evolve(population)
            observe(
                generation, task.costs_of.feasible(population.get_f()), task.costs_of.evaluations
            )
    return task.costs_of.weights(population.get_x())
