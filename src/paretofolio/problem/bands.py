"""Bands around the current weights: current − max_sell ≤ weight ≤ current + max_buy.

Solvers know nothing of them, and get narrower :class:`Limits`. A band binds whether or not its
asset is held, so an asset that may not be sold out is required. That leaves convex limits convex.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import Conflict, InputError
from paretofolio.problem.feasibility import find_support
from paretofolio.problem.limits import SLACK, Limits

BAND_KEYS = ("max_sell", "max_buy")
_DUST = 1e-9  # A floor this low is rounding, and requires no holding.


class Bands(NamedTuple):
    """All by asset. Orders count the bands from other weights, and so need the bounds without."""

    max_sell: Floats  # Infinite where there is none.
    max_buy: Floats
    min_weight: Floats
    max_weight: Floats
    is_required: Floats  # 0 or 1.

    @property
    def stated(self) -> str:
        """The keys that are in use, for a message."""
        return " and ".join(key for key in BAND_KEYS if np.isfinite(getattr(self, key)).any())

    def excesses(self, weights: Floats, current: Floats) -> dict[str, Floats]:
        """As ``Limits.excesses``."""
        bought = weights - current
        return {"max_sell": -bought - self.max_sell, "max_buy": bought - self.max_buy}

    def removed_from(self, limits: Limits) -> Limits:
        required = np.flatnonzero(self.is_required)
        return limits._replace(lower=self.min_weight, upper=self.max_weight, required=required)

    def applied_to(
        self, limits: Limits, current: Floats, assets: Sequence[str], classes: Sequence[str]
    ) -> Limits:
        """Raises :class:`Conflict` if the limits, which can be met, cannot be within the bands."""
        floors, ceilings = current - self.max_sell, current + self.max_buy
        floors[floors < _DUST] = 0
        required = np.flatnonzero((floors > 0) | (self.is_required > 0))
        lower, upper = np.maximum(self.min_weight, floors), np.minimum(self.max_weight, ceilings)
        lower = np.where(lower <= upper + SLACK, np.minimum(lower, upper), lower)  # Equal, if near.
        # An asset of which too little may be bought to reach min_weight cannot be held.
        narrowed = limits._replace(lower=lower, upper=upper * (lower <= upper), required=required)
        if conflict := next(self._conflicts(narrowed, floors, ceilings, assets, classes), None):
            raise Conflict(f"The constraints cannot be met: {conflict}.")
        try:
            return narrowed._replace(known_support=find_support(narrowed, assets, classes))
        except InputError:
            raise Conflict(
                f"The constraints cannot be met: no portfolio within {self.stated} of the current "
                f"weights was found to keep the bounds on holdings, weights and classes. Raise "
                f"{self.stated}, or widen those bounds."
            ) from None

    def _conflicts(
        self,
        limits: Limits,
        floors: Floats,
        ceilings: Floats,
        assets: Sequence[str],
        classes: Sequence[str],
    ) -> Iterator[str]:
        """The usual ones. ``floors`` and ``ceilings`` are those of the bands alone."""
        for asset in np.flatnonzero(floors > self.max_weight + SLACK).tolist():
            yield (
                f"max_sell keeps {assets[asset]} at {floors[asset]:.6g} or more, above max_weight "
                f"{self.max_weight[asset]:g}. Raise one of the two"
            )
        for asset in limits.required[limits.upper[limits.required] == 0].tolist():
            why = "is required" if self.is_required[asset] else "cannot be sold out under max_sell"
            yield (
                f"{assets[asset]} {why}, but max_buy keeps it at {ceilings[asset]:.6g} or less, "
                f"below the least holding of {self.min_weight[asset]:g}. Raise max_buy"
            )
        if len(limits.required) > limits.most:
            kept = np.count_nonzero(floors)
            others = f", required adds {more}" if (more := len(limits.required) - kept) else ""
            yield (
                f"max_sell keeps {kept} of the current holdings from being sold out{others}, and "
                f"at most {limits.most} may be held. Raise max_sell, or allow "
                f"{len(limits.required)} holdings"
            )
        for name, kept, cap in zip(
            classes, limits.membership @ floors, limits.class_upper, strict=True
        ):
            if kept > cap + SLACK:
                yield (
                    f"max_sell keeps class {name!r} at {kept:.6g} or more, above class_max "
                    f"{cap:g}. Raise one of the two"
                )
        if (reach := np.sort(limits.upper)[::-1][: limits.most].sum()) < 1 - SLACK:
            yield (
                f"with max_buy the holdings reach at most {reach:.6g} together, short of 1, and "
                "all cash must be invested. Raise max_buy"
            )
