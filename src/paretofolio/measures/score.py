"""Measures that come from the assets' attributes: a score, or the weight of a group."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError, suggest
from paretofolio.measures.data import Data
from paretofolio.measures.linear import Linear

DIRECTIONS = {"max": -1.0, "min": 1.0}


def groups_of(attributes: Mapping[str, Any], column: str) -> list[str]:
    """The names of a grouping's measures, as ``column:group``; none if it is not a grouping."""
    if column not in attributes or attributes[column].dtype.kind == "f":
        return []
    return [f"{column}:{group}" for group in dict.fromkeys(attributes[column].tolist())]


def score_names(attributes: Mapping[str, Any]) -> list[str]:
    return [name for column in attributes for name in groups_of(attributes, column) or [column]]


class Score(Linear):
    """``esg`` or ``country:US``. As an objective, the name starts with ``max:`` or ``min:``."""

    needs, per_period = ("attributes",), False

    def __init__(self, name: str, directed: bool = True) -> None:
        direction, _, rest = name.partition(":")
        self.name, self.title = name, rest if directed else name
        self.sign = DIRECTIONS[direction] if directed else 1.0
        self.percent = int(":" in self.title)  # A group's weight is a share.

    def coefficients(self, problem: Data) -> Floats:
        attributes, name = problem.attributes, self.title
        if groups := groups_of(attributes, name):
            raise InputError(f"{name} is a grouping. Name one of its groups, such as {groups[0]}.")
        if name in attributes:
            return np.asarray(attributes[name])
        for column, labels in attributes.items():
            if name in groups_of(attributes, column):
                return np.asarray(labels == name[len(column) + 1 :], dtype=float)
        raise InputError(
            f"The attributes have no score or group {name!r}. "
            f"{suggest(name, score_names(attributes))}"
        )

    def least_spread(self, problem: Data) -> float:
        return 1e-3 * float(np.abs(self.coefficients(problem)).max()) or 1.0
