"""How many periods of the data make a year."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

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


def stand_in_dates(rows: int, periods: float) -> NDArray[np.datetime64]:
    """Dates for data that have none, at their frequency. They start too early to seem real."""
    first, steps = np.datetime64("1901-01-01"), np.arange(rows)
    if rows / periods > 8000:  # Beyond the calendar.
        return first + steps
    if 12 % periods == 0:
        ends = first.astype("datetime64[M]") + (steps + 1) * round(12 / periods)
        return ends.astype("datetime64[D]") - 1
    if 240 <= periods <= 262:
        return np.busday_offset(first, steps)
    return first + steps * max(round(365.25 / periods), 1)
