"""Returns rounded to 16 bits, which show cheaply that a scenario lies above a threshold."""

import numpy as np

from paretofolio.common.arrays import Floats, Integers, aligned
from paretofolio.kernels.compiled import inner_kernel
from paretofolio.kernels.lanes import COARSE_BLOCK, coarse_block_up_to, list_bits

# A sum reaches 2¹⁴, and rounding adds up to 5/4 a term. It must stay below 2¹⁵.
MOST_ASSETS = 2**13
_LARGEST = 2**15 - 1


def coarsen(series: Floats) -> tuple[Integers, Floats]:
    """Each asset's returns in whole units, padded to whole blocks, and each asset's unit."""
    # A unit for each asset, so that one wild return blurs only the portfolios that hold it.
    units = np.abs(series).max(axis=1, initial=1e-100) / _LARGEST
    rounded = np.rint(series / units[:, None]).astype(np.int16)
    return aligned(np.pad(rounded, [(0, 0), (0, -series.shape[1] % COARSE_BLOCK)])), units


@inner_kernel
def list_suspects(
    coarse: Integers,
    units: Floats,
    held: Integers,
    amounts: Floats,
    count: int,
    threshold: float,
    factors: Integers,
    suspects: Integers,
) -> int:
    """List, in order, every column whose return may be at most ``threshold``; return how many.

    ``factors`` is 16-bit scratch space.
    """
    total = 1e-200
    for n in range(count):
        total += abs(amounts[n]) * units[np.uint64(held[n])]
    scale = _LARGEST / total
    for n in range(count):
        factors[n] = np.rint(scale * amounts[n] * units[np.uint64(held[n])])
    # A sum is the return times scale / 2¹⁶. Rounding the factors adds at most 1/4 to each term,
    # rounding the returns 1/4 to them all, and dropping a product's low half only lowers it.
    limit = np.int16(max(-_LARGEST, min(_LARGEST, threshold * scale / 2**16 + count / 4 + 2)))
    size = 0
    for start in range(0, coarse.shape[1], COARSE_BLOCK):
        masks = coarse_block_up_to(coarse, start, held, factors, count, limit)
        for word in range(len(masks)):
            size = list_bits(masks[word], start + 64 * word, suspects, size, 4)
    return size
