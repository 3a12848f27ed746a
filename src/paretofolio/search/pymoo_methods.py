"""pymoo's algorithms, set up for objectives whose units differ by orders of magnitude.

NSGA-II and SPEA2 run as pymoo ships them, and SMS-EMOA normalises by itself.
"""

from copy import deepcopy
from itertools import count
from math import comb
from typing import Any

import numpy as np
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from paretofolio.common.arrays import Floats
from paretofolio.common.scales import spans
from paretofolio.search.settings import SearchSettings


def pymoo_algorithm(settings: SearchSettings, objectives: int, seed: int) -> Any:
    population, operators = settings.budget[0], _operators(settings)
    match settings.method:
        case "pymoo-moead":
            algorithm = _moead(_weight_vectors(objectives, population, seed), operators)
        case "pymoo-nsga3":
            from pymoo.algorithms.moo.nsga3 import NSGA3

            algorithm = NSGA3(_lattice(objectives, population), population, **operators)
        case "pymoo-smsemoa":
            from pymoo.algorithms.moo.sms import SMSEMOA

            algorithm = SMSEMOA(population, **operators)
        case "pymoo-spea2":
            from pymoo.algorithms.moo.spea2 import SPEA2

            algorithm = SPEA2(population, **operators)
        case _:
            from pymoo.algorithms.moo.nsga2 import NSGA2

            algorithm = NSGA2(population, **operators)
    # pymoo's default operators are shared objects that keep state from one run to the next.
    return deepcopy(algorithm)


def _operators(settings: SearchSettings) -> dict[str, Any]:
    operators = {}
    if settings.crossover is not None or settings.crossover_index is not None:
        chosen = settings.given(crossover=0.9, crossover_index=15)
        operators["crossover"] = SBX(prob=chosen["crossover"], eta=chosen["crossover_index"])
    if settings.mutation is not None:
        operators["mutation"] = PM(1.0, settings.mutation_index or 20, prob_var=settings.mutation)
    elif settings.mutation_index is not None:
        operators["mutation"] = PM(eta=settings.mutation_index)
    return operators


def _lattice(objectives: int, most: int) -> Floats:
    """Das and Dennis's finest even grid on the simplex with no more than ``most`` points."""
    from pymoo.util.ref_dirs.das_dennis import DasDennis

    steps = next(n for n in count(1) if comb(n + objectives, objectives - 1) > most)
    return np.asarray(DasDennis(steps, objectives).next())


def _weight_vectors(objectives: int, population: int, seed: int) -> Floats:
    """MOEA/D has a member for each vector, so random ones fill the lattice up to the population."""
    lattice, rng = _lattice(objectives, population), np.random.default_rng([seed, 1])
    return np.vstack([lattice, rng.dirichlet(np.ones(objectives), population - len(lattice))])


def _moead(vectors: Floats, operators: dict[str, Any]) -> Any:
    """With the normalised Tchebycheff function of Zhang and Li (2007), which pymoo lacks."""
    from pymoo.algorithms.moo.moead import MOEAD

    class Tchebycheff:
        span: Floats

        def do(self, costs: Floats, weights: Floats, ideal_point: Floats) -> Floats:
            # A weight of zero would let a dominated portfolio tie with the one that dominates it.
            return np.asarray(
                (np.maximum(weights, 1e-6) * (costs - ideal_point) / self.span).max(1)
            )

    class Normalised(MOEAD):
        def _next(self) -> Any:
            self.decomposition.span = spans(np.vstack([self.ideal, self.pop.get("F")]))
            return super()._next()

    return Normalised(vectors, decomposition=Tchebycheff(), **operators)
