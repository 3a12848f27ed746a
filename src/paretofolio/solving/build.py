"""From what a user states to a problem that is known to have a solution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats, aligned
from paretofolio.errors import InputError
from paretofolio.measures.catalogue import NEED_SCENARIOS, measure_named
from paretofolio.problem.constraints import Constraints, resolve
from paretofolio.problem.model import Problem


def check_objectives(objectives: Sequence[str]) -> None:
    if isinstance(objectives, str) or not 2 <= len(objectives) <= 3:
        raise InputError("Give two or three objectives, such as mean and expected_shortfall.")
    for name in objectives:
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
    if not isinstance(constraints, Constraints | None):
        raise InputError("constraints must be a paretofolio.Constraints(...).")
    if hasattr(data, "covariance") and not hasattr(data, "columns"):
        if needy := [name for name in objectives if name in NEED_SCENARIOS]:
            raise InputError(
                f"{needy[0]} needs a history of returns, but these data are only means and "
                "covariances. Use variance or volatility, or give returns."
            )
        assets, mean, covariance = tuple(data.assets), data.mean, data.covariance
        series = np.empty((len(assets), 0))
    else:
        assets, series = _checked_series(data)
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


def _checked_series(returns: Any) -> tuple[tuple[str, ...], Floats]:
    try:
        series = aligned(np.asarray(returns, dtype=float).T)
    except (TypeError, ValueError):
        raise InputError(
            "The returns must be a table of numbers, with dates as its index and a column per "
            "asset. paretofolio.read_returns makes one from a price file."
        ) from None
    if series.ndim != 2 or series.shape[0] < 1 or series.shape[1] < 2:
        raise InputError(
            f"The returns need at least two dates and one asset, but have the shape "
            f"{series.T.shape}. Give a table of dates × assets."
        )
    assets = tuple(str(name) for name in getattr(returns, "columns", range(len(series))))
    if len(set(assets)) < len(assets):
        twice = next(name for name in assets if assets.count(name) > 1)
        raise InputError(f"Two columns are named {twice!r}. Give each asset its own name.")
    for asset, row in np.argwhere(~np.isfinite(series) | (series < -1))[:1]:
        date = returns.index[row] if hasattr(returns, "columns") else f"row {row}"
        raise InputError(
            f"The return of {assets[asset]} at {date} is {series[asset, row]}. Returns must be "
            "fractions (0.01 for 1%) of at least -1, with no gaps: drop or fill that row."
        )
    return assets, series
