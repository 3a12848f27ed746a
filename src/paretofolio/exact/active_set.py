"""Block principal pivoting for variance: guess the binding constraints, and check optimality.

Neighbouring programmes nearly always bind the same constraints, so most cost a few small linear
systems. A guess that cannot be corrected is left to the solver.

To minimise w'Qw / 2 with Aw ≤ b and l ≤ w ≤ u, fix the weights that are guessed to be at a bound,
and treat the rows that are guessed to bind as equations. The other weights and the rows'
multipliers y then solve one linear system. With the reduced costs r = Qw + A'y, the answer is
optimal if it meets the Karush-Kuhn-Tucker conditions, which suffice for a convex programme:

    it is feasible;  y ≥ 0 on the binding rows;  r ≥ 0 at lower bounds;  r ≤ 0 at upper bounds.

Whatever breaks one of them changes sides for the next guess (Júdice and Pires, 1994).
"""

import numpy as np
from scipy.linalg import lapack

from paretofolio.common.arrays import Floats, Integers
from paretofolio.exact.region import Region
from paretofolio.exact.task import Solution, Task
from paretofolio.measures.linear import LinearCost
from paretofolio.measures.variance import VarianceCost

_GUESSES = 25
_BLOCK_GUESSES = 5  # After these, assets leave their lower bounds one at a time, against cycles.
_PRIMAL_ROUNDING, _DUAL_ROUNDING = 1e-12, 1e-10
_BINDING = 1e-9  # A row with less slack than this is first guessed to bind.
_ABSURD = 1e5  # An answer this large comes from a system that is all but singular.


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
    answer = _least_variance(task.goal.matrix, *linear_rows(task, region), region, guess)
    if answer is None:
        return None
    weights = region.tidy(answer[0])
    return Solution(weights, value := task.goal.value(weights), value, True, answer[1])


def _least_variance(
    matrix: Floats, rows: Floats, ends: Floats, region: Region, guess: Floats
) -> tuple[Floats, Floats] | None:
    """The weights that minimise ``weights @ matrix @ weights``, and their reduced costs."""
    lower, upper = region.lower, region.upper
    binding = rows @ guess > ends - _BINDING
    binding[0] = True
    movable = lower < upper
    at_lower = (guess <= lower) | ~movable
    at_upper = (guess >= upper) & ~at_lower
    if binding.sum() > (~at_lower & ~at_upper).sum():  # More equations than unknowns: free all.
        at_lower, at_upper = ~movable, np.zeros_like(at_upper)
    for attempt in range(_GUESSES):
        free = np.flatnonzero(~(at_lower | at_upper))
        weights, multipliers = at_lower * lower + at_upper * upper, np.zeros(len(rows))
        answer = _stationary_point(matrix, rows[binding], ends[binding], weights, free)
        if answer is None:
            return None
        weights[free], multipliers[binding] = answer
        reduced = matrix @ weights + multipliers @ rows
        would_rise = at_lower & movable & (reduced < -_DUAL_ROUNDING)
        flip_lower = weights < lower - _PRIMAL_ROUNDING
        if attempt < _BLOCK_GUESSES:
            flip_lower |= would_rise
        elif would_rise.any() and not flip_lower.any():  # Only that of the least reduced cost.
            flip_lower[np.where(would_rise, reduced, 0).argmin()] = True
        flip_upper = np.where(
            at_upper, reduced > _DUAL_ROUNDING, weights > upper + _PRIMAL_ROUNDING
        )
        broken = rows @ weights > ends + _PRIMAL_ROUNDING
        flip_rows = np.where(binding, multipliers < -_DUAL_ROUNDING, broken)
        flip_rows[0] = False  # The budget is an equation, whose multiplier may have either sign.
        if not ((flip_lower | flip_upper).any() or flip_rows.any()):
            return weights, 2 * reduced  # The variance is twice what was minimised.
        at_lower, at_upper = at_lower ^ flip_lower, at_upper ^ flip_upper
        binding = binding ^ flip_rows
    return None


def _stationary_point(
    matrix: Floats, rows: Floats, ends: Floats, fixed: Floats, free: Integers
) -> tuple[Floats, Floats] | None:
    """The ``free`` weights and the multipliers that give them no reduced cost and bind the rows.

    ``fixed`` has the other weights, and zeros for these. None if the system is singular.
    """
    block, size = matrix[free], len(free)
    system = np.zeros((size + len(rows),) * 2)
    system[:size, :size] = block[:, free]
    system[size:, :size] = rows[:, free]
    system[:size, size:] = system[size:, :size].T
    right_side = np.concatenate([-(block @ fixed), ends - rows @ fixed])
    *_, answer, singular = lapack.dgesv(system, right_side)
    if singular or not np.abs(answer).max() < _ABSURD:
        return None
    return answer[:size], answer[size:]
