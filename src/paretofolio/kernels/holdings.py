"""A portfolio as a list of its held assets, and its returns and variance from their rows alone."""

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


@vector_kernel
def sparse_variance(covariance: Floats, held: Integers, amounts: Floats, count: int) -> float:
    total = 0.0
    for a in range(count):
        asset = np.uint64(held[a])
        cross = 0.5 * amounts[a] * covariance[asset, asset]
        for b in range(a):
            cross += amounts[b] * covariance[asset, np.uint64(held[b])]
        total += amounts[a] * cross
    return max(2 * total, 0.0)


@vector_kernel
def dense_variance(covariance: Floats, weights: Floats) -> float:
    """Four rows at a time, so that each weight is loaded once for four products."""
    size = len(weights)
    total = 0.0
    for block in range(size // 4):
        i = 4 * block
        a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for j in range(size):
            column = a * covariance[i, j] + b * covariance[i + 1, j]
            total += weights[j] * (column + c * covariance[i + 2, j] + d * covariance[i + 3, j])
    for i in range(size - size % 4, size):
        for j in range(size):
            total += weights[i] * weights[j] * covariance[i, j]
    return max(total, 0.0)
