"""Choosing one portfolio from a front."""

from dataclasses import replace

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.problem.front import Front
from paretofolio.problem.model import Problem


def measured(problem: Problem, weights: Floats, *objectives: str) -> Floats:
    """Any objectives on the problem's data, whether or not it optimises them."""
    return replace(problem, objectives=objectives).evaluate(np.atleast_2d(weights))


def sharpe_ratios(problem: Problem, weights: Floats) -> Floats:
    """Mean over volatility in the problem's own units, with no risk-free rate."""
    mean, volatility = measured(problem, weights, "mean", "volatility").T
    # A constant price has neither; a solver's rounding must not turn that into a large ratio.
    floor = 1e-6 * volatility.max()
    return np.divide(mean, np.maximum(volatility, floor), where=floor > 0, out=np.zeros(len(mean)))


def pick(problem: Problem, front: Front, rule: str) -> Floats:
    """The weights that ``rule``, one of ``objectives.FRONT_PICKS``, selects."""
    if rule == "knee":
        # With two objectives this is the point farthest from the line between the front's ends.
        span = np.ptp(front.costs, axis=0)
        badness = (front.costs / np.where(span > 0, span, 1)).sum(axis=1)
    elif rule == "max_sharpe":
        badness = -sharpe_ratios(problem, front.matrix)
    else:
        badness = measured(problem, front.matrix, rule[4:])[:, 0] * (-1 if rule[:3] == "max" else 1)
    return np.asarray(front.matrix[badness.argmin()])


def risk_at(front: Front, risk: str, means: Floats, slack: float = 1e-7) -> Floats:
    """The least risk on the front with at least each mean; NaN where it reaches none.

    A mean may be missed by the share ``slack``, so that rounding does not hide the top end.
    """
    own_means, risks = (front.values[:, front.names.index(name)] for name in ("mean", risk))
    reached = own_means >= np.asarray(means)[:, None] - slack * np.abs(own_means).max()
    return np.where(reached.any(axis=1), np.where(reached, risks, np.inf).min(axis=1), np.nan)
