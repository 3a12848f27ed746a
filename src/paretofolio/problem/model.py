"""A portfolio problem: data, objectives and limits."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from paretofolio.common.arrays import Flags, Floats, aligned
from paretofolio.common.files import whole_file
from paretofolio.errors import InputError
from paretofolio.measures.catalogue import MEASURES, measure_named
from paretofolio.measures.cost import Cost
from paretofolio.measures.definition import Measure
from paretofolio.measures.linear import Linear
from paretofolio.measures.own import OwnMeasure
from paretofolio.measures.score import Score, score_names
from paretofolio.problem import compliance
from paretofolio.problem.bands import Bands
from paretofolio.problem.caps import Cap
from paretofolio.problem.limits import SLACK, Limits

if TYPE_CHECKING:
    from paretofolio.measures.values import Evaluator

# The history's own periods; or the part of each that factors explain; or a prior's other periods,
# equally likely; or any of unequal probability.
Scenarios = Literal["dated", "explained", "undated", "weighted"]

_HUGE_COST = 100.0  # Costs are scaled to about 1.
_RENAMED = {"witness": "known_support", "anchor": "known_portfolio"}  # In older files.
_REMEDIES = {
    "history": "a history of returns, but these data are only means and covariances. "
    "Use variance or volatility, or give returns",
    "attributes": "the assets' scores and groups. Give attributes",
    "current": "the portfolio that you hold now. Give current",
    "transaction_costs": "the rates that trading costs. Give transaction_costs",
    "horizon": "the periods over which costs are spread, and these data have no dates to tell a "
    "year by. Give horizon",
    "benchmark": "the returns of a benchmark. Give benchmark",
}
# The need that a prior's kind of scenarios cannot meet, and the remedy.
_UNMET = {
    ("undated", "dates"): "the returns by date, but the prior has scenarios of its own. Use "
    "another risk, or a prior that keeps the history, such as BlackLitterman",
    ("weighted", "history"): "equally likely scenarios, but the prior weights them. Use variance "
    "or volatility, or state the views with BlackLitterman",
}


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
    periods_per_year: float = 0.0  # Of the data; 0 where they have no dates.
    classes: tuple[str, ...] = ()  # The names of the limits' classes.
    attributes: dict[str, Any] = field(default_factory=dict)  # Arrays of floats or of text.
    current: Floats | None = None
    first_purchase: bool = False  # Nothing is held, and `current` is only a stand-in for turnover.
    transaction_costs: Floats | None = None  # By asset, as shares of each amount bought or sold.
    horizon: float | None = None  # The periods over which the net mean spreads them.
    benchmark: Floats | None = None  # A return per scenario.
    caps: tuple[Cap, ...] = ()
    known_portfolio: Floats | None = None  # With caps: a portfolio that meets them and the limits.
    functions: dict[str, Callable[..., Any]] = field(default_factory=dict)  # These are not saved.
    bands: Bands | None = None  # `limits` include them.
    scenarios: Scenarios = "dated"  # What the columns of `series` are.

    def within(self, bands: Bands | None) -> "Problem":
        """A problem that has no bands yet, with its limits narrowed to these around ``current``."""
        if bands is None:
            return self
        if self.current is None:
            raise InputError("max_sell and max_buy count from what you hold now. Give current.")
        limits = bands.applied_to(self.limits, self.current, self.assets, self.classes)
        return replace(self, limits=limits, bands=bands)

    @property
    def is_simulated(self) -> bool:
        """Whether the scenarios are a model's, and not the returns that were earned."""
        return self.scenarios in ("explained", "undated")

    @property
    def unbanded_limits(self) -> Limits:
        return self.limits if self.bands is None else self.bands.removed_from(self.limits)

    def measure(self, name: str) -> Measure:
        """Any measure that these data can give; another name raises."""
        measure: Measure
        if name in self.functions:
            measure = OwnMeasure(name, self.functions[name])
        elif name not in MEASURES and name in self._scores:
            measure = Score(name, directed=False)
        else:
            measure = measure_named(name)
        history = self.series.size or None
        given = {"history": history, "dates": history, "attributes": self.attributes or None}
        for need in measure.needs:
            if remedy := _UNMET.get((self.scenarios, need)):
                raise InputError(f"{name} needs {remedy}.")
            if given.get(need, vars(self).get(need)) is None:
                raise InputError(f"{name} needs {_REMEDIES[need]}.")
        if isinstance(measure, Linear):
            measure.coefficients(self)
        return measure

    @cached_property
    def _scores(self) -> set[str]:
        return {*self.attributes, *score_names(self.attributes)}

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
        return self._annualized(self.values(weights, self.objectives))

    def plain_values(self, weights: Floats, names: Sequence[str]) -> Floats:
        """As :meth:`values` but for rounding, by NumPy. It is slower, and compiles nothing."""
        columns = [self.measure(name).values(self, weights) for name in names]
        return np.column_stack(columns) if columns else np.empty((len(weights), 0))

    def plain_objectives(self, weights: Floats) -> Floats:
        """As :meth:`evaluate`, by :meth:`plain_values`."""
        return self._annualized(self.plain_values(weights, self.objectives))

    def _annualized(self, values: Floats) -> Floats:
        if self.annualize:
            for column, measure in enumerate(self.measures):
                values[:, column] = measure.annualized(values[:, column], self.annualize)
        return values

    def costs(self, weights: Floats) -> Floats:
        """As :meth:`evaluate`, with each maximised objective negated: all are minimised."""
        return self.evaluate(weights) * self.signs

    def cap_costs(self) -> dict[Cost, float]:
        """Each cap in its exact form, with the highest value that meets it."""
        costs = {}
        for cap in self.caps:
            measure = self.measure(cap.name)
            cost = (
                measure.cost(self, cap.sign) if isinstance(measure, Linear) else measure.cost(self)
            )
            costs[cost] = level = cost.scaled(cap.level)
            if level > _HUGE_COST:
                # It would defeat the solvers. No convex cost exceeds its largest for one asset.
                costs[cost] = min(level, 1 + max(map(cost.value, np.eye(len(self.assets)))))
        return costs

    def range_of(self, cap: Cap) -> float:
        return compliance.measure_range(self, self.measure(cap.name), cap.level)

    @cached_property
    def cap_scales(self) -> Floats:
        """For each cap, a change of its measure that is large: about the measure's range."""
        return np.array([self.range_of(cap) for cap in self.caps])

    def excesses(self, weights: Floats, compiled: bool = False) -> dict[str, Floats]:
        """Those of the limits and of any bands, and under ``caps`` a column for each cap.

        ``compiled`` evaluates the measures by kernels, which pays over a search's many calls.
        """
        bounds = self.unbanded_limits.excesses(weights)
        if self.bands is not None and self.current is not None:
            bounds |= self.bands.excesses(weights, self.current)
        return bounds | {"caps": self._cap_excess(weights, compiled)}

    def _cap_excess(self, weights: Floats, compiled: bool) -> Floats:
        evaluate = self.values if compiled and self.caps else self.plain_values
        values = evaluate(weights, [cap.name for cap in self.caps])
        return compliance.cap_excess(self.caps, values, self.cap_scales)

    def total_excess(self, weights: Floats) -> Floats:
        """What a search ranks by: each portfolio's excess over the caps, summed. 0 within them."""
        return np.maximum(self._cap_excess(weights, compiled=True) - SLACK, 0).sum(axis=1)

    def violations(self, weights: Floats, compiled: bool = False) -> dict[str, Flags]:
        """For each rule that some row of ``weights`` breaks, the rows that break it."""
        excesses_of = partial(self.excesses, compiled=compiled)
        return compliance.violations(self.limits, self.caps, weights, excesses_of)

    def feasible(self, weights: Floats) -> Flags:
        """Which rows of ``weights`` meet every constraint."""
        return compliance.unbroken(self.violations(weights, compiled=True), len(weights))

    def save(self, path: Path) -> None:
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        del parts["limits"], parts["functions"]
        parts["attributes"] = json.dumps({k: v.tolist() for k, v in self.attributes.items()})
        parts["caps"] = json.dumps(self.caps)
        given = {name: part for name, part in parts.items() if part is not None}
        with whole_file(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **given, **self.limits._asdict())

    @classmethod
    def load(cls, path: Path) -> "Problem":
        with np.load(path) as stored:
            parts: dict[str, Any] = {name: stored[name] for name in stored}
        parts.update({name: part.item() for name, part in parts.items() if part.ndim == 0})
        # Files of earlier versions lack what a mandate adds.
        nothing = np.zeros(0, dtype=np.int64)
        parts = {"required": nothing, "classes": nothing, "attributes": "{}", "caps": "[]", **parts}
        parts = {_RENAMED.get(name, name): part for name, part in parts.items()}
        limits = Limits(**{name: parts.pop(name) for name in Limits._fields})
        parts.update(
            {name: tuple(parts[name].tolist()) for name in ("assets", "objectives", "classes")},
            series=aligned(parts["series"]),
            attributes={k: np.array(v) for k, v in json.loads(parts["attributes"]).items()},
            caps=tuple(Cap(*cap) for cap in json.loads(parts["caps"])),
            bands=Bands(*parts["bands"]) if "bands" in parts else None,
        )
        return cls(**parts, limits=limits)
