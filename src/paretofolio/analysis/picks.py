"""Choosing one portfolio from a front."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.errors import InputError, suggest
from paretofolio.measures.catalogue import FRONT_PICKS
from paretofolio.problem.front import Front
from paretofolio.problem.model import Problem

Targets = Mapping[str, float]
_ROUNDING = 1e-9  # The share by which a target may be missed.


def measured(problem: Problem, weights: Floats, *objectives: str) -> Floats:
    """Any objectives on the problem's data, whether or not it optimises them."""
    return replace(problem, objectives=objectives).evaluate_once(np.atleast_2d(weights))


def sharpe_ratios(
    problem: Problem, weights: Floats, risk_free: float = 0.0, compounded: bool = False
) -> Floats:
    """The mean less ``risk_free``, a rate per period, over the volatility.

    If the problem annualizes, the ratio is yearly: times the root of the periods in a year, which
    changes no ranking. Only ``compounded`` divides the compounded mean, which favours high means.
    """
    periods = problem.annualize or 1.0
    mean, volatility = measured(replace(problem, annualize=0), weights, "mean", "volatility").T
    if compounded and problem.annualize:
        excess = ((1 + mean) ** periods - 1) - ((1 + risk_free) ** periods - 1)
    else:
        excess = (mean - risk_free) * periods
    volatility = volatility * periods**0.5
    # A constant price has no volatility; a solver's rounding must not make that a large ratio.
    floor = 1e-6 * volatility.max()
    return np.divide(excess, np.maximum(volatility, floor), where=floor > 0, out=0 * excess)


def pick_row(
    problem: Problem,
    front: Front,
    rule: str,
    *,
    risk_free: float = 0.0,
    at_most: Targets | None = None,
    at_least: Targets | None = None,
    compounded: bool = False,
    nearest: bool = False,
) -> int:
    """The row that is best by ``rule``, among those of the front that meet the targets.

    Targets and ``risk_free`` are per period. Where no row meets the targets, ``nearest`` takes the
    one that misses them least, instead of raising.
    """
    if rule not in FRONT_PICKS:
        raise InputError(f"{rule!r} is not a pick. {suggest(str(rule), FRONT_PICKS)}")
    if not isinstance(risk_free, Real) or not -1 < risk_free < 1:
        raise InputError(f"risk_free is a rate per period, such as 0.0001, not {risk_free!r}.")
    per_period = replace(problem, annualize=0)
    rows = np.flatnonzero(_meeting(per_period, front, at_most or {}, at_least or {}, nearest))
    weights = front.matrix[rows]
    if rule == "knee":
        # With two objectives this is the point farthest from the line between the front's ends.
        costs = (problem if compounded else per_period).evaluate_once(weights) * problem.signs
        span = np.ptp(costs, axis=0)
        badness = (costs / np.where(span > 0, span, 1)).sum(axis=1)
    elif rule == "max_sharpe":
        badness = -sharpe_ratios(problem, weights, risk_free, compounded)
    else:
        badness = measured(per_period, weights, rule[4:])[:, 0] * (-1 if rule[:3] == "max" else 1)
    return int(rows[badness.argmin()])


def _meeting(
    problem: Problem, front: Front, at_most: Targets, at_least: Targets, nearest: bool
) -> Flags:
    """Which rows meet the targets."""
    missed = np.zeros(len(front))
    for word, sign, targets in [("at_most", 1, at_most), ("at_least", -1, at_least)]:
        if not isinstance(targets, Mapping):
            raise InputError(f'{word} gives a value for each measure: {{"volatility": 0.01}}.')
        for name, target in targets.items():
            if not isinstance(target, Real) or not math.isfinite(target):
                raise InputError(f"{word}: {name} needs a number, not {target!r}.")
            values = measured(problem, front.matrix, name)[:, 0]
            scale = np.abs(values).max() or 1.0
            miss = np.maximum(sign * (values - target) / scale - _ROUNDING, 0)
            if not nearest and (missed + miss).all():
                best = sign * (sign * values[missed == 0]).min()
                raise InputError(
                    f"No portfolio of the front has {name} {word.replace('_', ' ')} {target:g}"
                    f"{' and meets the other targets' * bool(missed.any())}: the nearest has "
                    f"{best:.6g}. Loosen the target, which is per period of the data."
                )
            missed += miss
    return missed == missed.min()


def risk_at(front: Front, risk: str, means: Floats, slack: float = 1e-7) -> Floats:
    """The least risk on the front with at least each mean; NaN where it reaches none.

    A mean may be missed by the share ``slack``, so that rounding does not hide the top end.
    """
    own_means, risks = (front.values[:, front.names.index(name)] for name in ("mean", risk))
    reached = own_means >= np.asarray(means)[:, None] - slack * np.abs(own_means).max()
    return np.where(reached.any(axis=1), np.where(reached, risks, np.inf).min(axis=1), np.nan)
