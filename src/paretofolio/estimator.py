"""``ParetoPortfolio``: one portfolio from a front, as an estimator for skfolio."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from skfolio.optimization import BaseOptimization
from sklearn.utils.validation import validate_data

from paretofolio.analysis.picks import targets_from
from paretofolio.api import optimize
from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError, suggest
from paretofolio.measures.catalogue import MEASURES, reads_current, return_among
from paretofolio.preselection import Preselection, Sale
from paretofolio.problem import first_purchase
from paretofolio.problem.caps import SIDES
from paretofolio.problem.constraints import Constraints
from paretofolio.problem.forecasts import in_order
from paretofolio.solving.priors import needs_factors

_NESTED = "constraints__"
_LIMITS = [part.name for part in fields(Constraints)]
_PASSED_ON = (
    *("attributes", "mean", "covariance", "prior", "alpha"),
    *("algorithm", "population", "generations", "time_limit", "seed"),
)


class ParetoPortfolio(BaseOptimization):
    """Compute a front with :func:`paretofolio.optimize`, and pick one portfolio from it.

    Args:
        objectives, constraints, attributes, benchmark, mean, covariance, prior, factors, alpha,
            algorithm, population, generations, time_limit, seed: As for ``optimize``. A ``y`` of
            one series takes the place of ``benchmark``, and one of several that of ``factors``.
            Limits on assets that ``X`` lacks are left out, as after a pre-selection.
        pick: A rule of ``Front.pick``, such as ``max_sharpe``, ``knee`` or ``min_variance``.
        at_most, at_least: Targets for the pick. Where no portfolio of the front meets them, the fit
            fails. Limits on the front itself belong in ``constraints``.
        risk_free_rate: Per period, for the pick and for the predicted portfolio's ratios.
        transaction_costs: As in skfolio, rates per period, which the predicted portfolio pays in
            each. The front sees them through ``net_mean``, with a horizon of one period.
        previous_weights: What turnover and bands count from; skfolio passes it from fold to fold.
            Without any, the fit is a first purchase: no band or limit on turnover applies, and
            turnover counts from equal weights. A holding that ``X`` lacks counts as sold.
        portfolio_params, fallback, raise_on_failure: As for any of skfolio's optimisers.

    Attributes:
        front_: The whole front. There is none after a fallback or a failure.
        weights_: The picked portfolio, in the order of the columns.
    """

    __metadata_request__fit: ClassVar[dict[str, bool]] = {"factors": True}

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
        prior: Any = None,
        factors: Any = None,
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
        self.prior = prior
        self.factors = factors
        self.alpha = alpha
        self.algorithm = algorithm
        self.population = population
        self.generations = generations
        self.time_limit = time_limit
        self.seed = seed
        self.risk_free_rate = risk_free_rate
        self.transaction_costs = transaction_costs

    @property
    def _measures_of_trades(self) -> list[str]:
        """Those that the fit uses, as objectives, limits, targets or the pick."""
        names = [*self.objectives, str(self.pick).removeprefix("min_")]
        names += [target.name for target in targets_from(self.at_most, self.at_least)]
        for side in SIDES:
            names += getattr(self.constraints, side, None) or ()
        return list(filter(reads_current, map(str, names)))

    @property
    def _reads_current(self) -> bool:
        return bool(self._measures_of_trades or getattr(self.constraints, "has_bands", False))

    @property
    def needs_previous_weights(self) -> bool:
        return self._reads_current or super().needs_previous_weights

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        params = dict(super().get_params(deep))
        if deep and isinstance(self.constraints, Constraints):
            params |= {_NESTED + name: getattr(self.constraints, name) for name in _LIMITS}
        return params

    def set_params(self, **params: Any) -> Self:
        """``constraints__max_weight`` and the like replace the constraints by a changed copy."""
        nested = [key for key in params if key.startswith(_NESTED)]
        if changes := {key.removeprefix(_NESTED): params.pop(key) for key in nested}:
            for name in changes.keys() - set(_LIMITS):
                raise InputError(f"Constraints has no field {name!r}. {suggest(name, _LIMITS)}")
            stated = params.get("constraints", self.constraints) or Constraints()
            params["constraints"] = replace(stated, **changes)
        super().set_params(**params)
        return self

    def fit(self, X: Any, y: Any = None, factors: Any = None) -> Self:
        """``X`` holds simple returns, dates × assets. ``y`` is a benchmark's, or else factors.

        Factors are passed over unless the prior needs them, so that a grid can compare priors.
        """
        for learnt in ("front_", "weights_"):
            self.__dict__.pop(learnt, None)
        validate_data(self, X, skip_check_array=True)
        if isinstance(rates := self.transaction_costs, str):
            raise InputError(
                "transaction_costs are skfolio's here: a rate per period, or one by asset, but not "
                f"the name of a score. Give attributes[{rates!r}] over the periods that you hold."
            )
        constraints, at_most, at_least = self.constraints, self.at_most, self.at_least
        if hasattr(self, "feature_names_in_"):
            selection = Preselection(_assets(X), self.attributes)
            if isinstance(constraints, Constraints):
                constraints = selection.constraints(constraints)
            at_most, at_least = selection.ceilings(at_most), selection.floors(at_least)

        current: Any
        current, sale = self._holdings(X) if self._reads_current else (None, Sale({}))
        if current is not None and not current.any() and not sale.weights:
            current = first_purchase.NOTHING_YET
            at_most, at_least = map(first_purchase.levels_that_apply, (at_most, at_least))
            if isinstance(constraints, Constraints):
                constraints = constraints.from_cash()
        if isinstance(constraints, Constraints):
            sale.check_band(getattr(self.constraints, "max_sell", None))
            left = {side: sale.deducted(getattr(constraints, side)) for side in SIDES}
            constraints = replace(constraints, **left)

        is_benchmark = y is not None and np.shape(y)[1:] in ((), (1,))
        options = {name: v for name in _PASSED_ON if (v := getattr(self, name)) is not None}
        if self.prior is not None and needs_factors(self.prior):
            offered = (factors, None if is_benchmark else y, self.factors)
            options["factors"] = next((each for each in offered if each is not None), None)
        if any("transaction_costs" in MEASURES[name].needs for name in self._measures_of_trades):
            options |= {"transaction_costs": self._rates(X), "horizon": 1}
        hurdle = self.risk_free_rate
        if sale.weights:  # What it takes from every portfolio's return counts like a higher rate.
            hurdle -= sale.effect_on(return_among(map(str, self.objectives)))
        with sale.explained(*(getattr(constraints, side, None) for side in SIDES)):
            front = optimize(
                X,
                self.objectives,
                constraints=constraints,
                current=current,
                benchmark=y if is_benchmark else self.benchmark,
                **options,
            )
        with sale.explained(at_most, at_least):
            weights = front.pick(
                self.pick,
                risk_free=hurdle,
                at_most=sale.deducted(at_most),
                at_least=sale.deducted(at_least),
            )
        self.front_, self.weights_ = sale.added_to(front), weights.to_numpy()
        return self

    def predict(self, X: Any) -> Any:
        with self._by_name(X):
            return super().predict(X)

    def _run_fallback_chain(self, X: Any, *arguments: Any, **options: Any) -> None:
        with self._by_name(X):
            super()._run_fallback_chain(X, *arguments, **options)

    def _holdings(self, returns: Any) -> tuple[Floats, Sale]:
        """The previous weights of the assets at hand, and the sale of all others."""
        with self._by_name(returns):
            held = self.previous_weights if isinstance(self.previous_weights, dict) else {}
            sale = Sale.of(held, _assets(returns), self.transaction_costs)
            return self._clean_previous_weights(self.n_features_in_), sale

    def _rates(self, returns: Any) -> Any:
        with self._by_name(returns):
            return self._clean_input(
                self.transaction_costs, self.n_features_in_, 0, "transaction_costs"
            )

    @contextmanager
    def _by_name(self, returns: Any) -> Iterator[None]:
        """Meanwhile a Series is a dictionary, since skfolio would read it by position."""
        given = {key: getattr(self, key) for key in ("previous_weights", "transaction_costs")}
        self.__dict__.update({key: self._matched(key, returns) for key in given})
        try:
            yield
        finally:
            self.__dict__.update(given)

    def _matched(self, key: str, returns: Any) -> Any:
        """A dictionary where the assets have names, and an array where they are numbered."""
        if not hasattr(given := getattr(self, key), "keys"):
            return given
        named = hasattr(self, "feature_names_in_")
        if named and isinstance(getattr(given, "index", None), pd.RangeIndex):
            return given.to_numpy()
        labels = [str(label) for label, _ in given.items()]
        values = dict(zip(labels, in_order(key, given, labels), strict=True))
        if named:
            return values
        assets = _assets(getattr(returns, "returns", returns))
        if unknown := [label for label, value in values.items() if value and label not in assets]:
            raise InputError(
                f"{key} names {unknown[0]}, but the assets of X have no names. Give a DataFrame; "
                "in a pipeline, call set_output(transform='pandas')."
            )
        return np.array([values.get(asset, 0.0) for asset in assets])


def _assets(returns: Any) -> list[str]:
    return [str(name) for name in getattr(returns, "columns", range(np.shape(returns)[1]))]
