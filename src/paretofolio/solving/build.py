"""From what a user states to a problem that is known to have a solution."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.gate import checked_returns
from paretofolio.market.moments import Moments
from paretofolio.measures.catalogue import MEASURES, measure_named
from paretofolio.measures.score import Score
from paretofolio.problem.caps import SIDES, caps_from
from paretofolio.problem.constraints import Constraints, resolve
from paretofolio.problem.forecasts import covariance_from, mean_from
from paretofolio.problem.inputs import attributes_from, benchmark_from, current_from
from paretofolio.problem.model import Problem
from paretofolio.solving.mistakes import check_objective_name, doubt_alpha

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
    benchmark: Any = None,
    mean: Any = None,
    covariance: Any = None,
) -> Problem:
    """Check everything and assemble a problem. The keywords are those of ``optimize``.

    ``data`` is a table of returns (dates × assets), or moments: anything with ``assets``, ``mean``
    and ``covariance``.
    """
    check_objectives(objectives)
    if not isinstance(alpha, int | float) or not 0 < alpha <= 1:
        raise InputError(f"alpha is the tail's share, above 0 and at most 1 (0.05), not {alpha!r}.")
    doubt_alpha(alpha)
    if not isinstance(constraints, Constraints | None):
        raise InputError("constraints must be a paretofolio.Constraints(...).")
    constraints = constraints or Constraints()
    if moments := hasattr(data, "covariance") and not hasattr(data, "columns"):
        if not isinstance(data, Moments):
            data = Moments(data.mean, data.covariance, data.assets)
        assets, series, dates = data.assets, np.empty((len(data.assets), 0)), None
    else:
        assets, series, dates = checked_returns(data)

    def moment(name: str, given: Any, estimate: Callable[..., Floats]) -> Floats:
        if given is None or (isinstance(given, str) and given == "sample"):
            if moments:
                return np.array(getattr(data, name), dtype=float, order="C")
            given = "sample"
        return estimate(given, series, assets)

    names = _names(objectives)
    levels = {
        side: dict(given) for side in SIDES if (given := getattr(constraints, side)) is not None
    }
    table = attributes_from(attributes, assets, [*names, *(n for d in levels.values() for n in d)])
    problem = Problem(
        assets=assets,
        mean=moment("mean", mean, mean_from),
        covariance=moment("covariance", covariance, covariance_from),
        series=series,
        objectives=names,
        alpha=float(alpha),
        limits=resolve(constraints, assets, counted="holdings" in names),
        annualize=float(annualize),
        attributes=table,
        current=current_from(current, assets),
        benchmark=benchmark_from(benchmark, dates),
        caps=tuple(cap for side in levels for cap in caps_from(side, levels[side], table)),
        functions={n: each for n, each in zip(names, objectives, strict=True) if callable(each)},
    )
    for measure in problem.measures:
        if isinstance(measure, Score) and measure.name == measure.title:
            raise InputError(
                f"Give the objective a direction: max:{measure.name} or min:{measure.name}."
            )
    if not problem.caps:
        return problem
    from paretofolio.solving.conflicts import anchor_of  # This loads the solvers.

    return replace(problem, anchor=anchor_of(problem, constraints))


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
