"""Block principal pivoting for variance: guess the binding constraints, and check optimality.

Neighbouring programmes nearly always bind the same constraints, so most cost a few small linear
systems. A guess that cannot be corrected is left to the solver.
"""

import numpy as np
from scipy.linalg import lapack

from paretofolio.common.arrays import Floats
from paretofolio.exact.region import Region
from paretofolio.exact.task import Solution, Task
from paretofolio.measures.linear import LinearCost
from paretofolio.measures.variance import VarianceCost

_GUESSES = 25
_BOLD_GUESSES = 5
_TOLERANCE = 1e-10


def applies(task: Task) -> bool:
    return isinstance(task.goal, VarianceCost) and all(
        isinstance(cap, LinearCost) for cap in task.caps
    )


def linear_rows(task: Task, region: Region) -> tuple[Floats, Floats]:
    """``rows @ weights <= ends``, but for the first row: the budget, which is met exactly."""
    rows, ends = task.linear_rows(region)
    return np.vstack([np.ones(len(region.lower)), rows]), np.concatenate([[1.0], ends])


def solve_by_guess(task: Task, region: Region, guess: Floats) -> Solution | None:
    """The proven optimum, or None if the constraints that bind at ``guess`` do not lead to it."""
    assert isinstance(task.goal, VarianceCost)
    answer = least_square(task.goal.matrix, *linear_rows(task, region), region, guess)
    if answer is None:
        return None
    weights = region.tidy(answer[0])
    return Solution(weights, value := task.goal.value(weights), value, True, answer[1])


def least_square(
    matrix: Floats, rows: Floats, ends: Floats, region: Region, guess: Floats
) -> tuple[Floats, Floats] | None:
    """The weights that minimise ``weights @ matrix @ weights``, and their reduced costs."""
    lower, upper = region.lower, region.upper
    binding = rows @ guess > ends - 1e-9
    binding[0] = True
    movable = lower < upper
    low = (guess <= lower) | ~movable
    high = (guess >= upper) & ~low
    if binding.sum() > (~low & ~high).sum():
        low, high = ~movable, np.zeros_like(high)
    for attempt in range(_GUESSES):
        free = np.flatnonzero(~(low | high))
        weights, prices = low * lower + high * upper, np.zeros(len(rows))
        active, block, size = rows[binding], matrix[free], len(free)
        system = np.zeros((size + len(active),) * 2)
        system[:size, :size] = block[:, free]
        system[size:, :size] = active[:, free]
        system[:size, size:] = system[size:, :size].T
        wanted = np.concatenate([-(block @ weights), ends[binding] - active @ weights])
        *_, answer, singular = lapack.dgesv(system, wanted)
        if singular or not np.abs(answer).max() < 1e5:
            return None
        weights[free], prices[binding] = answer[:size], answer[size:]
        reduced = matrix @ weights + prices @ rows
        wanting = low & movable & (reduced < -_TOLERANCE)
        flip_low = weights < lower - 1e-12
        if attempt < _BOLD_GUESSES:
            flip_low |= wanting
        elif not flip_low.any():  # Changing one thing at a time breaks most cycles.
            flip_low[np.where(wanting, reduced, 0).argmin()] = wanting.any()
        flip_high = np.where(high, reduced > _TOLERANCE, weights > upper + 1e-12)
        flip_rows = np.where(binding, prices < -_TOLERANCE, rows @ weights > ends + 1e-12)
        flip_rows[0] = False
        if not ((flip_low | flip_high).any() or flip_rows.any()):
            return weights, 2 * reduced
        low, high, binding = low ^ flip_low, high ^ flip_high, binding ^ flip_rows
    return None
