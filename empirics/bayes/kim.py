"""The filter and smoother of Kim (1994) for state-space models with Markov switching.

The exact likelihood sums over every history of regimes. Kim's filter keeps one normal
distribution of the state per current regime, so it is an approximation. Its error shrinks as
``memory`` grows, and is zero once ``memory`` covers the sample.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from empirics.bayes.kalman import observe
from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array
from empirics.errors import EmpiricsError

_MAX_HISTORIES = 128


class SwitchingSystem(NamedTuple):
    """A linear system whose matrices depend on the current regime ``z``.

    ``x_t = transition[z] x_{t-1} + w_t`` and ``y_t = intercept[z] + loading[z] x_t + v_t``.

    Attributes
    ----------
    switching : (regimes, regimes)
        Probability of moving from the row's regime to the column's.
    transition, shock_covariance : (regimes, states, states)
        The second is the covariance of ``w``, and may be singular.
    intercept, error_variance : (regimes, series)
        The errors ``v`` are independent of each other. Their variances may be zero.
    loading : (regimes, series, states)
    initial_probabilities : (regimes,)
    initial_covariance : (states, states)
        Both describe the period before the sample, in which the state has mean zero.
    """

    switching: Array
    transition: Array
    shock_covariance: Array
    intercept: Array
    loading: Array
    error_variance: Array
    initial_probabilities: Array
    initial_covariance: Array


class Inference(NamedTuple):
    """What the data say about regimes and states.

    Attributes
    ----------
    log_likelihood : float
    filtered, smoothed : (periods, regimes)
        Probabilities given the data so far, and given all the data.
    states : (periods, regimes, states)
        Mean of the state given all the data and that period's regime.
    """

    log_likelihood: float
    filtered: Array
    smoothed: Array
    states: Array


@inlined
def _predict(
    transition: Array, shocks: Array, old_mean: Array, old: Array, mean: Array, new: Array
) -> None:
    size = len(mean)
    for i in range(size):
        mean[i] = 0.0
        for j in range(size):
            new[i, j] = shocks[i, j]
    for i in range(size):
        for k in range(size):
            if transition[i, k] != 0.0:
                mean[i] += transition[i, k] * old_mean[k]
                for j in range(size):
                    for m in range(size):
                        new[i, j] += transition[i, k] * old[k, m] * transition[j, m]


@inlined
def _collapse(
    weights: Array, means: Array, covariances: Array, mean: Array, covariance: Array
) -> None:
    """Add the mean and covariance of a mixture of normals to two arrays of zeros."""
    size = len(mean)
    for part in range(len(weights)):
        if weights[part] > 0.0:
            for i in range(size):
                mean[i] += weights[part] * means[part, i]
    for part in range(len(weights)):
        if weights[part] > 0.0:
            for i in range(size):
                for j in range(size):
                    spread = (means[part, i] - mean[i]) * (means[part, j] - mean[j])
                    covariance[i, j] += weights[part] * (covariances[part, i, j] + spread)


@inlined
def _normalize(logs: Array, weights: Array) -> float:
    """Turn logs into weights that sum to one. Return the log of their former sum."""
    largest, total = -math.inf, 0.0
    for i in range(len(logs)):
        largest = max(largest, logs[i])
    if largest == -math.inf:
        return largest
    for i in range(len(logs)):
        weights[i] = math.exp(logs[i] - largest)
        total += weights[i]
    for i in range(len(logs)):
        weights[i] /= total
    return largest + math.log(total)


@kernel
def _filter(
    system: SwitchingSystem, data: Array
) -> tuple[float, Array, Array, Array, Array, Array]:
    """Return the log likelihood and, with the period before the sample as row 0, five arrays.

    They are the log probabilities of the regimes, ``origin[t, now, before]`` = Pr(z_{t-1} | z_t,
    data to t), the state's means by ``[t, now, before]``, and its means and covariances by regime.
    """
    periods, (regimes, series, size) = len(data), system.loading.shape
    logs, origin = np.zeros((periods + 1, regimes)), np.zeros((periods + 1, regimes, regimes))
    means = np.zeros((periods + 1, regimes, size))
    covariances = np.zeros((periods + 1, regimes, size, size))
    pairs = np.zeros((periods + 1, regimes, regimes, size))
    covariance = np.zeros((regimes, size, size))
    joint, spare, gain = np.zeros(regimes), np.zeros(regimes), np.zeros(size)
    moves = np.zeros((regimes, regimes))
    for z in range(regimes):
        logs[0, z] = math.log(system.initial_probabilities[z])
        for after in range(regimes):
            moves[z, after] = math.log(system.switching[z, after])
        for i in range(size):
            for j in range(size):
                covariances[0, z, i, j] = system.initial_covariance[i, j]

    total = 0.0
    for t in range(periods):
        for now in range(regimes):
            mean = pairs[t + 1, now]
            for before in range(regimes):
                joint[before] = logs[t, before] + moves[before, now]
                if joint[before] == -math.inf:
                    continue
                _predict(
                    system.transition[now],
                    system.shock_covariance[now],
                    means[t, before],
                    covariances[t, before],
                    mean[before],
                    covariance[before],
                )
                for i in range(series):
                    if not math.isnan(data[t, i]):
                        joint[before] += observe(
                            data[t, i] - system.intercept[now, i],
                            system.loading[now, i],
                            system.error_variance[now, i],
                            0.0,
                            mean[before],
                            covariance[before],
                            gain,
                        )
            weights = origin[t + 1, now]
            logs[t + 1, now] = _normalize(joint, weights)
            _collapse(weights, mean, covariance, means[t + 1, now], covariances[t + 1, now])
        density = _normalize(logs[t + 1], spare)
        total += density
        if density == -math.inf:
            break
        for now in range(regimes):
            logs[t + 1, now] -= density
    return total, logs, origin, pairs, means, covariances


def remembering(system: SwitchingSystem, memory: int) -> tuple[SwitchingSystem, Array]:
    """Rewrite a system so that its regimes are the histories of the last ``memory`` regimes.

    Also returns the histories, of shape ``(histories, memory)``, the current regime last.
    """
    regimes = len(system.switching)
    if memory < 1 or regimes**memory > _MAX_HISTORIES:
        raise EmpiricsError(
            f"The filter's memory must be 1 or more and give at most {_MAX_HISTORIES} histories "
            f"of the {regimes} regimes, not {memory}."
        )
    histories = np.array(list(itertools.product(range(regimes), repeat=memory)))
    now = histories[:, -1]
    follows = (histories[:, None, 1:] == histories[None, :, :-1]).all(axis=2)
    steady = (histories == now[:, None]).all(axis=1)
    longer = SwitchingSystem(
        system.switching[np.ix_(now, now)] * follows,
        system.transition[now],
        system.shock_covariance[now],
        system.intercept[now],
        system.loading[now],
        system.error_variance[now],
        system.initial_probabilities[now] * steady,
        system.initial_covariance,
    )
    return longer, histories


def _prepared(system: SwitchingSystem, data: Array) -> tuple[SwitchingSystem, Array]:
    """Check shapes, which compiled code does not, and give every array one memory layout."""
    system = SwitchingSystem(*(np.array(part, dtype=float, order="C") for part in system))
    data = np.array(data, dtype=float, order="C")
    regimes, series, size = system.loading.shape
    square, observed = (regimes, size, size), (regimes, series)
    shapes = [(regimes, regimes), square, square, observed, (*observed, size), observed]
    shapes += [(regimes,), (size, size)]
    for name, part, shape in zip(system._fields, system, shapes, strict=True):
        if part.shape != shape:
            raise EmpiricsError(f"'{name}' must have shape {shape}, not {part.shape}.")
    if data.shape[1:] != (series,):
        raise EmpiricsError(f"The data must have {series} columns, not shape {data.shape}.")
    return system, data


def log_likelihood(system: SwitchingSystem, data: Array) -> float:
    """Return Kim's log likelihood of ``data``, of shape ``(periods, series)``.

    NaN marks a missing observation. Data that the system cannot have produced give −inf.
    """
    return _filter(*_prepared(system, data))[0]


def _filter_histories(
    system: SwitchingSystem, data: Array, memory: int
) -> tuple[SwitchingSystem, Array, tuple[float, Array, Array, Array, Array, Array]]:
    """Filter over histories of regimes. Also return which regime (row) each history ends in."""
    system, data = _prepared(system, data)
    longer, histories = remembering(system, memory)
    outcome = _filter(*_prepared(longer, data))
    if not math.isfinite(outcome[0]):
        raise EmpiricsError(
            "The data have no density under the model: a value is infinite, or a series has "
            "neither a shock nor a measurement error."
        )
    return longer, np.eye(len(system.switching))[:, histories[:, -1]], outcome


def _look_back(filtered: Array, origin: Array) -> Array:
    """Return the probabilities of the histories given all the data."""
    smoothed = filtered.copy()
    for t in range(len(smoothed) - 2, 0, -1):
        smoothed[t] = smoothed[t + 1] @ origin[t + 1]
    return smoothed


def smoothed_probabilities(system: SwitchingSystem, data: Array, memory: int = 1) -> Array:
    """Return the ``smoothed`` of `smooth`, without the far greater work on the states."""
    _, current, (_, logs, origin, *_) = _filter_histories(system, data, memory)
    return (_look_back(np.exp(logs), origin)[1:] @ current.T).clip(0, 1)


def smooth(system: SwitchingSystem, data: Array, memory: int = 1) -> Inference:
    """Filter and smooth ``data``, of shape ``(periods, series)``, in which NaN is missing.

    The backward pass weights regimes by the filter's Pr(z_t | z_{t+1}, data to t + 1). Kim's own
    conditions on the data to t only, which throws away the evidence of a switch when the state is
    persistent, and dates switches late. Likewise, states are revised by the news of t + 1 under
    each pair of regimes; Kim's average over the pairs can explode around a switch.

    ``memory`` is the number of periods for which histories of regimes are kept apart.
    """
    longer, current, outcome = _filter_histories(system, data, memory)
    total, logs, origin, pairs, means, covariances = outcome
    filtered = np.exp(logs)
    smoothed = _look_back(filtered, origin)
    states = means.copy()

    # Gains of the Rauch-Tung-Striebel step, for each period and each move that can happen.
    now, after = np.nonzero(longer.switching)
    transition = longer.transition[after]
    cross = covariances[:, now] @ transition.mT
    forecast = transition @ cross + longer.shock_covariance[after]
    gains = cross @ np.linalg.pinv(forecast, rcond=1e-13, hermitian=True)
    news = pairs[1:, after, now] - np.einsum("mij,tmj->tmi", transition, means[:-1, now])
    leaving = np.eye(len(longer.switching))[:, now]
    joint = smoothed[:, after] * origin[:, after, now]
    averaging = _shares(leaving * joint[:, None])
    for t in range(len(data) - 1, 0, -1):
        hindsight = (states[t + 1] - means[t + 1])[after]
        revision = np.einsum("mij,mj->mi", gains[t], news[t] + hindsight)
        states[t] += averaging[t + 1] @ revision

    return Inference(
        total,
        (filtered[1:] @ current.T).clip(0, 1),
        (smoothed[1:] @ current.T).clip(0, 1),
        _shares(current * smoothed[1:, None]) @ states[1:],
    )


def _shares(weights: Array) -> Array:
    """Scale each row of weights to sum to 1, unless they are all 0."""
    totals = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(totals > 0, totals, 1)
