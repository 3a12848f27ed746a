"""Choosing one portfolio from a front."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.common.scales import spans
from paretofolio.errors import Conflict, InputError, suggest
from paretofolio.measures.catalogue import FRONT_PICKS, MEASURES, return_among
from paretofolio.measures.score import DIRECTIONS, score_names
from paretofolio.problem.caps import SIDES, Cap
from paretofolio.problem.compliance import cap_excess, is_met
from paretofolio.problem.doubts import doubt_caps, doubt_risk_free, doubt_scenarios
from paretofolio.problem.front import FrontData
from paretofolio.problem.model import Problem

Targets = Mapping[str, float]
_MEAN, _VOLATILITY = MEASURES["mean"], MEASURES["volatility"]


def measured(problem: Problem, weights: Floats, *objectives: str) -> Floats:
    """Any objectives on the problem's data, whether or not it optimises them."""
    return replace(problem, objectives=objectives).plain_objectives(np.atleast_2d(weights))


def sharpe_ratios(
    problem: Problem, weights: Floats, risk_free: float = 0.0, compounded: bool = False
) -> Floats:
    """The mean less ``risk_free``, a rate per period, over the volatility.

    Where the net mean is an objective, it takes the place of the mean, here and in ``max_mean``.

    If the problem annualizes, the ratio is yearly: times the root of the periods in a year, which
    changes no ranking. Only ``compounded`` divides the compounded mean, which favours high means.
    """
    periods = problem.annualize or 1.0
    gain = return_among(problem.objectives)
    mean, volatility = measured(replace(problem, annualize=0), weights, gain, "volatility").T
    if compounded and problem.annualize:
        excess = _MEAN.annualized(mean, periods) - _MEAN.annualized(risk_free, periods)
    else:
        excess = (mean - risk_free) * _MEAN.to_year(periods)
    volatility = volatility * _VOLATILITY.to_year(periods)
    # A constant price has no volatility; a solver's rounding must not make that a large ratio.
    floor = 1e-6 * volatility.max()
    return np.divide(excess, np.maximum(volatility, floor), where=floor > 0, out=0 * excess)


def is_front_pick(rule: object) -> bool:
    """Whether it is a named rule, or a score with its direction, such as ``max:esg``."""
    return rule in FRONT_PICKS or bool(re.fullmatch("(max|min):.+", str(rule)))


def front_picks(problem: Problem) -> list[str]:
    """The named rules, and those by this problem's scores."""
    scores = score_names(problem.attributes)
    return [*FRONT_PICKS, *(f"{way}:{score}" for score in scores for way in DIRECTIONS)]


def pick_row(
    problem: Problem,
    front: FrontData,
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
    if not is_front_pick(rule):
        raise InputError(f"{rule!r} is not a pick. {suggest(rule, front_picks(problem))}")
    if not isinstance(risk_free, Real) or not -1 < risk_free < 1:
        raise InputError(f"risk_free is a rate per period, such as 0.0001, not {risk_free!r}.")
    per_period = replace(problem, annualize=0)
    targets = targets_from(at_most, at_least)
    rows = np.flatnonzero(_meeting(problem, front, targets, nearest))
    doubt_caps(problem, targets)
    doubt_risk_free(problem, risk_free)
    asked = [rule.removeprefix("min_"), *(target.name for target in targets)]
    doubt_scenarios(problem, [n for n in asked if n in MEASURES and n not in problem.objectives])
    weights = front.matrix[rows]
    if rule not in FRONT_PICKS:
        badness = measured(per_period, weights, rule)[:, 0] * problem.measure(rule).sign
    elif rule == "knee":
        # With two objectives this is the point farthest from the line between the front's ends.
        costs = (problem if compounded else per_period).plain_objectives(weights) * problem.signs
        badness = (costs / spans(costs)).sum(axis=1)
    elif rule == "max_sharpe":
        badness = -sharpe_ratios(problem, weights, risk_free, compounded)
    elif rule == "max_mean":
        badness = -measured(per_period, weights, return_among(problem.objectives))[:, 0]
    else:
        badness = measured(per_period, weights, rule[4:])[:, 0]
    return int(rows[badness.argmin()])


def targets_from(at_most: Targets | None, at_least: Targets | None) -> list[Cap]:
    """Unlike the caps of a problem, these may be on any measure, from either side."""
    targets: list[Cap] = []
    for side, levels in (("at_most", at_most), ("at_least", at_least)):
        if not isinstance(levels, Mapping | None):
            raise InputError(f'{side} gives a value for each measure: {{"volatility": 0.01}}.')
        for name, level in (levels or {}).items():
            if not isinstance(level, Real) or not math.isfinite(level):
                raise InputError(f"{side}: {name} needs a number, not {level!r}.")
            targets.append(Cap(name, SIDES[side], float(level), name))
    return targets


def target_misses(problem: Problem, weights: Floats, targets: Sequence[Cap]) -> Floats:
    """Portfolios × targets: the excess over each one that is not met, and otherwise 0."""
    ranges = np.array([problem.range_of(target) for target in targets])
    values = problem.plain_values(weights, [target.name for target in targets])
    excess = cap_excess(targets, values, ranges)
    return np.where(is_met(excess), 0.0, excess)


def _meeting(problem: Problem, front: FrontData, targets: Sequence[Cap], nearest: bool) -> Flags:
    """Which rows meet the targets or, with ``nearest``, miss them least."""
    missed = np.zeros(len(front))
    for target, miss in zip(targets, target_misses(problem, front.matrix, targets).T, strict=True):
        if not nearest and (missed + miss).all():
            closest = np.where(missed == 0, miss, np.inf).argmin()
            value = problem.plain_values(front.matrix[[closest]], [target.name])[0, 0]
            others = " and meets the other targets" if missed.any() else ""
            raise Conflict(
                f"No portfolio of the front has {target.stated}{others}: the nearest has "
                f"{value:.6g}. Loosen the target, which is per period of the data."
            )
        missed += miss
    return np.asarray(missed == missed.min())


def risk_at(front: FrontData, risk: str, means: Floats, slack: float = 1e-7) -> Floats:
    """The least risk on the front with at least each mean; NaN where it reaches none.

    A mean may be missed by the share ``slack``, so that rounding does not hide the top end.
    """
    own_means, risks = front.evaluate([return_among(front.names), risk]).T
    reached = own_means >= np.asarray(means)[:, None] - slack * np.abs(own_means).max()
    return np.where(reached.any(axis=1), np.where(reached, risks, np.inf).min(axis=1), np.nan)
