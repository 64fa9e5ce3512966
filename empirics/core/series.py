"""Checks on series of any frequency: true time order, no repeats and no holes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.dates import (
    EXAMPLE,
    holds_dates,
    is_by_calendar,
    periods_per_year,
    read_dates,
    spell,
    stretch,
    written,
)
from empirics.errors import PanelError

_NAMES = {365: "daily", 252: "daily", 52: "weekly", 12: "monthly", 4: "quarterly", 1: "annual"}
_LONGEST_CLOSURE = 14
"""Days. Exchanges close for up to two weeks around some holidays."""
_LONGEST_JUMP = 10
"""In an index without dates, a step of more than this many usual ones is a hole."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """Floats in time order, without repeats or holes.

    Attributes
    ----------
    frame : DataFrame
        Periods, timestamps and numbers stay the index that they were. Text becomes dates.
    per_year : float or None
        Rows in a year, or None if the index holds no dates.
    cautions : list of Caution
        The rows that were skipped.
    """

    frame: pd.DataFrame
    per_year: float | None
    cautions: list[Caution]

    @property
    def frequency(self) -> str:
        """The frequency in words."""
        if self.per_year is None:
            return "undated"
        return _NAMES.get(round(self.per_year), f"{self.per_year:.4g} observations a year")


def with_plain_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with text for column names, refusing a name that appears twice."""
    if frame.columns.inferred_type == "string" and frame.columns.is_unique:
        return frame
    names = pd.Index(
        [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame],
        name=frame.columns.name,
    )
    if names.has_duplicates:
        raise PanelError(f"The column {names[names.duplicated()][0]} appears twice. Keep one.")
    return frame.set_axis(names, axis=1)


def with_dates_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Move the one column of dates into the index, unless that holds dates already."""
    if isinstance(frame.index, pd.PeriodIndex | pd.DatetimeIndex):
        return frame
    if "date" in frame:
        return frame.set_index("date")
    names = [name for name in frame if name.lower() == "date" or holds_dates(frame[name])]
    if len(names) == 1 and frame.index.dtype.kind in "iu":
        return frame.set_index(names[0])
    return frame


def _repeats(years: np.ndarray, column: pd.Series) -> bool:
    """Tell whether a column's numbers begin with the years, as 1980.25 and 19800131 do."""
    if column.dtype.kind not in "fiu" or years[0] == years[-1]:
        return False
    leading = column.to_numpy(float, na_value=np.nan) / np.array([[1], [10], [100], [10_000]])
    return bool((np.floor(leading) == years).all(axis=1).any())


def refuse_dates_as_variables(frame: pd.DataFrame, dates: pd.Index | None) -> None:
    """Refuse a column that holds dates, or repeats the index's years as numbers."""
    years = None if dates is None else np.asarray(dates.year)
    for name, column in frame.items():
        if holds_dates(column) or (years is not None and _repeats(years, column)):
            raise PanelError(
                f"The column '{name}' holds dates, which are not a variable. Keep them in the "
                f"index alone: drop(columns='{name}')."
            )


def refuse_repeats(dates: pd.Index) -> None:
    """Refuse dates that appear twice, naming them."""
    if not dates.has_duplicates:
        return
    twice = dates[dates.duplicated()].unique().sort_values()
    if len(twice) == 1:
        raise PanelError(f"The period {written(twice[0])} appears twice. Keep one.")
    listed = spell(twice) if is_by_calendar(twice) else f"from {stretch(twice[0], twice[-1])}"
    raise PanelError(f"The periods {listed} appear twice. Keep one row for each.")


def as_floats(frame: pd.DataFrame) -> pd.DataFrame:
    """Return floats. Text without a digit, such as "n/a", is missing; other text is refused."""
    if all(dtype == np.float64 for dtype in frame.dtypes):
        return frame
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in frame.dtypes):
        return frame.astype(float)
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind not in "fiub":
            text = column.astype(str)
            column = pd.to_numeric(text, errors="coerce")
            unread = text[column.isna() & text.str.contains(r"\d", na=False)]
            if len(unread):
                raise PanelError(
                    f"'{name}' is '{unread.iloc[0]}' in {written(unread.index[0])}, which is not "
                    "a number. Convert the column, or read its file with read_table."
                )
        columns[name] = column.to_numpy(float, na_value=np.nan)
    return pd.DataFrame(columns, frame.index).set_axis(frame.columns, axis=1)


def checked_timeline(data: Any) -> Timeline:
    """Check a Series, a DataFrame or an array, at any frequency or without dates.

    Rows at either end in which a column is missing are dropped. So are holidays in daily data.
    """
    frame = with_dates_as_index(with_plain_names(_as_frame(data)))
    if frame.empty:
        raise PanelError("The data are empty.")
    frame, dates = _in_time_order(frame)
    refuse_dates_as_variables(frame, dates)
    frame = as_floats(frame)
    rows = np.flatnonzero(frame.notna().all(axis=1))
    if not len(rows):
        raise PanelError(f"No date has a number in {_quoted(frame)}.")
    per_year = None if dates is None else _rows_per_year(dates[rows], dates)
    kept, cautions = np.arange(rows[0], rows[-1] + 1), []
    if per_year and not is_by_calendar(dates) and (skipped := len(kept) - len(rows)):
        kept = rows  # What is too long for a holiday is refused as a hole.
        text = f"{skipped} days without a value were taken as holidays and skipped."
        cautions = [Caution(Code.MISSING_VALUES, text)] if per_year > 200 else []
    frame = frame.iloc[kept]
    dates = frame.index if dates is None else dates[kept]
    _refuse_missing(frame, dates)
    _refuse_holes(frame, dates, per_year)
    return Timeline(frame, per_year, cautions)


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if np.ndim(data) == 2:
        return pd.DataFrame(data)
    series = pd.Series(data)
    return series.to_frame("The series" if series.name is None else series.name)


def _quoted(frame: pd.DataFrame) -> str:
    return f"'{frame.columns[0]}'" if frame.shape[1] == 1 else "every column"


def _in_time_order(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    index = frame.index
    numbered = index.dtype.kind in "fium"
    # Row numbers from 1,000 upwards would pass for years.
    counts_rows = index.dtype.kind == "m" or (numbered and index.min() < 1200)
    dates = None if counts_rows else read_dates(index)
    if dates is None and not numbered:
        raise PanelError(
            f"The index starts with '{index[0]}' and cannot be read as dates, so the order in "
            f"time is unknown. Give it dates, {EXAMPLE}, or call reset_index(drop=True) if the "
            "rows are in order."
        )
    if dates is None:
        if len(back := np.flatnonzero(~(index[1:] > index[:-1]))):
            raise PanelError(
                f"The index goes from {index[back[0]]} to {index[back[0] + 1]}, so the order in "
                "time is unknown. Give it dates, or call reset_index(drop=True) if the rows are "
                "in order."
            )
        return frame, None
    if isinstance(index, pd.DatetimeIndex) and isinstance(dates, pd.DatetimeIndex):
        dates = index  # On the local clock an hour repeats every autumn.
    refuse_repeats(dates)
    if not (numbered or isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)):
        frame = frame.set_axis(dates)
    order = dates.argsort()
    return frame.iloc[order], dates[order]


def _days_between(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray((dates[1:] - dates[:-1]) / pd.Timedelta(days=1))


def _rows_per_year(observed: pd.Index, dates: pd.Index) -> float | None:
    if is_by_calendar(dates):
        return periods_per_year(dates)
    if len(observed) < 2:
        return None
    days = _days_between(observed)
    usual = float(np.median(days))
    if usual < 0.9:
        return 365.25 / days.mean()
    if usual < 1.5:
        return 365 if observed.day_of_week.value_counts().gt(len(observed) / 14).sum() == 7 else 252
    return 52 if 6 <= usual <= 8 else 365.25 / usual


def _refuse_missing(frame: pd.DataFrame, dates: pd.Index) -> None:
    for name, column in frame.items():
        if len(gaps := dates[~np.isfinite(column.to_numpy())]):
            where = spell(gaps) if is_by_calendar(gaps) else written(gaps[0])
            raise PanelError(
                f"'{name}' is missing or not finite in {'row ' * (gaps.dtype.kind in 'iu')}{where}"
                ". Fill it in, or use another sample."
            )


def _refuse_holes(frame: pd.DataFrame, dates: pd.Index, per_year: float | None) -> None:
    if len(dates) < 2:
        return
    if is_by_calendar(dates):
        absent = pd.period_range(dates[0], dates[-1]).difference(dates)
        where = f"for {spell(absent)}" if len(absent) else ""
    else:
        if per_year is None:
            steps = np.diff(dates.to_numpy()).astype(float)
            longest = _LONGEST_JUMP * np.median(steps)
        else:
            steps = _days_between(dates)
            longest = _LONGEST_CLOSURE if per_year > 60 else 1.6 * 365.25 / per_year
        holes = np.flatnonzero(steps > longest)
        pairs = [f"between {written(dates[i])} and {written(dates[i + 1])}" for i in holes[:3]]
        where = ", nor ".join(pairs)
    if where:
        raise PanelError(
            f"There are no rows of {_quoted(frame)} {where}. Fill them in, or use a sample that "
            "avoids the hole. To join the pieces as they are, call reset_index(drop=True)."
        )
