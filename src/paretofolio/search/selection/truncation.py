"""SPEA2's archive truncation.

One at a time, the point nearest to another goes. Ties are broken by the second nearest, and so
on; of points that tie throughout, the last goes.
"""

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel
from paretofolio.problem.dominance import argsort, same_costs


@inner_kernel
def _square(points: Floats, a: int, b: int) -> float:
    total = 0.0
    for column in range(points.shape[1]):
        total += (points[a, column] - points[b, column]) ** 2
    return total


@kernel
def truncate_any(points: Floats, size: int) -> Flags:
    """Flags for the ``size`` points that stay, for any number of objectives."""
    count = len(points)
    squares = np.empty((count, count))  # Infinite on the diagonal and for points that have gone.
    nearest = np.full(count, np.inf)
    for a in range(count):
        for b in range(count):
            squares[a, b] = _square(points, a, b) if a != b else np.inf
            nearest[a] = min(nearest[a], squares[a, b])
    kept = np.ones(count, dtype=np.bool_)
    for _ in range(count - size):
        victim = 0
        for a in range(1, count):
            victim = a if nearest[a] < nearest[victim] else victim
        for a in range(victim + 1, count):
            if nearest[a] == nearest[victim] and not _roomier(squares[a], squares[victim]):
                victim = a
        kept[victim], nearest[victim] = False, np.inf
        for a in range(count):
            lost, squares[a, victim] = squares[a, victim], np.inf
            if kept[a] and lost == nearest[a]:
                nearest[a] = _smallest_above(squares[a], -1.0)[0]
    return kept


@kernel
def _smallest_above(squares: Floats, floor: float) -> tuple[float, int]:
    """The smallest value above ``floor``, and how often it occurs."""
    smallest, times = np.inf, 0
    for square in squares:
        if floor < square <= smallest:
            times = times + 1 if square == smallest else 1
            smallest = square
    return smallest, times


@kernel
def _roomier(first: Floats, second: Floats) -> bool:
    """Whether the first's sorted distances come after the second's, in dictionary order."""
    floor = -1.0
    for _ in range(3):  # Nearly always enough, and cheaper than sorting.
        (a, a_times), (b, b_times) = _smallest_above(first, floor), _smallest_above(second, floor)
        if a != b or a_times != b_times:
            return a > b or (a == b and a_times < b_times)
        floor = a
    first_order, second_order = argsort(first), argsort(second)
    for i in range(len(first)):
        if first[first_order[i]] != second[second_order[i]]:
            return first[first_order[i]] > second[second_order[i]]
    return False


@kernel
def truncate_curve(points: Floats, size: int) -> Flags:
    """The same for a sorted two-objective front, where a point's neighbours are next to it.

    A linked list holds those that remain, and a tree of minima holds each one's gap to the next.
    """
    count = len(points)
    kept = np.ones(count, dtype=np.bool_)
    twins = 0
    for point in range(1, count):
        twins += same_costs(points, point - 1, point)
    left = count
    if twins <= count - size:  # All twins will go, so the order in which they do is immaterial.
        for point in range(1, count):
            kept[point] = not same_costs(points, point - 1, point)
        left -= twins
    leaves = 1
    while leaves < count:
        leaves *= 2
    tree = np.full(2 * leaves, np.inf)
    before, after = np.full(count, -1), np.full(count, -1)
    latest = 0
    for point in range(1, count):
        if kept[point]:
            before[point], after[latest] = latest, point
            tree[leaves + latest] = _square(points, latest, point)
            latest = point
    for node in range(leaves - 1, 0, -1):
        tree[node] = min(tree[2 * node], tree[2 * node + 1])

    pending = np.empty(64, dtype=np.int64)
    for _ in range(left - size):
        victim, depth, pending[0] = -1, 1, 1
        while depth > 0:  # Visit, from the left, every gap that equals the smallest.
            depth -= 1
            node = pending[depth]
            while node < leaves:
                node *= 2
                if tree[node] != tree[1]:
                    node += 1
                elif tree[node + 1] == tree[1]:
                    pending[depth] = node + 1
                    depth += 1
            for point in (node - leaves, after[node - leaves]):
                if victim < 0 or not _roomier_on_curve(points, before, after, point, victim):
                    victim = point
        kept[victim] = False
        previous, following = before[victim], after[victim]
        _set_gap(tree, leaves + victim, np.inf)
        if following >= 0:
            before[following] = previous
        if previous >= 0:
            after[previous] = following
            gap = _square(points, previous, following) if following >= 0 else np.inf
            _set_gap(tree, leaves + previous, gap)
    return kept


@inner_kernel
def _set_gap(tree: Floats, node: int, gap: float) -> None:
    tree[node] = gap
    while node > 1:
        node >>= 1
        tree[node] = min(tree[2 * node], tree[2 * node + 1])


@inner_kernel
def _roomier_on_curve(points: Floats, before: Integers, after: Integers, a: int, b: int) -> bool:
    if same_costs(points, a, b):
        return False
    a_left, a_right, b_left, b_right = before[a], after[a], before[b], after[b]
    while a_left >= 0 or a_right >= 0:
        a_square, a_left, a_right = _next_nearest(points, before, after, a, a_left, a_right)
        b_square, b_left, b_right = _next_nearest(points, before, after, b, b_left, b_right)
        if a_square != b_square:
            return a_square > b_square
    return False


@inner_kernel
def _next_nearest(
    points: Floats, before: Integers, after: Integers, point: int, left: int, right: int
) -> tuple[float, int, int]:
    to_left = _square(points, point, left) if left >= 0 else np.inf
    to_right = _square(points, point, right) if right >= 0 else np.inf
    if to_left <= to_right:
        return to_left, before[left], right
    return to_right, left, after[right]
