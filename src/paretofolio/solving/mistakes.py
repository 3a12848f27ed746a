"""Calls that are often made by mistake, each answered with the call that was meant."""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from paretofolio.errors import InputError, warn
from paretofolio.market.options import ReadOptions
from paretofolio.problem.constraints import Constraints

# What other libraries and textbooks call our measures.
_SYNONYMS = {
    "'expected_shortfall'": "cvar es etl avar tvar conditionalvalueatrisk conditionalvar shortfall",
    "'value_at_risk' or 'variance'": "var",
    "'volatility'": "std stdev stddev sd sigma vol standarddeviation risk",
    "'mean'": "return returns expectedreturn mu ret",
    "'max_drawdown'": "mdd maxdd drawdown",
    "'semivariance'": "downside downsiderisk downsidedeviation semideviation msv",
    "'holdings'": "cardinality",
}


def check_call(objectives: Any, settings: Mapping[str, Any]) -> None:
    """``settings`` are the keywords that ``optimize`` does not know itself."""
    if len(getattr(objectives, "shape", ())) == 2 or (
        isinstance(objectives, list) and objectives and isinstance(objectives[0], list)
    ):
        raise InputError(
            "The second argument names the objectives. For a mean and a covariance, call "
            "optimize(paretofolio.Moments(mean, covariance))."
        )
    if isinstance(objectives, Constraints):
        raise InputError("Give the constraints by name: optimize(returns, constraints=...).")
    if limits := _written(settings, [field.name for field in fields(Constraints)]):
        raise InputError(
            f"Limits go into a Constraints: optimize(returns, constraints=paretofolio."
            f"Constraints({limits}))."
        )
    # A search has an encoding too.
    if options := _written(
        settings, [name for name in ReadOptions.model_fields if name != "encoding"]
    ):
        raise InputError(
            f"The data are chosen when they are read: optimize(paretofolio.read_returns(prices, "
            f"{options}))."
        )
    for name in settings.keys() & {"risk_free", "risk_free_rate"}:
        raise InputError(
            "The front does not depend on the risk-free rate. Give it when you choose a portfolio: "
            f"front.pick('max_sharpe', risk_free={settings[name]!r})."
        )


def check_objective_name(name: object) -> None:
    word = re.sub("[^a-z]", "", name.lower()) if isinstance(name, str) and ":" not in name else ""
    for ours, others in _SYNONYMS.items():
        if word in others.split():
            raise InputError(f"{name!r} is not an objective. Did you mean {ours}?")
    if word in ("sharpe", "sharperatio", "maxsharpe"):
        raise InputError(
            f"{name!r} is not an objective, but one point of the front of mean and volatility. "
            "Find that front, and pick max_sharpe from it."
        )


def doubt_alpha(alpha: float) -> None:
    if 0.5 < alpha < 1:
        warn(
            f"alpha is the share of the worst periods, so {alpha:g} counts nearly all of them as "
            f"the tail. For a confidence level of {100 * alpha:g}%, set alpha to {1 - alpha:.6g}."
        )


def _written(settings: Mapping[str, Any], names: list[str]) -> str:
    return ", ".join(f"{name}={reprlib.repr(settings[name])}" for name in settings if name in names)
