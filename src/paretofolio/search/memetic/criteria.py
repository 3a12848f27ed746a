"""What the descent steers by: objectives, caps and the bounds of classes, all in one form.

Criterion k is a cost c_k(w) with a level and a unit. Its *excess* is (c_k(w) − level) / unit, which
should be at most 0. With e_k for the excesses,

    distance = √Σ max(e_k, 0)², over the objectives, whose levels are the goal;
    merit    = distance + `PENALTY` × the largest excess over a cap, if any is exceeded.

These arrays only guide the search: `Problem.feasible` judges what it finds.
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.subroutine import subroutine
from paretofolio.measures.definition import Measure
from paretofolio.measures.linear import LinearCost
from paretofolio.measures.max_drawdown import MaxDrawdown
from paretofolio.problem.model import Problem

PENALTY = 1e3
_ROUNDING = 1e-9  # An excess over a cap up to this is not penalised.


class Criteria(NamedTuple):
    """In order: the objectives, the caps that are not linear, the linear caps, and the classes.

    The first three fields say where the first three of those groups end.
    """

    objectives: int
    measures: int  # These have their values and gradients from `assess`. The rest are linear.
    elastic: int  # These may be exceeded at a price. The bounds of classes may not.
    levels: Floats  # For each criterion, as are `units`. A descent sets those of the objectives.
    units: Floats
    coefficients: Floats  # Criteria × assets: a linear cost, or that part of one, is its row · w.
    kinked: Flags  # For each measure: whether its cost is that plus Σ rate × |w − kink|.
    drawdown: Flags  # For each measure: whether it is the maximum drawdown; see :mod:`falls`.
    kinks: Floats  # Measures × assets, as are `rates`.
    rates: Floats
    lower: Floats  # For each asset: the bounds on its weight, if it is held.
    upper: Floats


def criteria_of(problem: Problem) -> tuple[Criteria, list[Measure]]:
    """The criteria, and the measures that come first among them."""
    limits, measures = problem.limits, list(problem.measures)
    levels, units = [0.0] * len(measures), [1.0] * len(measures)
    linear: list[tuple[Floats, float]] = []  # Coefficients and a level, already in their unit.
    caps = zip(problem.caps, problem.cap_costs().items(), problem.cap_scales, strict=True)
    for cap, (cost, highest), scale in caps:
        if isinstance(cost, LinearCost):
            linear.append((cost.prices, highest))
        else:
            measures.append(problem.measure(cap.name))
            levels.append(cap.sign * cap.level)
            units.append(scale)
    elastic = len(measures) + len(linear)
    classes = zip(limits.membership, limits.class_lower, limits.class_upper, strict=True)
    for members, floor, ceiling in classes:
        if ceiling < 1:
            linear.append((members, ceiling))
        if floor > 0:
            linear.append((-members, -floor))
    distances = [each.distance(problem) for each in measures]
    absent = np.zeros((3, len(problem.assets)))
    kinks, rates, linear_parts = np.stack([each or absent for each in distances], axis=1)
    signs = np.array([[each.sign] for each in measures])
    criteria = Criteria(
        objectives=len(problem.measures),
        measures=len(measures),
        elastic=elastic,
        levels=np.array(levels + [level for _, level in linear]),
        units=np.array(units + [1.0] * len(linear)),
        coefficients=np.vstack([signs * linear_parts, *(row for row, _ in linear)]),
        kinked=np.array([each is not None for each in distances]),
        drawdown=np.array([isinstance(each, MaxDrawdown) for each in measures]),
        kinks=np.ascontiguousarray(kinks),
        rates=signs * rates,
        lower=limits.lower,
        upper=limits.upper,
    )
    return criteria, measures


class Iterate(NamedTuple):
    """A portfolio with its criteria to first order. Its holdings fill the first slots."""

    held: Integers  # For each slot, the asset.
    amounts: Floats  # For each slot, the weight.
    excess: Floats  # For each criterion.
    slopes: Floats  # Criteria × slots: the gradients of the excesses.

    @classmethod
    def blank(cls, criteria: Criteria, held: Integers, slots: int) -> "Iterate":
        size = len(criteria.levels)
        return cls(held, np.zeros(len(held)), np.zeros(size), np.zeros((size, slots)))


@subroutine
def distance_of(criteria: Criteria, excess: Floats) -> float:
    square = 0.0
    for k in range(criteria.objectives):
        over = max(excess[k], 0.0)
        square += over * over
    return math.sqrt(square)


@subroutine
def merit_of(criteria: Criteria, excess: Floats) -> float:
    beyond = 0.0
    for k in range(criteria.objectives, criteria.elastic):
        beyond = max(beyond, excess[k] - _ROUNDING)
    return distance_of(criteria, excess) + PENALTY * beyond
