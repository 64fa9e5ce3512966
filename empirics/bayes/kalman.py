"""The Kalman filter and smoother of a stationary linear model. NaN marks a missing observation."""

import math
from dataclasses import dataclass

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.errors import EmpiricsError

_LOG_TWO_PI = math.log(2 * math.pi)
_SINGULAR = 1e-11
"""A forecast variance below this share of the series' own variance counts as zero."""


@dataclass(frozen=True, eq=False)
class Smoothed:
    """What a sample says about the states. The first axis is time.

    Attributes
    ----------
    states, covariances : ndarray
        Mean ``(periods, n)`` and covariance ``(periods, n, n)`` given the whole sample.
    filtered : ndarray
        Mean given the sample up to each period.
    shocks : ndarray
        ``(periods, k)``, in standard deviations, given the whole sample.
    contributions : ndarray
        ``(periods, k + 1, n)``: the part of ``states`` due to each shock and, last, to the state
        before the sample.
    """

    states: Array
    covariances: Array
    filtered: Array
    shocks: Array
    contributions: Array
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class StateSpace:
    """``s[t] = transition s[t−1] + impact e[t]`` and ``y[t] = mean + design s[t] + noise v[t]``.

    ``e`` and ``v`` are independent standard normal, and ``s`` starts from its stationary
    distribution. With n states, k shocks and p series the shapes are ``(n, n)``, ``(n, k)``,
    ``(p, n)``, ``(p,)`` and, for the measurement errors' standard deviations, ``(p,)``.
    """

    transition: Array
    impact: Array
    design: Array
    mean: Array
    noise: Array

    def _arguments(self, data: Array) -> tuple[Array, ...]:
        if np.ndim(data) != 2 or np.shape(data)[1] != len(self.design):
            raise EmpiricsError(f"The data must have {len(self.design)} columns, one per series.")
        arrays = (self.transition, self.impact, self.design, self.noise, data - self.mean)
        return tuple(np.array(array, dtype=float, order="C") for array in arrays)

    def log_likelihood(self, data: Array) -> float:
        """Return the log density of ``data``, of shape ``(periods, p)``.

        It is −∞ if the states are not stationary or the series are linearly dependent.
        """
        arguments = self._arguments(data)
        if np.isnan(data).any():
            return kalman_filter(*arguments)[0]
        return complete_log_likelihood(*arguments)

    def smooth(self, data: Array) -> Smoothed:
        """Run the filter and then the state smoother of Durbin and Koopman (2012, chapter 4)."""
        transition, impact, design, noise, centred = arguments = self._arguments(data)
        log_likelihood, means, covariances = kalman_filter(*arguments)
        if log_likelihood == -math.inf:
            raise EmpiricsError(
                "The data have no density under this model: either its states are not "
                "stationary, or its shocks are too few to move the series independently."
            )
        periods, n = means.shape
        filtered, scores = means.copy(), np.empty((periods, n))
        score, information = np.zeros(n), np.zeros((n, n))
        for t in reversed(range(periods)):
            seen = ~np.isnan(centred[t])
            rows, covariance = design[seen], covariances[t]
            weighted = np.linalg.solve(rows @ covariance @ rows.T + np.diag(noise[seen] ** 2), rows)
            news = weighted.T @ (centred[t, seen] - rows @ means[t])
            carry = transition - transition @ covariance @ weighted.T @ rows
            scores[t] = score = news + carry.T @ score
            information = weighted.T @ rows + carry.T @ information @ carry
            filtered[t] += covariance @ news
            means[t] += covariance @ score
            covariances[t] = covariance - covariance @ information @ covariance
        shocks = scores @ impact
        parts = np.zeros((periods, impact.shape[1] + 1, n))
        parts[:, :-1] = shocks[:, :, None] * impact.T
        parts[0, -1] = means[0] - impact @ shocks[0]
        for t in range(1, periods):
            parts[t] += parts[t - 1] @ transition.T
        return Smoothed(means, covariances, filtered, shocks, parts, log_likelihood)


@kernel
def stationary_covariance(transition: Array, impact: Array) -> Array:
    """Solve P = T P T' + R R' by doubling. The result is NaN if T has a unit or explosive root."""
    covariance, power = impact @ impact.T, transition.copy()
    for _ in range(40):
        step = power @ covariance @ power.T
        power, left = power @ power, 0.0
        for i in range(len(power)):
            for j in range(len(power)):
                covariance[i, j] += step[i, j]
                left += power[i, j] ** 2
        if left < 1e-18:
            return covariance
    covariance.fill(math.nan)
    return covariance


@kernel
def kalman_filter(
    transition: Array, impact: Array, design: Array, noise: Array, data: Array
) -> tuple[float, Array, Array]:
    """Return the log likelihood of centred data, and the states' one-step means and covariances.

    Series enter one at a time, so a missing one is simply skipped.
    """
    periods, n = len(data), len(transition)
    means, covariances = np.zeros((periods, n)), np.zeros((periods, n, n))
    mean, covariance = np.zeros(n), stationary_covariance(transition, impact)
    innovation, scale = impact @ impact.T, design @ covariance @ design.T
    total = 0.0
    for t in range(periods):
        for i in range(n):
            means[t, i] = mean[i]
            for j in range(n):
                covariances[t, i, j] = covariance[i, j]
        for series in range(len(design)):
            if math.isnan(data[t, series]):
                continue
            row = design[series]
            gain = covariance @ row
            error, variance = data[t, series] - row @ mean, row @ gain + noise[series] ** 2
            if not variance > _SINGULAR * scale[series, series]:
                return -math.inf, means, covariances
            total -= (_LOG_TWO_PI + math.log(variance) + error**2 / variance) / 2
            for i in range(n):
                weight = gain[i] / variance
                mean[i] += weight * error
                for j in range(n):
                    covariance[i, j] -= weight * gain[j]
        mean, ahead = transition @ mean, transition @ covariance @ transition.T
        for i in range(n):
            for j in range(n):
                covariance[i, j] = (ahead[i, j] + ahead[j, i]) / 2 + innovation[i, j]
    return total, means, covariances


@kernel
def _downdate(factor: Array, change: Array, floors: Array, work: Array) -> bool:
    """Reflect hyperbolically until ``change`` starts with p columns of zeros.

    ``factor' factor − change' change`` is kept, and ``factor`` stays upper triangular.
    """
    p, width = factor.shape
    for i in range(p):
        old = factor[i, i]
        variance = old * old
        for j in range(p):
            variance -= change[j, i] ** 2
        if not variance > floors[i]:
            return False
        new = math.sqrt(variance)
        for c in range(width):
            work[c] = old * factor[i, c]
        for j in range(p):
            weight = change[j, i]
            for c in range(width):
                work[c] -= weight * change[j, c]
        for c in range(width):
            updated = work[c] / new
            work[c], factor[i, c] = factor[i, c] + updated, updated
        for j in range(p):
            weight = change[j, i] / (old + new)
            for c in range(width):
                change[j, c] -= weight * work[c]
    return True


@kernel
def complete_log_likelihood(
    transition: Array, impact: Array, design: Array, noise: Array, data: Array
) -> float:
    """Return the log likelihood of centred data without gaps, by Chandrasekhar recursions.

    From a stationary start the states' covariance falls each period by a matrix W'W of rank p,
    so only W is carried (in the square-root form of Morf and Kailath, 1975). ``factor`` holds
    the forecast errors' Cholesky factor, then the gain; ``change`` ends with W.
    """
    p, n = design.shape
    ahead = np.zeros((p + n, p + n))  # Maps (anything, state) to (series, next state).
    for j in range(n):
        for i in range(p + n):
            ahead[p + j, i] = design[i, j] if i < p else transition[i - p, j]
    factor = design @ stationary_covariance(transition, impact) @ ahead[p:]
    floors, work = np.zeros(p), np.zeros(p + n)
    for i in range(p):
        floors[i] = _SINGULAR * factor[i, i]
        factor[i, i] += noise[i] ** 2
        for j in range(i):
            weight = factor[j, i]
            for c in range(p + n):
                factor[i, c] -= weight * factor[j, c]
        if not factor[i, i] > floors[i]:
            return -math.inf
        root = math.sqrt(factor[i, i])
        for c in range(p + n):
            factor[i, c] /= root
    change, spare = np.zeros((p + 1, p + n)), np.zeros((p + 1, p + n))  # Last row: the forecast.
    for i in range(p):
        for c in range(p + n):
            change[i, c] = factor[i, c]
    total = 0.0
    for t in range(len(data)):
        determinant = 1.0
        for i in range(p):
            error = (data[t, i] - change[p, i]) / factor[i, i]
            total -= (_LOG_TWO_PI + error * error) / 2
            determinant *= factor[i, i]
            for c in range(p + n):
                change[p, c] += error * factor[i, c]
        total -= math.log(determinant)
        np.dot(change, ahead, spare)
        change, spare = spare, change
        if t + 1 < len(data) and not _downdate(factor, change, floors, work):
            return -math.inf
    return total
