"""Every swap, addition and removal of a holding, priced from one quadratic model.

The model is ``slopes @ d + d @ covariance @ d / 2`` for a change ``d`` of the weights. After a move
the other holdings are optimised again, in closed form, as in stepwise regression (Efroymson, 1960).
Their bounds enter through their multipliers alone, so for a variance the price is a Lagrangian
bound on the move's true cost, and is that cost if no bound binds.
"""

from typing import NamedTuple

import numpy as np

from paretofolio.common.arrays import Flags, Floats, Integers
from paretofolio.kernels.compiled import inner_kernel, kernel, vector_kernel
from paretofolio.kernels.holdings import combine, list_held
from paretofolio.kernels.random import uniform
from paretofolio.problem.limits import SLACK, Limits
from paretofolio.search.encodings.supports import admits, slot_of

_ENTRY_WEIGHT = 1e-3  # The least that an asset enters with.
_RIDGE = 1e-7
_BARRED = 1e100  # The price of a move that is tabu or infeasible.
_OTHER_COUNT = 0.3  # The chance that the best addition, or removal, is tried whatever its price.


class Pricing(NamedTuple):
    """The model at one portfolio. K is the most holdings, and n the number of assets."""

    held: Integers  # n. The first `count` are the holdings, and `amounts` their weights.
    amounts: Floats
    reduced: Floats  # n: the slopes less the multipliers of the budget and the classes.
    inverse: Floats  # K × K: the inverse Hessian of the holdings, for changes that sum to zero.
    least_variance: Floats  # K: the weights of least variance, without bounds.
    displaced: Floats  # (K + 1) × n: how much of each holding a unit of each asset replaces.
    residual: Floats  # n: each asset's variance, less what the holdings can replicate.
    prices: Floats  # n, as are `entries`: for one leaver, by entrant.
    entries: Floats

    @classmethod
    def blank(cls, limits: Limits) -> "Pricing":
        assets, most = len(limits.lower), limits.most
        shapes = [assets, assets, (most, most), most, (most + 1, assets), assets, assets, assets]
        return cls(np.zeros(assets + 1, dtype=np.int64), *(np.zeros(shape) for shape in shapes))


@inner_kernel
def _reduce(limits: Limits, slopes: Floats, count: int, sums: Floats, model: Pricing) -> None:
    """A class's multiplier is the slope of its free holdings. ``sums`` is scratch, 2 × classes."""
    overall, total = 0.0, 0.0
    for group in range(sums.shape[1]):
        sums[0, group] = sums[1, group] = 0.0
    for slot in range(count):
        asset, amount = model.held[slot], model.amounts[slot]
        room = max(min(amount - limits.lower[asset], limits.upper[asset] - amount), 1e-9)
        sums[0, limits.class_of[asset]] += room * slopes[asset]
        sums[1, limits.class_of[asset]] += room
        overall += room * slopes[asset]
        total += room
    for group in range(sums.shape[1]):
        free = sums[1, group] > 1e-6
        sums[0, group] = sums[0, group] / sums[1, group] if free else overall / total
    for asset in range(len(slopes)):
        model.reduced[asset] = slopes[asset] - sums[0, limits.class_of[asset]]


@vector_kernel
def regress(
    covariance: Floats, variances: Floats, tether: Floats, count: int, model: Pricing
) -> None:
    """Regress every asset on the holdings, with coefficients that sum to 1.

    ``covariance`` is n × n, and ``variances`` its diagonal. ``tether``'s outer product is added.
    """
    held, inverse, least = model.held, model.inverse, model.least_variance
    ridge = _RIDGE * variances.mean() + 1e-30
    for i in range(count):
        for j in range(count):
            inverse[i, j] = covariance[held[i], held[j]] + tether[held[i]] * tether[held[j]]
        inverse[i, i] += ridge
    for k in range(count):  # Gauss-Jordan elimination, in place.
        pivot, inverse[k, k] = 1 / max(inverse[k, k], ridge), 1.0
        for j in range(count):
            inverse[k, j] *= pivot
        for i in range(count):
            if i != k:
                factor, inverse[i, k] = inverse[i, k], 0.0
                for j in range(count):
                    inverse[i, j] -= factor * inverse[k, j]
    total = 0.0
    for i in range(count):
        least[i] = inverse[i, :count].sum()
        total += least[i]
    for i in range(count):
        least[i] /= total
    for asset in range(len(variances)):
        model.residual[asset] = variances[asset] + tether[asset] ** 2 + 1 / total + ridge
        model.displaced[count, asset] = 0.0
    for i in range(count):
        for j in range(count):
            inverse[i, j] -= total * least[i] * least[j]
        inverse[i, i] = max(inverse[i, i], 1e-9 * _RIDGE / ridge)  # A lone holding cannot move.
        displaced, row, share = model.displaced[i], covariance[held[i]], least[i]
        combine(covariance, held, inverse[i], count, displaced)
        own, along = tether[held[i]], 0.0
        for j in range(count):
            along += inverse[i, j] * tether[held[j]]
        for asset in range(len(variances)):
            displaced[asset] += share + along * tether[asset]
            model.residual[asset] -= (row[asset] + own * tether[asset]) * (displaced[asset] + share)


@vector_kernel
def price(
    limits: Limits, barriers: Floats, count: int, slot: int, room: float, model: Pricing
) -> None:
    """Fill ``prices`` and ``entries`` for each asset in the place of the holding in ``slot``.

    The slot ``count`` stands for no leaver. An entrant's floor may be at most ``room``.
    """
    amount, stiffness, loss = 0.0, 0.0, 0.0
    if slot < count:
        amount, stiffness = model.amounts[slot], 1 / model.inverse[slot, slot]
        loss = -amount * model.reduced[model.held[slot]]
    displaced, lower, upper = model.displaced[slot], limits.lower, limits.upper
    reduced, residuals, prices, entries = model.reduced, model.residual, model.prices, model.entries
    for asset in range(len(barriers)):
        share, residual = displaced[asset], max(residuals[asset], 1e-30)
        entry = (amount * share * stiffness - reduced[asset]) / (residual + share**2 * stiffness)
        entry = min(max(entry, lower[asset], _ENTRY_WEIGHT), upper[asset])
        cost = entry * (reduced[asset] + entry * residual / 2)
        cost += stiffness * (entry * share - amount) ** 2 / 2
        prices[asset] = loss + cost + barriers[asset] + _BARRED * (lower[asset] > room)
        entries[asset] = entry


@inner_kernel
def _cheapest(prices: Floats, size: int) -> int:
    """The position of the lowest price; -1 if all are barred."""
    best, least = -1, _BARRED / 2
    for i in range(size):
        if prices[i] < least:
            best, least = i, prices[i]
    return best


@inner_kernel
def _best_entrant(limits: Limits, count: int, slot: int, ranges: Floats, model: Pricing) -> int:
    """The cheapest entrant that leaves the holdings feasible, or -1."""
    held, prices, leaver = model.held, model.prices, model.held[slot]
    for _ in range(8):
        held[slot] = entrant = _cheapest(prices, len(prices))
        fits = entrant < 0 or admits(limits, held, max(count, slot + 1), ranges)
        held[slot] = leaver
        if fits:
            return entrant
        prices[entrant] = _BARRED
        if slot < count and limits.class_of[entrant] != limits.class_of[leaver]:
            for asset in range(len(prices)):  # The leaver's class may need a successor.
                if limits.class_of[asset] != limits.class_of[leaver]:
                    prices[asset] = _BARRED
    return -1


@inner_kernel
def _move(
    limits: Limits, count: int, slot: int, entrant: int, entry: float, model: Pricing, out: Floats
) -> None:
    """Write the model's weights after a move. The slot ``count`` and the entrant -1 are none."""
    held, displaced, rest = model.held, model.displaced, 0.0
    if slot < count:
        rest = (model.amounts[slot] - entry * displaced[slot, entrant]) / model.inverse[slot, slot]
    for i in range(count):
        amount = model.amounts[i] - entry * displaced[i, entrant]
        amount -= rest * model.inverse[min(slot, count - 1), i]
        least = max(limits.lower[held[i]], min(model.amounts[i], _ENTRY_WEIGHT))
        out[held[i]] = 0.0 if i == slot else max(least, min(amount, 1.0))
    if entrant >= 0:
        out[entrant] = entry


@kernel
def best_moves(
    limits: Limits,
    covariance: Floats,
    model: Pricing,
    weights: Floats,
    slopes: Floats,
    tethers: Floats,
    tabu: Flags,
    growing: Flags,
    trials: int,
    state: Integers,
) -> tuple[Integers, Floats]:
    """Up to ``trials`` cheap moves from each portfolio, each with another leaver.

    Args:
        weights: Portfolios × assets, as are ``slopes``, ``tethers`` and ``tabu``.
        slopes: Gradients, divided by the multiple of ``covariance`` that is their Hessian.
        tethers: The Hessian also has each row's outer product, which keeps moves near one level
            of a linear measure. Without it, prices would be blind to dents in the front.
        tabu: The assets that may neither enter nor leave.
        growing: For each portfolio, whether it is to get one more holding. Until the floors leave
            room for that, its moves are the swaps that free room most cheaply: an ejection chain.

    Returns:
        The portfolio that each move starts from, and the weights after it, which need repair.
    """
    assets, held, required = weights.shape[1], model.held, limits.required
    origins = np.empty(len(weights) * trials, dtype=np.int64)
    moved, made = np.zeros((len(origins), assets)), 0
    variances, barriers = np.diag(covariance), np.empty(assets)
    ranges = np.empty((2, len(limits.class_lower)))
    # Moves by position: a swap for each slot, the addition, then a removal for each slot.
    costs, entries = np.empty(2 * limits.most + 1), np.empty(2 * limits.most + 1)
    entrants = np.empty(len(costs), dtype=np.int64)
    for row in range(len(weights)):
        count = list_held(weights[row], held, model.amounts)
        _reduce(limits, slopes[row], count, ranges, model)
        regress(covariance, variances, tethers[row], count, model)
        room = 1 + SLACK
        for slot in range(count):
            room -= limits.lower[held[slot]]
        for asset in range(assets):
            barriers[asset] = _BARRED * (tabu[row, asset] | (weights[row, asset] > 0))
        for i in range(2 * count + 1):
            costs[i], entrants[i], entries[i] = _BARRED, -1, 0.0
        for slot in range(count + (count < limits.most)):
            swap = slot < count
            leaver = held[slot] if swap else 0
            if swap and (tabu[row, leaver] or slot_of(required, len(required), leaver) >= 0):
                continue
            price(limits, barriers, count, slot, room + swap * limits.lower[leaver], model)
            if swap and growing[row]:
                for asset in range(assets):
                    freed = limits.lower[leaver] - limits.lower[asset]
                    cost = model.prices[asset]
                    model.prices[asset] = cost / freed if freed > 0 else _BARRED
            entrant = entrants[slot] = _best_entrant(limits, count, slot, ranges, model)
            if entrant >= 0:
                costs[slot], entries[slot] = model.prices[entrant], model.entries[entrant]
            if swap and count > limits.fewest and not growing[row]:
                held[slot], amount = held[count - 1], model.amounts[slot]
                if admits(limits, held, count - 1, ranges):
                    slope = amount / model.inverse[slot, slot] / 2 - model.reduced[leaver]
                    costs[count + 1 + slot] = amount * slope
                held[slot] = leaver
        wanted, removal = trials, _cheapest(costs[count + 1 :], count)
        if entrants[count] >= 0 and (growing[row] or uniform(state) < _OTHER_COUNT):
            costs[count], wanted = -_BARRED, 1 if growing[row] else trials
        if removal >= 0 and uniform(state) < _OTHER_COUNT:
            costs[count + 1 + removal] = -_BARRED
        for _ in range(wanted):
            move = _cheapest(costs, 2 * count + 1)
            if move < 0:
                break
            slot, out = move % (count + 1), moved[made]
            _move(limits, count, slot, entrants[move], entries[move], model, out)
            if move == count:  # Far from its number of holdings, a portfolio takes several.
                free = room - limits.lower[entrants[move]]
                more = int(uniform(state) ** 3 * (2 + count / 4))
                for _ in range(min(more, limits.most - count - 1)):
                    model.prices[entrants[move]] = _BARRED
                    entrant = entrants[move] = _cheapest(model.prices, assets)
                    if entrant < 0 or model.prices[entrant] >= 0 or limits.lower[entrant] > free:
                        break
                    out[entrant] = max(limits.lower[entrant], _ENTRY_WEIGHT)
                    free -= limits.lower[entrant]
            costs[move], origins[made] = _BARRED, row
            made += 1
    return origins[:made], moved[:made]
