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
    """A VAR's coefficients and its residuals' covariance.

    ``loadings``, shape (..., n, regressors), are the coefficients of any exogenous regressors.
    """

    slopes: Array
    constant: Array
    covariance: Array
    loadings: Array | None = None

    def take(self, which: Array | None) -> "Estimate":
        """Index the leading axis. None makes a stack of one."""
        loadings = None if self.loadings is None else self.loadings[which]
        return Estimate(self.slopes[which], self.constant[which], self.covariance[which], loadings)


class Regression(NamedTuple):
    """A VAR's observations, less what the constant and any exogenous regressors explain.

    Levels are far from zero, so this also keeps the precision of what follows.
    """

    outcomes: Array
    """Shape (..., rows, n)."""
    regressors: Array
    """Shape (..., rows, np)."""
    removed: Array
    """Shape (..., 1 + exogenous, n + np): both sets' coefficients on what was taken out."""

    @property
    def observations(self) -> int:
        """The rows, less the regressors that were taken out."""
        return self.outcomes.shape[-2] - self.removed.shape[-2]


def states(values: Array, lags: int) -> Array:
    """Return x[t] for t = lags - 1 onwards, shape (..., periods - lags + 1, n lags)."""
    windows = sliding_window_view(values, lags, axis=-2)[..., ::-1].swapaxes(-1, -2)
    return windows.reshape(*windows.shape[:-2], -1)


def regression(
    values: Array, lags: int, used: Array | None = None, exogenous: Array | None = None
) -> Regression:
    """Lay out ``values`` of shape (..., periods, n).

    ``used`` marks the rows to count and ``exogenous`` holds further regressors, after the lags.
    """
    n, chosen = values.shape[-1], slice(None) if used is None else used
    rows = states(values, lags + 1)[..., chosen, :]
    if exogenous is None:
        removed = rows.mean(axis=-2, keepdims=True)
        rows = rows - removed
    else:
        fixed = np.column_stack([np.ones(len(exogenous)), exogenous])[chosen]
        removed = np.linalg.pinv(fixed) @ rows
        rows = rows - fixed @ removed
    return Regression(rows[..., :n], rows[..., n:], removed)


def completed(data: Regression, slopes: Array, covariance: Array) -> Estimate:
    """Add the constant and the loadings that fit best beside these slopes."""
    n = slopes.shape[-2]
    fixed = data.removed[..., :n].mT - slopes @ data.removed[..., n:].mT
    loadings = fixed[..., 1:] if fixed.shape[-1] > 1 else None
    return Estimate(slopes, fixed[..., 0], covariance, loadings)


def solved(data: Regression) -> Estimate:
    """Fit by least squares. The covariance is divided by the observations less the regressors."""
    x, y = data.regressors, data.outcomes
    slopes = np.linalg.solve(x.mT @ x, x.mT @ y).mT
    errors = y - x @ slopes.mT
    return completed(data, slopes, errors.mT @ errors / (data.observations - x.shape[-1]))


def least_squares(values: Array, lags: int, used: Array | None = None) -> Estimate:
    """Fit a VAR with a constant to ``values`` of shape (..., periods, n)."""
    return solved(regression(values, lags, used))


def drift(estimate: Estimate, exogenous: Array | None = None) -> Array:
    """Return what the constant and the exogenous regressors add, shape (..., periods or 1, n)."""
    constant = estimate.constant[..., None, :]
    if estimate.loadings is None or exogenous is None:
        return constant
    return constant + exogenous @ estimate.loadings.mT


def residuals(values: Array, estimate: Estimate, exogenous: Array | None = None) -> Array:
    """Return the residuals in every period after the lags."""
    lags = estimate.slopes.shape[-1] // values.shape[-1]
    forecasts = states(values, lags)[..., :-1, :] @ estimate.slopes.mT
    return values[..., lags:, :] - drift(estimate, exogenous) - forecasts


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


def _discounted(slopes: Array, discount: float) -> Array:
    """Return the slopes of the VAR whose roots are these times ``discount``."""
    return slopes * discount ** (1 + np.arange(slopes.shape[-1]) // slopes.shape[-2])


def passes_determinant(slopes: Array, discount: float = 1.0) -> Array:
    """Test a stack for det(I − the discounted lags' sum) > 0, which `converges` needs."""
    n, size = slopes.shape[-2:]
    adding = _discounted(np.tile(np.eye(n), size // n), discount).T
    summed = (slopes.reshape(-1, size) @ adding).reshape(-1, n, n)
    return np.linalg.det(np.eye(n) - summed) > 0


def converges(slopes: Array, discount: float = 1.0) -> Array:
    """Say in which VARs of a stack ``discount`` times the largest root is below 1."""
    verdicts = passes_determinant(slopes, discount)
    verdicts[verdicts] = is_stable(companion(_discounted(slopes[verdicts], discount)))
    return verdicts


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


def responses(slopes: Array, impact: Array, derived: Array, horizon: int) -> Array:
    """Return the responses of y and of ``derived`` weights on the state, shape (..., m, np).

    The result has shape (..., horizon + 1, n + m, shocks).
    """
    state = propagate(slopes, impact, horizon)
    own = state[..., : slopes.shape[-2], :]
    return np.concatenate([own, derived[..., None, :, :] @ state], axis=-2)


def effects(paths: Array, vectors: Array, horizon: int) -> tuple[Array, Array]:
    """Combine the Cholesky shocks' ``paths`` into those of other shocks, with their shares.

    ``paths`` has shape (draws, horizons, variables, n), and ``vectors`` (draws, n, shocks). The
    responses and the shares of the forecast-error variance have shape (draws, shocks, variables,
    horizon + 1).
    """
    paths = paths[:, : horizon + 1].swapaxes(1, 3)
    flat = paths.reshape(*paths.shape[:2], -1)
    combined = (vectors.mT @ flat).reshape(len(paths), -1, *paths.shape[2:])
    variance = (paths**2).sum(axis=1, keepdims=True).cumsum(axis=-1)
    with np.errstate(invalid="ignore"):  # A variable that nothing moves has no shares.
        return combined, (combined**2).cumsum(axis=-1) / variance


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
