"""The Kalman filter and smoother of a stationary linear model. NaN marks a missing observation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from empirics.core.compiled import inlined, kernel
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
    space : StateSpace
        The model.
    """

    states: Array
    covariances: Array
    filtered: Array
    shocks: Array
    log_likelihood: float
    space: StateSpace

    @cached_property
    def contributions(self) -> Array:
        """``(periods, k + 1, n)``: the part of ``states`` due to each shock, then to the start."""
        transition, impact = self.space.transition, self.space.impact
        parts = np.zeros((len(self.states), impact.shape[1] + 1, len(transition)))
        parts[:, :-1] = self.shocks[:, :, None] * impact.T
        parts[0, -1] = self.states[0] - impact @ self.shocks[0]
        for t in range(1, len(parts)):
            parts[t] += parts[t - 1] @ transition.T
        return parts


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
        return log_likelihood(*self._arguments(data))

    def smooth(self, data: Array) -> Smoothed:
        """Run the filter and then the state smoother of Durbin and Koopman (2012, chapter 4)."""
        transition, impact, design, noise, centred = self._arguments(data)
        start = stationary_covariance(transition, impact)
        scale = np.diag(design @ start @ design.T).copy()
        total, means, covariances = _filter(
            transition, impact, design, noise, centred, np.zeros(len(start)), start, scale
        )
        if total == -math.inf:
            raise EmpiricsError(
                "The data have no density under this model: either its states are not "
                "stationary, or its shocks are too few to move the series independently."
            )

        # A missing value counts as an observation of pure noise.
        missing = np.isnan(centred)
        rows = design * ~missing[..., None]
        errors = np.where(missing, 0.0, centred - means @ design.T)
        noises = np.where(missing, 1.0, noise**2)[..., None] * np.eye(len(design))
        gains = covariances @ rows.mT
        weighted = np.linalg.solve(rows @ gains + noises, rows)
        news = np.einsum("tpn,tp->tn", weighted, errors)
        carry = transition - transition @ gains @ weighted

        scores, information = news.copy(), weighted.mT @ rows
        for t in reversed(range(len(centred) - 1)):
            scores[t] += scores[t + 1] @ carry[t]
            information[t] += carry[t].T @ information[t + 1] @ carry[t]
        return Smoothed(
            states=means + np.einsum("tij,tj->ti", covariances, scores),
            covariances=covariances - covariances @ information @ covariances,
            filtered=means + np.einsum("tij,tj->ti", covariances, news),
            shocks=scores @ impact,
            log_likelihood=total,
            space=self,
        )


def log_likelihood(
    transition: Array, impact: Array, design: Array, noise: Array, data: Array
) -> float:
    """Return the log likelihood of centred data, given contiguous arrays of floats.

    Fast recursions run up to the first missing value, and the ordinary filter from there on.
    """
    start = stationary_covariance(transition, impact)
    total, mean, falls = _chandrasekhar(transition, design, noise, data, start)
    if len(falls) == len(data) or total == -math.inf:
        return total
    stacked = falls.reshape(-1, len(transition))
    covariance = start - stacked.T @ stacked
    scale = (design @ start * design).sum(axis=1)
    rest = data[len(falls) :]
    return total + _filter(transition, impact, design, noise, rest, mean, covariance, scale)[0]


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


@inlined
def observe(
    value: float,
    loading: Array,
    noise: float,
    floor: float,
    mean: Array,
    covariance: Array,
    gain: Array,
) -> float:
    """Condition the state, in place, on one centred observation, and return its log density.

    That is −∞ unless its variance, of which ``noise`` is the measurement error's part, exceeds
    ``floor``. ``gain`` is space to work in.
    """
    size = len(mean)
    error, variance = value, noise
    for i in range(size):
        gain[i] = 0.0
        for j in range(size):
            gain[i] += covariance[i, j] * loading[j]
        error -= loading[i] * mean[i]
        variance += loading[i] * gain[i]
    if not variance > floor:
        return -math.inf
    for i in range(size):
        mean[i] += gain[i] * error / variance
        for j in range(size):
            covariance[i, j] -= gain[i] * gain[j] / variance
    return -0.5 * (math.log(2 * math.pi * variance) + error * error / variance)


@kernel
def _filter(
    transition: Array,
    impact: Array,
    design: Array,
    noise: Array,
    data: Array,
    mean: Array,
    covariance: Array,
    scale: Array,
) -> tuple[float, Array, Array]:
    """Return the log likelihood of centred data, and the states' one-step means and covariances.

    ``mean`` and ``covariance`` are those of the first period, and are overwritten. ``scale`` holds
    the series' own variances. Series enter one at a time, so a missing one is simply skipped.
    """
    periods, n = len(data), len(transition)
    means, covariances = np.zeros((periods, n)), np.zeros((periods, n, n))
    innovation, gain = impact @ impact.T, np.zeros(n)
    total = 0.0
    for t in range(periods):
        for i in range(n):
            means[t, i] = mean[i]
            for j in range(n):
                covariances[t, i, j] = covariance[i, j]
        for series in range(len(design)):
            if math.isnan(data[t, series]):
                continue
            total += observe(
                data[t, series],
                design[series],
                noise[series] ** 2,
                _SINGULAR * scale[series],
                mean,
                covariance,
                gain,
            )
            if total == -math.inf:
                return total, means, covariances
        mean, ahead = transition @ mean, transition @ covariance @ transition.T
        for i in range(n):
            for j in range(n):
                covariance[i, j] = (ahead[i, j] + ahead[j, i]) / 2 + innovation[i, j]
    return total, means, covariances


@inlined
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


@inlined
def _periods_before_gap(data: Array) -> int:
    for t in range(len(data)):
        for i in range(data.shape[1]):
            if math.isnan(data[t, i]):
                return t
    return len(data)


@kernel
def _chandrasekhar(
    transition: Array, design: Array, noise: Array, data: Array, start: Array
) -> tuple[float, Array, Array]:
    """Filter centred data up to their first gap, from the stationary covariance ``start``.

    Return the log likelihood, the state's mean in the next period, and each period's W.

    From a stationary start the states' covariance falls each period by a matrix W'W of rank p,
    so only W is carried (in the square-root form of Morf and Kailath, 1975). ``factor`` holds
    the forecast errors' Cholesky factor, then the gain; ``change`` ends with W.
    """
    p, n = design.shape
    periods = _periods_before_gap(data)
    mean, falls = np.zeros(n), np.empty((periods, p, n))
    ahead = np.zeros((p + n, p + n))  # Maps (anything, state) to (series, next state).
    for j in range(n):
        for i in range(p + n):
            ahead[p + j, i] = design[i, j] if i < p else transition[i - p, j]
    factor = design @ start @ ahead[p:]
    floors, work = np.zeros(p), np.zeros(p + n)
    for i in range(p):
        floors[i] = _SINGULAR * factor[i, i]
        factor[i, i] += noise[i] ** 2
        for j in range(i):
            weight = factor[j, i]
            for c in range(p + n):
                factor[i, c] -= weight * factor[j, c]
        if not factor[i, i] > floors[i]:
            return -math.inf, mean, falls
        root = math.sqrt(factor[i, i])
        for c in range(p + n):
            factor[i, c] /= root
    change, spare = np.zeros((p + 1, p + n)), np.zeros((p + 1, p + n))  # Last row: the forecast.
    for i in range(p):
        for c in range(p + n):
            change[i, c] = factor[i, c]
    total = 0.0
    for t in range(periods):
        determinant = 1.0
        for i in range(p):
            error = (data[t, i] - change[p, i]) / factor[i, i]
            total -= (_LOG_TWO_PI + error * error) / 2
            determinant *= factor[i, i]
            for c in range(p + n):
                change[p, c] += error * factor[i, c]
        total -= math.log(determinant)
        for j in range(n):
            mean[j] = change[p, p + j]
            for i in range(p):
                falls[t, i, j] = change[i, p + j]
        np.dot(change, ahead, spare)
        change, spare = spare, change
        if t + 1 < periods and not _downdate(factor, change, floors, work):
            return -math.inf, mean, falls
    return total, mean, falls
