"""Weights within their bounds: the budget is shared among classes, then within each class."""

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel
from paretofolio.problem.limits import Limits
from paretofolio.search.encodings.supports import class_ranges

# Rows of the work table.
_CLAIM, _LOW, _HIGH, _SHARE = range(4)


@kernel
def new_work(limits: Limits) -> tuple[Floats, Floats, Floats]:
    """Scratch space for :func:`spread_weights`; the first part also serves as class ranges."""
    classes = len(limits.class_lower)
    return np.empty((2, classes)), np.empty((4, classes)), np.empty((4, limits.most))


@inner_kernel
def _share(table: Floats, count: int, total: float, floors_first: bool) -> None:
    """Share ``total`` in proportion to the claims, within bounds.

    With ``floors_first`` everyone gets the floor and only the rest is shared, as in the 2009 paper.
    Whoever passes a bound is fixed at it and the others share again (Bitran and Hax, 1981).
    A negative claim marks one that is fixed.
    """
    offset = 1.0 if floors_first else 0.0
    for _ in range(count):
        rest, claims, free = total, 0.0, 0
        for i in range(count):
            if table[_CLAIM, i] < 0:
                rest -= table[_SHARE, i]
            else:
                rest -= offset * table[_LOW, i]
                claims += table[_CLAIM, i]
                free += 1
        rest = max(rest, 0.0)
        scale, even = (rest / claims, 0.0) if claims > 1e-300 else (0.0, rest / max(free, 1))
        over, under = 0.0, 0.0
        for i in range(count):
            if table[_CLAIM, i] >= 0:
                table[_SHARE, i] = offset * table[_LOW, i] + scale * table[_CLAIM, i] + even
                over += max(table[_SHARE, i] - table[_HIGH, i], 0.0)
                under += max(table[_LOW, i] - table[_SHARE, i], 0.0)
        if over == 0 and under == 0:
            return
        for i in range(count):
            if table[_CLAIM, i] >= 0 and over >= under and table[_SHARE, i] > table[_HIGH, i]:
                table[_CLAIM, i], table[_SHARE, i] = -1.0, table[_HIGH, i]
            elif table[_CLAIM, i] >= 0 and under > over and table[_SHARE, i] < table[_LOW, i]:
                table[_CLAIM, i], table[_SHARE, i] = -1.0, table[_LOW, i]


@inner_kernel
def spread_weights(
    limits: Limits,
    held: Integers,
    count: int,
    class_claims: Floats,
    claims: Floats,
    floors_first: bool,
    work: tuple[Floats, Floats, Floats],
    weights: Floats,
) -> None:
    """Write feasible weights for an admitted support into ``weights``, which starts at zero.

    ``claims`` runs parallel to ``held``. All claims are non-negative.
    """
    ranges, classes, members = work
    class_ranges(limits, held, count, ranges)
    for group in range(ranges.shape[1]):
        classes[_CLAIM, group] = class_claims[group]
        classes[_LOW, group] = ranges[0, group]
        classes[_HIGH, group] = max(ranges[0, group], ranges[1, group])
    _share(classes, ranges.shape[1], 1.0, floors_first)
    for group in range(ranges.shape[1]):
        size = 0
        for slot in range(count):
            asset = held[slot]
            if limits.class_of[asset] == group:
                members[_CLAIM, size] = claims[slot]
                members[_LOW, size], members[_HIGH, size] = limits.lower[asset], limits.upper[asset]
                size += 1
        _share(members, size, classes[_SHARE, group], floors_first)
        size = 0
        for slot in range(count):
            if limits.class_of[held[slot]] == group:
                weights[held[slot]] = members[_SHARE, size]
                size += 1
