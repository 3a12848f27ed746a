"""A user's own function as an algorithm. We trust its weights only after checking them."""

import sys
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.problem.model import Problem


@dataclass(frozen=True)
class Budget:
    population: int
    generations: int

    @property
    def evaluations(self) -> int:
        """As many portfolios as our own algorithms evaluate with this budget."""
        return self.population * (self.generations + 1)


def import_function(name: str) -> Callable[..., Any]:
    """Find ``module:function``, in the installed packages or in the working folder."""
    module, attribute = name.split(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function = getattr(import_module(module), attribute)
    except (ImportError, AttributeError) as fault:
        raise InputError(
            f"Cannot import the algorithm {name}: {fault}. Put its module in the working folder "
            "or on PYTHONPATH."
        ) from None
    if not callable(function):
        raise InputError(f"{name} is not a function. Name one that takes problem, budget and seed.")
    return function


def run_custom(problem: Problem, function: Callable[..., Any], budget: Budget, seed: int) -> Floats:
    name = getattr(function, "__name__", repr(function))
    # A copy, so that nothing the function changes can alter how it is scored.
    answer = function(deepcopy(problem), budget, seed)
    try:
        if hasattr(answer, "columns") and set(answer.columns) == set(problem.assets):
            answer = answer[list(problem.assets)]
        weights = np.array(answer, dtype=float, ndmin=2, order="C")
    except (TypeError, ValueError):
        weights = np.empty((0, 0))
    if weights.ndim != 2 or len(weights) == 0 or weights.shape[1] != len(problem.assets):
        raise InputError(
            f"The algorithm {name} must return weights: a row per portfolio and "
            f"{len(problem.assets)} columns. It returned a {type(answer).__name__} of shape "
            f"{getattr(answer, 'shape', 'unknown')}."
        )
    for rule, rows in problem.limits.violations(weights).items():
        raise InputError(
            f"The algorithm {name} returned infeasible weights: {rule} in {rows.sum()} of "
            f"{len(weights)} portfolios, first in row {rows.argmax()}. Return only the rows "
            "where problem.feasible(weights) is true."
        )
    return np.maximum(weights, 0.0)
