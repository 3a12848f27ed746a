"""A benchmark's own file, and its returns over the periods of the assets."""

from pathlib import Path

import numpy as np
import pandas as pd

from paretofolio.errors import InputError
from paretofolio.market.notes import Note, count, option, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.returns import Cleaned, load

_HOLIDAYS = pd.Timedelta(days=7)
_MOST_CARRIED = 0.2  # Of the dates. Two markets' holidays differ on far fewer.


def read_benchmark(
    path: Path, dates: pd.Index, closes: pd.Index, options: ReadOptions, notes: list[Note]
) -> pd.Series:
    """Its returns by the assets' ``dates``, compounded where it has dates that they lack.

    ``closes`` are the dates of the assets' prices: one more, unless they were read as returns.
    """
    step = _usual_step(closes)
    span = {"start": (closes[0] - step - _HOLIDAYS).date(), "end": closes[-1].date()}
    cleaned = _loaded(path, options, span, notes)
    if cleaned.returns.shape[1] > 1:
        raise InputError(
            f"{path.name} has the columns {some(cleaned.returns)}, but a benchmark is one series. "
            "Keep one."
        )
    notes += [Note(n.level, f"Benchmark: {n.text}") for n in cleaned.notes if n.level == "warning"]
    levels = _levels(cleaned)
    starts = closes[:-1] if len(closes) > len(dates) else _starts(dates, levels.index, step)
    needed = starts.union(dates)
    ends_early = needed[-1] - levels.index[-1] > min(_HOLIDAYS, 4 * step)
    if levels.index[0] > needed[0] or ends_early:
        raise InputError(
            f"{path.name} must cover {needed[0].date()} to {needed[-1].date()}, but of that it has "
            f"{levels.index[0].date()} to {levels.index[-1].date()}. Extend it, or narrow the data "
            f"with {option('start')} and {option('end')}."
        )
    quoted = levels.index[levels.index.get_indexer(needed, method="pad")]
    carried = needed[needed - quoted > step / 4]
    lack = f"{path.name} has no value on {count(len(carried), 'date')} ({some(carried.date, 3)})"
    if len(carried) > _MOST_CARRIED * len(needed):
        raise InputError(f"{lack} of the assets' {len(needed):,}. Give it on the same dates.")
    if len(carried):
        notes.append(Note("warning", f"{lack}, where its last one is carried over."))
    growth = levels.asof(dates).to_numpy() / levels.asof(starts).to_numpy()
    return pd.Series(growth - 1, index=dates, name=str(levels.name))


def _loaded(path: Path, options: ReadOptions, span: dict, notes: list[Note]) -> Cleaned:
    """The file is of the same kind as the assets' own, unless it makes sense only as the other."""
    shared = options.model_dump(include={"bad_values", "date_order", "decimal", "encoding"})
    other = "returns" if options.values == "prices" else "prices"
    faults = []
    for values in (options.values, other):
        for settings in ({}, shared):
            try:
                cleaned = load(
                    [path], ReadOptions.model_validate({"values": values} | span | settings)
                )
            except InputError as fault:
                faults.append(str(fault))
                continue
            if cleaned.prices is None and cleaned.returns.abs().median(axis=None) > 0.25:
                faults.append(f"{path.name} holds neither prices nor returns as fractions.")
                continue
            if values == other:
                notes.append(Note("warning", f"Read {path.name} as {other}, unlike the assets."))
            return cleaned
    raise InputError(f"The benchmark cannot be read. {faults[1]}")


def _usual_step(dates: pd.Index) -> pd.Timedelta:
    return pd.Series(dates).diff().median() if len(dates) > 1 else pd.Timedelta(days=1)


def _levels(cleaned: Cleaned) -> pd.Series:
    if cleaned.prices is not None:
        return cleaned.prices.iloc[:, 0]
    levels = (1 + cleaned.returns.iloc[:, 0]).cumprod()
    # Its first period is taken to begin early enough for any close just before it.
    before = levels.index[0] - _usual_step(levels.index) - pd.Timedelta(days=4)
    return pd.concat([pd.Series([1.0], index=[before], name=levels.name), levels])


def _starts(dates: pd.Index, quoted: pd.Index, step: pd.Timedelta) -> pd.Index:
    """Where each return's period begins, which a file of returns does not say.

    At the date before it; or, at first and after a gap, at the quote nearest to one step earlier.
    """
    nearest = quoted.get_indexer(dates - step, method="nearest")
    guessed = quoted[np.clip(nearest, 0, np.maximum(quoted.searchsorted(dates) - 1, 0))]
    previous = dates[:-1].insert(0, dates[0] - 2 * step)
    starts = previous.where(dates - previous <= 1.5 * step, guessed)
    return starts.where(starts < dates, dates - step)
