"""A benchmark's returns: from a series, or from constant weights in the assets."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError, warn
from paretofolio.market.alignment import Unmatched, aligned_returns
from paretofolio.market.by_asset.table import near_miss
from paretofolio.market.notes import some

_ROUNDING = 0.005  # How far rounded weights may sum from 1 unremarked.
_MOST, _LEAST = 1.02, 0.9  # Of their sum, and of the share that is in the data's assets.


def benchmark_returns(given: Any, returns: pd.DataFrame) -> Floats:
    """A benchmark in memory, for each row of ``returns``: by asset, by date, or row by row."""
    if hasattr(given, "columns") and len(given.columns) == 1:
        given = given[given.columns[0]]
    elif getattr(given, "shape", ())[1:] == (1,):
        given = given[:, 0]
    if _is_by_asset(given, returns):
        return np.array(weighted_returns(given, returns), dtype=float)
    try:
        return aligned_returns(given, returns, "The benchmark")
    except Unmatched as fault:
        raise InputError(f"{fault} Or give weights under the assets' names.") from None


def _is_by_asset(given: Any, returns: pd.DataFrame) -> bool:
    """Whether a benchmark in memory is weights. Numbers as labels may be rows as well as assets."""
    if not isinstance(given, pd.Series):
        return isinstance(given, Mapping)
    labels = set(map(str, given.index))
    if labels.isdisjoint(returns.columns):
        return False
    numbers_the_rows = given.index.dtype.kind in "iu" and len(given) == len(returns)
    return not (numbers_the_rows or labels.issuperset(map(str, returns.index)))


def weighted_returns(
    given: Mapping[Any, Any] | pd.Series, returns: pd.DataFrame, source: str = "The benchmark"
) -> pd.Series:
    """Σ weight × return at each date, as if the weights were restored in every period.

    A small part that is not in the data, such as a fund's cash, is left out, and the rest scaled
    to 1. A larger one is refused, since what is left would be another benchmark.
    """
    assets = list(returns.columns)
    weights: dict[str, float] = {}
    for label, weight in given.items():
        name = str(label)
        if name in weights:
            raise InputError(f"{source} names {name} twice. Keep one.")
        is_number = isinstance(weight, Real) and math.isfinite(weight)
        if not is_number or (weight < 0 and name in assets):
            raise InputError(f"{source} gives {name} the weight {weight}. Give one from 0 to 1.")
        weights[name] = float(weight)
    held = pd.Series(weights, dtype=float).reindex(assets, fill_value=0.0)
    lacking = [name for name, weight in weights.items() if weight and name not in assets]
    lacking.sort(key=lambda name: -abs(weights[name]))
    if not held.any():
        raise InputError(
            f"{source} holds none of the assets ({some(assets)}). Give weights under their names, "
            "or a Series of returns by date."
        )
    if (total := math.fsum(weights.values())) > _MOST:
        raise InputError(
            f"{source} has weights that sum to {total:g}. Give fractions that sum to 1."
        )
    # A short position that the data lack is missed as much as a long one.
    share = held.sum() / max(math.fsum(map(abs, weights.values())), 1.0)
    kind = "gross weight" if min(weights.values()) < 0 else "weight"
    covered = f"{source} has {share:.1%} of its {kind} in the data's assets"
    if lacking:
        covered += f", which lack {some(lacking)}"
    hint = near_miss(lacking[0], held.index[held == 0]) if lacking else ""
    if round(share, 9) < _LEAST:
        raise InputError(
            f"{covered}.{hint} Give its returns by date instead, or weights in the data's assets "
            "that sum to 1."
        )
    if lacking or share < 1 - _ROUNDING:
        warn(f"{covered}. That part was scaled to 100%.{hint}")
    elif total > 1 + _ROUNDING:
        warn(f"{source} has weights that sum to {total:g}. They were scaled to 1.")
    return returns @ (held / held.sum())
