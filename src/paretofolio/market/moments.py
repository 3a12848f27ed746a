"""Means and covariances, for data that come without a history."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.common.semidefinite import semidefinite
from paretofolio.errors import InputError, warn
from paretofolio.market.notes import some


@dataclass(frozen=True, eq=False, init=False)
class Moments:
    """Mean returns and their covariance, per period, to give ``optimize`` in place of returns.

    Args:
        mean: A Series or a mapping by asset, or an array.
        covariance: A DataFrame labelled by asset, or a square array. It must be symmetric and
            positive semidefinite; what rounding leaves of either fault is removed.
        assets: The names, in the order wanted. By default those of ``mean``, else those of
            ``covariance``, else "0", "1", ...

    Whatever has labels is aligned by name. An array is taken to be in the order of ``assets``.
    """

    mean: Floats
    covariance: Floats
    assets: tuple[str, ...]

    def __init__(self, mean: Any, covariance: Any, assets: Any = None) -> None:
        if np.ndim(assets) == 2:  # The order (assets, mean, covariance).
            assets, mean, covariance = mean, covariance, assets
        if hasattr(mean, "columns") and mean.shape[1] == 1:
            mean = mean[mean.columns[0]]
        by_asset = hasattr(mean, "keys") and not hasattr(mean, "columns")
        labels = _names(mean.keys()) if by_asset else None
        means = _numbers("mean", [value for _, value in mean.items()] if by_asset else mean)
        matrix = _numbers("covariance", covariance)
        if means.ndim != 1 or not len(means) or matrix.shape != means.shape * 2:
            raise InputError(
                f"The mean has the shape {means.shape} and the covariance {matrix.shape}. For n "
                "assets, give Moments(mean, covariance) with n and n × n numbers."
            )
        columns = _names(getattr(covariance, "columns", None))
        rows = _names(covariance.index if columns and hasattr(covariance, "index") else None)
        numbered = tuple(map(str, range(len(means))))
        names = _names(assets, numbered=True) or labels or columns or numbered
        if len(names) != len(means):
            raise InputError(
                f"assets has {len(names)} names for {len(means)} means. Give one each."
            )
        means = means[_order("mean", labels, names)]
        order = _order("covariance", rows or columns, names), _order("covariance", columns, names)
        matrix = matrix[np.ix_(*order)]
        _check_entries(means, matrix, names)
        object.__setattr__(self, "mean", means)
        object.__setattr__(self, "covariance", semidefinite(matrix, names))
        object.__setattr__(self, "assets", names)


def _names(labels: Any, numbered: bool = False) -> tuple[str, ...] | None:
    """The labels as text. The row numbers that pandas gives by default are no labels."""
    if labels is None or (not numbered and list(labels) == list(range(len(labels)))):
        return None
    names = tuple(map(str, labels))
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"The moments name {name!r} twice. Give each asset its own name.")
    return names


def _numbers(moment: str, given: Any) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The {moment} must hold only numbers. Put the assets' names in its index."
        ) from None


def _order(moment: str, labels: Sequence[str] | None, names: Sequence[str]) -> list[int]:
    place = {label: at for at, label in enumerate(labels or names)}
    if lacking := [name for name in names if name not in place]:
        raise InputError(
            f"The {moment} has no entry for {some(lacking)}, but one for "
            f"{some(sorted(set(place) - set(names)))}. Label both moments with the same assets."
        )
    return [place[name] for name in names]


def _check_entries(mean: Floats, covariance: Floats, names: Sequence[str]) -> None:
    for moment, values in (("mean", mean), ("covariance", covariance)):
        for place in np.argwhere(~np.isfinite(values))[:1]:
            whose = " and ".join(names[at] for at in place)
            raise InputError(f"The {moment} of {whose} is {values[tuple(place)]}. Give a number.")
    if len(mean) > 1 and np.allclose(covariance.diagonal(), 1) and np.abs(mean).max() < 0.5:
        warn(
            "Every variance is 1, so the covariance looks like a matrix of correlations. If it "
            "is, multiply each entry by the volatilities of its two assets."
        )
