"""Checks that every estimator makes on its panel."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.checks import several, unknown_name
from empirics.core.dates import CODES as CODES
from empirics.core.dates import EXAMPLE, is_by_calendar, read_dates, spell
from empirics.core.dates import periods_per_year as periods_per_year
from empirics.core.dates import stretch as stretch
from empirics.core.series import (
    as_floats,
    refuse_dates_as_variables,
    refuse_repeats,
    with_dates_as_index,
    with_plain_names,
)
from empirics.core.types import Array
from empirics.core.units import warn_about_units as warn_about_units
from empirics.errors import EmpiricsError, PanelError

MAX_VARIABLES = 20
MAX_PERIODS = 20_000


def as_periods(index: pd.Index, whose: str = "The panel's") -> pd.PeriodIndex:
    """Return an index as months, quarters or years, in its own order, refusing repeats."""
    dates = read_dates(index)
    if isinstance(dates, pd.DatetimeIndex) and len(dates) > 1:
        raise PanelError(
            f"{whose} dates must be monthly, quarterly or annual, and these are not. Lower the "
            "frequency, for example with resample('ME').last()."
        )
    if dates is None or not is_by_calendar(dates):
        raise PanelError(f"{whose} index must hold monthly, quarterly or annual dates, {EXAMPLE}.")
    refuse_repeats(dates)
    return dates


def _dated(panel: pd.DataFrame, required: Sequence[str]) -> pd.DataFrame:
    """Return the panel sorted on a PeriodIndex, refusing absent columns and repeated labels."""
    if not isinstance(panel, pd.DataFrame):
        raise PanelError(f"The panel must be a DataFrame, not a {type(panel).__name__}.")
    if panel.shape[1] > MAX_VARIABLES or len(panel) > MAX_PERIODS:
        raise PanelError(
            f"The panel has {panel.shape[1]} variables and {len(panel):,} periods. The limits are "
            f"{MAX_VARIABLES} and {MAX_PERIODS:,}: keep fewer."
        )
    panel = with_dates_as_index(with_plain_names(panel))
    for name in required:
        if str(name) not in panel:
            raise PanelError(unknown_name("column", name, panel.columns))
    if panel.empty:
        raise PanelError("The panel is empty.")
    return panel.set_axis(as_periods(panel.index)).sort_index()


def checked_panel(panel: pd.DataFrame, required: Sequence[str] = ()) -> pd.DataFrame:
    """Return a sorted float copy on a PeriodIndex, refusing gaps and absent columns."""
    panel = _dated(panel, required)
    refuse_dates_as_variables(panel, panel.index)
    dates = pd.period_range(panel.index[0], panel.index[-1], name="date")
    values = np.full((len(dates), panel.shape[1]), np.nan)
    values[panel.index.asi8 - dates[0].ordinal] = as_floats(panel).to_numpy()
    for name, gaps in zip(panel, ~(np.abs(values.T) < 1e100), strict=True):
        if gaps.any():
            raise PanelError(
                f"'{name}' is missing or not a finite number in {spell(dates[gaps])}. Fill it in, "
                "or choose a sample that avoids the gap."
            )
    return pd.DataFrame(values, dates, panel.columns)


def checked_quarters(panel: pd.DataFrame, names: Sequence[str], fewest: int) -> pd.DataFrame:
    """Return the named columns as floats on consecutive quarters, for a filter that skips NaN."""
    panel = _dated(panel, names)[list(names)]
    if periods_per_year(panel.index) != 4:
        raise PanelError("This model is quarterly: the panel's dates must be quarters.")
    if len(absent := pd.period_range(panel.index[0], panel.index[-1]).difference(panel.index)):
        raise PanelError(
            f"The quarters must follow one another, and there are no rows for {spell(absent)}. "
            "Leave a missing value empty."
        )
    numbers = as_floats(panel)
    if (numbers.isna() & panel.notna()).any(axis=None):
        raise PanelError("The panel holds values that are not numbers.")
    panel = numbers.rename_axis("date")
    for name, values in panel.items():
        if np.isinf(values).any():
            raise PanelError(f"'{name}' is infinite in {np.isinf(values).idxmax()}.")
        if values.count() < fewest:
            raise PanelError(f"'{name}' has {values.count()} quarters of data, and needs {fewest}.")
        if values.std() < 1e-8:
            raise PanelError(f"'{name}' never changes, so the model cannot have produced it.")
    return panel


def lagged(values: Array, lags: int) -> Array:
    """Return the regressors ``(y[t-1], ..., y[t-lags], 1)``, shape (periods - lags, n lags + 1)."""
    blocks = [values[lags - lag : len(values) - lag] for lag in range(1, lags + 1)]
    return np.hstack([*blocks, np.ones((len(values) - lags, 1))])


def _named_span(name: object, dates: pd.PeriodIndex) -> pd.Period:
    """Read one period. Text such as 2020Q2 means the panel's own quarter, which may be fiscal."""
    if isinstance(name, pd.Period):
        return name
    text = f"{name:.0f}" if isinstance(name, float) and name.is_integer() else str(name)
    span = pd.Period(text)
    is_as_long = span.freqstr.partition("-")[0] == dates.freqstr.partition("-")[0]
    return pd.Period(ordinal=span.ordinal, freq=dates.freq) if is_as_long else span


def excluded_periods(
    names: Sequence[str | pd.Period], dates: pd.PeriodIndex
) -> tuple[pd.Period, ...]:
    """Read periods of any length as all the periods of the panel's frequency that they touch."""
    periods: list[pd.Period] = []
    for name in several(names):
        try:
            span = _named_span(name, dates)
            periods.extend(pd.period_range(*(span.asfreq(dates.freq, e) for e in ("start", "end"))))
        except (ValueError, AttributeError):
            raise EmpiricsError(
                f"'{name}' is not a period. Write 2020Q2, 2020-04 or 2020."
            ) from None
    return tuple(sorted(set(periods)))


def used_rows(dates: pd.PeriodIndex, lags: int, exclude: Sequence[pd.Period]) -> Array:
    """Mark the observations that hold no excluded period, as outcome or as lag."""
    excluded = np.isin(dates.asi8, [period.ordinal for period in exclude])
    return np.convolve(excluded, np.ones(lags + 1), "valid") == 0


def pandemic_cautions(dates: pd.PeriodIndex, exclude: Sequence[pd.Period]) -> list[Caution]:
    """Say which periods are left out, or that 2020 is not."""
    if len(excluded := dates.intersection(list(exclude))):
        text = f"The estimates leave out {spell(excluded)}, as outcomes and as lags."
        return [Caution(Code.SAMPLE, text)]
    advice = (
        'The sample includes 2020, whose swings can dominate. exclude = ["2020"] leaves it out.'
    )
    return [Caution(Code.SAMPLE, advice)] if dates[0].year < 2020 <= dates[-1].year else []


def check_estimable(panel: pd.DataFrame, lags: int, exclude: Sequence[pd.Period] = ()) -> None:
    """Refuse a panel that is too short for a VAR, or whose columns are collinear."""
    if not isinstance(lags, int | np.integer) or not 1 <= lags <= 48:
        raise PanelError(f"The number of lags must be a whole number from 1 to 48, not {lags}.")
    n, span = panel.shape[1], f"{panel.index[0]} to {panel.index[-1]}"
    needed = lags + (n * lags + 1) + 2 * n
    used = used_rows(panel.index, lags, exclude) if len(panel) > lags else np.ones(0, bool)
    needed += int((~used).sum())
    if len(panel) < needed:
        raise PanelError(
            f"Too few observations: {span} has {len(panel)} periods, and a VAR in "
            f"{', '.join(panel.columns)} with {lags} lags needs at least {needed}. Use a longer "
            "sample, fewer lags or fewer variables."
        )
    values = panel.to_numpy()
    stacked = np.hstack([values[lags:], lagged(values, lags)[:, :-1]])[used]
    spread = stacked.std(axis=0)
    flat = spread <= 1e-12 * np.abs(stacked).max(axis=0)
    if flat.any():
        name = panel.columns[np.flatnonzero(flat)[0] % n]
        raise PanelError(f"'{name}' is constant from {span}. Leave it out.")
    _, sizes, directions = np.linalg.svd((stacked - stacked.mean(axis=0)) / spread, False)
    if sizes[-1] < 1e-7 * sizes[0]:
        weights = np.abs(directions[sizes < 1e-7 * sizes[0]]).max(axis=0).reshape(-1, n).max(axis=0)
        names = " and ".join(f"'{name}'" for name in panel.columns[weights > 1e-3])
        raise PanelError(
            f"The columns are collinear from {span}: an exact linear relation ties {names}, "
            "counting lags and a constant. Leave one of them out."
        )
