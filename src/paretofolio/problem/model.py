"""A portfolio problem: data, objectives and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from paretofolio.common.arrays import Flags, Floats, aligned
from paretofolio.common.files import whole_file
from paretofolio.errors import InputError
from paretofolio.measures.catalogue import measure_named
from paretofolio.measures.definition import Measure
from paretofolio.problem.limits import Limits

if TYPE_CHECKING:
    from paretofolio.measures.values import Evaluator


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

    def measure(self, name: str) -> Measure:
        return measure_named(name)

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """The objectives' definitions."""
        return tuple(map(self.measure, self.objectives))

    @property
    def convex(self) -> bool:
        return self.limits.convex and all(measure.convex for measure in self.measures)

    @cached_property
    def signs(self) -> Floats:
        return np.array([measure.sign for measure in self.measures])

    @cached_property
    def _evaluators(self) -> dict[tuple[str, ...], "Evaluator"]:
        return {}

    def values(self, weights: Floats, names: Sequence[str]) -> Floats:
        """Portfolios × any measures, per period. ``weights`` is portfolios × assets."""
        weights, names = np.ascontiguousarray(weights, dtype=float), tuple(names)
        if weights.ndim != 2 or weights.shape[1] != len(self.assets):
            raise InputError(
                f"Weights must have a row per portfolio and {len(self.assets)} columns, "
                f"not the shape {weights.shape}."
            )
        if names not in self._evaluators:
            from paretofolio.measures.values import Evaluator  # Not every job needs numba.

            self._evaluators[names] = Evaluator(self, [self.measure(name) for name in names])
        return self._evaluators[names](weights)

    def evaluate(self, weights: Floats) -> Floats:
        """Portfolios × objectives, with their natural sign. ``weights`` is portfolios × assets."""
        values = self.values(weights, self.objectives)
        if self.annualize:
            for column, measure in enumerate(self.measures):
                values[:, column] = measure.annualized(values[:, column], self.annualize)
        return values

    def costs(self, weights: Floats) -> Floats:
        """As :meth:`evaluate`, with each maximised objective negated: all are minimised."""
        return self.evaluate(weights) * self.signs

    def feasible(self, weights: Floats) -> Flags:
        """Which rows of ``weights`` meet every constraint."""
        return ~np.any([np.zeros(len(weights)), *self.limits.violations(weights).values()], axis=0)

    def save(self, path: Path) -> None:
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        del parts["limits"]
        with whole_file(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **parts, **self.limits._asdict())

    @classmethod
    def load(cls, path: Path) -> "Problem":
        with np.load(path) as stored:
            parts: dict[str, Any] = {name: stored[name] for name in stored}
        parts = {name: part.item() if part.ndim == 0 else part for name, part in parts.items()}
        limits = Limits(**{name: parts.pop(name) for name in Limits._fields})
        names = {name: tuple(parts[name].tolist()) for name in ("assets", "objectives")}
        parts.update(names, series=aligned(parts["series"]))
        return cls(**parts, limits=limits)
