"""The recursive Dickey-Fuller regression, and its statistics at each date."""

import numpy as np

from empirics.core.types import Array


def design(values: Array, lags: int) -> Array:
    """Return rows of shape (lags + 2, T − lags − 1): lagged changes, lagged level, change."""
    changes = np.diff(values)
    lagged = [changes[lags - lag : len(changes) - lag] for lag in range(1, lags + 1)]
    return np.array([*lagged, values[lags:-1], changes[lags:]])


def sequences(values: Array, window: int, lags: int) -> Array:
    """Return the forward ADF and the BSADF sequence, shape (2, T − lags − window).

    ``window`` counts observations in the regression. NaN marks an end without any statistic.
    """
    from empirics.dating import _windows  # Numba is slow to import, and only this needs it.

    rows = design(np.ldexp(values, -np.frexp(np.abs(values).max())[1]), lags)
    if lags:
        scores = _windows.with_lags(rows, window)
    else:
        scores = _windows.without_lags(rows[0], rows[1], window)
    return np.where(scores > _windows.NONE, np.sign(scores) * np.sqrt(np.abs(scores)), np.nan)
