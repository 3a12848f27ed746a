"""A study's backtests: its portfolios held through a window, and strategies refitted over time."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from paretofolio.analysis import backtest
from paretofolio.analysis.baselines import EQUAL, baseline_weights
from paretofolio.analysis.bootstrap import sharpe_difference_interval
from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.sources.store import StoredData
from paretofolio.problem.front import WEIGHT_PREFIX
from paretofolio.problem.model import Problem
from paretofolio.solving.methods import chosen_method, solve
from paretofolio.study.analysis_settings import Backtest, Ratios, Strategy, WalkForward
from paretofolio.study.portfolios import picked, stored_weights
from paretofolio.study.prepare import problem_on
from paretofolio.study.results import Results

Section = TypeVar("Section", bound=Ratios)
# The walk-forward's Sharpe ratio less that of equal weights, and its 95% interval.
AGAINST_EQUAL = ("sharpe_difference", "sharpe_difference_low", "sharpe_difference_high")


def with_risk_free(results: Results, settings: Section, problem: str) -> Section:
    """A section that states no yearly rate of its own takes the problem's."""
    rate = results.study.problems[problem].risk_free * results.data_of(problem).periods_per_year
    return settings.model_copy(update={"risk_free": settings.risk_free or rate})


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
    problem = results.study.portfolios[settings.portfolios[0]].problem
    data, settings = results.data_of(problem), with_risk_free(results, settings, problem)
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


def _refit(
    problem: Problem, strategies: Mapping[str, Strategy], risk_free: float
) -> dict[str, Floats]:
    """Each strategy's weights. Those with the same algorithm share a front."""
    ends = {"max_mean" if name == "mean" else f"min_{name}" for name in problem.objectives}
    ends.discard("min_holdings")  # An exact front of few points tries few numbers of holdings.
    fronts = {}
    for algorithm in dict.fromkeys(each.algorithm for each in strategies.values()):
        users = [each for each in strategies.values() if each.algorithm == algorithm]
        # An exact front has the same ends however many points lie between them.
        enough = chosen_method(problem, algorithm.method) == "exact" and all(
            each.pick in ends and not each.has_targets for each in users
        )
        search = replace(algorithm, population=2) if enough else algorithm
        fronts[algorithm] = solve(problem, search, seed=1)
    return {
        name: picked(problem, fronts[each.algorithm], each, risk_free, nearest=True)
        for name, each in strategies.items()
    }


def _against_equal(
    tracks: Mapping[str, backtest.Track], settings: Ratios, periods: float
) -> dict[str, Floats]:
    rate, equal, rows = settings.risk_free / periods, tracks[EQUAL].returns, []
    for track in tracks.values():
        own, rival = (_performance(r, settings, periods)["sharpe"] for r in (track.returns, equal))
        low, high = sharpe_difference_interval(track.returns - rate, equal - rate)
        rows.append([own - rival, low * periods**0.5, high * periods**0.5])
    return dict(zip(AGAINST_EQUAL, np.transpose(rows), strict=True))


def walk_forward(
    results: Results,
    settings: WalkForward,
    choose: Callable[[pd.DataFrame], dict[str, Floats]] | None = None,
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
    settings = with_risk_free(results, settings, settings.problem)

    def refit(past: pd.DataFrame) -> dict[str, Floats]:
        own = _refit(problem_on(past, problem, periods), settings.strategies, problem.risk_free)
        # A strategy that has a baseline's name keeps it.
        return own | baseline_weights(past.to_numpy()) | own

    chosen = backtest.walk_forward_targets(
        returns, choose or refit, first, settings.every, settings.window
    )
    tested = returns.iloc[first:]
    tracks: dict[str, backtest.Track] = {}
    held: list[list[Any]] = []
    for name in chosen[first]:
        targets = {period - first: weights[name] for period, weights in chosen.items()}
        tracks[name] = backtest.simulate(tested.to_numpy(), targets, settings.cost)
        held += [[name, returns.index[period - 1], *chosen[period][name]] for period in chosen]
    for name, earned in _index_returns(results, settings, data, tested.index).items():
        tracks[name] = backtest.Track(earned, 0.0)
    summary = pd.DataFrame(
        {"portfolio": name}
        | _performance(track.returns, settings, periods)
        | {"turnover": track.turnover * periods / len(tested)}
        for name, track in tracks.items()
    ).assign(**_against_equal(tracks, settings, periods))
    columns = ["portfolio", "date", *(WEIGHT_PREFIX + asset for asset in returns)]
    return {
        "walk-forward": summary,
        "walk-forward-wealth": _wealth({n: t.returns for n, t in tracks.items()}, tested.index),
        "walk-forward-weights": pd.DataFrame(held, columns=columns),
    }
