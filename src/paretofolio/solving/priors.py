"""What one of skfolio's priors makes of a history. All estimation is skfolio's.

skfolio and scikit-learn are imported late, because that takes seconds.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats, aligned
from paretofolio.common.functions import import_function
from paretofolio.common.semidefinite import semidefinite
from paretofolio.errors import InputError, warn
from paretofolio.market.notes import count, some
from paretofolio.problem.model import Scenarios


class Distribution(NamedTuple):
    mean: Floats
    covariance: Floats
    series: Floats  # Assets × scenarios. Dated ones are the last periods of the history.
    scenarios: Scenarios = "dated"

    def by_scenario(self, by_date: Floats | pd.Series | None) -> Floats | None:
        """A series over the history, such as a benchmark's. Other scenarios have no value of it."""
        if by_date is None or self.scenarios not in ("dated", "explained"):
            return None
        return np.array(by_date, dtype=float)[-self.series.shape[1] :]


def fit_prior(prior: Any, returns: pd.DataFrame, factors: pd.DataFrame | None) -> Distribution:
    """Fit a clone of ``prior`` to ``returns`` (dates × assets), and to factors on its dates."""
    from sklearn import clone, config_context

    _check_prior(prior)
    name = type(prior).__name__
    if needs_factors(prior) and factors is None:
        raise InputError(f"The prior {name} needs the returns of its factors. Give factors.")
    if factors is not None and not needs_factors(prior):
        warn(
            f"The prior {name} uses no factors, so they were passed over. To use them, give a "
            "TimeSeriesFactorModel(), as the prior or as its prior_estimator."
        )
        factors = None
    metadata = {} if factors is None else {"factors": factors}
    try:
        # Routing takes the factors to a model inside another, such as Black-Litterman.
        with config_context(enable_metadata_routing=True), _repeatable_draws():
            fitted = clone(prior).fit(returns.copy(), **metadata).return_distribution_
    except Exception as fault:  # skfolio, its solvers and a user's own prior each have their kinds.
        last = str(returns.index[-1]).removesuffix(" 00:00:00")
        raise InputError(
            f"The prior {name} cannot be fitted to the {count(len(returns), 'return')} up to "
            f"{last}: {fault}"
        ) from fault
    mean, series = np.array(fitted.mu, dtype=float), aligned(np.asarray(fitted.returns, float).T)
    covariance = np.array(fitted.covariance, dtype=float)
    known = np.isfinite(mean + covariance.diagonal() + series.sum(axis=1))
    if not known.all():
        raise InputError(
            f"The prior {name} gives no estimate for {some(returns.columns[~known])}. Give a "
            "longer history, or leave those assets out."
        )
    if series.shape[1] < 2:
        raise InputError(f"The prior {name} gives one scenario, and a risk needs two. Give more.")
    scenarios = _kind(series, fitted.sample_weight, returns.to_numpy().T, factors)
    return Distribution(mean, semidefinite(covariance, list(returns)), series, scenarios)


def _kind(
    series: Floats, probabilities: Floats | None, history: Floats, factors: pd.DataFrame | None
) -> Scenarios:
    if probabilities is not None and np.ptp(probabilities) > 1e-6 * np.max(probabilities):
        return "weighted"
    periods = series.shape[1]
    if np.array_equal(series, history[:, -periods:]):
        return "dated"
    if factors is None or periods > len(factors):
        return "undated"
    # A factor model's scenario is loadings × a date's factors + intercepts, unless it draws them.
    regressors = np.column_stack([factors.tail(periods), np.ones(periods)])
    explained = regressors @ np.linalg.lstsq(regressors, series.T, rcond=None)[0]
    return "explained" if np.allclose(explained, series.T, rtol=0, atol=1e-10) else "undated"


@contextmanager
def _repeatable_draws() -> Iterator[None]:
    """A prior without a ``random_state`` draws from NumPy's global generator, so seed that."""
    from sklearn.utils import check_random_state

    generator = check_random_state(None)
    state = generator.get_state()
    generator.seed(0)
    try:
        yield
    finally:
        generator.set_state(state)


def named_prior(name: str, folder: str | None = None) -> Any:
    """What a study's ``module:function`` returns. Its module may also lie in ``folder``."""
    if folder and folder not in sys.path:
        sys.path.append(folder)
    try:
        prior = import_function(name, "prior", "no arguments, and returns a prior")()
    except InputError:
        raise
    except Exception as fault:
        raise InputError(f"The prior {name}, called without arguments, fails: {fault!r}") from fault
    _check_prior(prior)
    return prior


def folder_of_prior(name: str) -> str | None:
    """Where its module is found, unless that is installed. Later commands run from elsewhere."""
    named_prior(name)
    package = sys.modules[re.split("[.:]", name)[0]]
    places = getattr(package, "__path__", [package.__file__])  # A package's, or a module's.
    folder = Path(places[0]).parent
    return None if folder.is_relative_to(sys.prefix) else str(folder)


def _check_prior(prior: Any) -> None:
    from skfolio.prior import BasePrior

    if not isinstance(prior, BasePrior):
        raise InputError(
            f"prior must be one of skfolio's priors, not {prior!r:.60}. Give, for example, "
            "EmpiricalPrior() or EmpiricalPrior(covariance_estimator=DenoiseCovariance())."
        )


def needs_factors(prior: Any) -> bool:
    """Whether it, or a prior inside it, asks for them."""
    from sklearn.utils.metadata_routing import get_routing_for_object

    return bool(get_routing_for_object(prior).consumes("fit", ["factors"]))


def states_views(prior: Any) -> bool:
    """Whether it, or an estimator inside it, holds opinions that no refit changes.

    Those are views, the market's weights in an equilibrium, and the conditions of a stress test.
    """
    return any(
        key.endswith(("views", "__weights", "sample_args")) and value is not None and len(value) > 0
        for key, value in prior.get_params(deep=True).items()
    )
