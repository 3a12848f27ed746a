"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014).

A NumPy generator costs more to pass into a kernel than some kernels take to run, and numba's
global generator would tie one run to another. Here a run owns its state, a one-element array.
"""

import hashlib
import math

import numpy as np

from paretofolio.common.arrays import Integers
from paretofolio.kernels.compiled import inner_kernel, kernel


def new_state(seed: int) -> Integers:
    digest = hashlib.sha256(str(seed).encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], dtype=np.uint64)


@inner_kernel
def random_bits(state: Integers) -> np.uint64:
    z = state[0] + np.uint64(0x9E3779B97F4A7C15)
    state[0] = z
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inner_kernel
def uniform(state: Integers) -> float:
    """In [0, 1)."""
    return float(np.int64(random_bits(state) >> np.uint64(11))) * 2.0**-53


@inner_kernel
def below(state: Integers, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(state) * limit)


@inner_kernel
def normal(state: Integers) -> float:
    """Standard normal, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(state) - 1, 2 * uniform(state) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@inner_kernel
def shuffle(state: Integers, items: Integers, count: int) -> None:
    """Shuffle the first ``count`` items in place."""
    for i in range(count - 1, 0, -1):
        j = below(state, i + 1)
        items[i], items[j] = items[j], items[i]


@kernel
def uniform_table(state: Integers, rows: int, columns: int) -> np.ndarray:
    """In (0, 1]."""
    table = np.empty((rows, columns))
    for row in range(rows):
        for column in range(columns):
            table[row, column] = 1 - uniform(state)
    return table
