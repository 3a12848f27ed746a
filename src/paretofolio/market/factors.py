"""A table of factors in memory, each of which meets the assets' dates as a benchmark does."""

from typing import Any

import numpy as np
import pandas as pd

from paretofolio.errors import InputError
from paretofolio.market.alignment import aligned_returns, is_numbered
from paretofolio.market.frames import as_frame
from paretofolio.market.gate import indexed_by_date


def factor_returns(given: Any, returns: pd.DataFrame) -> pd.DataFrame:
    """Dates × factors, for the rows of ``returns`` alone: so a refit sees none of their future."""
    is_one_array = isinstance(given, np.ndarray) and given.ndim == 1
    try:
        table = indexed_by_date(as_frame(given[:, None] if is_one_array else given))
    except InputError as fault:
        raise InputError(f"factors cannot be used. {fault}") from None
    by_row = is_numbered(table.index) and not isinstance(given, pd.DataFrame | pd.Series)
    factors = {}
    for label, column in table.items():
        if (name := str(label)) in factors:
            raise InputError(f"Two factors are named {name!r}. Give each its own name.")
        series = column.to_numpy() if by_row else column
        factors[name] = aligned_returns(series, returns, f"The factor {name}")
    return pd.DataFrame(factors, returns.index)
