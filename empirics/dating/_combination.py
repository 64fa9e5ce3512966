"""One probability from several signals, fitted only on what was known at each date."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit

from empirics.core.types import Array
from empirics.dating._outcome import Outcome, aligned
from empirics.errors import EmpiricsError

_FEWEST = 20
"""Past readings of each kind, before an event and before calm, that a first fit needs."""


def _ridge_logit(design: Array, happened: Array, penalty: float) -> Array:
    """Return a logit's coefficients by Newton's method. The first, the constant's, is free."""
    ridge = np.diag([0.0] + [penalty] * (design.shape[1] - 1))
    coefficients = np.zeros(design.shape[1])
    for _ in range(50):
        chance = expit(design @ coefficients)
        slope = design.T @ (happened - chance) - ridge @ coefficients
        curvature = (design.T * chance * (1 - chance)) @ design + ridge
        step = np.linalg.solve(curvature, slope)
        coefficients += step
        if np.abs(step).max() < 1e-8:
            return coefficients
    raise EmpiricsError("The logit that combines the signals does not converge. Use fewer signals.")


def _forecast(past: Array, happened: Array, today: Array, penalty: float) -> Array:
    """Fit on ``past``, shape (readings, signals), and return the chances for ``today``'s rows."""
    counts = np.maximum((~np.isnan(past)).sum(axis=0), 1)
    centre = np.nansum(past, axis=0) / counts
    spread = np.sqrt(np.nansum((past - centre) ** 2, axis=0) / counts)
    spread[spread == 0] = np.nan

    def design(rows: Array) -> Array:
        return np.column_stack([np.ones(len(rows)), np.nan_to_num((rows - centre) / spread)])

    return expit(design(today) @ _ridge_logit(design(past), happened, penalty))


def combine_signals(
    signals: Mapping[str, pd.DataFrame | pd.Series], outcome: Outcome
) -> pd.DataFrame:
    """Combine signals in a logit that is fitted afresh at each date, on the past alone.

    A fit pools all markets, and uses only readings whose whole horizon had passed by that date.
    Signals are standardised, and a missing one stands at its past mean. The ridge penalty equals
    the horizon: a standard normal prior on each slope, with overlapping readings counted once.

    Parameters
    ----------
    signals : mapping of str to DataFrame or Series, each of shape (periods, markets)
        Readings that use only what was known at their dates.
    outcome : Outcome
        What is to be forecast.

    Returns
    -------
    DataFrame, shape (periods, markets)
        The probability of the outcome. It is NaN until 20 past readings of each kind are known.

    Examples
    --------
    >>> price = pd.Series(40 * np.sin(np.arange(99) / 2), pd.period_range("1922", "2020", freq="Y"))
    >>> bust = Outcome.bust(price, fall=30, horizon=5)
    >>> chance = combine_signals({"level": price, "growth": price.diff()}, bust)
    >>> bool(chance.loc["2013", "series"] > 0.5)
    True
    """
    if not signals:
        raise EmpiricsError("There are no signals to combine.")
    frames = [aligned(each, outcome, f"readings of {name}") for name, each in signals.items()]
    values, happened = np.stack(frames, axis=-1), outcome.happened.to_numpy()
    has_reading = ~np.isnan(values).all(axis=-1)
    is_known = has_reading & ~np.isnan(happened)
    chances = np.full(happened.shape, np.nan)
    for date in range(outcome.horizon, len(values)):
        settled = slice(date - outcome.horizon + 1)
        past, labels = values[settled][is_known[settled]], happened[settled][is_known[settled]]
        if min(labels.sum(), len(labels) - labels.sum()) >= _FEWEST:
            today = values[date, has_reading[date]]
            chances[date, has_reading[date]] = _forecast(past, labels, today, outcome.horizon)
    return pd.DataFrame(chances, outcome.happened.index, outcome.happened.columns)
