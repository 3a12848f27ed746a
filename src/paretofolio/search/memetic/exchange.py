"""Changes of holdings, guided by the gradient: swap one, add some or drop some."""

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel
from paretofolio.kernels.holdings import list_held
from paretofolio.kernels.random import uniform
from paretofolio.problem.limits import Limits
from paretofolio.search.encodings.supports import admits

_ENTRY_WEIGHT = 1e-3
_TRIES = 12


@inner_kernel
def _take_low(scores: Floats, size: int, skip: float, state: Integers) -> int:
    """Strike out a low score, passing over each lowest with the chance ``skip``; -1 if none."""
    chosen = -1
    while True:
        lowest, score = -1, np.inf
        for i in range(size):
            if scores[i] < score:
                lowest, score = i, scores[i]
        if lowest < 0:
            return chosen
        chosen, scores[lowest] = lowest, np.inf
        if uniform(state) >= skip:
            return chosen


@inner_kernel
def _class_prices(bounds: Limits, weights: Floats, pull: Floats, sums: Floats) -> None:
    """Put in ``sums[0]`` the slope of each class's free holdings, which an entrant has to beat."""
    overall, total = 0.0, 0.0
    for group in range(sums.shape[1]):
        sums[0, group] = sums[1, group] = 0.0
    for asset in range(len(weights)):
        if weights[asset] > 0:
            room = min(weights[asset] - bounds.lower[asset], bounds.upper[asset] - weights[asset])
            say = max(room, 1e-9)
            sums[0, bounds.class_of[asset]] += say * pull[asset]
            sums[1, bounds.class_of[asset]] += say
            overall += say * pull[asset]
            total += say
    for group in range(sums.shape[1]):
        free = sums[1, group] > 1e-6
        sums[0, group] = sums[0, group] / sums[1, group] if free else overall / total


@kernel
def exchange(
    bounds: Limits,
    covariance: Floats,
    claims: Floats,
    pulls: Floats,
    open_to: Flags,
    state: Integers,
) -> None:
    """Change the holdings in each row of ``claims``, a portfolio that then needs settling.

    ``pulls`` are gradients divided by curvature, and ``open_to`` flags the assets that may enter.
    """
    assets, classes = claims.shape[1], len(bounds.class_lower)
    held, amounts = np.empty(assets, dtype=np.int64), np.empty(assets)
    scores, prices, ranges = np.empty(assets), np.empty((2, classes)), np.empty((2, classes))
    for row in range(len(claims)):
        weights, pull = claims[row], pulls[row]
        _class_prices(bounds, weights, pull, prices)
        count = list_held(weights, held, amounts)
        drop = count > bounds.fewest and uniform(state) < 0.2
        add = not drop and count < bounds.most and uniform(state) < 0.7
        moves = 1 + int(uniform(state) ** 3 * (2 + (count / 4 if add or drop else 0)))
        for _ in range(moves):
            count = list_held(weights, held, amounts)
            if (drop and count == bounds.fewest) or (add and count == bounds.most):
                break
            for slot in range(count):  # Roughly what it costs to lose the holding.
                asset = held[slot]
                worth = prices[0, bounds.class_of[asset]] - pull[asset]
                scores[slot] = amounts[slot] * (
                    worth + amounts[slot] * covariance[asset, asset] / 4
                )
            slot = max(_take_low(scores, count, 0.6 if drop else 0.8, state), 0)
            leaver, amount = held[slot], amounts[slot]
            if drop:
                weights[leaver] = 0.0
                continue
            reach = 0.0 if add else amount * uniform(state)
            for asset in range(assets):
                apart = covariance[asset, asset] - 2 * covariance[leaver, asset]
                scores[asset] = pull[asset] - prices[0, bounds.class_of[asset]] + reach * apart / 2
                if weights[asset] > 0 or not open_to[row, asset]:
                    scores[asset] = np.inf
            slot = count if add else slot
            skip = 0.5 if uniform(state) < 0.5 else 0.9
            for _ in range(_TRIES):
                held[slot] = entrant = _take_low(scores, assets, skip, state)
                if entrant < 0:
                    break
                if admits(bounds, held, count + add, ranges):
                    weights[entrant] = max(bounds.lower[entrant], _ENTRY_WEIGHT if add else amount)
                    weights[leaver] = amount if add else 0.0
                    break
                if not add and bounds.class_of[entrant] != bounds.class_of[leaver]:
                    for asset in range(assets):  # The leaver's class may need a successor.
                        if bounds.class_of[asset] != bounds.class_of[leaver]:
                            scores[asset] = np.inf
