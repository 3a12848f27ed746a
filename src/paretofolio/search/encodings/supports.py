"""Which assets a portfolio holds (its support), chosen so that the limits can be met."""

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel
from paretofolio.problem.limits import SLACK, Limits


@inner_kernel
def class_ranges(limits: Limits, held: Integers, count: int, ranges: Floats) -> None:
    """Fill ``ranges`` (2 × classes) with the least and the most that each class can weigh."""
    for group in range(ranges.shape[1]):
        ranges[0, group] = ranges[1, group] = 0.0
    for slot in range(count):
        asset = held[slot]
        ranges[0, limits.class_of[asset]] += limits.lower[asset]
        ranges[1, limits.class_of[asset]] += limits.upper[asset]
    for group in range(ranges.shape[1]):
        ranges[0, group] = max(ranges[0, group], limits.class_lower[group])
        ranges[1, group] = min(ranges[1, group], limits.class_upper[group])


@inner_kernel
def admits(limits: Limits, held: Integers, count: int, ranges: Floats) -> bool:
    """Whether a feasible portfolio can hold the first ``count`` of these assets, and no others."""
    fits = limits.fewest <= count <= limits.most
    for slot in range(count):
        fits &= limits.lower[held[slot]] <= limits.upper[held[slot]]
    for asset in limits.required:
        fits &= slot_of(held, count, asset) >= 0
    class_ranges(limits, held, count, ranges)
    least, most = 0.0, 0.0
    for group in range(ranges.shape[1]):
        fits &= ranges[0, group] <= ranges[1, group] + SLACK
        least += ranges[0, group]
        most += ranges[1, group]
    return fits and least - SLACK <= 1 <= most + SLACK


@inner_kernel
def slot_of(held: Integers, count: int, asset: int) -> int:
    """The asset's place among the first ``count``, or -1."""
    for slot in range(count):
        if held[slot] == asset:
            return slot
    return -1


@inner_kernel
def choose_support(
    limits: Limits, wishes: Integers, count: int, fallback: Integers, held: Integers, ranges: Floats
) -> int:
    """Fill ``held`` with about ``count`` assets from ``wishes`` (distinct, best first).

    Required assets come first. As in the 2009 paper, each class with a floor gets a representative,
    and the rest follow in order. Where ceilings rule that choice out, the wishes are traded one by
    one into ``fallback``, a support known to be feasible. Returns how many are held.
    """
    unserved = 0
    for group in range(ranges.shape[1]):
        ranges[0, group] = limits.class_lower[group]
        unserved += ranges[0, group] > 0
    size = required = len(limits.required)
    for slot in range(required):
        held[slot] = limits.required[slot]
        unserved -= ranges[0, limits.class_of[held[slot]]] > 0
        ranges[0, limits.class_of[held[slot]]] = 0.0
    spare = count - unserved - required
    for asset in wishes:
        if slot_of(held, required, asset) >= 0:
            continue
        if ranges[0, limits.class_of[asset]] > 0:
            ranges[0, limits.class_of[asset]] = 0.0
            unserved -= 1
        elif spare > 0:
            spare -= 1
        elif unserved > 0:
            continue
        else:
            break
        held[size] = asset
        size += 1
    if admits(limits, held, size, ranges):
        return size
    return _trade_in(limits, wishes, count, fallback, held, ranges)


@inner_kernel
def _trade_in(
    limits: Limits, wishes: Integers, count: int, fallback: Integers, held: Integers, ranges: Floats
) -> int:
    size, granted = len(fallback), 0  # The first `granted` slots hold wishes, and stay.
    for slot in range(size):
        held[slot] = fallback[slot]
    for asset in wishes:
        if granted >= count and granted == size:
            break
        slot = slot_of(held, size, asset)
        if slot < 0 and size < count:
            held[size] = asset
            if admits(limits, held, size + 1, ranges):
                slot, size = size, size + 1
        for trial in range(granted, size if slot < 0 else 0):
            former, held[trial] = held[trial], asset
            if admits(limits, held, size, ranges):
                slot = trial
                break
            held[trial] = former
        if slot >= 0:
            held[slot], held[granted] = held[granted], asset
            granted += 1
    while size > count and admits(limits, held, size - 1, ranges):
        size -= 1
    return size
