"""What a handful of seeds can tell: a median with its interval, and rank tests."""

from collections.abc import Sequence
from math import comb

import numpy as np

from paretofolio.common.arrays import Floats

CONFIDENCE = 0.95


def median_interval(sample: Floats) -> tuple[float, float]:
    """The narrowest symmetric pair of order statistics that holds the median with 95% confidence.

    It assumes nothing about the distribution. Below six values no pair does, and this is the range.
    """
    values, size = np.sort(sample), len(sample)
    trimmed, outside = 0, 1
    while 2 * (outside := outside + comb(size, trimmed + 1)) / 2**size <= 1 - CONFIDENCE:
        trimmed += 1
    return float(values[trimmed]), float(values[size - 1 - trimmed])


def describe(sample: Floats) -> dict[str, float]:
    low, high = median_interval(sample)
    spread = float(np.std(sample, ddof=1)) if len(sample) > 1 else np.nan
    return {"median": float(np.median(sample)), "sd": spread, "low": low, "high": high}


def rank_test(first: Floats, second: Floats) -> tuple[float, float]:
    """The two-sided Mann–Whitney p, and Vargha and Delaney's A.

    A is the chance that a run of the first is above a run of the second, ties counting half.
    """
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first, second)
    p = 1.0 if np.isnan(test.pvalue) else float(test.pvalue)
    return p, float(test.statistic / (len(first) * len(second)))


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's step-down correction for a family of tests."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    steps = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return adjusted
