"""A user's own function as an objective. It has values alone: no gradient and no exact form."""

from collections.abc import Callable
from typing import Any

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.common.functions import import_function
from paretofolio.errors import InputError
from paretofolio.measures.data import Data
from paretofolio.measures.definition import Measure


class OwnMeasure(Measure):
    """``function(weights, returns)``, minimised. Without one, the name is ``module:function``."""

    convex = compiled = per_period = False
    needs, percent = ("history",), 0

    def __init__(self, name: str, function: Callable[..., Any] | None = None) -> None:
        self.name, self.title, self.function = name, name.rpartition(":")[2], function

    def values(self, problem: Data, weights: Floats) -> Floats:
        function = self.function or import_function(self.name, "objective", "weights and returns")
        returns = problem.series.T.view()
        returns.flags.writeable = False
        answer = function(weights.copy(), returns)
        try:
            values = np.asarray(answer, dtype=float)
        except (TypeError, ValueError):
            values = np.empty((0, 0))
        if values.shape not in ((len(weights),), (len(weights), 1)):
            raise InputError(
                f"The objective {self.name} must return a number for each row of weights "
                f"(portfolios × assets; returns is dates × assets). For {len(weights)} rows it "
                f"returned a {type(answer).__name__} of shape {getattr(answer, 'shape', ())}."
            )
        if not np.isfinite(values).all():
            raise InputError(
                f"The objective {self.name} returned {values[~np.isfinite(values)][0]}. "
                "Return a finite number for every portfolio, a large one for the unwanted."
            )
        return values.ravel()
