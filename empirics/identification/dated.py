"""Lay a lone series, such as an instrument, beside a panel's dates."""

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.dates import (
    CODES,
    dates_as_written,
    is_by_calendar,
    periods_per_year,
    read_dates,
    spell,
    stretch,
)
from empirics.core.labels import PERIOD_NAMES
from empirics.core.panel import as_periods
from empirics.core.series import as_floats
from empirics.core.types import Array
from empirics.errors import PanelError

_DAYS_AT_A_MONTHS_EDGE = 4
"""A monthly series is dated on no more different days than this, such as the 28th to the 31st."""


def as_series(values: object, what: str) -> pd.Series:
    """Return a copy of a Series, or of a DataFrame's only column. ``what`` names it in messages."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not isinstance(values, pd.Series):
        raise PanelError(
            f"The {what} must be one pandas Series with dates as its index, not a "
            f"{type(values).__name__}."
        )
    if values.isna().all():
        raise PanelError(f"The {what} has no values.")
    return values.copy()


def _is_by_day(index: pd.Index) -> bool:
    """Tell days, and irregular announcement dates, from dates that stand for whole periods."""
    written = dates_as_written(index)
    if written is None or is_by_calendar(written):
        return False
    dates = read_dates(written)
    if not isinstance(dates, pd.PeriodIndex):
        return len(written) > 1
    is_regular = bool((np.diff(np.sort(dates.asi8)) == 1).all())
    return written.day.nunique() > _DAYS_AT_A_MONTHS_EDGE and not is_regular


def on_dates(series: pd.Series, dates: pd.PeriodIndex, what: str) -> pd.Series:
    """Return a series on ``dates``, missing where it has no value. Refuse one that cannot be."""
    year = periods_per_year(dates)
    unit, code = PERIOD_NAMES[year], CODES[year]
    if _is_by_day(series.index):
        stamped = ".to_timestamp()" if isinstance(series.index, pd.PeriodIndex) else ""
        raise PanelError(
            f"The {what} is dated by day, and the panel's frequency is by {unit}. Sum it to "
            f"{unit}s, with zero where nothing happened: series{stamped}.resample('{code}E').sum()."
        )
    periods = as_periods(series.index, f"The {what}'s")
    if periods.freqstr != dates.freqstr:
        advice = f"Give it the panel's periods ('{dates.freqstr}'), or the panel its own."
        if periods_per_year(periods) > year:
            advice = f"Sum it to {unit}s: series.groupby(series.index.asfreq('{code}')).sum()."
        raise PanelError(
            f"The {what} has another frequency than the panel: it is by "
            f"{PERIOD_NAMES[periods_per_year(periods)]}, and the panel by {unit}. {advice}"
        )
    dated = series.set_axis(periods).dropna()
    if not dated.index.isin(dates).any():
        raise PanelError(
            f"The {what} covers {stretch(dated.index.min(), dated.index.max())}, which does not "
            f"overlap the sample after its lags, {stretch(dates[0], dates[-1])}. Choose a sample "
            "that it covers."
        )
    return dated.reindex(dates)


def numbers_on(series: pd.Series, dates: pd.PeriodIndex, what: str) -> Array:
    """Return `on_dates` as floats, refusing a series that never changes there."""
    values = as_floats(on_dates(series, dates, what).to_frame(what))[what]
    if np.isinf(values).any():
        raise PanelError(f"The {what} is infinite in {np.isinf(values).idxmax()}. Mend that value.")
    if not values.max() - values.min() > 1e-12 * values.abs().max():
        span = stretch(values.first_valid_index(), values.last_valid_index())
        raise PanelError(
            f"The {what} is constant over {span}, so it says nothing about any shock. Use one "
            "that varies within the sample."
        )
    return np.asarray(values)


def about_holes(values: Array, dates: pd.PeriodIndex, what: str) -> list[Caution]:
    """Flag missing values between a series' first and last, which may have been meant as zeros."""
    present = np.flatnonzero(~np.isnan(values))
    holes = np.setdiff1d(np.arange(present[0], present[-1]), present)
    text = (
        f"The {what} has no value in {spell(dates[holes], 3)}, so these periods were left out. A "
        "period in which nothing was announced should be a zero."
    )
    return [Caution(Code.MISSING_VALUES, text)] if len(holes) else []
