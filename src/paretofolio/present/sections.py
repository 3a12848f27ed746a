"""Whole parts of a page that several notebooks share."""

from collections.abc import Callable, Mapping

import pandas as pd

from paretofolio.analysis.baselines import EQUAL
from paretofolio.present import belief, portfolio_tables, run_tables, wealth_plots
from paretofolio.present.page import Page
from paretofolio.present.remarks import bands_in_walk_forward, rates_in_words
from paretofolio.present.units import Units
from paretofolio.study.stages.backtests import AGAINST_EQUAL, rates_paid, with_risk_free
from paretofolio.study.stages.projections import why_fitted
from paretofolio.study.storage.results import Results

_DRAWS = {
    "observed": "a Markov chain on ranges of the return, drawing returns that were observed",
    "uniform": "a Markov chain on ranges of the return, drawing uniformly within a range",
    "block": "a block bootstrap of the history",
}
_PERFORMANCE_DIGITS = {
    "Mean a year": ".1%",
    "Max drawdown": ".1%",
    "Tracking error": ".1%",
    "*": ".2f",
}


def for_each_reading(
    readings: Mapping[str, Results], table: Callable[[Results], pd.DataFrame]
) -> pd.DataFrame:
    """One table below another, each with its reading's name in a first column."""
    parts = {reading: table(under) for reading, under in readings.items()}
    for reading, part in parts.items():
        if reading:
            part.insert(0, ("", "Reading") if part.columns.nlevels > 1 else "Reading", reading)
    return pd.concat(parts.values())


def quality(page: Page, problem: str, key: str, lead: str = "") -> None:
    caption = f"{lead} {run_tables.quality_caption(page.results, problem)}".strip()
    page.table(key, run_tables.quality(page.results, problem), caption, run_tables.QUALITY_DIGITS)


def rank_tests(page: Page, problems: Mapping[str, str], key: str, family: str = "") -> None:
    tests = run_tables.rank_tests(page.results, problems, family)
    if not tests.empty:
        caption = run_tables.RANK_CAPTION + run_tables.footnotes(page.results, problems)
        page.table(key, tests, caption, run_tables.RANK_DIGITS)


def backtest(page: Page) -> None:
    results, titles = page.results, portfolio_tables.titles(page.results)
    lines = wealth_plots.wealth_lines({"": results.table("backtest-wealth")}, titles)
    page.figure("backtest-wealth", lines, "The portfolios held through the window, at no cost.")
    table = portfolio_tables.performance(results.table("backtest"), titles)
    page.table("backtest", table, "Their performance in that window.", _PERFORMANCE_DIGITS)


def walk_forward(page: Page) -> None:
    results, settings = page.results, page.results.study.walk_forward
    if settings is None:
        return
    titles, wealth = portfolio_tables.titles(results, True), results.table("walk-forward-wealth")
    period, fits = Units.of(results, settings.problem).period, results.table("walk-forward-weights")
    past = f"the {settings.window} {period}s before" if settings.window else "all earlier returns"
    page.say(
        f"From {wealth['date'].iloc[0]} to {wealth['date'].iloc[-1]}, each strategy is fitted "
        "every",
        f"{settings.every} {period}s ({fits['date'].nunique()} in all), on {past} and on nothing",
        "later. Weights drift in between, and each trade costs",
        rates_in_words(rates_paid(results, settings)),
        "of the amount bought or sold.",
        *bands_in_walk_forward(results.problem(settings.problem)),
        "The baselines are restored on the same dates, whatever the constraints: equal weights,",
        "weights inverse to volatility, and hierarchical risk parity.",
    )
    figure = wealth_plots.wealth_lines({"": wealth}, titles)
    page.figure("walk-forward-wealth", figure, "Wealth in the walk-forward backtest, after costs.")
    summary = results.table("walk-forward")
    table = portfolio_tables.performance(summary, titles)
    if AGAINST_EQUAL[0] in summary:  # Results of earlier versions lack it.
        difference, low, high = (summary[column] for column in AGAINST_EQUAL)
        intervals = run_tables.with_intervals(pd.DataFrame({"low": low, "high": high}), ".2f")
        rivals = summary["portfolio"] != EQUAL
        table["Sharpe less equal weights'"] = difference.where(rivals)
        table["95% interval"] = intervals.where(rivals & low.notna(), "–")
    rate = with_risk_free(results, settings, settings.problem).risk_free
    page.table(
        "walk-forward",
        table,
        f"The walk-forward backtest, with a risk-free rate of {100 * rate:.3g}%. Turnover is the "
        "amount bought plus the amount sold, in multiples of wealth. The interval is from a block "
        "bootstrap; where it spans zero, the difference cannot be told from luck.",
        _PERFORMANCE_DIGITS,
    )


def projection(page: Page) -> None:
    results, settings = page.results, page.results.study.projection
    if settings is None:
        return
    draw, titles = settings.draws[0], portfolio_tables.titles(results)
    tested = [name for name in settings.portfolios if not why_fitted(results, settings, name)]
    for caveat in belief.projection_caveats(results, settings):
        page.warn(caveat)
    if not tested:
        wealth = "Wealth at constant weights and no cost"
    elif len(tested) == len(settings.portfolios):
        wealth = "Wealth from the walk-forward's returns after costs"
    else:
        wealth = "Wealth from the walk-forward's returns after costs, or else from the fitted ones"
    caption = f"{wealth}, over {settings.paths:,} paths of {_DRAWS[draw]}."
    if settings.uncertain_mean:
        caption += " Each path draws its own mean, which the history pins down only loosely."
    fans = portfolio_tables.fans(results, settings.portfolios, draw)
    page.figure("projection-fan", wealth_plots.fan_charts(fans), caption)
    years = sorted({1, (settings.years + 1) // 2, settings.years})
    by_name = {name: portfolio_tables.chances(results, name, draw) for name in settings.portfolios}
    table = pd.concat({name: rows.loc[years] for name, rows in by_name.items()}).drop(columns="> 0")
    table = table.rename(columns=portfolio_tables.event_words).rename(index=titles, level=0)
    error = 100 * results.table("projection")["error"].max()
    page.table(
        "projection",
        table.rename_axis(["Portfolio", "Years"]).reset_index(),
        f"Chances in percent. The Monte Carlo error is at most {error:.1f} points.",
        ".1f",
    )
