"""From a source's files to its returns: cleaned, renamed, corrected and continued."""

from pathlib import Path

import numpy as np
import pandas as pd

from paretofolio.errors import InputError, suggest
from paretofolio.market.notes import Note
from paretofolio.market.reading.instances import read_indtrack
from paretofolio.market.returns import Cleaned, clean_prices, load
from paretofolio.market.sources.datasets import Expected, Source

_MOMENTS = ("mean", "standard deviation", "fourth moment's root")


def assemble(source: Source, paths: list[Path]) -> Cleaned:
    """``paths`` are the files of all its parts. The result always has prices."""
    own = [path for path in paths if source.takes(path.name)] if source.collection else paths
    cleaned = _clean(source, own)
    notes = list(cleaned.notes)
    returns = _renamed(cleaned.returns, source, notes)
    prices = (1 + returns).cumprod() if cleaned.prices is None else cleaned.prices
    prices = prices.set_axis(returns.columns, axis=1)
    _override(returns, prices, source, notes)
    if source.continued_by:
        sequel = assemble(source.continued_by, paths)
        last = returns.index[-1]
        if set(sequel.returns) != set(returns):
            raise InputError("continued_by must give the same assets. Use rename or read.assets.")
        later = sequel.returns.loc[sequel.returns.index > last, returns.columns]
        returns = pd.concat([returns, later])
        prices = pd.concat([prices, prices.iloc[-1] * (1 + later).cumprod()])
        joined = f"Continued after {last.date()} with {len(later)} returns from further files."
        notes += [*sequel.notes, Note("info", joined)]
    return Cleaned(returns, prices, notes)


def difference(returns: pd.DataFrame, expected: Expected) -> str | None:
    """The first way in which the returns depart from their fingerprint."""
    found = len(returns), returns.index[0].date(), returns.index[-1].date()
    if found != (wanted := (expected.returns, expected.first, expected.last)):
        return "{} returns from {} to {}, not {} from {} to {}".format(*found, *wanted)
    if set(returns) != set(expected.moments):
        return f"the assets are {', '.join(returns)}, not {', '.join(expected.moments)}"
    for asset, moments in expected.moments.items():
        series = returns[asset].to_numpy()
        seen = series.mean(), series.std(), np.mean((series - series.mean()) ** 4) ** 0.25
        for name, value, stored in zip(_MOMENTS, seen, moments, strict=True):
            if not abs(value - stored) <= expected.tolerance:
                return f"{asset}'s {name} is {value:.6f}, not {stored:.6f}"
    return None


def _clean(source: Source, paths: list[Path]) -> Cleaned:
    if source.format == "indtrack":
        return clean_prices(read_indtrack(paths), source.read)
    if not source.bundled:
        return load(paths, source.read)
    from skfolio import datasets

    loader = datasets.load_sp500_index if source.bundled == "index" else datasets.load_sp500_dataset
    prices = loader()
    if source.weekly:
        prices = prices.groupby(prices.index.to_period("W")).tail(1)
    return clean_prices(prices, source.read)


def _renamed(returns: pd.DataFrame, source: Source, notes: list[Note]) -> pd.DataFrame:
    for old in source.rename:
        if old not in returns:
            raise InputError(f"rename names {old!r}, which is unknown. {suggest(old, returns)}")
    renamed = returns.rename(columns=source.rename)
    for name in renamed.columns[renamed.columns.duplicated()]:
        raise InputError(f"rename gives two assets the name {name!r}. Give each its own.")
    if source.rename:
        changes = ", ".join(f"{old} to {new}" for old, new in source.rename.items())
        notes.append(Note("info", f"Renamed {changes}."))
    return renamed


def _override(
    returns: pd.DataFrame, prices: pd.DataFrame, source: Source, notes: list[Note]
) -> None:
    """Replace returns, and scale the earlier prices to agree, as an adjustment does."""
    for fix in source.overrides:
        day = pd.Timestamp(fix.date)
        if fix.asset not in returns or day not in returns.index:
            raise InputError(
                f"An override names {fix.asset} on {fix.date}, but the cleaned data have no such "
                "return. Correct the override or remove it."
            )
        change = f"{returns.loc[day, fix.asset]:.4f} to {fix.value:.4f}"
        notes.append(Note("warning", f"Set {fix.asset} on {fix.date} from {change}: {fix.reason}"))
        factor = (1 + returns.loc[day, fix.asset]) / (1 + fix.value)
        prices.loc[prices.index < day, fix.asset] *= factor
        returns.loc[day, fix.asset] = fix.value
