"""Reading a file of series that go with the assets: a benchmark's, or factors."""

import re
from pathlib import Path

import pandas as pd

from paretofolio.errors import InputError, collected_warnings
from paretofolio.market import alignment
from paretofolio.market.notes import Note, option, some
from paretofolio.market.options import ReadOptions
from paretofolio.market.returns import Cleaned, load

_SAY_WHAT = f"Say what it holds with {option('benchmark_values')}: prices, returns or percent."


def read_benchmark(
    path: Path,
    returns: pd.DataFrame,
    closes: pd.Index,
    options: ReadOptions,
    notes: list[Note],
    values: str | None = None,
) -> pd.Series:
    """Its returns over the periods of the assets' ``returns``.

    ``closes`` are the dates of the assets' prices: one more, unless they were read as returns.
    ``values`` says what the file's numbers are, if the user did.
    """
    try:
        cleaned, read_as = _loaded(path, closes, options, values)
    except InputError as fault:
        if values is None and _blames_kind(fault):
            raise InputError(
                f"The benchmark {path.name} holds neither prices nor returns as fractions. "
                + _SAY_WHAT
            ) from None
        raise InputError(f"The benchmark cannot be read. {_own_option(str(fault))}") from None
    if cleaned.returns.shape[1] > 1:
        raise InputError(
            f"{path.name} has the columns {some(cleaned.returns)}, but a benchmark is one series. "
            "Keep one."
        )
    with collected_warnings() as doubts:
        aligned = _aligned(cleaned, 0, returns, closes, f"The benchmark {path.name}")
    if values is None and (swings := alignment.wild_swings(aligned, returns)):
        raise InputError(f"Read as {read_as}, the benchmark {path.name} {swings}. {_SAY_WHAT}")
    if values is None and read_as != options.values:
        doubts.append(f"Read {path.name} as {read_as}, unlike the assets.")
    doubts += [f"Benchmark: {_own_option(n.text)}" for n in cleaned.notes if n.level == "warning"]
    notes += [Note("warning", text) for text in doubts]
    return aligned


def read_factors(
    path: Path, returns: pd.DataFrame, closes: pd.Index, options: ReadOptions, notes: list[Note]
) -> pd.DataFrame:
    """Dates × factors. Each meets the assets' periods as a benchmark does."""
    remedy = f"Give the factors in {path.name} as prices, or as returns in fractions (0.01 for 1%)."
    try:
        cleaned, read_as = _loaded(path, closes, options, None)
    except InputError as fault:
        text = remedy if _blames_kind(fault) else f"The factors cannot be read. {fault}"
        raise InputError(text) from None
    factors = {}
    with collected_warnings() as doubts:
        for place, name in enumerate(cleaned.returns):
            source = f"The factor {name} in {path.name}"
            factors[name] = _aligned(cleaned, place, returns, closes, source)
            if swings := alignment.wild_swings(factors[name], returns):
                raise InputError(f"Read as {read_as}, the factor {name} {swings}. {remedy}")
    doubts += [f"Factors: {note.text}" for note in cleaned.notes if note.level == "warning"]
    notes += [Note("warning", text) for text in doubts]
    notes.append(Note("info", f"Read the factors {some(factors)} in {path.name} as {read_as}."))
    return pd.DataFrame(factors)


def _aligned(
    cleaned: Cleaned, place: int, returns: pd.DataFrame, closes: pd.Index, source: str
) -> pd.Series:
    """One column's returns over the assets' periods."""
    dates = returns.index
    if cleaned.prices is None:
        levels = alignment.levels_of(cleaned.returns.iloc[:, place], dates)
    else:
        levels = cleaned.prices.iloc[:, place]
    starts = closes[:-1] if len(closes) > len(dates) else None
    aligned = alignment.over_periods(levels, dates, starts, source, cleaned.prices is None)
    alignment.doubt_timing(levels, returns, source)
    return aligned


def _loaded(
    path: Path, closes: pd.Index, options: ReadOptions, values: str | None
) -> tuple[Cleaned, str]:
    """Unless told, it is of the assets' own kind, or else of the other if only that makes sense."""
    margin = alignment.usual_step(closes) + alignment.HOLIDAYS
    span = {"start": (closes[0] - margin).date(), "end": closes[-1].date()}
    shared = options.model_dump(include={"bad_values", "date_order", "decimal", "encoding"})
    other = "returns" if options.values == "prices" else "prices"
    faults = []
    for kind in [values] if values else [options.values, other]:
        for settings in ({}, shared):
            try:
                stated = ReadOptions.model_validate({"values": kind} | span | settings)
                return load([path], stated), kind
            except InputError as fault:
                faults.append(fault)
    # Those with the assets' options. The likelier kind's comes first, unless it blames the kind.
    raise min(faults[1::2], key=_blames_kind)


def _blames_kind(fault: InputError) -> bool:
    return "(--values" in str(fault)


def _own_option(text: str) -> str:
    """The readers advise the option ``values``, which here would change the assets' file."""
    text = re.sub(r"\bvalues(?=(=\w+)? \(--values)", "benchmark_values", text)
    return text.replace("(--values", "(--benchmark-values")
