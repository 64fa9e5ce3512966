"""Given the parameters: the likelihood, regime probabilities and a draw of the regimes."""

import math
from typing import NamedTuple

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.switching.sampler.system import State, System

_LOG_FLOOR = -600.0
"""No regime's density counts as less than e to this power times the best one's, so that an outlier
cannot make every reachable regime impossible."""


@kernel
def impact_matrix(system: System, theta: Array, regime: int) -> Array:
    """Return A0 in a joint regime, with a row per equation."""
    n = system.version.shape[1]
    matrix = np.empty((n, n))
    for j in range(n):
        for i in range(n):
            matrix[j, i] = theta[system.version[regime, j], theta.shape[1] - n + i]
    return matrix


@kernel
def _log_determinant(matrix: Array) -> float:
    """Return log |det| by Givens rotations, overwriting ``matrix``. Lower triangles need none."""
    total = 0.0
    for i in range(len(matrix)):
        for k in range(i + 1, len(matrix)):
            if matrix[i, k] != 0:
                length = math.hypot(matrix[i, i], matrix[i, k])
                cosine, sine = matrix[i, i] / length, matrix[i, k] / length
                for row in range(i, len(matrix)):
                    left, right = matrix[row, i], matrix[row, k]
                    matrix[row, i] = cosine * left + sine * right
                    matrix[row, k] = cosine * right - sine * left
        total += math.log(abs(matrix[i, i]))
    return total


@kernel
def log_densities(system: System, theta: Array, zeta: Array, errors: Array) -> Array:
    """Return log p(y[t] | past, joint regime), shape (S, T), from the versions' ``errors``."""
    regimes, n = system.version.shape
    result = np.empty((regimes, errors.shape[1]))
    for s in range(regimes):
        precisions = zeta[system.regimes[s, 0]]
        constant = _log_determinant(impact_matrix(system, theta, s))
        for j in range(n):
            constant += 0.5 * math.log(precisions[j] / (2 * math.pi))
        for t in range(errors.shape[1]):
            result[s, t] = constant * system.used[t]
        for j in range(n):
            row, own, half = result[s], errors[system.version[s, j]], 0.5 * precisions[j]
            for t in range(len(row)):
                row[t] -= half * own[t] * own[t]
    return result


@kernel
def joint_transitions(system: System, transitions: Array) -> Array:
    """Return the Kronecker product of the chains' matrices, from row to column."""
    regimes = system.regimes
    joint = np.ones((len(regimes), len(regimes)))
    for a in range(len(regimes)):
        for b in range(len(regimes)):
            for chain in range(regimes.shape[1]):
                joint[a, b] *= transitions[chain, regimes[a, chain], regimes[b, chain]]
    return joint


@kernel
def _exponentiate(values: Array) -> None:
    """Replace each x from −600 to 0 by (e^(x/1024))^1024, with a relative error below 1e-12.

    Unlike the C library's function, a polynomial and ten squarings run on whole vectors.
    """
    for i in range(len(values)):
        x, result = values[i] / 1024, 1.0
        for order in range(15, 0, -1):
            result = 1 + result * (x * (1 / order))
        for _ in range(10):
            result *= result
        values[i] = result


@kernel
def forward(densities: Array, joint: Array, filtered: Array) -> float:
    """Run Hamilton's filter on log densities of shape (S, T), from a uniform period 0.

    Fills ``filtered``, shape (T + 1, S), and returns the log likelihood.
    """
    regimes, periods = densities.shape
    filtered[0] = 1 / regimes
    total, product = 0.0, 1.0
    for t in range(periods):
        best = densities[0, t]
        for s in range(1, regimes):
            best = max(best, densities[s, t])
        total += best
        for s in range(regimes):
            filtered[t + 1, s] = max(densities[s, t] - best, _LOG_FLOOR)
    _exponentiate(filtered[1:].ravel())
    for t in range(periods):
        mass = 0.0
        for s in range(regimes):
            predicted = 0.0
            for before in range(np.uint64(regimes)):
                predicted += filtered[t, before] * joint[before, s]
            filtered[t + 1, s] *= predicted
            mass += filtered[t + 1, s]
        for s in range(regimes):
            filtered[t + 1, s] /= mass
        product *= mass
        if product < 1e-30:  # A logarithm in every period would cost more than the rest.
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def _smooth(filtered: Array, joint: Array, smoothed: Array, moves: Array) -> None:
    """Add the smoothed probabilities and the expected count of each move to arrays of zeros."""
    regimes = len(joint)
    for s in range(regimes):
        smoothed[-1, s] = filtered[-1, s]
    for t in range(len(filtered) - 2, -1, -1):
        for after in range(regimes):
            predicted = 1e-300
            for s in range(regimes):
                predicted += filtered[t, s] * joint[s, after]
            for s in range(regimes):
                both = filtered[t, s] * joint[s, after] * (smoothed[t + 1, after] / predicted)
                smoothed[t, s] += both
                moves[s, after] += both


@kernel
def draw_path(densities: Array, joint: Array, rng: np.random.Generator) -> Array:
    """Draw the joint regimes of periods 0 to T: filter forwards, then sample backwards."""
    regimes, last = densities.shape
    filtered = np.empty((last + 1, regimes))
    forward(densities, joint, filtered)
    path, running = np.empty(last + 1, np.int64), np.empty(regimes)
    for t in range(last, -1, -1):
        mass = 0.0
        for s in range(regimes):
            mass += filtered[t, s] * (1.0 if t == last else joint[s, path[t + 1]])
            running[s] = mass
        cut, chosen = rng.random() * mass, 0
        for s in range(regimes - 1):
            chosen += running[s] <= cut
        path[t] = chosen
    return path


@kernel
def probabilities(
    system: System, theta: Array, zeta: Array, transitions: Array
) -> tuple[Array, Array, Array, Array]:
    """Filter and smooth at each of a stack of parameter values.

    Returns log likelihoods (draws,), filtered and smoothed probabilities (draws, T + 1, S), and
    the expected count of each move (draws, S, S).
    """
    count, regimes = len(theta), len(system.regimes)
    likelihood, moves = np.empty(count), np.zeros((count, regimes, regimes))
    filtered = np.empty((count, len(system.rows) + 1, regimes))
    smoothed = np.zeros(filtered.shape)
    for i in range(count):
        joint = joint_transitions(system, transitions[i])
        densities = log_densities(system, theta[i], zeta[i], np.dot(theta[i], system.columns))
        likelihood[i] = forward(densities, joint, filtered[i])
        _smooth(filtered[i], joint, smoothed[i], moves[i])
    return likelihood, filtered, smoothed, moves


class Inference(NamedTuple):
    """What the data say about the regimes, at each of a stack of parameter values."""

    log_likelihood: Array
    """(draws,)."""
    filtered: Array
    """(draws, T, S): probabilities given the data up to each period."""
    smoothed: Array
    """(draws, T, S): probabilities given all data."""


def infer(system: System, states: State) -> Inference:
    """Filter and smooth at each of a stack of states."""
    likelihood, filtered, smoothed, _ = probabilities(
        system, states.theta, states.zeta, states.transitions
    )
    return Inference(likelihood, filtered[:, 1:], smoothed[:, 1:])
