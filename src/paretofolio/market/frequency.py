"""How many periods of the data make a year."""

import numpy as np
import pandas as pd

_USUAL = (365, 252, 52, 26, 12, 4, 2, 1)


def periods_per_year(index: pd.DatetimeIndex) -> float:
    """The data's frequency: a usual one such as 252 or 12 if that is near, else the average."""
    days = np.unique(pd.DatetimeIndex(index).tz_localize(None).to_numpy().astype("datetime64[D]"))
    if len(days) < 2:
        return 252.0
    steps = len(days) - 1
    # Counted in weekdays, so that a short run of trading days is not judged by its weekends.
    if np.is_busday(days).all() and steps >= 0.85 * np.busday_count(days[0], days[-1]):
        return 252.0
    average = float(365.25 * steps / (days[-1] - days[0]).astype(int))
    return float(next((n for n in _USUAL if abs(average / n - 1) < 0.09), average))
