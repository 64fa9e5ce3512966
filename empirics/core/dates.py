"""Read the dates in an index, however they are written, and tell their frequency from spacing."""

import datetime
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from empirics.errors import PanelError

CODES = {12: "M", 4: "Q", 1: "Y"}
"""pandas' name of each frequency, by its periods in a year."""
EXAMPLE = "for example pd.period_range('1960Q1', periods=len(data), freq='Q')"
_PERIODS_PER_YEAR = {code: count for count, code in CODES.items()}
_YEARS = (1000, 2200)
_SHORTEST_MONTH = pd.Timedelta(days=25)
_REWRITINGS = (
    (r"(\d{4})\W?Q([1-4])", r"\1Q\2"),
    (r"Q([1-4])\W?(\d{4})", r"\2Q\1"),
    (r"(\d{4})\W?M(\d\d?)", r"\1-\2"),
    (r"(\d\d?)[-/.](\d{4})", r"\2-\1"),
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_WITH_UTC_OFFSET = re.compile(r"(\d{4}-?\d\d-?\d\d[T ]\d\d[\d:.]*) ?(Z|[+-]\d\d(:?\d\d)?)$")


def spell(periods: pd.PeriodIndex, most: int = 8) -> str:
    """List periods for a message. Runs of more than three are written as ranges."""
    runs = np.split(np.arange(len(periods)), np.flatnonzero(np.diff(periods.asi8) > 1) + 1)
    words = [
        stretch(*periods[run[[0, -1]]]) if len(run) > 3 else ", ".join(map(str, periods[run]))
        for run in runs
    ]
    return ", ".join(words[:most]) + (" and later" if len(words) > most else "")


def written(date: object) -> str:
    """Write a date for a reader, without the time of day if that is midnight."""
    if isinstance(date, datetime.datetime) and date.time() == datetime.time():
        return str(date.date())
    return str(date)


def stretch(first: object, last: object) -> str:
    """Write a run of periods."""
    return written(first) if first == last else f"{written(first)} to {written(last)}"


def is_by_calendar(index: pd.Index) -> bool:
    """Tell whether an index holds months, quarters or years."""
    return isinstance(index, pd.PeriodIndex) and index.freqstr.partition("-")[0] in CODES.values()


def periods_per_year(index: pd.PeriodIndex) -> int:
    """Return 12, 4 or 1."""
    if not is_by_calendar(index):
        raise PanelError(f"The panel must be monthly, quarterly or annual, not '{index.freqstr}'.")
    return _PERIODS_PER_YEAR[index.freqstr[0]]


def read_dates(index: pd.Index) -> pd.PeriodIndex | pd.DatetimeIndex | None:
    """Return an index as dates, in its own order, or None if it holds none.

    Dates that lie a month, a quarter or a year apart become such periods. Others become
    timestamps on the local clock.
    """
    dates = dates_as_written(index)
    if dates is None:
        return None
    return _from_periods(dates) if isinstance(dates, pd.PeriodIndex) else _from_timestamps(dates)


def dates_as_written(index: pd.Index) -> pd.PeriodIndex | pd.DatetimeIndex | None:
    """Return the days or periods that an index names, whatever their spacing, or None."""
    if isinstance(index, pd.MultiIndex) or not len(index):
        return None
    if index.hasnans:
        row = np.flatnonzero(index.isna())[0] + 1
        raise PanelError(f"Row {row} has no date. Give it one, or drop that row.")
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(list(index))
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index
    with suppress(ValueError, TypeError, OverflowError):
        if index.inferred_type in ("integer", "floating", "mixed-integer-float"):
            return _from_numbers(index.to_numpy(float))
    return _from_text([str(label).strip().upper() for label in index])


def _months_apart(months: pd.PeriodIndex) -> int:
    steps = np.diff(np.unique(months.asi8))
    return int(np.quantile(steps, 0.25, method="lower")) if len(steps) else 0


def _from_periods(periods: pd.PeriodIndex) -> pd.PeriodIndex | pd.DatetimeIndex:
    if not is_by_calendar(periods):
        return _from_timestamps(periods.to_timestamp(how="start"))
    step = _months_apart(periods.asfreq("M"))
    if step in (3, 12) and step > 12 // periods_per_year(periods) and len(periods) > 2:
        return periods.asfreq(CODES[12 // step])
    return periods


def _from_timestamps(stamps: pd.DatetimeIndex) -> pd.PeriodIndex | pd.DatetimeIndex:
    clock = stamps.tz_localize(None)
    distinct = clock.unique().sort_values()
    if len(distinct) < 2 or (distinct[1:] - distinct[:-1]).median() < _SHORTEST_MONTH:
        return clock
    _refuse_shifted(stamps)
    months = clock.to_period("M")
    step = _months_apart(months)
    return months.asfreq(CODES[12 // step]) if step in (1, 3, 12) else clock


def _refuse_shifted(stamps: pd.DatetimeIndex) -> None:
    """Refuse the edges of periods, if a change of time zone may have moved them over midnight."""
    minutes = stamps.hour * 60 + stamps.minute
    if stamps.tz is None and minutes.nunique() == 1:
        return
    early_starts = stamps.is_month_end & (minutes >= 10 * 60) & (minutes < 23 * 60 + 59)
    late_ends = stamps.is_month_start & (stamps.second == 59) & (stamps.hour < 13)
    # A zone such as London's is shifted in summer only.
    shifted = early_starts | late_ends
    if shifted.any() and (shifted | stamps.is_month_start | (minutes == 23 * 60 + 59)).all():
        raise PanelError(
            f"The date {stamps[shifted][0]} may belong to the period before or after midnight, as "
            "happens when dates are moved to another time zone. Convert them back with "
            "tz_convert, or say which periods are meant with to_period."
        )


def _from_numbers(numbers: np.ndarray) -> pd.PeriodIndex | pd.DatetimeIndex | None:
    """Read 1980, 19801, 198001, 19800131, 1980.25 and 1980.01, which is January."""
    for scale in (1, 10, 100, 10_000):
        years, rest = np.divmod(numbers, scale)
        if ((_YEARS[0] <= years) & (years < _YEARS[1])).all():
            break
    else:
        return None
    if scale == 10_000:
        days = pd.to_datetime(numbers.astype(int).astype(str), format="%Y%m%d", errors="coerce")
        return None if days.hasnans else days
    if scale == 1 and not rest.any():
        return pd.PeriodIndex.from_ordinals(years.astype(int) - 1970, freq="Y")
    if scale == 1 and rest.max() < 0.125:
        scale, rest = 100, np.round(rest * 100, 3)
    months = {1: np.floor(rest * 12 + 0.1) + 1, 10: 3 * rest, 100: rest}[scale]
    if not np.isin(months, np.arange(1, 13)).all():
        return None
    ordinals = (years - 1970) * 12 + months - 1
    if scale == 1 and len(np.unique(ordinals)) < len(np.unique(numbers)):
        return None  # Fractions of a year that are finer than months.
    return pd.PeriodIndex.from_ordinals(ordinals.astype(int), freq="M")


def _from_text(labels: list[str]) -> pd.PeriodIndex | pd.DatetimeIndex | None:
    if not all(re.search(r"\d{4}", label) for label in labels):
        return None
    if all(re.fullmatch(r"\d+(\.\d+)?", label) for label in labels):
        return _from_numbers(np.array(labels, dtype=float))
    if all(_DAY_AND_MONTH.match(label) for label in labels):
        return _from_days_and_months(labels)
    for pattern, plain in _REWRITINGS:
        if re.fullmatch(pattern, labels[0]):
            labels = [re.sub(f"^{pattern}$", plain, label) for label in labels]
    local = [_WITH_UTC_OFFSET.sub(r"\1", label) for label in labels]
    stamps = pd.to_datetime(local, format="ISO8601", errors="coerce")
    if not stamps.hasnans:
        return stamps if local == labels else stamps.tz_localize("UTC")
    try:
        return pd.PeriodIndex([pd.Period(label) for label in labels])
    except (ValueError, TypeError):
        return None


def _from_days_and_months(labels: list[str]) -> pd.DatetimeIndex | None:
    """Read 01/02/1980 in the order of day and month that leaves the smaller gaps."""
    readings = []
    for order in (r"\3-\1-\2", r"\3-\2-\1"):
        texts = [_DAY_AND_MONTH.sub(order, label) for label in labels]
        stamps = pd.to_datetime(texts, format="ISO8601", errors="coerce")
        if not stamps.hasnans:
            readings.append(stamps)
    if not readings:
        return None
    gaps = [np.diff(np.sort(stamps.to_period("D").asi8)).max(initial=0) for stamps in readings]
    return readings[int(np.argmin(gaps))]


def holds_dates(column: pd.Series) -> bool:
    """Tell whether a column holds dates as dates or as text. Numbers never count."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if column.dtype.kind in "fiub" or pd.to_numeric(column.astype(str), "coerce").notna().any():
        return False
    return read_dates(pd.Index(column.dropna())) is not None
