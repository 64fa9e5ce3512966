"""Least squares on many samples at once, from their cross-products alone.

A VAR's regressors are one series at several lags, so their cross-products repeat along the
diagonals. That makes a bootstrap's fits several times faster than laying out each regression.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from empirics.core import algebra
from empirics.core.algebra import Estimate
from empirics.core.types import Array

_LEAST_UNEXPLAINED = 1e-6


def is_precise(series: Array, covariance: Array) -> bool:
    """Say whether a fit leaves so much unexplained that subtracting sums of squares is safe."""
    scale = series.std(axis=0)
    return bool(np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] > _LEAST_UNEXPLAINED)


def _cross_products(samples: Array, lags: int) -> tuple[Array, Array]:
    """Return the means of (y[t], ..., y[t - lags]), and the sums of their products around those."""
    count, periods, n = samples.shape
    rows, size = periods - lags, n * (lags + 1)
    centre = np.full((1, periods), 1 / periods) @ samples
    centred = samples - centre  # Levels are far from zero, and would cost precision.
    by_lag = sliding_window_view(centred, rows, axis=1)[:, ::-1].mT
    place = np.arange(periods) - np.arange(lags, -1, -1)[:, None]
    means = (((place >= 0) & (place < rows)) / rows @ centred).reshape(count, size)
    top = (by_lag.mT @ by_lag[:, :1]).reshape(count, size, n).mT

    # Lagging two series once more gains the product of an earlier row, and loses the last one's.
    ends = [algebra.states(part, lags) for part in (centred[:, :lags], centred[:, -lags:])]
    change = np.concatenate(ends, axis=1).mT @ np.concatenate([ends[0], -ends[1]], axis=1)
    products = np.empty((count, size, size))
    products[:, :n], products[:, :, :n] = top, top.mT
    for row in range(n, size, n):
        before = slice(row - n, row)
        products[:, row : row + n, n:] = products[:, before, :-n] + change[:, before]
    products -= (rows * means)[:, :, None] * means[:, None]
    return means + np.tile(centre[:, 0], lags + 1), products


def least_squares(samples: Array, lags: int) -> Estimate:
    """Give what `algebra.least_squares` does, for ``samples`` of shape (count, periods, n)."""
    n = samples.shape[-1]
    means, products = _cross_products(samples, lags)
    slopes = np.linalg.solve(products[:, n:, n:], products[:, n:, :n]).mT
    squares = products[:, :n, :n] - slopes @ products[:, n:, :n]
    constant = means[:, :n] - (slopes @ means[:, n:, None])[..., 0]
    freedom = samples.shape[1] - lags - 1 - n * lags
    return Estimate(slopes, constant, (squares + squares.mT) / (2 * freedom))
