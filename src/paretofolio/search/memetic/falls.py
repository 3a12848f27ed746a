"""The maximum drawdown as the largest of many falls of wealth, each nearly linear in the weights.

At a good portfolio several falls are equally deep, so the gradient of any one of them misleads.
The descent therefore steps on a model of all of them. Near the weights u, log wealth at date t is

    L_t(w) ≈ L_t(u) + G_t·(w − u),   with G_t = Σ r_s / (1 + b·r_s) over the dates s up to t.

With b = u that would be the tangent. Here b is the equal weights, so that one G serves the whole
run. The deepest fall is F = max (L_s − L_t) over s ≤ t. If it leaves the share p of the peak at u,
the drawdown is 1 − exp(−F) ≈ 1 − p + p·(F + log p).

The model holds only the *turning dates*: those that began or ended the deepest fall of a portfolio
met so far. They are few, and a step that a missing one spoils adds it, as with cutting planes
(Kelley, 1960).
"""

import math
from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.holdings import combine
from paretofolio.kernels.subroutine import subroutine

_LEAST_GROWTH = 1e-4  # Of the equal weights in one period, as a divisor.
_RUIN = 1e-300  # The least wealth, as the argument of a logarithm.


class Falls(NamedTuple):
    """The model. Dates count from the start, which comes before the first return."""

    all_gains: Floats  # G: dates × assets.
    turning: Flags  # For each date.
    size: Integers  # One number: how many turn. They fill the first places below, in order.
    dates: Integers  # For each place.
    gains: Floats  # G: assets × places.
    intercepts: Floats  # L_t(u) − G_t·u, for each place.
    left: Floats  # One number: p.
    loads: Floats  # For each place: the multiple of G_t in the last programme's Lagrangian.
    scratch: Floats  # For each date.
    weights: Floats  # Scratch, for each slot.

    @classmethod
    def of(cls, series: Floats) -> "Falls":
        """From returns as assets × periods. Where no measure is the drawdown, give no periods."""
        assets, dates = len(series), series.shape[1] + 1
        all_gains = np.zeros((dates, assets))
        growth = np.maximum(1 + series.mean(axis=0), _LEAST_GROWTH)
        all_gains[1:] = np.cumsum(series / growth, axis=1).T
        return cls(
            all_gains=all_gains,
            turning=np.zeros(dates, dtype=np.bool_),
            size=np.zeros(1, dtype=np.int64),
            dates=np.zeros(dates, dtype=np.int64),
            gains=np.zeros((assets, dates)),
            intercepts=np.zeros(dates),
            left=np.ones(1),
            loads=np.zeros(dates),
            scratch=np.zeros(dates),
            weights=np.zeros(assets),
        )


@subroutine
def linearise(falls: Falls, returns: Floats, held: Integers, amounts: Floats, count: int) -> None:
    """Make these holdings u. ``returns`` are theirs, one for each period."""
    wealth = falls.scratch
    wealth[0] = level = highest = lowest = 1.0
    top = peak = trough = 0
    for t in range(1, len(wealth)):
        wealth[t] = level = level * (1 + returns[t - 1])
        if level >= highest:
            highest, top = level, t
        elif level < lowest * highest:
            lowest, peak, trough = level / highest, top, t
    falls.left[0] = max(lowest, _RUIN)
    if not (falls.turning[peak] and falls.turning[trough]):
        falls.turning[peak] = falls.turning[trough] = True
        _list_turning_dates(falls)
    intercepts = falls.intercepts[: falls.size[0]]
    combine(falls.gains, held, amounts, count, intercepts)
    for place in range(len(intercepts)):
        intercepts[place] = math.log(max(wealth[falls.dates[place]], _RUIN)) - intercepts[place]


@subroutine
def _list_turning_dates(falls: Falls) -> None:
    place = 0
    for t in range(len(falls.turning)):
        if falls.turning[t]:
            falls.dates[place] = t
            for asset in range(len(falls.gains)):
                falls.gains[asset, place] = falls.all_gains[t, asset]
            place += 1
    falls.size[0] = place


@subroutine
def deepest_fall(
    falls: Falls, held: Integers, amounts: Floats, step: Floats, count: int, slopes: Floats
) -> tuple[int, float]:
    """The fall that is deepest at ``amounts + step``: its number, and its drawdown at ``amounts``.

    The gradient of that drawdown goes to ``slopes``. All three arrays have a number for each slot.
    """
    for slot in range(count):
        falls.weights[slot] = amounts[slot] + step[slot]
    gained = falls.scratch[: falls.size[0]]
    combine(falls.gains, held, falls.weights, count, gained)
    highest, deepest, top, peak, trough = -np.inf, 0.0, 0, 0, 0
    for place in range(len(gained)):
        level = falls.intercepts[place] + gained[place]
        if level > highest:
            highest, top = level, place
        elif highest - level > deepest:
            deepest, peak, trough = highest - level, top, place
    left = falls.left[0]
    drawdown = (
        1 - left + left * (falls.intercepts[peak] - falls.intercepts[trough] + math.log(left))
    )
    for slot in range(count):
        slopes[slot] = left * (falls.gains[held[slot], peak] - falls.gains[held[slot], trough])
        drawdown += slopes[slot] * amounts[slot]
    return peak * len(falls.dates) + trough, drawdown


@subroutine
def add_load(falls: Falls, fall: int, multiplier: float) -> None:
    """Count this multiple of a fall's gradient, which is p·(G_peak − G_trough)."""
    peak, trough = divmod(fall, len(falls.dates))
    falls.loads[peak] += multiplier * falls.left[0]
    falls.loads[trough] -= multiplier * falls.left[0]
