"""A portfolio as a list of its held assets, and its returns from their rows alone."""

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel, vector_kernel
from paretofolio.kernels.lanes import list_bits, unequal_32


@kernel
def empty_aligned(size: int) -> Floats:
    """An array that starts on a cache line, so that no vector instruction straddles two."""
    room = np.empty(size + 7)
    start = -np.int64(room.ctypes.data) % 64 // 8
    return room[start : start + size]


@inner_kernel
def list_held(weights: Floats, held: Integers, amounts: Floats) -> int:
    """Write the non-zero weights and their assets to the front of the buffers; return how many."""
    count, whole = 0, len(weights) // 32
    for block in range(whole):
        count = list_bits(unequal_32(weights, 32 * block, 0.0), 32 * block, held, count, 8)
    for asset in range(32 * whole, len(weights)):
        held[np.uint64(count)] = asset
        count += weights[np.uint64(asset)] != 0
    for n in range(count):
        amounts[n] = weights[np.uint64(held[n])]
    return count


@vector_kernel
def combine(series: Floats, held: Integers, amounts: Floats, count: int, out: Floats) -> None:
    """The portfolio's return in each scenario. ``series`` has a contiguous row per asset."""
    if count < 5:
        out[:] = 0.0
    for block in range(count // 5):
        n = 5 * block
        i, j, k, m, o = held[n], held[n + 1], held[n + 2], held[n + 3], held[n + 4]
        a, b, c, d, e = amounts[n], amounts[n + 1], amounts[n + 2], amounts[n + 3], amounts[n + 4]
        for t in range(len(out)):
            part = a * series[i, t] + b * series[j, t] + c * series[k, t]
            out[t] = part + d * series[m, t] + e * series[o, t] + (out[t] if block else 0.0)
    for n in range(count - count % 5, count):
        i, a = held[n], amounts[n]
        for t in range(len(out)):
            out[t] += a * series[i, t]
