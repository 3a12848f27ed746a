"""A study's backtests: its portfolios held through a window, and strategies refitted over time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from paretofolio.analysis import backtest
from paretofolio.analysis.picks import pick
from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.sources.store import StoredData
from paretofolio.problem.front import WEIGHT_PREFIX, Front
from paretofolio.problem.model import Problem
from paretofolio.search.settings import SearchSettings
from paretofolio.solve import EXACT_SECONDS, chosen_method, solve
from paretofolio.study.analysis_settings import Backtest, Ratios, Strategy, WalkForward
from paretofolio.study.portfolios import stored_weights
from paretofolio.study.prepare import problem_on
from paretofolio.study.results import Results


def _performance(returns: Floats, settings: Ratios, periods: float) -> dict[str, float]:
    return backtest.performance(
        returns, periods, settings.risk_free, settings.ddof, settings.sortino
    )


def _index_returns(
    results: Results, settings: Ratios, data: StoredData, dates: pd.Index
) -> dict[str, Floats]:
    """The index over the same periods, compounded where it has dates that the assets lack."""
    if settings.index is None:
        return {}
    table = results.data(settings.index).prices
    if table.shape[1] > 1:
        raise InputError(
            f"index: {settings.index} has {table.shape[1]} assets. Keep one, with read.assets."
        )
    prices = table.iloc[:, 0]
    # Bought at the same close as the assets, whose market may have been shut the day before.
    closes = data.prices.index[data.prices.index < dates[0]]
    before = prices.loc[: closes[-1] if len(closes) else dates[0] - pd.Timedelta(days=1)].tail(1)
    levels = np.concatenate([before if len(before) else [np.nan], prices.asof(dates)])
    return {"index": np.where(dates <= prices.index[-1], levels[1:] / levels[:-1] - 1, np.nan)}


def _wealth(series: dict[str, Floats], dates: pd.Index) -> pd.DataFrame:
    return (1 + pd.DataFrame(series, index=dates)).cumprod().reset_index()


def hold_portfolios(results: Results, settings: Backtest) -> dict[str, pd.DataFrame]:
    problems = {results.study.portfolios[name].problem for name in settings.portfolios}
    if len({results.study.problems[problem].dataset for problem in problems}) > 1:
        raise InputError("backtest.portfolios must all come from one data set. Remove the others.")
    data = results.data_of(problems.pop())
    window = data.window(settings.start, settings.end)
    summarise = partial(_performance, settings=settings, periods=data.periods_per_year)
    shown, by_seed = {}, []
    for name in settings.portfolios:
        for seed, representative, weights in stored_weights(results, name):
            earned = backtest.hold(window.to_numpy(), weights, settings.hold)
            by_seed.append({"portfolio": name, "seed": seed} | summarise(earned))
            if representative:
                shown[name] = earned
    shown |= _index_returns(results, settings, data, window.index)
    singles = pd.DataFrame({asset: summarise(window[asset].to_numpy()) for asset in window}).T
    wanted = results.published(settings.match) if settings.match else singles.iloc[:0]
    return {
        "backtest": pd.DataFrame({"portfolio": name} | summarise(r) for name, r in shown.items()),
        "backtest-seeds": pd.DataFrame(by_seed),
        "backtest-wealth": _wealth(shown, window.index),
        "backtest-nearest": backtest.nearest_rows(singles, wanted).reset_index(),
    }


def _refit(problem: Problem, strategies: list[Strategy]) -> Floats:
    """A row of weights for each strategy, and last the equal ones. Fronts are shared."""
    fronts: dict[SearchSettings, Front] = {}
    rows = []
    for strategy in strategies:
        algorithm = strategy.algorithm
        exact = chosen_method(problem, algorithm.method) == "exact"
        if exact and strategy.pick.startswith("min_") and strategy.pick != "min_holdings":
            from paretofolio.exact.front import minimum_risk

            rows.append(minimum_risk(problem, strategy.pick[4:], EXACT_SECONDS))
            continue
        if algorithm not in fronts:
            fronts[algorithm] = solve(problem, algorithm, seed=1)
        rows.append(pick(problem, fronts[algorithm], strategy.pick))
    return np.array([*rows, np.full(len(problem.assets), 1 / len(problem.assets))])


def walk_forward(
    results: Results, settings: WalkForward, choose: Callable[[pd.DataFrame], Floats] | None = None
) -> dict[str, pd.DataFrame]:
    """``choose`` takes the place of the refits, so that stored weights can be traded again."""
    problem, data = results.study.problems[settings.problem], results.data_of(settings.problem)
    returns, periods = data.window(problem.start, settings.end), data.periods_per_year
    start = data.shifted(settings.start)
    first = len(returns) // 2 if start is None else int(returns.index.searchsorted(start))
    if not 2 <= first <= len(returns) - 2:
        raise InputError(
            f"walk_forward has {first} returns to fit on and {len(returns) - first} to test on, "
            "and needs two of each. Move its start, or remove it."
        )
    strategies = list(settings.strategies.values())
    chosen = backtest.walk_forward_targets(
        returns,
        choose or (lambda past: _refit(problem_on(past, problem, periods), strategies)),
        first,
        settings.every,
        settings.window,
    )
    tested = returns.iloc[first:]
    tracks: dict[str, backtest.Track] = {}
    held: list[list[Any]] = []
    for row, name in enumerate([*settings.strategies, "equal-weights"]):
        targets = {period - first: weights[row] for period, weights in chosen.items()}
        tracks[name] = backtest.simulate(tested.to_numpy(), targets, settings.cost)
        held += [[name, returns.index[period - 1], *chosen[period][row]] for period in chosen]
    for name, earned in _index_returns(results, settings, data, tested.index).items():
        tracks[name] = backtest.Track(earned, 0.0)
    summary = pd.DataFrame(
        {"portfolio": name}
        | _performance(track.returns, settings, periods)
        | {"turnover": track.turnover * periods / len(tested)}
        for name, track in tracks.items()
    )
    columns = ["portfolio", "date", *(WEIGHT_PREFIX + asset for asset in returns)]
    return {
        "walk-forward": summary,
        "walk-forward-wealth": _wealth({n: t.returns for n, t in tracks.items()}, tested.index),
        "walk-forward-weights": pd.DataFrame(held, columns=columns),
    }
