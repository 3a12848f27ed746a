"""Checking what trading costs, and the horizon over which that is spread."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError, suggest, warn
from paretofolio.problem.forecasts import in_order
from paretofolio.problem.inputs import is_number

_HIGHEST_RATE = 0.5  # At this rate, replacing a portfolio costs all of it.
_DOUBTFUL_RATE = 0.05


def rates_from(given: Any, assets: Sequence[str], attributes: Mapping[str, Any]) -> Floats | None:
    """A rate for each asset: from one number, from values by asset, or from the name of a score."""
    if given is None:
        return None
    if isinstance(given, str):
        given = _score(given, attributes)
    elif hasattr(given, "keys") and not hasattr(given, "columns"):
        given = in_order("transaction_costs", given, assets)
    rates = np.array(given) if isinstance(given, Real | np.ndarray) else np.array(given, object)
    if rates.shape not in ((), (len(assets),)) or not all(map(is_number, rates.flat)):
        raise InputError(
            "transaction_costs must be a share of each amount traded, such as 0.002; or one for "
            f"each of the {len(assets)} assets; or the name of a score."
        )
    by_asset, rates = bool(rates.ndim), np.full(len(assets), rates, dtype=float)
    if not (usable := (rates >= 0) & (rates < _HIGHEST_RATE)).all():
        place = int(usable.argmin())
        whose = f" for {assets[place]}" if by_asset else ""
        raise InputError(
            f"transaction_costs is {rates[place]:g}{whose}. Give a share of the amount traded, "
            f"from 0 to below {_HIGHEST_RATE}: 0.002 is 0.2%, or 20 basis points."
        )
    if (typical := float(np.median(rates))) >= _DOUBTFUL_RATE:
        warn(
            f"transaction_costs is a share of the amount traded, so {typical:g} takes "
            f"{typical:.0%} of it. If it is in percent, give {typical / 100:g}."
        )
    return rates


def _score(name: str, attributes: Mapping[str, Any]) -> Any:
    scores = [key for key, column in attributes.items() if column.dtype.kind == "f"]
    if name not in scores:
        hint = suggest(name, scores) if scores else "For a score, give attributes that have it."
        raise InputError(f"transaction_costs is {name!r}, which is no number or score. {hint}")
    return attributes[name]


def horizon_from(given: Any, rates: Floats | None, periods_per_year: float) -> float | None:
    """In periods of the data. It is a year unless given, and unknown for data without dates."""
    if given is None:
        return None if rates is None else periods_per_year or None
    if rates is None:
        raise InputError("horizon spreads the costs of trading. Give transaction_costs too.")
    if not is_number(given) or not 1 <= given < math.inf:
        raise InputError(
            "horizon is the number of periods over which costs are spread, at least 1 (252 for a "
            f"year of daily data), not {given!r}."
        )
    return float(given)
