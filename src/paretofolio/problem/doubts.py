"""Inputs that are valid but probably not what was meant, found by checking them against the data.

Files, studies and Python all pass through here, and each kind of doubt gives one warning.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from paretofolio.common.arrays import Flags, Floats
from paretofolio.errors import warn
from paretofolio.measures.definition import Measure
from paretofolio.problem.caps import Cap
from paretofolio.problem.model import Problem

_HIGH_RATE = 0.2  # A year. Few risk-free rates are higher.
_HIGH_MEAN = 0.5  # A year, for the typical asset.
_HIGH_VARIANCE = 6  # Times the history's. A yearly variance of monthly data is 12 times it.
_LOW_SHARE = 0.8  # Of an asset's variance, in a prior's scenarios.
_LOW_RELATIVE_SHARE = 0.99  # The same, for a risk against a benchmark.


def doubt_caps(problem: Problem, caps: Sequence[Cap]) -> None:
    """A limit that no portfolio could break is most often in the wrong unit."""
    sentences = []
    for _, group in groupby(caps, key=lambda cap: (cap.key, cap.sign)):
        stated = list(group)  # A limit on a grouping is a cap on each of its groups.
        cap, measure = stated[0], problem.measure(stated[0].name)
        if not measure.convex or (cap.sign != measure.sign and not measure.linear):
            continue
        alone = problem.plain_values(np.eye(len(problem.assets)), [each.name for each in stated])
        worst = _worst(problem, measure, cap.sign * alone)
        if worst <= cap.sign * cap.level:
            sentences.append(_unbreakable(problem, measure, cap, cap.sign * worst, alone))
    if sentences:
        warn(" ".join(sentences))


def _worst(problem: Problem, measure: Measure, alone: Floats) -> float:
    """A value that no portfolio exceeds, given that of each asset held ``alone`` (assets × caps).

    A convex measure is at most the weighted average of those. Only for a measure per period is that
    average held to ``max_weight``: a limit on a group may well repeat what the bounds imply.
    """
    if not measure.per_period:
        return float(alone.max())
    order = np.argsort(-alone[:, 0])
    filled = np.minimum(np.cumsum(problem.limits.upper[order]), 1)
    return float(np.diff(filled, prepend=0) @ alone[order, 0])


def _unbreakable(problem: Problem, measure: Measure, cap: Cap, worst: float, alone: Floats) -> str:
    side = "above" if cap.sign > 0 else "below"
    text = (
        f"No portfolio could break the limit {cap.key} at {'most' if cap.sign > 0 else 'least'} "
        f"{_both_ways(problem, measure, cap.level)}: none is {side} "
        f"{_both_ways(problem, measure, worst)}."
    )
    for reading, level in _other_readings(problem, measure, cap.level):
        within_reach = not measure.linear or alone.min() <= level <= alone.max()
        if within_reach and cap.sign * level < cap.sign * worst:
            return f"{text} If {cap.level:g} is {reading}, give {level:.4g}."
    return f"{text} Check its unit, or leave it out."


def _other_readings(
    problem: Problem, measure: Measure, level: float
) -> Iterator[tuple[str, float]]:
    """What the level may have been meant as, and its value then."""
    if not _looks_typed(level):
        return
    to_year = measure.to_year(problem.periods_per_year or 1)
    if to_year > 1:
        yield "yearly", level / to_year
    if abs(level) >= 1:
        yield "in percent", level / 100 ** max(measure.percent, 1)
        yield "in percent a year", level / 100 ** max(measure.percent, 1) / to_year
    elif not measure.percent:
        yield "a share of 100", level * 100


def _looks_typed(value: float) -> bool:
    """A value of many digits has been converted already, as the command's yearly flags are."""
    return math.isclose(float(f"{value:.5g}"), value, rel_tol=1e-12)


def _both_ways(problem: Problem, measure: Measure, value: float) -> str:
    """A value per period, and beside it the yearly figure that people know."""
    if not (measure.stated_yearly and problem.periods_per_year > 1):
        return f"{value:.4g}" + (" a period" if measure.per_period else "")
    return f"{value:.4g} a period ({value * measure.to_year(problem.periods_per_year):.1%} a year)"


def doubt_risk_free(problem: Problem, rate: float) -> None:
    """A yearly rate, taken per period, makes the wildest asset the best Sharpe ratio."""
    if periods := problem.periods_per_year:
        given_yearly = _looks_typed(rate * periods) and not _looks_typed(rate)
        if rate * periods > _HIGH_RATE and rate > np.median(problem.mean) and not given_yearly:
            warn(
                f"risk_free is per period, so {rate:.4g} is {rate * periods:,.0%} a year, more "
                f"than most assets earn. If it is yearly, give {rate / periods:.4g}."
            )
    elif rate > max(problem.mean.max(), 0) and rate >= 0.01:
        warn(
            f"risk_free is per period, and {rate:.4g} is more than any asset earns in one. If it "
            "is yearly, divide it by the periods in a year."
        )


def doubt_prior(problem: Problem) -> None:
    _doubt_views(problem)
    doubt_scenarios(problem, [*problem.objectives, *(cap.name for cap in problem.caps)])
    if not problem.is_simulated:
        doubt_covariance(problem)


def _doubt_views(problem: Problem) -> None:
    """A yearly view takes an asset's mean far from both 0 and its mean over the scenarios."""
    periods = problem.periods_per_year
    moved = np.minimum(abs(problem.mean), abs(problem.mean - problem.series.mean(axis=1)))
    far = _too_high(moved, np.sqrt(problem.covariance.diagonal()), periods)
    if far.any():
        asset = int(np.argmax(moved * far))
        mean = problem.mean[asset]
        yearly = f", which is {mean * periods:,.0%} a year" if periods else ""
        divisor = f"{periods:g}" if periods else "the periods in a year"
        warn(
            f"The prior gives {problem.assets[asset]} a mean of {mean:.4g} per period{yearly}. If "
            f"the prior's views are yearly, divide them by {divisor}."
        )


def doubt_scenarios(problem: Problem, names: Sequence[str]) -> None:
    """A factor model's scenarios lack the residual risk, and so do measures taken from them."""
    if not problem.is_simulated:
        return
    if not (risks := [name for name in names if "history" in problem.measure(name).needs]):
        return
    shares = problem.series.var(axis=1, ddof=1) / np.maximum(problem.covariance.diagonal(), 1e-300)
    # The factors largely cancel against a benchmark, so there even a small residual matters.
    relative = [name for name in risks if "benchmark" in problem.measure(name).needs]
    if shares.min() < (_LOW_RELATIVE_SHARE if relative else _LOW_SHARE):
        risk = (relative or risks)[0]
        warn(
            f"The prior's scenarios hold only {shares.min():.0%} of the variance of "
            f"{problem.assets[shares.argmin()]}, as a factor model's leave out each asset's own "
            f"risk. So {risk} is too low. Variance and volatility count all of it."
        )


def _too_high(means: Floats | float, volatilities: Floats | float, periods: float) -> Flags:
    """Which of these means, per period, could hardly be meant so."""
    if not periods:
        return np.asarray((means > volatilities) & (volatilities > 0))
    bar = np.maximum(_HIGH_MEAN, 2 * volatilities * np.sqrt(periods))
    return np.asarray((means * periods > bar) & (periods > 1))


def doubt_mean(problem: Problem) -> None:
    """For a user's own means, which are mostly published as yearly figures."""
    if not problem.series.size:
        return
    typical, periods = float(np.median(np.abs(problem.mean))), problem.periods_per_year
    if not _too_high(typical, float(np.median(problem.series.std(axis=1))), periods):
        return
    if periods:
        warn(
            f"The means are per period, so a typical one, {typical:.4g}, is "
            f"{typical * periods:,.0%} a year. If they are yearly, divide them by {periods:g} "
            f"(giving {typical / periods:.4g}), or in a file head their column 'yearly mean'."
        )
    else:
        warn(
            f"The means are per period, and a typical one, {typical:.4g}, is above the assets' "
            "volatility. If they are yearly, divide them by the periods in a year."
        )


def doubt_covariance(problem: Problem) -> None:
    """Likewise for a user's own covariances."""
    if not problem.series.size or (history := np.median(problem.series.var(axis=1))) == 0:
        return
    if (ratio := np.median(problem.covariance.diagonal()) / history) > _HIGH_VARIANCE:
        divisor = f"{problem.periods_per_year:g}" if problem.periods_per_year else "its periods"
        warn(
            f"The variances are {ratio:,.0f} times the history's. They must be per period: if "
            f"they are for a year, divide them by {divisor}."
        )
