"""Checks that every estimator makes on its panel."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code, coded, warn
from empirics.core.checks import several, unknown_name
from empirics.core.types import Array
from empirics.errors import EmpiricsError, PanelError

MAX_VARIABLES = 20
MAX_PERIODS = 20_000
CODES = {12: "M", 4: "Q", 1: "Y"}
"""pandas' name of each frequency, by its periods in a year."""
_PERIODS_PER_YEAR = {code: count for count, code in CODES.items()}


def spell(periods: pd.PeriodIndex, most: int = 8) -> str:
    """List periods for a message. Runs of more than three are written as ranges."""
    runs = np.split(np.arange(len(periods)), np.flatnonzero(np.diff(periods.asi8) > 1) + 1)
    words = [
        f"{periods[run[0]]} to {periods[run[-1]]}" if len(run) > 3
        else ", ".join(map(str, periods[run]))
        for run in runs
    ]  # fmt: skip
    return ", ".join(words[:most]) + (" and later" if len(words) > most else "")


def periods_per_year(index: pd.PeriodIndex) -> int:
    """Return 12, 4 or 1."""
    if index.freqstr[0] not in _PERIODS_PER_YEAR:
        raise PanelError(f"The panel must be monthly, quarterly or annual, not '{index.freqstr}'.")
    return _PERIODS_PER_YEAR[index.freqstr[0]]


def _dates(index: pd.Index) -> pd.PeriodIndex:
    if isinstance(index, pd.DatetimeIndex) and len(index) > 1 and not index.hasnans:
        months = index.tz_localize(None).to_period("M")
        step = np.median(np.abs(np.diff(months.asi8)))
        if step in (1, 3, 12):
            return months.asfreq(CODES[12 // int(step)])
    if isinstance(index, pd.PeriodIndex) and not index.hasnans:
        return index
    if len(index) and all(isinstance(v, str) or 1000 <= v < 2200 for v in index if not pd.isna(v)):
        try:
            periods = pd.PeriodIndex([pd.Period(str(value)) for value in index])
            return _dates(periods.to_timestamp()) if periods.freqstr == "D" else _dates(periods)
        except (ValueError, TypeError):
            pass
    raise PanelError(
        "The panel's index must hold monthly, quarterly or annual dates, for example "
        "pd.period_range('1960Q1', periods=len(panel), freq='Q')."
    )


def _dated(panel: pd.DataFrame, required: Sequence[str]) -> pd.DataFrame:
    """Return the panel sorted on a PeriodIndex, refusing absent columns and repeated labels."""
    if not isinstance(panel, pd.DataFrame):
        raise PanelError(f"The panel must be a DataFrame, not a {type(panel).__name__}.")
    if panel.shape[1] > MAX_VARIABLES or len(panel) > MAX_PERIODS:
        raise PanelError(
            f"The panel has {panel.shape[1]} variables and {len(panel):,} periods. The limits are "
            f"{MAX_VARIABLES} and {MAX_PERIODS:,}: keep fewer."
        )
    panel = panel.rename(columns=str)
    if "date" in panel and not isinstance(panel.index, pd.PeriodIndex | pd.DatetimeIndex):
        panel = panel.set_index("date")
    for name in required:
        if name not in panel:
            raise PanelError(unknown_name("column", name, panel.columns))
    try:
        panel = panel.set_axis(_dates(panel.index)).sort_index()
    except TypeError:
        panel = panel.set_axis(_dates(pd.Index([])))
    periods_per_year(panel.index)
    for kind, labels in (("column", panel.columns), ("period", panel.index)):
        if labels.has_duplicates:
            raise PanelError(
                f"The {kind} {labels[labels.duplicated()][0]} appears twice. Keep one."
            )
    if panel.empty:
        raise PanelError("The panel is empty.")
    return panel


def checked_panel(panel: pd.DataFrame, required: Sequence[str] = ()) -> pd.DataFrame:
    """Return a sorted float copy on a PeriodIndex, refusing gaps and absent columns."""
    panel = _dated(panel, required)
    dates = pd.period_range(panel.index[0], panel.index[-1], name="date")
    if any(kind.kind != "f" for kind in panel.dtypes):
        panel = panel.apply(pd.to_numeric, errors="coerce")
    values = np.full((len(dates), panel.shape[1]), np.nan)
    values[panel.index.asi8 - dates[0].ordinal] = panel.to_numpy(float, na_value=np.nan)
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
    if (np.diff(panel.index.asi8) != 1).any():
        raise PanelError("The quarters must follow one another. Leave a missing value empty.")
    try:
        panel = panel.astype(float).rename_axis("date")
    except (TypeError, ValueError):
        raise PanelError("The panel holds values that are not numbers.") from None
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


def excluded_periods(
    names: Sequence[str | pd.Period], dates: pd.PeriodIndex
) -> tuple[pd.Period, ...]:
    """Read periods of any length as all the periods of the panel's frequency that they touch."""
    periods: list[pd.Period] = []
    for name in several(names):
        try:
            span = pd.Period(str(name))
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


def stretch(first: object, last: object) -> str:
    """Write a run of periods."""
    return str(first) if first == last else f"{first} to {last}"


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


def warn_about_units(
    panel: pd.DataFrame, logs: Sequence[str], rates: Sequence[str]
) -> list[Caution]:
    """Warn where a column does not look like 100 × log, or like percent per period.

    The cautions are returned too, for the result to repeat.
    """
    ppy, texts = periods_per_year(panel.index), []
    for name in logs:
        yearly = float(np.sqrt(np.mean(np.diff(panel[name].to_numpy()) ** 2) * ppy))
        if not 0.5 < yearly < 90:
            texts.append(
                f"'{name}' typically moves by {yearly:.3g} in a year, which does not look like "
                "100 × log. Check its transform."
            )
    for name in rates:
        yearly = float(np.abs(panel[name].to_numpy()).mean() * ppy)
        if ppy > 1 and yearly > (7.5 if "real" in name else 13):
            texts.append(
                f"'{name}' averages {yearly / ppy:.3g}% a period in size, or {yearly:.3g}% a year. "
                f'If it is an annual rate, divide it by {ppy} (transform = "annual_rate").'
            )
        elif yearly < 0.15:
            texts.append(
                f"'{name}' averages {yearly:.2g} a year in size. If it is a fraction, use percent."
            )
    cautions = coded(Code.UNITS, texts)
    for caution in cautions:
        warn(caution)
    return cautions
