"""VAR arithmetic on stacks of models: any leading axes index draws.

With n variables and p lags, ``slopes`` has shape (..., n, np), so that
``y[t] = constant + slopes @ x[t-1] + u[t]`` with the state ``x[t] = (y[t], ..., y[t-p+1])``.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from empirics.core.types import Array

_SQUARINGS = 40


class Estimate(NamedTuple):
    """A VAR's coefficients and its residuals' covariance."""

    slopes: Array
    constant: Array
    covariance: Array


def states(values: Array, lags: int) -> Array:
    """Return x[t] for t = lags - 1 onwards, shape (..., periods - lags + 1, n lags)."""
    windows = sliding_window_view(values, lags, axis=-2)[..., ::-1].swapaxes(-1, -2)
    return windows.reshape(*windows.shape[:-2], -1)


def least_squares(values: Array, lags: int, used: Array | None = None) -> Estimate:
    """Fit ``values`` of shape (..., periods, n). ``used`` marks the rows to count, after the lags.

    The covariance is divided by the observations less the regressors.
    """
    n = values.shape[-1]
    rows = states(values, lags + 1)
    rows = rows if used is None else rows[..., used, :]
    mean = rows.mean(axis=-2)
    rows = rows - mean[..., None, :]  # Levels are far from zero: centring keeps the precision.
    moments = rows.mT @ rows
    slopes = np.linalg.solve(moments[..., n:, n:], moments[..., n:, :n]).mT
    errors = rows[..., :n] - rows[..., n:] @ slopes.mT
    constant = mean[..., :n] - (slopes @ mean[..., n:, None])[..., 0]
    return Estimate(slopes, constant, errors.mT @ errors / (rows.shape[-2] - n * lags - 1))


def residuals(values: Array, estimate: Estimate) -> Array:
    """Return the residuals of one model in every period after the lags."""
    lags = estimate.slopes.shape[1] // values.shape[1]
    return values[lags:] - estimate.constant - states(values, lags)[:-1] @ estimate.slopes.T


def companion(slopes: Array) -> Array:
    """Return the matrix that moves the state one period on."""
    n, size = slopes.shape[-2:]
    matrix = np.zeros((*slopes.shape[:-2], size, size))
    matrix[..., :n, :] = slopes
    matrix[..., n:, :-n] = np.eye(size - n)
    return matrix


def largest_root(matrix: Array) -> Array:
    """Return the largest modulus of a square matrix's eigenvalues."""
    return np.abs(np.linalg.eigvals(matrix)).max(axis=-1)


def is_stable(matrices: Array) -> Array:
    """Say which of a stack of matrices, shape (count, size, size), have all roots below 1.

    Squaring settles this several times faster than eigenvalues do, and as surely: a power with
    norm below 1 proves stability, and one whose trace exceeds the size disproves it.
    """
    stable, open_ = np.zeros(len(matrices), dtype=bool), np.arange(len(matrices))
    power = matrices
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(_SQUARINGS):
            power = power @ power
            if step < 5:
                continue
            small = np.einsum("dij,dij->d", power, power) < 1
            undecided = ~small & (np.abs(np.einsum("dii->d", power)) <= power.shape[-1])
            stable[open_[small]] = True
            if not undecided.any():
                break
            if not undecided.all():
                open_, power = open_[undecided], power[undecided]
    return stable


def propagate(slopes: Array, impact: Array, horizon: int) -> Array:
    """Return the state's response to impulses ``impact`` of shape (..., n, shocks).

    The result is a view of shape (..., horizon + 1, np, shocks). Its first n rows are y.
    """
    n, size = slopes.shape[-2:]
    # Later periods come first, so that each period's state is one slice.
    path = np.zeros((*impact.shape[:-2], horizon * n + size, impact.shape[-1]))
    path[..., horizon * n : (horizon + 1) * n, :] = impact
    for row in range(horizon * n, 0, -n):
        np.matmul(slopes, path[..., row : row + size, :], out=path[..., row - n : row, :])
    return sliding_window_view(path, size, axis=-2)[..., ::-n, :, :].swapaxes(-1, -2)


def simulate(slopes: Array, first: Array, drives: Array) -> Array:
    """Run one VAR on from the rows ``first``; ``drives`` is constant plus error, (paths, T, n)."""
    lags, n = first.shape
    oldest_first = slopes.reshape(n, lags, n)[:, ::-1].reshape(n, -1).T.copy()
    paths = np.empty((len(drives), lags + drives.shape[1], n))
    paths[:, :lags], paths[:, lags:] = first, drives
    flat = paths.reshape(len(drives), -1)
    for t in range(drives.shape[1]):
        paths[:, lags + t] += flat[:, t * n : (t + lags) * n] @ oldest_first
    return paths
