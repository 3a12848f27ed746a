"""Algorithms across several problems, after Demšar (2006), "Statistical comparisons of
classifiers over multiple data sets": mean ranks, Friedman's test and Nemenyi's."""

from itertools import permutations
from math import factorial, inf, sqrt
from typing import NamedTuple

import numpy as np
from scipy.stats import chi2, studentized_range

from paretofolio.common.arrays import Floats

_MOST_ENUMERATED = 50_000


class Friedman(NamedTuple):
    statistic: float
    p: float
    exact: bool  # If not, p is from the χ² distribution.


def friedman(ranks: Floats) -> Friedman:
    """Whether the algorithms differ at all, with the correction for ties.

    ``ranks`` is problems × algorithms. Small tables get an exact p, since χ² would call four wins
    in four problems significant.
    """
    problems, algorithms = ranks.shape
    centred = ranks - (algorithms + 1) / 2
    if not centred.any():
        return Friedman(0.0, 1.0, True)
    observed = (centred.sum(axis=0) ** 2).sum()
    statistic = float((algorithms - 1) * observed / (centred**2).sum())
    if factorial(algorithms) ** (problems - 1) > _MOST_ENUMERATED:
        return Friedman(statistic, float(chi2.sf(statistic, algorithms - 1)), False)
    sums = centred[:1]  # The statistic ignores the algorithms' order, so one row can stay fixed.
    for row in centred[1:]:
        sums = (sums[:, None] + np.array(list(permutations(row)))).reshape(-1, algorithms)
    return Friedman(statistic, float(((sums**2).sum(axis=1) >= observed).mean()), True)


def critical_difference(problems: int, algorithms: int, significance: float) -> float:
    """The least difference of two mean ranks that Nemenyi's test calls significant."""
    quantile = float(studentized_range.ppf(1 - significance, algorithms, inf))
    return quantile * sqrt(algorithms * (algorithms + 1) / (12 * problems))


def cliques(mean_ranks: Floats, difference: float) -> list[tuple[int, int]]:
    """The first and last position of each longest run of ascending ranks within ``difference``."""
    reach = np.searchsorted(mean_ranks, mean_ranks + difference) - 1
    return [
        (first, int(last))
        for first, last in enumerate(reach)
        if last > first and (first == 0 or last > reach[first - 1])
    ]
