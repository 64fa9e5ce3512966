"""The frequency that the spacing of dates shows."""

import numpy as np
import pandas as pd

MONTHS_IN = {"D": 0, "M": 1, "Q": 3, "Y": 12}
_SHORTEST_MONTHLY_STEP = 25  # Days, allowing for weekends and holidays at the month's end.


def as_periods(days: np.ndarray, code: str) -> pd.PeriodIndex:
    """Return the periods that hold these days, which are counted from 1970."""
    return pd.PeriodIndex.from_ordinals(days, freq="D").asfreq(code)


def density(index: pd.PeriodIndex) -> float:
    """Measure how regular dates are: 1 if no period is skipped or repeated."""
    distinct = index.nunique()
    share_of_span = distinct / (np.ptp(index.asi8) + 1)
    return float(share_of_span * distinct / len(index))


def frequency_of(days: np.ndarray, stated: str, chosen: str | None = None) -> str:
    """Return the code of the coarsest frequency that the spacing of the days shows.

    ``stated`` is the frequency in which the dates are spelt. The user's ``chosen`` one is taken
    if it lies between the two: days three months apart may be months, but 1999Q4 is no month.
    """
    days = np.unique(days)
    if len(days) == 1:
        return chosen if chosen and stated == "D" else stated
    if np.median(np.diff(days)) < _SHORTEST_MONTHLY_STEP:
        return "D"
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    steps = np.diff(months.astype(np.int64))
    common_step = np.gcd.reduce(steps)
    code = next(code for code in "YQM" if common_step % MONTHS_IN[code] == 0)
    if chosen and MONTHS_IN[stated] <= MONTHS_IN[chosen] <= MONTHS_IN[code]:
        return chosen
    days_of_month = days - months.astype("datetime64[D]").astype(np.int64) + 1
    return "D" if _are_events(days_of_month, steps, MONTHS_IN[code]) else code


def _are_events(days_of_month: np.ndarray, steps: np.ndarray, period: int) -> bool:
    """Tell the days on which something happened, such as a change of a rate, from periods.

    ``steps`` and ``period`` are in months. Dates that stand for periods come one after another,
    or at least keep to one part of the month.
    """
    consecutive = np.mean(steps == period)
    if steps.min() > 0 and consecutive >= 0.75:
        return False
    in_each_week = [np.mean((days_of_month - first) % 31 < 7) for first in range(31)]
    if max(in_each_week) < 0.75:
        return True
    same_day = np.ptp(days_of_month) == 0
    at_one_end = days_of_month.max() <= 4 or days_of_month.min() >= 25
    return bool(consecutive < 0.5 and not (same_day or at_one_end))
