"""The single portfolios that a study follows further, and random ones to compare them with."""

from dataclasses import replace

import numpy as np
import pandas as pd

from paretofolio.analysis.picks import measured, pick, sharpe_ratios
from paretofolio.common.arrays import Floats
from paretofolio.problem.front import WEIGHT_PREFIX
from paretofolio.problem.model import Problem
from paretofolio.study.analysis_settings import Portfolio, RandomPortfolios
from paretofolio.study.results import Results

_SHOWN = ("mean", "variance", "volatility", "holdings")
_SOLVER_SECONDS = 60


def choose_portfolios(results: Results, wanted: dict[str, Portfolio]) -> dict[str, pd.DataFrame]:
    """A row per portfolio and seed. Seed 0 marks one that no random run produced."""
    rows = []
    for name, settings in wanted.items():
        problem = results.problem(settings.problem)
        by_seed = _weights_by_seed(results, problem, settings)
        if settings.run == "highest_mean" or set(by_seed) <= {0}:
            chosen = max(by_seed, key=lambda seed: problem.mean @ by_seed[seed], default=0)
        else:
            chosen = results.median_seed(settings.problem, settings.algorithm)
        for seed, weights in by_seed.items():
            row = {"portfolio": name, "seed": seed, "representative": seed == chosen}
            row |= zip(_SHOWN, measured(problem, weights, *_SHOWN)[0], strict=True)
            row["sharpe"] = sharpe_ratios(problem, weights)[0]
            rows.append(row | dict(zip(_columns(problem), weights, strict=True)))
    return {"portfolios": pd.DataFrame(rows)}


def _columns(problem: Problem) -> list[str]:
    return [WEIGHT_PREFIX + asset for asset in problem.assets]


def _weights_by_seed(results: Results, problem: Problem, settings: Portfolio) -> dict[int, Floats]:
    if settings.published:
        table, row = settings.published
        given = results.published(table).loc[row]
        if not set(given.index) <= set(problem.assets):  # Stand-in data have other assets.
            return {}
        return {0: given.reindex(problem.assets, fill_value=0).to_numpy() / given.sum()}
    rule = str(settings.pick)
    if not settings.from_front:
        return {0: _direct(problem, rule)}
    if settings.algorithm not in results.study.problems[settings.problem].algorithms:
        return {0: pick(problem, results.exact(settings.problem), rule)}
    return {
        seed: pick(problem, results.front(settings.problem, settings.algorithm, seed), rule)
        for seed in results.seeds(settings.problem, settings.algorithm)
    }


def _direct(problem: Problem, rule: str) -> Floats:
    if rule == "equal_weights":
        return np.full(len(problem.assets), 1 / len(problem.assets))
    from paretofolio.exact.lagrangian import lagrangian_portfolio
    from paretofolio.exact.points import solve_targets

    target = float(problem.mean.mean())
    if rule == "lagrangian":
        return lagrangian_portfolio(problem.mean, problem.covariance, target)
    quadratic = replace(problem, objectives=("variance", "mean"))
    return np.asarray(solve_targets(quadratic, [target], _SOLVER_SECONDS, equal=True).weights[0])


def stored_weights(results: Results, name: str) -> list[tuple[int, bool, Floats]]:
    """For each seed of a portfolio: the seed, whether it stands for all, and its weights."""
    table = results.table("portfolios")
    rows = table[table["portfolio"] == name]
    weights = rows[_columns(results.problem(results.study.portfolios[name].problem))].to_numpy(
        float
    )
    return list(zip(rows["seed"], rows["representative"], weights, strict=True))


def random_portfolios(results: Results, settings: RandomPortfolios) -> dict[str, pd.DataFrame]:
    from paretofolio.search.encodings.repair import decoder

    problem, rng = results.problem(settings.problem), np.random.default_rng(settings.seed)
    decode, batch = decoder(problem.limits), 10_000
    sizes = [min(batch, settings.count - start) for start in range(0, settings.count, batch)]
    # Normalised exponentials are uniform on the simplex.
    values = [
        problem.evaluate(decode(rng.exponential(size=(n, len(problem.assets))))) for n in sizes
    ]
    return {"random": pd.DataFrame(np.vstack(values), columns=list(problem.objectives))}
