"""Tables in memory, from pandas, polars, Arrow or NumPy, as one kind of frame."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from paretofolio.errors import InputError
from paretofolio.market.reading.dates import is_date, is_spelt_date, parse_dates


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or any(
        hasattr(given, a) for a in ("collect", "shape", "columns")
    )


def as_frame(table: Any) -> pd.DataFrame:
    """The table with its labels. Columns without names are numbered from 0."""
    if isinstance(table, pd.DataFrame):
        return table
    try:
        if hasattr(table, "collect"):  # A lazy frame of polars.
            table = table.collect()
        if hasattr(table, "to_pandas"):
            return pd.DataFrame(table.to_pandas())
        if isinstance(table, Mapping | pd.Series):
            return pd.DataFrame(table)
        values = table if isinstance(table, np.ndarray) else np.asarray(table)
        if values.ndim == 2 or values.dtype.names:
            return pd.DataFrame(values, columns=getattr(table, "columns", None))
        seen = f"the shape {values.shape}" if values.ndim else f"a {type(table).__name__}"
    except (TypeError, ValueError):
        seen = "rows or columns of unequal length"
    raise InputError(
        f"The data must be a table of dates × assets, not {seen}. paretofolio.read_returns makes "
        "one from a price file."
    )


def as_dates(labels: pd.Index | pd.Series) -> pd.DatetimeIndex | None:
    """The labels as dates, if all are: typed as such, or written like 2020-01-31 or 20200131."""
    index = pd.Index(labels)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if index.inferred_type in ("datetime64", "datetime", "date"):
        try:
            return pd.DatetimeIndex(index)
        except ValueError:  # Several time zones.
            index = index.astype(str)
    if isinstance(index, pd.MultiIndex | pd.RangeIndex) or not len(index):
        return None
    if not _is_written_date(_text(index[0])):
        return None
    cells = [_text(label) for label in index]
    if not all(map(_is_written_date, cells)):
        return None
    try:
        if any(":" in cell for cell in cells[:2]):
            return pd.DatetimeIndex(pd.to_datetime([c[:19] for c in cells], format="ISO8601"))
        return pd.DatetimeIndex(parse_dates(cells, "The table", None)[0])
    except ValueError:
        return None


def _text(label: object) -> str:
    return str(label).removesuffix(".0")


def _is_written_date(cell: str) -> bool:
    return is_spelt_date(cell) or bool(re.fullmatch(r"(19|20)\d{4}(\d\d)?", cell) and is_date(cell))
