"""VAR arithmetic on stacks of models: any leading axes index draws.

With n variables and p lags, ``slopes`` has shape (..., n, np), so that
``y[t] = constant + slopes @ x[t-1] + u[t]`` with the state ``x[t] = (y[t], ..., y[t-p+1])``.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from empirics.core.types import Array

_SQUARINGS = 40
_STRIDE = 72
"""The values, over all variables, that one step of a simulation makes."""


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
    rows = np.require(states(values, lags + 1)[..., chosen, :], float, "W")  # A copy of our own.
    if exogenous is None:
        removed = np.full((1, rows.shape[-2]), 1 / rows.shape[-2]) @ rows
        rows -= removed
    else:
        fixed = np.column_stack([np.ones(len(exogenous)), exogenous])[chosen]
        removed = np.linalg.pinv(fixed) @ rows
        rows -= fixed @ removed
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
            if step < 7 or step % 2 == 0:  # Testing costs as much as squaring does.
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


def summed_lags(slopes: Array, discount: float = 1.0) -> Array:
    """Return the sum of each lag's matrix times ``discount`` to that power, shape (..., n, n)."""
    n, size = slopes.shape[-2:]
    adding = _discounted(np.tile(np.eye(n), size // n), discount).T
    return (slopes.reshape(-1, size) @ adding).reshape(*slopes.shape[:-1], n)


def passes_determinant(summed: Array) -> Array:
    """Test a stack of `summed_lags` for det(I − it) > 0, which `converges` needs."""
    return np.linalg.det(np.eye(summed.shape[-1]) - summed) > 0


def converges(slopes: Array, discount: float = 1.0) -> Array:
    """Say in which VARs of a stack ``discount`` times the largest root is below 1."""
    verdicts = passes_determinant(summed_lags(slopes, discount))
    verdicts[verdicts] = is_stable(companion(_discounted(slopes[verdicts], discount)))
    return verdicts


def responses(slopes: Array, impact: Array, horizon: int, derived: Array | None = None) -> Array:
    """Return the responses to impulses ``impact`` of shape (..., n, shocks).

    The result has shape (..., horizon + 1, n + m, shocks). It holds y, and then the m variables
    that ``derived``, of shape (..., m, np), defines as weights on the state.
    """
    (n, size), shocks = slopes.shape[-2:], impact.shape[-1]
    derived = slopes[..., :0, :] if derived is None else derived
    leading, lags, width = slopes.shape[:-2], size // n, n + derived.shape[-2]
    # The derived variables join the VAR, with their own equations and no weight in any.
    known = np.nan_to_num(derived)
    ahead = known[..., :n] @ slopes
    ahead[..., :-n] += known[..., n:]
    by_lag = np.concatenate([slopes, ahead], axis=-2).reshape(*leading, width, lags, n)
    oldest_first = np.zeros((*leading, width, lags, width))
    oldest_first[..., :n] = by_lag[..., ::-1, :]
    weights = oldest_first.reshape(*leading, width, -1)

    paths = np.zeros((*leading, lags + horizon, width, shocks))
    paths[..., lags - 1, :, :] = np.concatenate([impact, known[..., :n] @ impact], axis=-2)
    flat = paths.reshape(*leading, -1, shocks)
    for h in range(horizon):
        recent = flat[..., h * width : (h + lags) * width, :]
        np.matmul(weights, recent, out=paths[..., h + lags, :, :])
    paths.swapaxes(-2, -3)[..., n:, :, :][np.isnan(derived).any(axis=-1)] = np.nan
    return paths[..., lags - 1 :, :, :]


def effects(paths: Array, vectors: Array, horizon: int) -> tuple[Array, Array]:
    """Combine the Cholesky shocks' ``paths`` into those of other shocks.

    ``paths`` has shape (draws, horizons, variables, n), and ``vectors`` (draws, n, shocks). Returns
    the responses, shape (draws, shocks, variables, horizon + 1), and what each horizon adds to the
    forecast-error variance, shape (draws, variables, horizon + 1).
    """
    paths = paths[:, : horizon + 1]
    flat = paths.reshape(len(paths), -1, paths.shape[-1])
    combined = (vectors.mT @ flat.mT).reshape(len(paths), -1, *paths.shape[1:3])
    return combined.mT, np.einsum("dhvn,dhvn->dhv", paths, paths).mT


def _stepped(first: Array, drives: Array, ahead: Array) -> Array:
    """Run paths on in strides: ``ahead`` turns the lags and the next drives into the next values.

    All three have periods flattened into their last axis, the oldest first.
    """
    size, stride = first.shape[-1], ahead.shape[1]
    paths = np.empty((len(drives), size + drives.shape[1]))
    paths[:, :size], paths[:, size:] = first, drives
    for start in range(0, drives.shape[1], stride):
        window = paths[:, start : start + size + stride]
        window[:, size:] = window @ ahead[: window.shape[1], : window.shape[1] - size]
    return paths


def simulate(slopes: Array, first: Array, drives: Array) -> Array:
    """Run one VAR on from the rows ``first``; ``drives`` is constant plus error, (paths, T, n).

    Several periods are taken in one product. That is more arithmetic, but threads that make many
    small calls spend their time waiting for the interpreter.
    """
    lags, n = first.shape
    one_period = np.vstack([slopes.reshape(n, lags, n)[:, ::-1].reshape(n, -1).T, np.eye(n)])
    unit = np.eye(first.size + n * max(_STRIDE // n, 1))
    several = _stepped(unit[:, : first.size], unit[:, first.size :], one_period)[:, first.size :]
    paths = _stepped(first.ravel(), drives.reshape(len(drives), -1), several)
    return paths.reshape(len(drives), -1, n)
