"""A problem's limits in the form that rounding takes, those that matter most first."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.problem.model import Problem
from paretofolio.trading.rounding import Limit


def limits_on_holdings(problem: Problem, used: Integers, classes: list[str]) -> Iterator[Limit]:
    """``used`` are the places of the assets that may be held, and ``classes`` name the classes."""
    limits, every = problem.limits, np.ones(len(problem.assets))
    if limits.most < len(every):
        yield Limit(f"at most {limits.most} holdings", limits.most, on_held=every)
    if limits.fewest > 1:
        yield Limit(f"at least {limits.fewest} holdings", -limits.fewest, on_held=-every)
    units = dict(zip(used, np.eye(len(every))[used], strict=True))
    for place, unit in units.items():
        if place in limits.required:
            yield Limit(f"the required {problem.assets[place]}", -1, on_held=-unit)
    for place, unit in units.items():
        asset, lower, upper = (
            problem.assets[place],
            float(limits.lower[place]),
            float(limits.upper[place]),
        )
        if upper < 1:
            yield Limit(f"max_weight {upper:g} of {asset}", upper, unit)
        if lower > 0:
            yield Limit(f"min_weight {lower:g} of {asset}", 0, -unit, on_held=lower * unit)
    bounds = zip(classes, limits.membership, limits.class_lower, limits.class_upper, strict=True)
    for name, members, lower, upper in bounds:
        if upper < 1:
            yield Limit(f"class_max {upper:g} of {name}", upper, members)
        if lower > 0:
            yield Limit(f"class_min {lower:g} of {name}", -lower, -members)


def limits_on_measures(problem: Problem, added: float) -> list[Limit]:
    """One for each cap. ``added`` is the share of the wealth that is new money; below 0, withdrawn.

    That money must be traded whatever the limit on turnover, which so applies to the rest.
    """
    nothing, units = np.zeros((1, len(problem.assets))), np.eye(len(problem.assets))
    limits = []
    for place, cap in enumerate(problem.caps):
        excess = partial(_excess, problem, place)
        if cap.name == "turnover":
            bound = (1 - added) * cap.level + abs(added)
            limits.append(Limit(cap.name, bound, distance_from=problem.current))
        elif problem.measure(cap.name).linear:
            constant = excess(nothing)[0]
            limits.append(Limit(cap.name, -constant, excess(units) - constant))
        else:
            limits.append(Limit(cap.name, 0, curve=excess))
    return limits


def _excess(problem: Problem, place: int, weights: Floats) -> Floats:
    return problem.excess(weights)[:, place]
