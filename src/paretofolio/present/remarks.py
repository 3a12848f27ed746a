"""Sentences on a user's problem: its constraints, and what is unusual in its data."""

from collections.abc import Iterator, Mapping

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.common.numerals import number
from paretofolio.market.notes import some
from paretofolio.measures.catalogue import MEASURES, TAIL_RISKS, return_among
from paretofolio.present.units import Units, title_of
from paretofolio.problem.front import FrontData
from paretofolio.problem.model import Problem
from paretofolio.study.settings.problem import ProblemSettings

_FEW_IN_TAIL = 10
_CASH_LIKE = 0.05  # Of the median asset's volatility.


def constraints_in_words(settings: ProblemSettings, problem: Problem, units: Units) -> str:
    limits, rules = settings.constraints, ["long only", "fully invested"]
    counts = {"exactly": limits.holdings, "at most": limits.max_holdings}
    rules += [
        f"{word} {count} holding{'s' * (count > 1)}" for word, count in counts.items() if count
    ]
    for bound, words in [
        (limits.min_weight, "each holding at least"),
        (limits.max_weight, "each holding at most"),
        (limits.class_min, "each class at least"),
        (limits.class_max, "each class at most"),
        (limits.max_sell or None, "each sale at most"),
        (limits.max_buy, "each purchase at most"),
    ]:
        if bound is not None:
            rules.append(
                f"{words} {'its own limit' if isinstance(bound, Mapping) else f'{100 * bound:g}%'}"
            )
    if limits.max_sell == 0:
        rules.append("no sales")
    if limits.required:
        rules.append(f"always with {some(limits.required)}")
    for cap in {(cap.key, cap.sign): cap for cap in problem.caps}.values():
        if cap.name in (*MEASURES, *problem.attributes):
            name = title_of(cap.name, inside=True)
            level = f"{cap.level * units.factor(cap.name):.4g}{units.unit(cap.name)}"
        else:  # The weight of a group, or of each group of a grouping.
            name, level = "each " * (cap.name != cap.key) + cap.key, f"{100 * cap.level:g}%"
        rules.append(f"{name} at {'most' if cap.sign > 0 else 'least'} {level}")
    tail = f" The tail is the worst {100 * settings.alpha:g}% of the returns."
    has_tail = any(name in TAIL_RISKS for name in (*settings.objectives, *(limits.at_most or ())))
    return f"Constraints: {', '.join(rules)}." + tail * has_tail


def rates_in_words(rates: float | Floats) -> str:
    low, high = (f"{number(100 * float(rate), 'g')}%" for rate in (np.min(rates), np.max(rates)))
    return low if low == high else f"{low} to {high}"


def costs_in_words(problem: Problem, units: Units) -> Iterator[str]:
    if problem.transaction_costs is None:
        return
    start = ", and everything is bought from cash" if problem.current is None else ""
    yield f"Trading costs {rates_in_words(problem.transaction_costs)} of each amount{start}."
    if return_among(problem.objectives) != "mean":
        yield (
            f"The net mean spreads that over {problem.horizon:,.0f} {units.period}s, and takes the "
            "place of the mean in the picks and in their Sharpe ratios."
        )


def bands_in_walk_forward(problem: Problem) -> Iterator[str]:
    if (bands := problem.bands) is None:
        return
    yield f"Each strategy's first purchase is from cash, and free of {bands.stated}."
    if not (bands.max_sell.any() and bands.max_buy.any()):
        yield (
            "No money is added later, so a band of 0 allows no further trade: the results are "
            "those of buying once and holding."
        )


def remarks(problem: Problem, front: FrontData, risk_free: float = 0.0) -> Iterator[str]:
    """Whatever would otherwise make the frontier look like a mistake."""
    names, (assets, dates) = np.array(problem.assets), problem.series.shape
    volatility = np.sqrt(problem.covariance.diagonal())
    if (constant := volatility < 1e-12).any():
        yield (
            f"The return of {some(names[constant])} never varies, so it counts as free of risk. "
            "If that is a stale price and not cash, exclude it."
        )
    calm = ~constant & (volatility < _CASH_LIKE * np.median(volatility))
    if not risk_free and (cash := calm & (problem.mean > 0)).any():
        yield (
            f"{some(names[cash])} moves almost like cash, and with no risk-free rate that wins the "
            "best Sharpe ratio. Give the rate: --risk-free, or risk_free in the study."
        )
    if not problem.is_simulated and (twins := _twins(problem)):
        yield f"These assets have identical returns, so their split is arbitrary: {some(twins)}."
    if 0 < dates <= assets:
        yield (
            f"There are {assets} assets and only {dates} returns. Some mixes then look almost free "
            "of risk by chance. Trust the frontier only with a longer history or fewer assets."
        )
    if set(problem.objectives) & set(TAIL_RISKS) and problem.alpha * dates < _FEW_IN_TAIL:
        yield f"The tail holds only {problem.alpha * dates:.3g} returns, so its risk is a guess."
    if (problem.mean <= 0).all():
        yield "No asset has a positive mean, so the best Sharpe ratio is merely the least bad one."
    if len(front) == 1:
        yield (
            "One portfolio is best in every objective, so the frontier is a single point. That "
            "happens where the means are equal, or the constraints leave no choice."
        )


def _twins(problem: Problem) -> list[str]:
    groups: dict[bytes, list[str]] = {}
    for asset, returns in zip(problem.assets, problem.series.round(12) + 0.0, strict=True):
        groups.setdefault(returns.tobytes(), []).append(asset)
    return [" = ".join(group) for key, group in groups.items() if key and len(group) > 1]
