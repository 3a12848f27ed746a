"""From what a user states to a problem that is known to have a solution."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.common.spelling import doubt_groups
from paretofolio.errors import InputError
from paretofolio.market.benchmark import benchmark_returns
from paretofolio.market.factors import factor_returns
from paretofolio.market.frequency import periods_per_year
from paretofolio.market.gate import checked_returns
from paretofolio.market.moments import Moments
from paretofolio.measures.catalogue import MEASURES, measure_named
from paretofolio.measures.score import Score
from paretofolio.problem.caps import SIDES, caps_from
from paretofolio.problem.constraints import Constraints, assign_classes, resolve, resolve_bands
from paretofolio.problem.doubts import doubt_caps, doubt_covariance, doubt_mean, doubt_prior
from paretofolio.problem.first_purchase import NOTHING_YET
from paretofolio.problem.forecasts import covariance_from, mean_from
from paretofolio.problem.inputs import attributes_from, current_from
from paretofolio.problem.model import Problem
from paretofolio.problem.transaction_costs import horizon_from, rates_from
from paretofolio.solving.mistakes import check_objective_name, doubt_alpha
from paretofolio.solving.priors import Distribution, fit_prior

Objective = str | Callable[..., Any]


def check_objectives(objectives: Sequence[Objective]) -> None:
    if isinstance(objectives, str) or callable(objectives) or not 2 <= len(objectives) <= 3:
        raise InputError("Give two or three objectives, such as mean and expected_shortfall.")
    for name in objectives:
        if not callable(name):
            check_objective_name(name)
            measure_named(name)
        if list(objectives).count(name) > 1:
            raise InputError(f"The objective {name} is given twice. Name each once.")


def build_problem(
    data: Any,
    objectives: Sequence[Objective],
    alpha: float = 0.05,
    constraints: Constraints | None = None,
    annualize: float = 0.0,
    *,
    attributes: Any = None,
    current: Any = None,
    transaction_costs: Any = None,
    horizon: float | None = None,
    benchmark: Any = None,
    mean: Any = None,
    covariance: Any = None,
    prior: Any = None,
    factors: Any = None,
    study_periods: float | None = None,
    aligned: bool = False,
) -> Problem:
    """Check everything and assemble a problem. The keywords are those of ``optimize``.

    ``data`` is a table of returns (dates × assets), or moments: anything with ``assets``, ``mean``
    and ``covariance``. A study gives ``study_periods``, the periods in its year, which its dates
    need not show. Its benchmark and factors are ``aligned``: checked, and on the data's dates.
    """
    check_objectives(objectives)
    if not isinstance(alpha, int | float) or not 0 < alpha <= 1:
        raise InputError(f"alpha is the tail's share, above 0 and at most 1 (0.05), not {alpha!r}.")
    doubt_alpha(alpha)
    if not isinstance(constraints, Constraints | None):
        raise InputError("constraints must be a paretofolio.Constraints(...).")
    constraints = constraints or Constraints()
    history = _History.of(data)
    assets, names = history.assets, _names(objectives)
    levels = {
        side: dict(given) for side in SIDES if (given := getattr(constraints, side)) is not None
    }
    used = [*names, *(name for given in levels.values() for name in given)]
    if isinstance(transaction_costs, str):
        used.append(transaction_costs)
    table = attributes_from(attributes, assets, used)
    rates = rates_from(transaction_costs, assets, table)
    periods = history.periods_per_year if study_periods is None else study_periods
    classes = assign_classes(constraints, assets)[0]
    doubt_groups("classes", classes)
    factors = history.on_dates("A factor", factors, None if aligned else factor_returns)
    fitted = history.distribution(mean, covariance, prior, factors)
    benchmark = history.on_dates("A benchmark", benchmark, None if aligned else benchmark_returns)
    problem = Problem(
        assets=assets,
        **fitted._asdict(),
        objectives=names,
        alpha=float(alpha),
        limits=resolve(constraints, assets, counted="holdings" in names),
        annualize=float(annualize),
        periods_per_year=periods,
        classes=tuple(classes),
        attributes=table,
        current=current_from(current, assets),
        benchmark=fitted.by_scenario(benchmark),
        first_purchase=current is NOTHING_YET,
        transaction_costs=rates,
        horizon=horizon_from(horizon, rates, periods),
        caps=tuple(cap for side in levels for cap in caps_from(side, levels[side], table)),
        functions={n: each for n, each in zip(names, objectives, strict=True) if callable(each)},
    )
    problem = problem.within(resolve_bands(constraints, assets, problem.limits))
    for measure in problem.measures:
        if isinstance(measure, Score) and measure.name == measure.title:
            raise InputError(
                f"Give the objective a direction: max:{measure.name} or min:{measure.name}."
            )
    if prior is not None:
        doubt_prior(problem)
    if not isinstance(mean, str | None):
        doubt_mean(problem)
    if not isinstance(covariance, str | None):
        doubt_covariance(problem)
    if not problem.caps:
        return problem
    from paretofolio.solving.conflicts import feasible_portfolio  # This loads the solvers.

    problem = replace(problem, known_portfolio=feasible_portfolio(problem, constraints))
    doubt_caps(problem, problem.caps)
    return problem


class _History(NamedTuple):
    """The data of a problem, checked. Where only moments are known, it has no dates."""

    assets: tuple[str, ...]
    series: Floats  # Assets × dates.
    dates: pd.Index | None = None
    moments: Moments | None = None

    @classmethod
    def of(cls, data: Any) -> "_History":
        if hasattr(data, "columns") or not hasattr(data, "covariance"):
            return cls(*checked_returns(data))
        if not isinstance(data, Moments):
            data = Moments(data.mean, data.covariance, data.assets)
        return cls(data.assets, np.empty((len(data.assets), 0)), moments=data)

    @property
    def periods_per_year(self) -> float:
        return periods_per_year(self.dates) if isinstance(self.dates, pd.DatetimeIndex) else 0.0

    @property
    def returns(self) -> pd.DataFrame:
        return pd.DataFrame(self.series.T, self.dates, self.assets, copy=False)

    def distribution(self, mean: Any, covariance: Any, prior: Any, factors: Any) -> Distribution:
        if prior is None:
            if factors is not None:
                raise InputError("factors are for a prior. Give prior, or leave factors out.")
            return Distribution(
                self.moment("mean", mean, mean_from),
                self.moment("covariance", covariance, covariance_from),
                self.series,
            )
        if not (_is_sample(mean) and _is_sample(covariance)):
            raise InputError(
                "A prior supplies the mean and the covariance. Leave those two out, or the prior."
            )
        if self.dates is None:
            raise InputError("A prior needs a history of returns, not only means and covariances.")
        return fit_prior(prior, self.returns, factors)

    def moment(self, name: str, given: Any, estimate: Callable[..., Floats]) -> Floats:
        if _is_sample(given):
            if self.moments is not None:
                return np.array(getattr(self.moments, name), dtype=float, order="C")
            given = "sample"
        return estimate(given, self.series, self.assets)

    def on_dates(self, what: str, given: Any, align: Callable[..., Any] | None) -> Any:
        """An outside series or table, for these dates. Without ``align`` it has them already."""
        if given is None:
            return None
        if self.dates is None:
            raise InputError(f"{what} needs a history of returns, not only means and covariances.")
        return given.loc[self.dates] if align is None else align(given, self.returns)


def _is_sample(estimator: Any) -> bool:
    return estimator is None or (isinstance(estimator, str) and estimator == "sample")


def _names(objectives: Sequence[Objective]) -> tuple[str, ...]:
    """A function goes by its own name, unless that already means something."""
    names: list[str] = []
    for objective in objectives:
        name = objective
        if not isinstance(name, str):
            name = getattr(getattr(name, "func", name), "__name__", "objective").strip("<>")
            while name in (*MEASURES, *names, "gap", "optimal"):
                name = f"own_{name}"
        names.append(name)
    return tuple(names)
