"""Periods as users write them, and series brought to a panel's frequency."""

import re

import numpy as np
import pandas as pd

from studies.inputs.options import StudyError
from studies.inputs.spec import Recipe

CODES = {"daily": "D", "weekly": "W", "monthly": "M", "quarterly": "Q", "annual": "Y"}
"""The frequencies that a panel may have, the finest first, with their codes in pandas."""
_PERIOD = re.compile(r"(1\d|2[01])\d\d(-?Q[1-4]|-(0[1-9]|1[0-2])(-\d\d)?)?")
_DAYS_SHORT = 6
"""A period of daily or weekly data counts as complete if it lacks no more days at either end."""
_WEEKEND_DAYS = 2


def period(text: str, frequency: str, edge: str) -> pd.Period:
    """Read ``1999Q4``, ``1999-12``, ``1999`` or a day as the period at its start or end."""
    try:
        if _PERIOD.fullmatch(text.upper()):
            return pd.Period(text.upper()).asfreq(CODES[frequency], edge)
    except ValueError:
        pass  # A day that its month does not have.
    raise StudyError(
        f"'{text}' is not a period. Write the {edge} as 1999Q4, 1999-12, 1999 or 1999-12-31."
    )


def frequency_of(index: pd.PeriodIndex) -> str:
    """Return the name that ``CODES`` has for an index's frequency."""
    return next(name for name, code in CODES.items() if index.freqstr.startswith(code))


def months_between(earlier: pd.Period, later: pd.Period) -> int:
    """Count the months from the end of one period to the end of another."""
    return (later.asfreq("M", "end") - earlier.asfreq("M", "end")).n


def _without_unfinished_ends(lowered: pd.Series, days: pd.PeriodIndex) -> pd.Series:
    """Drop a first or last period that daily or weekly data cover only in part."""
    allowed = _DAYS_SHORT
    is_dense = len(days) > 1 and np.median(np.diff(days.asi8)) < _DAYS_SHORT
    if is_dense and frequency_of(lowered.index) == "weekly":
        allowed = _WEEKEND_DAYS
    starts_late = (days[0] - lowered.index[0].asfreq("D", "start")).n > allowed
    ends_early = (lowered.index[-1].asfreq("D", "end") - days[-1]).n > allowed
    return lowered.iloc[int(starts_late) : len(lowered) - int(ends_early)]


def _aggregate(values: pd.Series, code: str, how: str) -> pd.Series:
    """Lower the frequency. A period that the data do not fill is missing, not a partial mean."""
    groups = values.groupby(values.index.asfreq(code))
    lowered = groups.agg(how).where(groups.count() > 0)
    if frequency_of(values.index) == "daily":
        return _without_unfinished_ends(lowered, values.index)
    firsts, lasts = (lowered.index.asfreq(values.index.freq, edge) for edge in ("start", "end"))
    if how == "last":
        return pd.Series(values.reindex(lasts).to_numpy(), lowered.index)
    return lowered.where(groups.count() == lasts.asi8 - firsts.asi8 + 1)


def _sum_of_events(values: pd.Series, code: str) -> pd.Series:
    """Add up what happened in each period. Where nothing did, the sum is zero."""
    sums = values.groupby(values.index.asfreq(code)).sum()
    return sums.reindex(pd.period_range(sums.index[0], sums.index[-1]), fill_value=0.0)


def _interpolate(values: pd.Series, code: str, month: int) -> pd.Series:
    """Raise the frequency along straight lines. A missing value leaves its neighbours unjoined."""
    first = values.index.asfreq("M", "start")
    months = (values.index[0].asfreq("M", "end") - first[0]).n + 1
    anchors = (first + (min(month, months) - 1)).asfreq(code)
    periods = pd.period_range(anchors[0], anchors[-1])
    return pd.Series(np.interp(periods.asi8, anchors.asi8, values.to_numpy()), periods)


def to_frequency(values: pd.Series, name: str, frequency: str, recipe: Recipe) -> pd.Series:
    """Bring a series to the panel's frequency, as the recipe's choices say.

    The result has a row for every period, except that daily data have none for holidays.
    """
    if frequency_of(values.index) == "weekly":  # Weeks end on different days in different files.
        values = values.set_axis(values.index.asfreq("D", "end"))
    native, code = frequency_of(values.index), CODES[frequency]
    steps_down = list(CODES).index(frequency) - list(CODES).index(native)
    if steps_down < 0:
        if recipe.aggregate == "events":
            raise StudyError(
                f"{name} is {native} but the panel is {frequency}, and a sum of surprises cannot "
                f"be split. Give them by announcement date, or use {native} data for the panel."
            )
        if recipe.interpolate is None:
            raise StudyError(
                f"{name} is {native} but the panel is {frequency}. In the spec, set frequency = "
                f'"{native}", or give the variable interpolate = N, the month of each period in '
                "which its value stands."
            )
        values = _interpolate(values, code, recipe.interpolate)
    elif recipe.aggregate == "events":
        values = _sum_of_events(values, code)
    elif steps_down:
        values = _aggregate(values, code, recipe.aggregate)
    if values.isna().all():
        raise StudyError(f"{name} does not fill one whole period of a {frequency} panel.")
    if frequency == "daily":
        return values.dropna()
    return values.reindex(pd.period_range(values.index[0], values.index[-1]))


def bridge(values: pd.Series) -> pd.Series:
    """Fill each single missing month of a monthly series with the mean of its two neighbours."""
    if frequency_of(values.index) != "monthly":
        return values
    return values.fillna((values.shift(1) + values.shift(-1)) / 2)
