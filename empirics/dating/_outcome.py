"""What happened after each date: the outcomes against which a signal is scored."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from empirics.core.checks import counted
from empirics.core.panel import as_periods
from empirics.core.series import as_floats, with_dates_as_index, with_plain_names
from empirics.core.types import Array
from empirics.errors import EmpiricsError, PanelError

ALONE = "series"
"""The market's name when there is only a Series."""


def by_market(data: pd.Series | pd.DataFrame, what: str) -> pd.DataFrame:
    """Return floats with a column per market and a row for every period. NaN is unknown."""
    if isinstance(data, pd.Series):
        data = data.to_frame(ALONE)
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise PanelError(f"The {what} must be a dated Series, or a frame with a column per market.")
    frame = with_dates_as_index(with_plain_names(data))
    if (frame.dtypes == "object").any():
        frame = frame.apply(_bits)
    frame = as_floats(frame.set_axis(as_periods(frame.index, f"For the {what}, the")))
    if np.isinf(frame.to_numpy()).any():
        raise PanelError(f"There are infinite values in the {what}. Leave what is unknown empty.")
    return frame.reindex(pd.period_range(frame.index.min(), frame.index.max(), name="date"))


def _bits(column: pd.Series) -> pd.Series:
    """Turn true and false into 1 and 0, though missing values have made them objects."""
    if column.dtype == object and pd.api.types.infer_dtype(column) == "boolean":
        return column.astype("boolean")
    return column


def flags_by_market(data: pd.Series | pd.DataFrame, what: str) -> pd.DataFrame:
    """Return 1, 0 and NaN as `by_market` does, refusing other numbers."""
    frame = by_market(data, what)
    if not (frame.isin([0, 1]) | frame.isna()).all(axis=None):
        raise PanelError(f"The {what} must be true or false, 1 or 0, or empty where unknown.")
    return frame


def _ahead(frame: pd.DataFrame, horizon: int) -> Array:
    """Return the next ``horizon`` values after each date, shape (periods, markets, horizon)."""
    padded = np.pad(frame.to_numpy()[1:], ((0, horizon), (0, 0)), constant_values=np.nan)
    return sliding_window_view(padded, horizon, axis=0)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Whether something happened within a horizon after each date, in each market.

    `bust` and `event` make the usual ones.

    Parameters
    ----------
    happened : DataFrame or Series, shape (periods, markets)
        True or false, and missing where the horizon reaches beyond the data.
    horizon : int
        The periods that each entry looks ahead. Bands allow for this overlap.
    wait : DataFrame, optional
        The periods until it happened, for lead times.

    Examples
    --------
    >>> price = pd.Series([0, 20, 40, -10, -5, 0], pd.period_range("1987", "1992", freq="Y"))
    >>> Outcome.bust(price, fall=30, horizon=2).happened["series"].tolist()
    [0.0, 0.0, 1.0, 0.0, nan, nan]
    """

    happened: pd.DataFrame
    horizon: int
    wait: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "happened", flags_by_market(self.happened, "outcomes"))
        object.__setattr__(self, "horizon", counted("horizon", self.horizon, 1))
        if self.wait is not None:
            object.__setattr__(self, "wait", by_market(self.wait, "waits"))

    @classmethod
    def bust(cls, price: pd.DataFrame | pd.Series, fall: float, horizon: int) -> Outcome:
        """Mark the dates from whose price there was a deep fall within the horizon.

        Parameters
        ----------
        price : DataFrame or Series, shape (periods, markets)
            100 × log of the real price.
        fall : float
            In percent of the price at the date, such as 30.
        horizon : int
            In periods.

        Returns
        -------
        Outcome
        """
        if not 1 <= fall < 100:
            raise EmpiricsError(f"The fall must be in percent, from 1 to below 100, not {fall}.")
        price = by_market(price, "prices")
        changes = _ahead(price, counted("horizon", horizon, 1)) - price.to_numpy()[..., None]
        return cls._of(changes <= 100 * np.log1p(-fall / 100), np.isnan(changes), price)

    @classmethod
    def event(cls, events: pd.DataFrame | pd.Series, horizon: int) -> Outcome:
        """Mark the dates after which an event, such as a banking crisis, began within the horizon.

        Parameters
        ----------
        events : DataFrame or Series, shape (periods, markets)
            True in the period in which an event began, and missing where that is unknown.
        horizon : int
            In periods. The date's own period does not count.

        Returns
        -------
        Outcome
        """
        events = flags_by_market(events, "events")
        later = _ahead(events, counted("horizon", horizon, 1))
        return cls._of(later == 1, np.isnan(later), events)

    @classmethod
    def _of(cls, hits: Array, unknown: Array, like: pd.DataFrame) -> Outcome:
        # A window that is cut short is unknown even if it holds an event. Otherwise the last
        # dates would count only when something happened.
        happened = np.where(unknown.any(axis=2), np.nan, hits.any(axis=2))
        wait = np.where(happened == 1, hits.argmax(axis=2) + 1, np.nan)
        labels = (like.index, like.columns)
        return cls(pd.DataFrame(happened, *labels), hits.shape[2], pd.DataFrame(wait, *labels))


def aligned(data: pd.Series | pd.DataFrame, outcome: Outcome, what: str) -> pd.DataFrame:
    """Put data on an outcome's dates and markets."""
    frame, target = by_market(data, what), outcome.happened
    if frame.index.freqstr != target.index.freqstr:
        raise PanelError(f"The {what} and the outcome differ in frequency. Convert one of them.")
    if frame.shape[1] == target.shape[1] == 1 and ALONE in (*frame, *target):
        frame = frame.set_axis(target.columns, axis=1)
    if not frame.columns.isin(target.columns).any():
        raise PanelError(
            f"The {what} and the outcome have no market in common: {frame.columns[0]}, ... "
            f"against {target.columns[0]}, .... Give their columns the same names."
        )
    return frame.reindex(index=target.index, columns=target.columns)
