"""Given regimes and variances: update an equation that has no exact draw.

Exclusions, a non-recursive A0 and the ``sims_zha`` scaling all leave the lag coefficients normal
given A0. They are integrated out; the few elements of A0 take Metropolis steps in coordinates in
which their density is nearly spherical; and the lags are then drawn exactly.
"""

import math

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.switching.sampler.hamilton import impact_matrix
from empirics.switching.sampler.system import SCALING_DEVIATION, Block, State, System

_STEPS_PER_ELEMENT = 8


@kernel
def _solve_upper(lower: Array, values: Array) -> Array:
    """Return the x that solves L'x = values."""
    result = values.copy()
    for i in range(len(values) - 1, -1, -1):
        result[i] /= lower[i, i]
        for k in range(i):
            result[k] -= result[i] * lower[i, k]
    return result


@kernel
def _log_density(point: Array, cofactors: Array, periods: Array) -> float:
    """Return −|b|²/2 + Σ periods[s] log |cofactors[s]·b|, the density of A0's whitened elements."""
    total = 0.0
    for value in point:
        total -= 0.5 * value * value
    for s in range(len(periods)):
        determinant = 0.0
        for i in range(len(point)):
            determinant += cofactors[s, i] * point[i]
        total += periods[s] * math.log(abs(determinant) + 1e-300)
    return total


@kernel
def _walk(
    point: Array, cofactors: Array, periods: Array, rng: np.random.Generator, random: bool
) -> None:
    """Take Metropolis steps, or climb towards the mode if not ``random``."""
    height, trial = _log_density(point, cofactors, periods), point.copy()
    for step in range(_STEPS_PER_ELEMENT * len(point)):
        if random:
            for i in range(len(point)):
                trial[i] = point[i] + 2 / math.sqrt(len(point)) * rng.standard_normal()
        else:
            slope = np.dot(periods / np.dot(cofactors, point), cofactors) - point
            trial = point + 0.5 ** (1 + step % 4) * slope
        proposed = _log_density(trial, cofactors, periods)
        if proposed - height > (-rng.standard_exponential() if random else 0.0):
            height = proposed
            for i in range(len(point)):
                point[i] = trial[i]


@kernel
def _data_precision(
    system: System, zeta: Array, moments: Array, j: int, version: int, power: float
) -> Array:
    width = moments.shape[1]
    result = np.zeros((width, width))
    for s in range(len(moments)):
        if system.version[s, j] == version:
            weight = power * zeta[system.regimes[s, 0], j]
            for i in range(width):
                for k in range(i + 1):
                    result[i, k] += weight * moments[s, i, k]
                    result[k, i] = result[i, k]
    return result


@kernel
def _noise(count: int, rng: np.random.Generator, random: bool) -> Array:
    result = np.zeros(count)
    for i in range(count if random else 0):
        result[i] = rng.standard_normal()
    return result


@kernel
def _update_factors(
    state: State, block: Block, version: int, data: Array, rng: np.random.Generator, random: bool
) -> None:
    """Draw one version's δ, a regression on the first version's lags of each variable."""
    n, own = state.delta.shape[1], state.theta[version]
    lags = np.zeros((n, len(own)))
    for i in range(len(own) - n - 1):
        lags[i % n, i], own[i] = state.theta[block.first, i], 0.0
    weighted = np.dot(lags, data)
    precision = np.dot(weighted, lags.T.copy()) + np.eye(n) / SCALING_DEVIATION**2
    factors = _solve_upper(np.linalg.cholesky(precision), _noise(n, rng, random))
    factors -= np.dot(np.linalg.inv(precision), np.dot(weighted, own))
    for i in range(len(own) - n - 1):
        state.delta[version, i % n] = factors[i % n]
        own[i] = factors[i % n] * lags[i % n, i]


@kernel
def update_restricted(
    system: System,
    state: State,
    block: Block,
    moments: Array,
    counts: Array,
    power: float,
    rng: np.random.Generator,
    random: bool,
) -> None:
    """Update every version of one equation, or move it uphill if not ``random``."""
    j, width, n = block.equation, state.theta.shape[1], state.delta.shape[1]
    basis, precision = block.basis.copy(), block.prior.copy()
    data = []
    for number in range(block.versions):
        version, own = block.first + number, basis[number * width : (number + 1) * width]
        for i in range(width - n - 1):
            own[i] *= state.delta[version, i % n]
        data.append(_data_precision(system, state.zeta, moments, j, version, power))
        precision += np.dot(own.T.copy(), np.dot(data[number], own))
    lower = np.linalg.cholesky(precision)

    # det A0 is linear in this equation's elements, with its cofactors as weights.
    lags, stacked = len(lower) - block.impacts, state.theta[block.first :].ravel()
    cofactors, current = np.zeros((len(counts), block.impacts)), np.empty(block.impacts)
    for s in range(len(counts)):
        inverse = np.linalg.inv(impact_matrix(system, state.theta, s))
        for i, place in enumerate(block.places[lags:]):
            current[i] = stacked[place]
            if block.first + place // width == system.version[s, j]:
                cofactors[s, i] = inverse[place % width - (width - n), j]
    upper = lower[lags:, lags:].T.copy()
    point = np.dot(upper, current)
    _walk(point, np.dot(cofactors, np.linalg.inv(upper)), power * counts, rng, random)

    whitened = np.concatenate((_noise(lags, rng, random), point))
    for i, value in enumerate(np.dot(basis, _solve_upper(lower, whitened))):
        stacked[i] = value
    for number in range(1, block.versions if block.scaled else 0):
        _update_factors(state, block, block.first + number, data[number], rng, random)
