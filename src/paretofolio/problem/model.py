"""A portfolio problem: data, objectives and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers, aligned
from paretofolio.common.files import whole_file
from paretofolio.errors import InputError, suggest
from paretofolio.problem.constraints import Constraints, resolve
from paretofolio.problem.limits import Limits
from paretofolio.problem.objectives import CONVEX, NEED_SCENARIOS, OBJECTIVES, TAIL_RISKS, sign_of

if TYPE_CHECKING:
    from paretofolio.problem.screening import Screen


@dataclass(frozen=True)
class Problem:
    """What an algorithm receives. Build one with :func:`build_problem`."""

    assets: tuple[str, ...]
    mean: Floats
    covariance: Floats
    series: Floats  # Assets × scenarios; no columns where only moments are known.
    objectives: tuple[str, ...]
    alpha: float
    limits: Limits
    annualize: float = 0.0  # Periods a year, or 0 to leave objectives per period.

    @property
    def convex(self) -> bool:
        return self.limits.convex and all(name in CONVEX for name in self.objectives)

    @cached_property
    def signs(self) -> Floats:
        return np.array([sign_of(name) for name in self.objectives])

    @cached_property
    def codes(self) -> Integers:
        return np.array([OBJECTIVES.index(name) for name in self.objectives])

    @cached_property
    def _screen(self) -> "Screen":
        from paretofolio.problem.screening import Screen

        needed = any(name in TAIL_RISKS for name in self.objectives)
        return Screen.of(self.series if needed else self.series[:, :0], self.alpha)

    def evaluate(self, weights: Floats) -> Floats:
        """Portfolios × objectives, with their natural sign. ``weights`` is portfolios × assets."""
        from paretofolio.problem.measures import measure  # Loads numba, which not every job needs.

        weights = np.ascontiguousarray(weights, dtype=float)
        if weights.ndim != 2 or weights.shape[1] != len(self.assets):
            raise InputError(
                f"Weights must have a row per portfolio and {len(self.assets)} columns, "
                f"not the shape {weights.shape}."
            )
        data = self.mean, self.covariance, self.series, self._screen
        values = measure(weights, self.codes, *data, self.alpha)
        if self.annualize:
            for column, name in enumerate(self.objectives):
                values[:, column] = annualized(name, values[:, column], self.annualize)
        return values

    def costs(self, weights: Floats) -> Floats:
        """As :meth:`evaluate`, with the mean negated so that every column is minimised."""
        return self.evaluate(weights) * self.signs

    def feasible(self, weights: Floats) -> Flags:
        """Which rows of ``weights`` meet every constraint."""
        return ~np.any([np.zeros(len(weights)), *self.limits.violations(weights).values()], axis=0)

    def save(self, path: Path) -> None:
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        del parts["limits"]
        with whole_file(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **parts, **vars(self.limits))

    @classmethod
    def load(cls, path: Path) -> "Problem":
        with np.load(path) as stored:
            parts: dict[str, Any] = {name: stored[name] for name in stored}
        parts = {name: part.item() if part.ndim == 0 else part for name, part in parts.items()}
        limits = Limits(**{part.name: parts.pop(part.name) for part in fields(Limits)})
        names = {name: tuple(parts[name].tolist()) for name in ("assets", "objectives")}
        parts.update(names, series=aligned(parts["series"]))
        return cls(**parts, limits=limits)


def annualized(objective: str, values: Any, periods: float) -> Any:
    """Compound the mean and scale the moments. Tail risks and drawdowns have no yearly form."""
    if objective == "mean":
        return (1 + values) ** periods - 1
    power = {"variance": 1, "semivariance": 1, "volatility": 0.5}.get(objective, 0)
    return values * periods**power


def check_objectives(objectives: Sequence[str]) -> None:
    if isinstance(objectives, str) or not 2 <= len(objectives) <= 3:
        raise InputError("Give two or three objectives, such as mean and expected_shortfall.")
    for name in objectives:
        if name not in OBJECTIVES:
            raise InputError(f"{name!r} is not an objective. {suggest(name, OBJECTIVES)}")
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
