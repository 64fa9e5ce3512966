"""From a flag per period to dated episodes."""

from contextlib import suppress

import numpy as np
import pandas as pd

from empirics.core.checks import counted
from empirics.core.dates import is_by_calendar, read_dates, stretch
from empirics.core.series import refuse_repeats
from empirics.core.types import Array
from empirics.errors import PanelError


def as_flags(flags: pd.Series) -> Array:
    """Return true and false as an array of bool. A missing flag is false."""
    if flags.dtype == bool:
        return flags.to_numpy()
    known = flags.dropna().astype(object)
    if len(others := known[~known.map(lambda flag: flag in (0, 1)).astype(bool)]):
        raise PanelError(
            f"Flags must be true or false, and that of {others.index[0]} is {others.iloc[0]}. "
            "Compare probabilities with a threshold first, as in probability > 0.5."
        )
    return flags.astype(object).where(flags.notna(), False).to_numpy(bool)


def runs(flags: Array, min_duration: int = 1) -> Array:
    """Return where each run of true flags starts and stops, shape (runs, 2), as slices do."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]]))).reshape(-1, 2)
    return edges[edges[:, 1] - edges[:, 0] >= min_duration]


def lasting(flags: Array, min_duration: int) -> Array:
    """Return the flags without the runs that are shorter than ``min_duration``."""
    kept = np.zeros(len(flags), dtype=bool)
    for start, stop in runs(flags, min_duration):
        kept[start:stop] = True
    return kept


def _dated_runs(flags: pd.Series, min_duration: int) -> list[tuple[pd.Period, pd.Period, int]]:
    """Return each run's first and last label and its length. No run spans an absent period."""
    values, labels, dates = as_flags(flags), flags.index, None
    if labels.dtype.kind not in "fium":
        with suppress(PanelError):
            dates = read_dates(labels)
    places = np.arange(len(values))
    if dates is not None:
        refuse_repeats(labels)
        order = dates.argsort()
        values, labels = values[order], labels[order]
        if is_by_calendar(dates):
            places = dates.asi8[order] - dates.asi8.min()
    spread = np.zeros(places.max(initial=0) + 1, dtype=bool)
    spread[places] = values
    rows = np.searchsorted(places, runs(spread, min_duration) - [0, 1])
    return [(labels[first], labels[last], int(last - first + 1)) for first, last in rows]


def spans(flags: pd.Series, min_duration: int = 1) -> list[tuple[pd.Period, pd.Period]]:
    """Return the first and last period of each run of at least ``min_duration`` true flags."""
    return [(first, last) for first, last, _ in _dated_runs(flags, min_duration)]


def episodes(
    flags: pd.Series, method: str = "", regime: str = "", min_duration: int = 1
) -> pd.DataFrame:
    """List the runs of periods in which a condition holds.

    Parameters
    ----------
    flags : Series of bool, shape (periods,)
        For example ``probability > 0.5``. A missing flag, or an absent month, quarter or year,
        counts as false. Probabilities themselves are refused.
    method, regime : str
        Labels for the rows.
    min_duration : int
        Shorter runs are left out. In periods.

    Returns
    -------
    DataFrame
        Columns ``method, regime, start, end, periods``. Both ends belong to the episode.

    Examples
    --------
    >>> chance = pd.Series([0.2, 0.7, 0.9, 0.1], pd.period_range("1998", "2001", freq="Y"))
    >>> episodes(chance > 0.5)[["start", "end", "periods"]]
      start   end  periods
    0  1999  2000        2
    """
    if isinstance(flags, pd.DataFrame):
        if flags.shape[1] != 1:
            raise PanelError(f"The flags have {flags.shape[1]} columns. Pass one of them.")
        flags = flags.iloc[:, 0]
    shortest = counted("shortest duration", min_duration, 0)
    rows = [(method, regime, *run) for run in _dated_runs(pd.Series(flags), shortest)]
    return pd.DataFrame(rows, columns=["method", "regime", "start", "end", "periods"])


def in_words(flags: pd.Series) -> str:
    """List the runs of true flags for a reader. With none, the text is empty."""
    return ", ".join(stretch(first, last) for first, last in spans(flags))
