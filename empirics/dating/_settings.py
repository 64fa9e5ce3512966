"""The settings of the explosive-root tests, and their checks."""

import math
from dataclasses import dataclass

import numpy as np

from empirics.core.checks import counted, one_of
from empirics.core.types import Array
from empirics.dating.recursive import design
from empirics.errors import EmpiricsError, PanelError

MAX_LENGTH, MAX_LAGS = 50_000, 24
_MAX_VALUES = 200_000_000
_PENALTIES = {"aic": lambda count: 2.0, "bic": math.log}


@dataclass(frozen=True)
class DatingSettings:
    """What a fit was asked for, with its defaults filled in. `Explosive.fit` explains each."""

    draws: int
    method: str
    level: float
    min_duration: int
    control: int
    rule: str


def default_window(count: int) -> int:
    """Return the smallest window that Phillips, Shi and Yu (2015) recommend."""
    return int(count * 0.01 + 1.8 * math.sqrt(count))


def chosen_lags(values: Array, lags: int | str, max_lags: int) -> int:
    """Return ``lags``, or the order that this criterion prefers in the whole sample's regression.

    Every order is fitted to the same observations.
    """
    if not isinstance(lags, str):
        return counted("number of lags", lags, 0, MAX_LAGS)
    one_of("information criterion", lags, _PENALTIES)
    most = counted("largest number of lags", max_lags, 0, MAX_LAGS)
    _check_length("The series", len(values), most)
    *changes, level, outcome = design((values - values.mean()) / (values.std() or 1), most)
    count, scores = len(outcome), []
    for order in range(most + 1):
        regressors = np.column_stack([np.ones(count), level, *changes[:order]])
        errors = outcome - regressors @ np.linalg.lstsq(regressors, outcome)[0]
        misfit = count * math.log(max(errors @ errors, 1e-300))
        scores.append(misfit + order * _PENALTIES[lags](count))
    return int(np.argmin(scores))


def _check_length(name: str, count: int, lags: int) -> None:
    if count > MAX_LENGTH:
        raise EmpiricsError(
            f"'{name}' has {count:,} observations, and the limit is {MAX_LENGTH:,}. Use a shorter "
            "sample or a lower frequency."
        )
    if count < (fewest := 2 * lags + 4):
        raise PanelError(
            f"'{name}' has {count} observations, and a test with {lags} lags needs at least "
            f"{fewest}. Use a longer series."
        )


def checked_window(name: str, count: int, window: int | None, lags: int) -> int:
    """Return the smallest window for a series of ``count`` observations."""
    _check_length(name, count, lags)
    window = default_window(count) if window is None else counted("smallest window", window, 0)
    if not lags + 3 <= window < count - lags:
        raise EmpiricsError(
            f"With {count} observations and {lags} lags, the smallest window must be from "
            f"{lags + 3} to {count - lags - 1}, not {window}. Change it, or use a longer series."
        )
    return window


def checked_settings(asked: DatingSettings, dates: int) -> DatingSettings:
    """Check the settings for a sequence with this many dates, and make whole numbers ints."""
    if not (isinstance(asked.level, float | np.floating) and 0.5 <= asked.level < 1):
        raise EmpiricsError(f"The level must be from 0.5 to below 1, not {asked.level}.")
    return DatingSettings(
        counted("number of draws", asked.draws, 20, min(_MAX_VALUES // (2 * dates), 100_000)),
        asked.method,
        float(asked.level),
        counted("shortest duration", asked.min_duration, 1),
        counted("span over which false alarms are controlled", asked.control, 1),
        asked.rule,
    )
