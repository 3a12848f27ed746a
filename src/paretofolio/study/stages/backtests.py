"""A study's backtests: its portfolios held through a window, and strategies refitted over time."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from paretofolio.analysis import backtest
from paretofolio.analysis.baselines import EQUAL
from paretofolio.analysis.bootstrap import sharpe_difference_interval
from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.measures.catalogue import MEASURES
from paretofolio.problem.front import WEIGHT_PREFIX
from paretofolio.study.settings.analysis import Backtest, Ratios, WalkForward
from paretofolio.study.stages.portfolios import stored_weights
from paretofolio.study.stages.refits import Refits
from paretofolio.study.storage.results import Results

Section = TypeVar("Section", bound=Ratios)
Interval = Callable[[Floats, Floats], tuple[float, float]]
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
    results: Results, settings: Ratios, problem: str, dates: pd.Index
) -> dict[str, Floats]:
    """The index over the same periods, compounded where it has dates that the assets lack.

    A section that names no index takes the problem's benchmark.
    """
    if settings.index is None:
        benchmark = results.mandate(problem).benchmark
        return {} if benchmark is None else {"index": benchmark.loc[dates].to_numpy()}
    data, table = results.data_of(problem), results.data(settings.index).prices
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


def walk_forward_returns(results: Results) -> pd.DataFrame:
    """What each row of the stored walk-forward earned after costs, by date."""
    wealth = results.table("walk-forward-wealth")
    wealth = wealth.set_index(pd.DatetimeIndex(wealth.pop("date")))
    return wealth / wealth.shift(fill_value=1) - 1


def hold_portfolios(results: Results, settings: Backtest) -> dict[str, pd.DataFrame]:
    problems = {results.study.portfolios[name].problem for name in settings.portfolios}
    if len({results.study.problems[problem].dataset for problem in problems}) > 1:
        raise InputError("backtest.portfolios must all come from one data set. Remove the others.")
    problem = results.study.portfolios[settings.portfolios[0]].problem
    data, settings = results.data_of(problem), with_risk_free(results, settings, problem)
    window = results.window(problem, settings.start, settings.end)
    summarise = partial(_performance, settings=settings, periods=data.periods_per_year)
    shown, by_seed = {}, []
    for name in settings.portfolios:
        for seed, representative, weights in stored_weights(results, name):
            earned = backtest.hold(window.to_numpy(), weights, settings.hold)
            by_seed.append({"portfolio": name, "seed": seed} | summarise(earned))
            if representative:
                shown[name] = earned
    shown |= _index_returns(results, settings, problem, window.index)
    singles = pd.DataFrame({asset: summarise(window[asset].to_numpy()) for asset in window}).T
    wanted = results.published(settings.match) if settings.match else singles.iloc[:0]
    return {
        "backtest": pd.DataFrame({"portfolio": name} | summarise(r) for name, r in shown.items()),
        "backtest-seeds": pd.DataFrame(by_seed),
        "backtest-wealth": _wealth(shown, window.index),
        "backtest-nearest": backtest.nearest_rows(singles, wanted).reset_index(),
    }


def _against_equal(
    tracks: Mapping[str, backtest.Track], settings: Ratios, periods: float, interval: Interval
) -> dict[str, Floats]:
    rate, equal, rows = settings.risk_free / periods, tracks[EQUAL].returns, []
    for track in tracks.values():
        own, rival = (_performance(r, settings, periods)["sharpe"] for r in (track.returns, equal))
        low, high = interval(track.returns - rate, equal - rate)
        rows.append([own - rival, low * periods**0.5, high * periods**0.5])
    return dict(zip(AGAINST_EQUAL, np.transpose(rows), strict=True))


def rates_paid(results: Results, settings: WalkForward) -> float | Floats:
    """The problem's transaction costs, by asset, if it has them; or else the walk-forward's own."""
    if results.study.problems[settings.problem].transaction_costs is None:
        return settings.cost
    return np.asarray(results.problem(settings.problem).transaction_costs)


def walk_forward(
    results: Results,
    settings: WalkForward,
    choose: Callable[[pd.DataFrame], dict[str, Floats]] | None = None,
    interval: Interval = sharpe_difference_interval,
) -> dict[str, pd.DataFrame]:
    """To repeat a stored one: ``choose`` replaces the refits, and ``interval`` the bootstrap."""
    problem, data = results.study.problems[settings.problem], results.data_of(settings.problem)
    returns = results.window(settings.problem, problem.start, settings.end)
    periods = data.periods_per_year
    start = data.shifted(settings.start)
    first = len(returns) // 2 if start is None else int(returns.index.searchsorted(start))
    if not 2 <= first <= len(returns) - 2:
        raise InputError(
            f"walk_forward has {first} returns to fit on and {len(returns) - first} to test on, "
            "and needs two of each. Move its start, or remove it."
        )
    settings = with_risk_free(results, settings, settings.problem)
    chosen = backtest.walk_forward_targets(
        returns, choose or Refits(results, settings), first, settings.every, settings.window
    )
    tested = returns.iloc[first:]
    cost = rates_paid(results, settings)
    tracks: dict[str, backtest.Track] = {}
    held: list[list[Any]] = []
    for name in dict.fromkeys([*settings.strategies, *chosen[first]]):
        bought = {period: weights[name] for period, weights in chosen.items() if name in weights}
        targets = {period - first: weights for period, weights in bought.items()}
        tracks[name] = backtest.simulate(tested.to_numpy(), targets, cost)
        held += [[name, returns.index[period - 1], *bought[period]] for period in bought]
    for name, earned in _index_returns(results, settings, settings.problem, tested.index).items():
        tracks[name] = backtest.Track(earned, 0.0)
    summary = pd.DataFrame(
        {"portfolio": name}
        | _performance(track.returns, settings, periods)
        | {"turnover": track.turnover * periods / len(tested)}
        for name, track in tracks.items()
    ).assign(**_against_equal(tracks, settings, periods, interval))
    if (benchmark := results.mandate(settings.problem).benchmark) is not None:
        active = [track.returns - benchmark.loc[tested.index] for track in tracks.values()]
        to_year = MEASURES["tracking_error"].to_year(periods)
        summary["tracking_error"] = np.std(active, axis=1, ddof=1) * to_year
    columns = ["portfolio", "date", *(WEIGHT_PREFIX + asset for asset in returns)]
    return {
        "walk-forward": summary,
        "walk-forward-wealth": _wealth({n: t.returns for n, t in tracks.items()}, tested.index),
        "walk-forward-weights": pd.DataFrame(held, columns=columns),
    }
