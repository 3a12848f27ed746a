"""``ParetoPortfolio``: one portfolio from a front, as an estimator for skfolio."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from skfolio.optimization import BaseOptimization
from sklearn.utils.validation import validate_data

from paretofolio.api import optimize
from paretofolio.errors import InputError
from paretofolio.problem.constraints import Constraints


class ParetoPortfolio(BaseOptimization):
    """Compute a front with :func:`paretofolio.optimize`, and pick one portfolio from it.

    Args:
        objectives, constraints, attributes, benchmark, mean, covariance, alpha, algorithm,
            population, generations, time_limit, seed: As for ``optimize``. A ``y`` given to
            :meth:`fit` takes the place of ``benchmark``.
        pick: A rule of ``Front.pick``, such as ``max_sharpe``, ``knee`` or ``min_variance``.
        at_most, at_least: Targets for the pick. Where no portfolio of the front meets them, the fit
            fails. Limits on the front itself belong in ``constraints``.
        risk_free_rate: Per period, for the pick and for the predicted portfolio's ratios.
        transaction_costs: Charged to the predicted portfolio, as in skfolio. The front ignores it.
        previous_weights: What turnover counts from; skfolio passes it from fold to fold. Without
            any, the fit is a first purchase: no limit on turnover applies, and other uses of
            turnover count from equal weights.
        portfolio_params, fallback, raise_on_failure: As for any of skfolio's optimisers.

    Attributes:
        front_: The whole front.
        weights_: The picked portfolio, in the order of the columns.
    """

    def __init__(
        self,
        objectives: Sequence[str | Callable[..., Any]] = ("mean", "variance"),
        *,
        constraints: Constraints | None = None,
        pick: str = "max_sharpe",
        at_most: Mapping[str, float] | None = None,
        at_least: Mapping[str, float] | None = None,
        attributes: Any = None,
        benchmark: Any = None,
        mean: Any = "sample",
        covariance: Any = "sample",
        alpha: float = 0.05,
        algorithm: str | Callable[..., Any] = "auto",
        population: int | None = None,
        generations: int | None = None,
        time_limit: float | None = None,
        seed: int = 1,
        risk_free_rate: float = 0.0,
        transaction_costs: Any = 0.0,
        previous_weights: Any = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        raise_on_failure: bool = True,
    ) -> None:
        super().__init__(
            portfolio_params=portfolio_params,
            fallback=fallback,
            previous_weights=previous_weights,
            raise_on_failure=raise_on_failure,
        )
        self.objectives = objectives
        self.constraints = constraints
        self.pick = pick
        self.at_most = at_most
        self.at_least = at_least
        self.attributes = attributes
        self.benchmark = benchmark
        self.mean = mean
        self.covariance = covariance
        self.alpha = alpha
        self.algorithm = algorithm
        self.population = population
        self.generations = generations
        self.time_limit = time_limit
        self.seed = seed
        self.risk_free_rate = risk_free_rate
        self.transaction_costs = transaction_costs

    @property
    def _uses_turnover(self) -> bool:
        limited = getattr(self.constraints, "at_most", None) or ()
        names = [*self.objectives, *limited, *(self.at_most or ()), *(self.at_least or ())]
        return "turnover" in names or self.pick == "min_turnover"

    @property
    def needs_previous_weights(self) -> bool:
        return self._uses_turnover or super().needs_previous_weights

    def fit(self, X: Any, y: Any = None) -> Self:
        """``X`` holds simple returns, dates × assets, and ``y`` those of a benchmark."""
        validate_data(self, X, skip_check_array=True)
        constraints, at_most, current = self.constraints, self.at_most, None
        if self._uses_turnover and not (current := self._current(X)).any():
            current = np.full(self.n_features_in_, 1 / self.n_features_in_)
            at_most = {name: v for name, v in (at_most or {}).items() if name != "turnover"}
            if isinstance(constraints, Constraints):
                constraints = constraints.from_cash()
        self.front_ = optimize(
            X,
            self.objectives,
            constraints=constraints,
            current=current,
            benchmark=self.benchmark if y is None else y,
            **{name: getattr(self, name) for name in _PASSED_ON if getattr(self, name) is not None},
        )
        self.weights_ = self.front_.pick(
            self.pick, risk_free=self.risk_free_rate, at_most=at_most, at_least=self.at_least
        ).to_numpy()
        return self

    def _current(self, returns: Any) -> Any:
        given = self.previous_weights
        if not hasattr(given, "keys"):
            return self._clean_previous_weights(self.n_features_in_)
        assets = [str(name) for name in getattr(returns, "columns", range(self.n_features_in_))]
        held = {str(asset): weight for asset, weight in given.items() if weight}
        for asset in held.keys() - set(assets):  # skfolio would drop it, and understate turnover.
            raise InputError(f"previous_weights holds {asset}, which is not in X. Add its returns.")
        return np.array([held.get(asset, 0.0) for asset in assets])


_PASSED_ON = (
    *("attributes", "mean", "covariance", "alpha"),
    *("algorithm", "population", "generations", "time_limit", "seed"),
)
