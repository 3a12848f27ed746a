"""From what a user states to a problem that is known to have a solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paretofolio.errors import InputError
from paretofolio.market.gate import checked_returns
from paretofolio.market.moments import Moments
from paretofolio.measures.catalogue import NEED_SCENARIOS, measure_named
from paretofolio.problem.constraints import Constraints, resolve
from paretofolio.problem.model import Problem
from paretofolio.solving.mistakes import check_objective_name, doubt_alpha


def check_objectives(objectives: Sequence[str]) -> None:
    if isinstance(objectives, str) or not 2 <= len(objectives) <= 3:
        raise InputError("Give two or three objectives, such as mean and expected_shortfall.")
    for name in objectives:
        check_objective_name(name)
        measure_named(name)
        if list(objectives).count(name) > 1:
            raise InputError(f"The objective {name} is given twice. Name each once.")


def build_problem(
    data: Any,
    objectives: Sequence[str],
    alpha: float = 0.05,
    constraints: Constraints | None = None,
    annualize: float = 0.0,
) -> Problem:
    """Check everything and assemble a problem.

    ``data`` is a table of returns (dates × assets), or moments: anything with ``assets``, ``mean``
    and ``covariance``.
    """
    check_objectives(objectives)
    if not isinstance(alpha, int | float) or not 0 < alpha <= 1:
        raise InputError(f"alpha is the tail's share, above 0 and at most 1 (0.05), not {alpha!r}.")
    doubt_alpha(alpha)
    if not isinstance(constraints, Constraints | None):
        raise InputError("constraints must be a paretofolio.Constraints(...).")
    if hasattr(data, "covariance") and not hasattr(data, "columns"):
        if needy := [name for name in objectives if name in NEED_SCENARIOS]:
            raise InputError(
                f"{needy[0]} needs a history of returns, but these data are only means and "
                "covariances. Use variance or volatility, or give returns."
            )
        data = (
            data if isinstance(data, Moments) else Moments(data.mean, data.covariance, data.assets)
        )
        assets, mean, covariance = data.assets, data.mean, data.covariance
        series = np.empty((len(assets), 0))
    else:
        assets, series, _ = checked_returns(data)
        mean, covariance = series.mean(axis=1), np.atleast_2d(np.cov(series))
    return Problem(
        assets=assets,
        mean=np.array(mean, dtype=float),
        covariance=np.array(covariance, dtype=float, order="C"),
        series=series,
        objectives=tuple(objectives),
        alpha=float(alpha),
        limits=resolve(constraints or Constraints(), assets, counted="holdings" in objectives),
        annualize=float(annualize),
    )
