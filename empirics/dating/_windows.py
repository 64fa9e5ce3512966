"""Dickey-Fuller t statistics in every window of a series, in time T² and memory T.

Each possible start keeps its own centred cross-products, which every new observation updates
(Welford 1962). Levels are measured from the start's own, so neither a large level nor a constant
stretch costs precision. Loops run over starts, which the compiler vectorises.

The kernels compare t|t|, which orders windows as t does and needs no square root.
"""

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array

_TINY = 1e-12
_STEADY = 1e-8
"""Changes whose unexplained variance is below this share of their squared mean are a straight line
with rounding errors."""
NONE = -1e300
"""Marks a window without a statistic: a regressor is constant or the fit is perfect."""


@kernel
def _largest(values: Array) -> float:
    """Return the maximum, with four running maxima because one would wait on each comparison."""
    a = b = c = d = NONE
    for i in range(len(values) // 4):
        a = values[4 * i] if values[4 * i] > a else a
        b = values[4 * i + 1] if values[4 * i + 1] > b else b
        c = values[4 * i + 2] if values[4 * i + 2] > c else c
        d = values[4 * i + 3] if values[4 * i + 3] > d else d
    for i in range(len(values) // 4 * 4, len(values)):
        a = max(a, values[i])
    return max(a, b, c, d)


@kernel
def without_lags(level: Array, change: Array, window: int) -> Array:
    count = len(level)
    result, score = np.empty((2, count - window + 1)), np.empty(count)
    mean_x, mean_y = np.zeros(count), np.zeros(count)
    xx, xy, yy = np.zeros(count), np.zeros(count), np.zeros(count)
    all_sizes = np.arange(count, 0, -1.0)
    all_shares = 1 / all_sizes
    for end in range(count):
        sizes, shares = all_sizes[count - end - 1 :], all_shares[count - end - 1 :]
        x, y = level[end], change[end]
        for s in range(end + 1):
            dx, dy, rest = (x - level[s]) - mean_x[s], y - mean_y[s], 1 - shares[s]
            mean_x[s] += dx * shares[s]
            mean_y[s] += dy * shares[s]
            xx[s] += dx * dx * rest
            xy[s] += dx * dy * rest
            yy[s] += dy * dy * rest
        if end >= window - 1:
            for s in range(end - window + 2):
                unexplained = xx[s] * yy[s] - xy[s] * xy[s]
                value = xy[s] * abs(xy[s]) * (sizes[s] - 2) / unexplained
                rounding = _TINY * yy[s] + _STEADY * sizes[s] * mean_y[s] * mean_y[s]
                score[s] = value if unexplained > rounding * xx[s] else NONE
            result[0, end - window + 1] = score[0]
            result[1, end - window + 1] = _largest(score[: end - window + 2])
    return result


@kernel
def with_lags(rows: Array, window: int) -> Array:
    """``rows`` has shape (lags + 2, T): lagged changes, the lagged level, the change."""
    width, count = rows.shape
    result, score = np.empty((2, count - window + 1)), np.empty(count)
    means, step = np.zeros((width, count)), np.empty((width, count))
    moments, left = np.zeros((width, width, count)), np.empty((width, width, count))
    all_shares = 1 / np.arange(count, 0, -1.0)
    for end in range(count):
        shares, starts = all_shares[count - end - 1 :], max(end - window + 2, 0)
        for i in range(width):
            for s in range(end + 1):
                step[i, s] = (rows[i, end] - rows[i, s]) - means[i, s]
                means[i, s] += step[i, s] * shares[s]
            for j in range(i + 1):
                for s in range(end + 1):
                    moments[i, j, s] += step[i, s] * step[j, s] * (1 - shares[s])
                    left[i, j, s] = moments[i, j, s]
        for k in range(width - 2):  # Take each lagged change out of the later rows.
            for s in range(starts):
                score[s] = 1 / left[k, k, s] if left[k, k, s] > _TINY * moments[k, k, s] else np.nan
            for i in range(k + 1, width):
                for j in range(k + 1, i + 1):
                    for s in range(starts):
                        left[i, j, s] -= left[i, k, s] * left[j, k, s] * score[s]
        xx, xy, yy = left[-2, -2], left[-1, -2], left[-1, -1]
        for s in range(starts):
            unexplained = xx[s] * yy[s] - xy[s] * xy[s]
            value = xy[s] * abs(xy[s]) * (end + 1 - s - width) / unexplained
            drift = means[-1, s] + rows[-1, s]
            rounding = _TINY * moments[-1, -1, s] + _STEADY * (end + 1 - s) * drift * drift
            score[s] = value if unexplained > rounding * moments[-2, -2, s] else NONE
        if starts:
            result[0, starts - 1], result[1, starts - 1] = score[0], _largest(score[:starts])
    return result
