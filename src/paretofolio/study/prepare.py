"""From a problem's settings and its stored data to a problem that any solver can take."""

from typing import Any

from paretofolio.problem.model import Problem
from paretofolio.solving.build import build_problem
from paretofolio.study.problem_settings import ProblemSettings
from paretofolio.study.results import Results


def problem_on(
    data: Any, settings: ProblemSettings, periods_per_year: float = 0.0, **inputs: Any
) -> Problem:
    """The problem on these returns or moments. ``inputs`` are those of ``Mandate.inputs``."""
    assets = list(data.columns if hasattr(data, "columns") else data.assets)
    constraints = settings.constraints.applied_to(assets)
    annualize = periods_per_year if settings.annualize else 0.0
    inputs = {key: given for key, given in inputs.items() if given is not None}
    return build_problem(
        data, settings.objectives, settings.alpha, constraints, annualize, **inputs
    )


def prepare(results: Results, problem: str) -> Problem:
    settings, data = results.study.problems[problem], results.data_of(problem)
    inputs = results.mandate(problem).inputs(settings)
    if results.study.datasets[settings.dataset].moments:
        return problem_on(data.moments(), settings, **inputs)
    return problem_on(results.returns(problem), settings, data.periods_per_year, **inputs)
