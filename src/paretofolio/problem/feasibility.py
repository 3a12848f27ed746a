"""Proof that constraints can be met, or the arithmetic that shows why they cannot."""

from collections.abc import Iterator, Sequence

import numpy as np

from paretofolio.common.arrays import Floats, Integers
from paretofolio.errors import InputError
from paretofolio.problem.limits import SLACK, Limits

_SEARCH_SECONDS = 30


def find_support(limits: Limits, assets: Sequence[str], classes: Sequence[str]) -> Integers:
    """Assets that a feasible portfolio holds. Raises :class:`InputError` if there is none."""
    for conflict in _conflicts(limits, assets, classes):
        raise InputError(f"The constraints cannot be met: {conflict}.")
    others = np.setdiff1d(np.flatnonzero(limits.holdable), limits.required)
    first = np.sort(np.concatenate([limits.required, others])[: limits.most])
    return first if limits.admits(first) else _search_support(limits)


def _number(value: float) -> str:
    return f"{value:.2f}" if abs(value - round(value, 2)) < SLACK else f"{value:.6g}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _sum_of(bounds: Floats, side: str) -> str:
    """For example "6 holdings of at most 0.15 sum to 0.90"."""
    holdings = _count(len(bounds), "holding")
    verb = "sums" if len(bounds) == 1 else "sum"
    if np.ptp(bounds) == 0:
        return f"{holdings} of at {side} {_number(bounds[0])} {verb} to {_number(bounds.sum())}"
    return f"{holdings} within their own bounds {verb} to at {side} {_number(bounds.sum())}"


def _conflicts(limits: Limits, assets: Sequence[str], classes: Sequence[str]) -> Iterator[str]:
    # A ceiling of zero is how an asset is excluded, so it conflicts with no floor.
    for asset in np.flatnonzero((limits.lower > limits.upper) & (limits.upper > 0)).tolist():
        yield (
            f"min_weight {_number(limits.lower[asset])} is above max_weight "
            f"{_number(limits.upper[asset])} for {assets[asset]}. Lower the one or raise the other"
        )
    yield from _required_conflicts(limits, assets)
    usable = limits.holdable
    if usable.sum() < limits.fewest:
        why = "" if usable.all() else " whose min_weight fits under max_weight and class_max"
        yield (
            f"they ask for {_count(limits.fewest, 'holding')}, but the data have "
            f"{_count(usable.sum(), 'asset')}{why}. Ask for fewer holdings or widen the bounds"
        )
    ceilings = np.sort(limits.upper[usable])[::-1][: limits.most]
    if ceilings.sum() < 1 - SLACK:
        yield f"{_sum_of(ceilings, 'most')}, short of 1. Raise max_weight or hold more assets"
    floors = np.sort(limits.lower[usable])[: limits.fewest]
    if floors.sum() > 1 + SLACK:
        yield f"{_sum_of(floors, 'least')}, more than 1. Lower min_weight or hold fewer assets"
    if np.ptp(limits.lower) == np.ptp(limits.upper) == 0:
        yield from _count_conflicts(limits)
    yield from _class_conflicts(limits, classes)


def _required_conflicts(limits: Limits, assets: Sequence[str]) -> Iterator[str]:
    required = limits.required
    for asset in required[~limits.holdable[required]].tolist():
        yield (
            f"{assets[asset]} is required, but max_weight or class_max leaves it no room. "
            "Raise that, or do not require it"
        )
    if len(required) > limits.most:
        yield (
            f"{len(required)} assets are required, but at most {limits.most} may be held. "
            f"Allow {len(required)} holdings, or require fewer"
        )
    if limits.lower[required].sum() > 1 + SLACK:
        yield (
            f"the required {_sum_of(limits.lower[required], 'least')}, more than 1. "
            "Lower min_weight, or require fewer"
        )


def _class_conflicts(limits: Limits, classes: Sequence[str]) -> Iterator[str]:
    needed, room, least, reach = 0, 0, 0.0, 0.0
    for index, name in enumerate(classes):
        floor, cap = limits.class_lower[index], limits.class_upper[index]
        members = limits.holdable & (limits.class_of == index)
        ceilings = np.sort(limits.upper[members])[::-1]
        floors = np.sort(limits.lower[members])
        wants = f"class {name!r} needs at least {_number(floor)}"
        if floor > cap:
            yield f"{wants} but may have at most {_number(cap)}. Lower class_min or raise class_max"
        if floor > 0 and not members.any():
            yield f"{wants} but has no asset that can be held. Remove its floor or add an asset"
        if ceilings.sum() < floor - SLACK:
            total = _sum_of(ceilings, "most")
            yield f"{wants}, but its {total}. Lower class_min or raise max_weight"
        count = int(np.searchsorted(np.cumsum(ceilings), floor - SLACK)) + 1 if floor > 0 else 0
        needed += count
        least += max(floor, floors[:count].sum())
        room += int((np.cumsum(floors) <= cap + SLACK).sum())
        reach += min(cap, ceilings.sum())
    if least > 1 + SLACK:
        yield (
            f"the floors of {len(classes)} classes and of their holdings sum to {_number(least)}, "
            "more than 1. Lower class_min or min_weight"
        )
    if reach < 1 - SLACK:
        yield (
            f"the {len(classes)} classes can take at most {_number(reach)} together, short of 1. "
            "Raise class_max or max_weight"
        )
    if np.ptp(limits.class_upper) == 0 and limits.most * limits.class_upper[0] < 1 - SLACK:
        yield (
            f"{_count(limits.most, 'holding')} in classes of at most "
            f"{_number(limits.class_upper[0])} each reach "
            f"{_number(limits.most * limits.class_upper[0])}, short of 1. "
            "Raise class_max or hold more assets"
        )
    if needed > limits.most:
        yield (
            f"the class floors need at least {needed} holdings, but at most {limits.most} "
            "are allowed. Hold more assets or remove a floor"
        )
    if room < limits.fewest:
        yield (
            f"the class ceilings leave room for {_count(room, 'holding')} at min_weight, but "
            f"{limits.fewest} are asked for. Raise class_max or lower min_weight"
        )


def _count_conflicts(limits: Limits) -> Iterator[str]:
    too_few = int(np.ceil((1 - SLACK) / limits.upper[0])) - 1
    if (too_few + 1) * limits.lower[0] > 1 + SLACK:
        yield (
            f"{_sum_of(limits.upper[:too_few], 'most')}, and "
            f"{_sum_of(limits.lower[: too_few + 1], 'least')}; neither is 1. "
            "Widen the range from min_weight to max_weight"
        )


def _search_support(limits: Limits) -> Integers:
    """Settle what the arithmetic above leaves open, by a small integer programme."""
    from scipy import optimize, sparse

    size = len(limits.lower)
    identity, ones = sparse.eye_array(size), np.ones((1, size))
    rows = [  # Over (weights, held).
        ([identity, -sparse.diags_array(limits.lower)], 0, np.inf),
        ([identity, -sparse.diags_array(limits.upper)], -np.inf, 0),
        ([ones, 0 * ones], 1, 1),
        ([0 * ones, ones], limits.fewest, limits.most),
        ([limits.membership, 0 * limits.membership], limits.class_lower, limits.class_upper),
    ]
    answer = optimize.milp(
        np.zeros(2 * size),
        constraints=[
            optimize.LinearConstraint(sparse.hstack([sparse.csr_array(b) for b in blocks]), *ends)
            for blocks, *ends in rows
        ],
        integrality=np.repeat([0, 1], size),
        bounds=optimize.Bounds(
            np.isin(np.arange(2 * size), size + limits.required).astype(float),
            np.tile(limits.holdable, 2).astype(float),
        ),
        options={"time_limit": _SEARCH_SECONDS},
    )
    if answer.x is not None and limits.admits(support := np.flatnonzero(answer.x[size:] > 0.5)):
        return support
    finding = f"was found in {_SEARCH_SECONDS} s that fits" if answer.status == 1 else "fits"
    keeping = " and holding the required assets" * (len(limits.required) > 0)
    counts = limits.most if limits.fewest == limits.most else f"{limits.fewest} to {limits.most}"
    raise InputError(
        f"The constraints cannot be met together: no choice of {counts} holdings {finding} both "
        f"the asset bounds and the class bounds while summing to 1{keeping}. Widen one of the "
        "bounds."
    )
