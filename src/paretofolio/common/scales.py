"""Units that make objectives of different sizes comparable."""

import numpy as np

from paretofolio.common.arrays import Floats


def spans(table: Floats) -> Floats:
    """Each column's range; for a flat one its size, or failing that 1."""
    span, size = np.ptp(table, axis=0), np.abs(table).max(axis=0)
    return np.where(span > 1e-9 * size, span, np.where(size > 0, size, 1.0))
