"""PESA (Corne, Knowles and Oates, 2000): the original, which selects individuals, not boxes."""

from dataclasses import dataclass

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import kernel
from paretofolio.kernels.random import below
from paretofolio.problem.dominance import argsort, non_dominated
from paretofolio.search.loop import Survivors
from paretofolio.search.selection.tournament import BinaryMating


@dataclass(frozen=True)
class Pesa(BinaryMating):
    """Only non-dominated members survive. Fitness is the squeeze factor: a box's head count."""

    divisions: int = 100

    def survive(self, costs: Floats, size: int, state: Integers) -> Survivors:
        rows = non_dominated(costs)
        if len(rows) > size:
            rows = rows[thin_out(grid_boxes(costs, rows, self.divisions), size, state)]
        boxes = grid_boxes(costs, rows, self.divisions)
        return Survivors(rows, np.bincount(boxes)[boxes].astype(float))


@kernel
def grid_boxes(costs: Floats, rows: Integers, divisions: int) -> Integers:
    """Each row's box in a grid that spans the rows. Occupied boxes are numbered from 0."""
    boxes = np.zeros(len(rows), dtype=np.int64)
    keys = np.empty(len(rows))
    for column in range(costs.shape[1]):
        low, high = np.inf, -np.inf
        for row in rows:
            low, high = min(low, costs[row, column]), max(high, costs[row, column])
        if high == low:
            continue
        for i, row in enumerate(rows):
            cell = min(int((costs[row, column] - low) / (high - low) * divisions), divisions - 1)
            # Later objectives count down, so that a two-objective front's keys come sorted.
            keys[i] = boxes[i] * divisions + (cell if column == 0 else divisions - 1 - cell)
        number, previous = -1, -1.0
        for i in argsort(keys):
            number += keys[i] != previous
            boxes[i], previous = number, keys[i]
    return boxes


@kernel
def thin_out(boxes: Integers, size: int, state: Integers) -> np.ndarray:
    """Flags for ``size`` members, after removing random members of the fullest boxes in turn."""
    members = argsort(boxes.astype(np.float64))
    counts, starts = np.zeros(len(boxes), dtype=np.int64), np.zeros(len(boxes), dtype=np.int64)
    most, occupied = 0, boxes[members[-1]] + 1
    for position in range(len(members) - 1, -1, -1):
        box = boxes[members[position]]
        counts[box] += 1
        starts[box] = position
        most = max(most, counts[box])
    kept, left = np.ones(len(boxes), dtype=np.bool_), len(boxes)
    fullest = np.empty(occupied, dtype=np.int64)
    while left > size:
        tied = 0
        for box in range(occupied):
            fullest[tied] = box
            tied += counts[box] == most
        while tied > 0 and left > size:
            pick = below(state, tied)
            box, fullest[pick] = fullest[pick], fullest[tied - 1]
            victim = starts[box] + below(state, most)
            kept[members[victim]] = False
            members[victim] = members[starts[box] + most - 1]
            counts[box] -= 1
            tied -= 1
            left -= 1
        most -= 1
    return kept
