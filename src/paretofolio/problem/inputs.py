"""Checking what a mandate adds to the returns: attributes and current weights."""

from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.common.spelling import doubt_groups
from paretofolio.errors import InputError, suggest
from paretofolio.problem import first_purchase
from paretofolio.problem.forecasts import in_order


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def attributes_from(given: Any, assets: Sequence[str], used: Collection[str]) -> dict[str, Any]:
    """An array for each column: floats for a score, text for a grouping.

    A faulty column is left out, unless one of the ``used`` measures refers to it.
    """
    if given is None:
        return {}
    if not hasattr(given, "items") or getattr(given, "ndim", 2) != 2:
        raise InputError(
            "attributes must be a table with a row per asset, or a mapping such as "
            "{'esg': {'KO': 61, ...}}."
        )
    columns: dict[str, Any] = {}
    for heading, column in given.items():
        if (name := str(heading)) in columns:
            raise InputError(f"attributes has two columns named {name!r}. Keep one.")
        is_used = any(f":{name}:" in f":{measure}:" for measure in used)
        try:
            columns[name] = _column(f"The attribute {name}", column, assets)
        except InputError:
            if is_used:
                raise
            continue
        if is_used and columns[name].dtype.kind != "f":
            doubt_groups(f"{name} groups", columns[name].tolist())
    return columns


def _column(what: str, column: Any, assets: Sequence[str]) -> Any:
    if hasattr(column, "keys"):
        cells = in_order(what, column, assets)
    elif np.ndim(column) != 1 or len(cells := list(column)) != len(assets):
        raise InputError(f"{what} needs a value for each of the {len(assets)} assets.")
    numeric = [isinstance(cell, Real | np.bool_) for cell in cells]
    for asset, cell, number in zip(assets, cells, numeric, strict=True):
        if not (np.isfinite(float(cell)) if number else isinstance(cell, str) and cell.strip()):
            raise InputError(f"{what} is {cell!r} for {asset}. Give every asset a value.")
    if not any(numeric) or str(getattr(column, "dtype", "")) == "category":
        return np.array([str(cell) for cell in cells])
    if not all(numeric):
        at = numeric.index(False)
        raise InputError(
            f"{what} mixes numbers with text, such as {cells[at]!r} for {assets[at]}. "
            "Give numbers for a score, or text for a grouping."
        )
    return np.array(cells, dtype=float)


def current_from(given: Any, assets: Sequence[str]) -> Floats | None:
    """Weights by asset, or in the order of ``assets``. Whatever is missing from 1 is cash."""
    if given is None:
        return None
    if given is first_purchase.NOTHING_YET:
        return first_purchase.weights_before(len(assets))
    if hasattr(given, "keys") and not hasattr(given, "columns"):
        names = [str(name) for name, _ in given.items()]
        for name, weight in zip(names, (weight for _, weight in given.items()), strict=True):
            if name not in assets and weight != 0:
                hint = suggest(name, assets)
                raise InputError(
                    f"current holds {name}, which is not in the data. Add its returns, or leave it "
                    f"out to count it as cash.{f' {hint}' * hint.startswith('Did')}"
                )
        absent = dict.fromkeys(set(assets) - set(names), 0.0)
        held = [asset for asset in assets if asset not in absent]
        by_name = absent | dict(zip(held, in_order("current", given, held), strict=True))
        given = [by_name[asset] for asset in assets]
    weights = _vector(given, len(assets), "current must be weights: by asset, or one for each")
    for asset in np.flatnonzero(~(weights >= 0))[:1]:
        raise InputError(
            f"current gives {assets[asset]} the weight {weights[asset]:g}. Portfolios are "
            "long-only: give a fraction from 0 to 1."
        )
    if (total := weights.sum()) > 1 + 1e-6:
        raise InputError(
            f"The current weights sum to {total:.8g}, more than 1. Divide them by the portfolio's "
            "whole value."
        )
    return weights / total if total > 1 + 1e-12 else weights


def _vector(given: Any, size: int, rule: str) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{rule} of the {size}, all numbers.") from None
    if values.shape != (size,):
        raise InputError(f"{rule} of the {size}, not the shape {values.shape}.")
    return values
