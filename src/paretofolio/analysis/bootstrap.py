"""Whether one Sharpe ratio is above another by more than luck."""

import numpy as np

from paretofolio.common.arrays import Floats

RESAMPLES = 2000
FEWEST_RETURNS = 20


def sharpe_difference_interval(
    returns: Floats, rival: Floats, level: float = 0.95, seed: int = 1
) -> tuple[float, float]:
    """An interval for the Sharpe ratio per period of one series of excess returns less the rival's.

    It is a percentile interval from a circular block bootstrap. Both series are drawn on the same
    dates, which keeps their correlation, and in blocks of T^(1/3) periods, which keeps spells of
    high volatility together. It is NaN if a series is short, has gaps or never varies.
    """
    pair, count = np.column_stack([returns, rival]), len(returns)
    if count < FEWEST_RETURNS or not (pair.std(axis=0) > 1e-12).all():
        return np.nan, np.nan
    length = round(count ** (1 / 3))
    powers = np.hstack([pair, pair**2])
    # A resample's two moments are the averages of its blocks', so no resample is ever built.
    blocks = sum(np.roll(powers, -step, axis=0) for step in range(length)) / length
    starts = np.random.default_rng(seed).integers(count, size=(RESAMPLES, round(count / length)))
    means, squares = np.split(np.asarray(blocks)[starts].mean(axis=1), 2, axis=1)
    ratios = means / np.sqrt(np.maximum(squares - means**2, 1e-24))
    low, high = np.quantile(ratios[:, 0] - ratios[:, 1], [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)
