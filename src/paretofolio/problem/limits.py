"""Constraints as arrays, the form that solvers and kernels read."""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers

# Room for rounding when bounds are added up: ten weights of 0.1 must reach 1.
SLACK = 1e-12


class Limits(NamedTuple):
    """Bounds by asset and class. Without classes, all assets share class 0 with bounds 0 and 1."""

    fewest: int
    most: int
    lower: Floats  # Applies to held assets only. An asset with lower > upper cannot be held.
    upper: Floats
    class_of: Integers
    class_lower: Floats
    class_upper: Floats
    witness: Integers  # Assets that some feasible portfolio holds.
    required: Integers  # Assets that every portfolio holds. Their `lower` is above zero.

    @property
    def convex(self) -> bool:
        """Whether no choice of holdings is involved."""
        assets = len(self.lower)
        floors = np.delete(self.lower, self.required).any()
        return self.fewest == assets or (self.most == assets and not floors)

    @property
    def free(self) -> bool:
        """Whether every long-only, fully invested portfolio is allowed."""
        floors = self.lower.any() or self.class_lower.any()
        caps = (self.upper < 1).any() or (self.class_upper < 1).any()
        return self.convex and not floors and not caps

    @property
    def holdable(self) -> Flags:
        ceiling = np.minimum(self.upper, self.class_upper[self.class_of])
        return (ceiling > 0) & (self.lower <= ceiling)

    @property
    def membership(self) -> Floats:
        """Classes × assets, 1 where the asset is in the class."""
        return np.equal.outer(np.arange(len(self.class_lower)), self.class_of).astype(float)

    def admits(self, support: Integers) -> bool:
        """Whether some feasible portfolio holds these assets and no others."""
        members = self.membership[:, support]
        low = np.maximum(self.class_lower, members @ self.lower[support])
        high = np.minimum(self.class_upper, members @ self.upper[support])
        return bool(
            self.fewest <= len(support) <= self.most
            and self.holdable[support].all()
            and (self.required[:, None] == support).any(axis=1).all()
            and (low <= high + SLACK).all()
            and low.sum() - SLACK <= 1 <= high.sum() + SLACK
        )

    def violations(self, weights: Floats, tolerance: float = 1e-8) -> dict[str, Flags]:
        """For each rule that some row of ``weights`` breaks, the rows that break it."""
        held = weights > 0
        count = held.sum(axis=1)
        shares = weights @ self.membership.T
        broken = {
            "a weight is not a finite number": ~np.isfinite(weights).all(axis=1),
            "a weight is negative": (weights < -tolerance).any(axis=1),
            "the weights do not sum to 1": np.abs(weights.sum(axis=1) - 1) > tolerance,
            f"fewer than {self.fewest} assets are held": count < self.fewest,
            f"more than {self.most} assets are held": count > self.most,
            "a required asset is not held": ~held[:, self.required].all(axis=1),
            "a holding is below min_weight": (held & (weights < self.lower - tolerance)).any(
                axis=1
            ),
            "a holding is above max_weight": (weights > self.upper + tolerance).any(axis=1),
            "a class is below class_min": (shares < self.class_lower - tolerance).any(axis=1),
            "a class is above class_max": (shares > self.class_upper + tolerance).any(axis=1),
        }
        return {rule: rows for rule, rows in broken.items() if rows.any()}
