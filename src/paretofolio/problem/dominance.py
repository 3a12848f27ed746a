"""Pareto dominance among rows of costs, compiled. Every column is minimised."""

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel

_RUN = 8


@inner_kernel
def _precedes(costs: Floats, a: int, b: int) -> bool:
    for column in range(costs.shape[1]):
        if costs[a, column] != costs[b, column]:
            return costs[a, column] < costs[b, column]
    return a < b


@kernel
def argsort(keys: Floats) -> Integers:
    """A stable merge sort that skips stretches already in order, as an archive is."""
    size = len(keys)
    order, values = np.arange(size), keys.copy()
    for start in range(0, size, _RUN):
        for i in range(start + 1, min(start + _RUN, size)):
            value, j = values[i], i
            while j > start and values[j - 1] > value:
                values[j], order[j] = values[j - 1], order[j - 1]
                j -= 1
            values[j], order[j] = value, i
    spare_order, spare_values = np.empty_like(order), np.empty_like(values)
    one, width = np.uint64(1), _RUN
    while width < size:
        for start in range(0, size - width, 2 * width):
            middle, end = np.uint64(start + width), np.uint64(min(start + 2 * width, size))
            if values[middle - one] <= values[middle]:
                continue
            left, right, out = np.uint64(start), middle, np.uint64(start)
            for i in range(left, middle):
                spare_values[i], spare_order[i] = values[i], order[i]
            while left < middle and right < end:
                # Arithmetic in place of a branch, which random keys would mispredict.
                later = np.uint64(values[right] < spare_values[left])
                values[out] = min(values[right], spare_values[left])
                order[out] = spare_order[left] + np.int64(later) * (
                    order[right] - spare_order[left]
                )
                right += later
                left += one - later
                out += one
            for i in range(left, middle):
                values[out], order[out] = spare_values[i], spare_order[i]
                out += one
        width *= 2
    return order


@kernel
def lexical_order(costs: Floats) -> Integers:
    """Row numbers sorted by the first cost, then the second and so on; equal rows keep order."""
    order = argsort(costs[:, 0].copy())
    start = 0
    for end in range(1, len(order) + 1):
        if end < len(order) and costs[order[end], 0] == costs[order[start], 0]:
            continue
        gap = end - start
        while gap > 1:  # Shell sort among rows that tie on the first cost.
            gap = max(1, gap // 3)
            for i in range(start + gap, end):
                row, j = order[i], i
                while j - gap >= start and _precedes(costs, row, order[j - gap]):
                    order[j] = order[j - gap]
                    j -= gap
                order[j] = row
        start = end
    return order


@inner_kernel
def same_costs(costs: Floats, a: int, b: int) -> bool:
    for column in range(costs.shape[1]):  # noqa: SIM110
        if costs[a, column] != costs[b, column]:
            return False
    return True


@inner_kernel
def no_worse(costs: Floats, a: int, b: int) -> bool:
    for column in range(costs.shape[1]):  # noqa: SIM110
        if costs[a, column] > costs[b, column]:
            return False
    return True


@kernel
def front_ranks(costs: Floats, order: Integers) -> Integers:
    """Each row's non-dominated front, from 0. ``order`` is the rows' lexical order.

    In that order a row can only be dominated by earlier ones, and its front is found by bisection
    (Zhang, Tian, Cheng and Jin, 2015). With two costs, a front's latest member decides alone.
    """
    size = len(order)
    ranks = np.empty(size, dtype=np.int64)
    latest, earlier = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
    lowest_second = np.empty(size)
    fronts = 0
    for position in range(size):
        row = order[position]
        if position > 0 and same_costs(costs, row, order[position - 1]):
            ranks[row] = ranks[order[position - 1]]
            continue
        low, high = 0, fronts
        while low < high:
            middle = (low + high) >> 1
            if costs.shape[1] == 2:
                beaten = lowest_second[middle] <= costs[row, 1]
            else:
                member = latest[middle]
                while member >= 0 and not no_worse(costs, member, row):
                    member = earlier[member]
                beaten = member >= 0
            low = middle + 1 if beaten else low
            high = high if beaten else middle
        earlier[row] = latest[low] if low < fronts else -1
        ranks[row], latest[low], lowest_second[low] = low, row, costs[row, 1]
        fronts = max(fronts, low + 1)
    return ranks


@kernel
def non_dominated(costs: Floats) -> Integers:
    """The rows that no other dominates, in lexical order; of equal rows, only the first."""
    kept = np.empty(len(costs), dtype=np.int64)
    count = 0
    for row in lexical_order(costs):
        beaten = False
        oldest = max(count - 1, 0) if costs.shape[1] == 2 else 0
        for member in range(count - 1, oldest - 1, -1):
            if no_worse(costs, kept[member], row):
                beaten = True
                break
        if not beaten:
            kept[count] = row
            count += 1
    return kept[:count]
