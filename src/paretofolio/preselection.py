"""What becomes of limits and holdings when a pipeline drops assets before ``ParetoPortfolio``."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from paretofolio.common.spelling import alike
from paretofolio.common.words import joined
from paretofolio.errors import Conflict, InputError, warn
from paretofolio.front import Front
from paretofolio.market.notes import some
from paretofolio.measures.catalogue import MEASURES, reads_current
from paretofolio.problem.bands import BAND_KEYS
from paretofolio.problem.compliance import TOLERANCE
from paretofolio.problem.constraints import Constraints, labels_by_asset


@dataclass(frozen=True)
class Preselection:
    """The assets that are left. Limits on the others, and on their emptied groups, are left out.

    A ceiling on what is not held is met. A floor is not, so leaving one out draws a warning. Names
    that no selection explains are kept, for ``optimize`` to refuse.
    """

    assets: list[str]
    attributes: Any

    def constraints(self, stated: Constraints) -> Constraints:
        changes = {
            "at_most": self.ceilings(stated.at_most),
            "at_least": self.floors(stated.at_least),
        }
        for key in ("min_weight", "max_weight", *BAND_KEYS):
            if hasattr(bounds := getattr(stated, key), "keys"):
                changes[key] = {a: bound for a, bound in bounds.items() if not self._lacks(a)}
                self._doubt_spellings(key, bounds.keys())
        if stated.required is not None:
            changes["required"] = [a for a in stated.required if not self._lacks(a)]
            if lacking := [str(a) for a in stated.required if self._lacks(a)]:
                warn(f"Left out of required, since X has no such column: {some(lacking)}.")
        if hasattr(stated.classes, "keys"):
            changes |= self._classes(stated)
        return replace(stated, **changes)

    def ceilings(self, levels: Any) -> Any:
        return _without(levels, self._emptied_groups())

    def floors(self, levels: Any) -> Any:
        emptied = self._emptied_groups()
        if hasattr(levels, "keys"):  # A floor on a grouping is one on each of its groups.
            implied = {group: levels.get(group.partition(":")[0], 0) for group in sorted(emptied)}
            levels = implied | dict(levels)
        return _without_floors("at_least", levels, emptied)

    def _doubt_spellings(self, key: str, names: Iterable[Any]) -> None:
        """A mistyped asset looks like a dropped one. Names that differ in digits are a series."""
        for name in map(str, filter(self._lacks, names)):
            for near in get_close_matches(name, self.assets, n=1, cutoff=0.75):
                if re.sub(r"\d", "", near) != re.sub(r"\d", "", name):
                    warn(f"Left {name!r} out of {key}, since X lacks it. Did you mean {near!r}?")

    def _lacks(self, asset: Any) -> bool:
        name = str(asset)
        if name in self.assets:
            return False
        return not any(name in pair for pair in alike([*self.assets, name]))

    def _classes(self, stated: Constraints) -> dict[str, Any]:
        class_of = labels_by_asset(stated, self.assets)
        emptied, floors = self._emptied(class_of), stated.class_min
        if not hasattr(floors, "keys"):  # One number is a floor on each class.
            _without_floors("class_min", dict.fromkeys(class_of.values(), floors), emptied)
        return {
            "classes": {asset: label for asset, label in class_of.items() if label not in emptied},
            "class_min": _without_floors("class_min", floors, emptied),
            "class_max": _without(stated.class_max, emptied),
        }

    def _emptied(self, label_of: Mapping[Any, Any]) -> set[str]:
        assets = set(self.assets)
        left = {str(label) for asset, label in label_of.items() if str(asset) in assets}
        return {str(label) for _, label in label_of.items()} - left

    def _emptied_groups(self) -> set[str]:
        columns = self.attributes.items() if hasattr(self.attributes, "items") else ()
        return {
            f"{heading}:{label}"
            for heading, column in columns
            if hasattr(column, "keys")
            for label in self._emptied(column)
        }


def _without(levels: Any, names: set[str]) -> Any:
    if not hasattr(levels, "keys"):
        return levels
    return {name: level for name, level in levels.items() if str(name) not in names}


def _without_floors(key: str, levels: Any, names: set[str]) -> Any:
    by_name = levels.items() if hasattr(levels, "keys") else ()
    if unmet := [str(name) for name, level in by_name if level and str(name) in names]:
        warn(f"Left out of {key}, since X has no asset of that kind: {some(unmet)}.")
    return _without(levels, names)


@dataclass(frozen=True)
class Sale:
    """Holdings that were dropped. ``optimize`` sees their proceeds as cash, but not their sale."""

    weights: Mapping[str, float]
    rates: Sequence[float] = ()  # One for each of them: per period, as are skfolio's.

    @classmethod
    def of(cls, held: Mapping[str, float], assets: list[str], rates: Any) -> "Sale":
        dropped = {asset: w for asset, w in held.items() if w and asset not in assets}
        for column, holding in alike([*assets, *dropped]):
            if column in assets and holding in dropped:
                raise InputError(
                    f"previous_weights holds {holding!r}, where X has {column!r}. Use one spelling."
                )
        if not isinstance(rates, Mapping):  # An array has none for the assets that were dropped.
            rates = dict.fromkeys(dropped, rates if isinstance(rates, Real) else 0.0)
        return cls(dropped, [rates.get(asset, 0.0) for asset in dropped])

    def effect_on(self, name: str) -> float:
        """What the sale adds to that measure of every portfolio: its distance to holding none."""
        if not reads_current(name):
            return 0.0
        nothing = np.zeros(len(self.weights))
        dropped: Any = SimpleNamespace(
            current=np.array([*self.weights.values()]),
            transaction_costs=np.array(self.rates),
            mean=nothing,
            horizon=1,
            first_purchase=False,
        )
        return float(MEASURES[name].values(dropped, nothing))

    def deducted(self, levels: Any) -> Any:
        """The limits, with the room that the sale leaves for other trades."""
        if not self.weights or levels is None:
            return levels
        return {name: level - self.effect_on(name) for name, level in levels.items()}

    def check_band(self, max_sell: Any) -> None:
        by_asset = hasattr(max_sell, "keys")
        for asset, weight in self.weights.items():
            most = max_sell.get(asset) if by_asset else max_sell
            if most is not None and weight > most + TOLERANCE:
                raise InputError(
                    f"X lacks {asset}, so its {weight:.6g} of previous_weights counts as sold, "
                    f"which is more than max_sell {most:g}. Keep it in X, or raise max_sell."
                )

    def added_to(self, front: Front) -> Front:
        return replace(front, values=front.values + np.array([*map(self.effect_on, front.names)]))

    @contextmanager
    def explained(self, *levels: Any) -> Iterator[None]:
        """A conflict among :meth:`deducted` levels would quote one that the user never stated."""
        try:
            yield
        except Conflict as conflict:
            names = dict.fromkeys(name for each in levels for name in each or ())
            taken = [
                f"{abs(effect):.6g} of any limit on {name}"
                for name in names
                if (effect := self.effect_on(name))
            ]
            if not taken:
                raise
            raise Conflict(
                f"X lacks {some(self.weights)} of previous_weights. That counts as sold, which "
                f"takes {joined(taken)}. For the other trades: {conflict}"
            ) from None
