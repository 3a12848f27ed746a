"""Reading the files that a problem names, against the data that they describe."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from paretofolio.errors import InputError, collected_warnings, suggest
from paretofolio.market.alignment import doubt_timing
from paretofolio.market.benchmark import weighted_returns
from paretofolio.market.benchmark_file import read_benchmark, read_factors
from paretofolio.market.by_asset.attributes import read_attributes
from paretofolio.market.by_asset.forecasts import read_covariances, read_means
from paretofolio.market.by_asset.fund import lists_assets, read_fund
from paretofolio.market.by_asset.holdings import Holdings, read_holdings
from paretofolio.market.limits import check_size
from paretofolio.market.notes import Note, naming, option
from paretofolio.market.options import ReadOptions
from paretofolio.market.sources.retrieval import sha256
from paretofolio.solving.priors import folder_of_prior
from paretofolio.study.settings.mandate import MandateSettings
from paretofolio.study.storage.mandate import Mandate
from paretofolio.study.storage.results import Results


def read_mandate(
    settings: MandateSettings,
    measures: Iterable[str],
    returns: pd.DataFrame,
    prices: pd.DataFrame,
    options: ReadOptions,
    periods_per_year: float,
) -> Mandate:
    """``returns`` and ``prices`` are the whole data set, with a benchmark's column if it has one.

    For moments they have no rows, and ``periods_per_year`` is 0. ``measures`` are the names in the
    problem's objectives and limits.
    """
    files = {key: Path(path) for key, path in settings.files.items()}
    for file in files.values():
        check_size(file)
    checksums = {key: sha256(path) for key, path in files.items()}
    notes: list[Note] = []
    parts: dict[str, Any] = {}
    if name := settings.benchmark_column:
        parts["benchmark"] = _column(returns, name)
        returns = returns.drop(columns=name)
        notes.append(Note("info", f"{name} is the benchmark, and so is not one of the assets."))
        with collected_warnings() as doubts:
            doubt_timing((1 + parts["benchmark"]).cumprod(), returns, "The benchmark")
        notes += [Note("warning", text) for text in doubts]
    elif path := files.get("benchmark"):
        values = settings.benchmark_values
        try:
            parts["benchmark"] = read_benchmark(path, returns, prices.index, options, notes, values)
        except InputError:
            if not lists_assets(path, list(returns.columns), options):
                raise
            if values:
                raise InputError(
                    f"{option('benchmark_values')} describes a series by date, but {path.name} "
                    "lists holdings. Leave it out: weights in percent are recognised."
                ) from None
            parts |= _fund(path, returns, options, notes)
    assets = list(returns.columns)
    if path := files.get("attributes"):
        used = {part for each in measures for part in (each, each.partition(":")[0])}
        if isinstance(settings.transaction_costs, str):
            used.add(settings.transaction_costs)
        columns = read_attributes(path, assets, used, options, notes)
        parts["attributes"] = {n: dict(zip(assets, c, strict=True)) for n, c in columns.items()}
    if settings.current:
        holdings = read_account(settings, prices, options, notes)
        parts |= {"holdings": asdict(holdings), "current": holdings.weights(last_row(prices))}
    if path := files.get("mean"):
        parts["mean"] = read_means(path, assets, options, notes, periods_per_year)
    if path := files.get("covariance"):
        parts["covariance"] = read_covariances(path, assets, options, notes)
    if path := files.get("factors"):
        factors = read_factors(path, returns, prices.index, options, notes)
        parts["factors"] = factors.set_axis(factors.index.astype(str)).to_dict()
    if settings.prior:
        parts["prior_folder"] = folder_of_prior(settings.prior)
    return Mandate(**parts, sha256=checksums, notes=notes)


def _fund(
    path: Path, returns: pd.DataFrame, options: ReadOptions, notes: list[Note]
) -> dict[str, Any]:
    weights = read_fund(path, list(returns.columns), options, notes)
    with collected_warnings() as doubts:
        earned = weighted_returns(weights, returns, f"The benchmark {path.name}")
    notes.append(Note("info", f"The benchmark holds the weights in {path.name} at every date."))
    notes += [Note("warning", text) for text in doubts]
    return {"benchmark": earned.rename(path.stem), "benchmark_weights": weights}


def last_row(prices: pd.DataFrame) -> dict[str, float]:
    return dict(prices.iloc[-1].to_dict()) if len(prices) else {}


def read_account(
    settings: MandateSettings, prices: pd.DataFrame, options: ReadOptions, notes: list[Note]
) -> Holdings:
    path, assets = Path(settings.files["current"]), list(prices.columns)
    last = last_row(prices) if options.values == "prices" else {}
    holdings = read_holdings(path, assets, options, notes, last, settings.as_cash, settings.ignore)
    if (name := settings.benchmark_column) and holdings.amounts.pop(name, 0):
        raise InputError(
            f"{path.name} holds {name}, which as the benchmark is not one of the assets. To have "
            "it as both, give the benchmark as a file of its own. Or leave it outside the "
            f"portfolio with {naming('ignore', [name])}."
        )
    if settings.add_cash and holdings.unit == "weight":
        raise InputError(
            f"{path.name} gives weights, so add_cash (--add-cash) has no amount to be added to. "
            "Give a column headed shares or value."
        )
    return replace(holdings, cash=holdings.cash + settings.add_cash, new_money=settings.add_cash)


def mandate_of(results: Results, problem: str) -> Mandate:
    settings = results.study.problems[problem]
    dataset, data = results.study.datasets[settings.dataset], results.data(settings.dataset)
    if dataset.moments:
        empty = pd.DataFrame(columns=list(data.moments().assets))
        options = ReadOptions(values="returns")
        return read_mandate(settings, settings.measures, empty, empty, options, 0.0)
    options, periods = results.read_options(problem), data.periods_per_year
    return read_mandate(settings, settings.measures, data.returns, data.prices, options, periods)


def _column(returns: pd.DataFrame, name: str) -> pd.Series:
    if name not in returns:
        raise InputError(
            f"The benchmark {name!r} is neither a file nor in the data. {suggest(name, returns)}"
        )
    if returns.shape[1] == 1:
        raise InputError(f"The data hold only the benchmark, {name}. Add the assets' prices.")
    return returns[name]
