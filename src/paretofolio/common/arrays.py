"""Names for the array types used in annotations, and the layout that kernels read fastest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]


def aligned(array: NDArray[Any]) -> NDArray[Any]:
    """A copy in row order that starts on a cache line, so that no vector load straddles two."""
    room = np.empty(array.nbytes + 63, dtype=np.uint8)
    copy = np.ndarray(array.shape, array.dtype, room.data, -room.ctypes.data % 64)
    copy[...] = array
    return copy


def with_ties_restored(costs: Floats) -> Floats:
    """To eleven digits, so that rounding makes no trade-off of a tie, as between equal means."""
    fractions, exponents = np.frexp(costs)
    return np.ldexp(np.round(fractions * 2.0**36), exponents - 36)
