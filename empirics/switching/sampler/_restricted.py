"""Given regimes and variances: update an equation that has no exact draw.

Exclusions, a non-recursive A0 and the ``sims_zha`` scaling all leave the lag coefficients normal
given A0. They are integrated out; the few elements of A0 take Metropolis steps in coordinates in
which their density is nearly spherical; and the lags are then drawn exactly.
"""

import math

import numpy as np

from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array
from empirics.switching.sampler._likelihoods import write_impact
from empirics.switching.sampler._scratch import Tally
from empirics.switching.sampler.system import SCALING_DEVIATION, Restricted, State, System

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


@inlined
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
            determinants = np.dot(cofactors, point)
            for i in range(len(point)):
                slope = -point[i]
                for s in range(len(periods)):
                    slope += periods[s] * cofactors[s, i] / determinants[s]
                trial[i] = point[i] + slope / (2 << step % 4)
        proposed = _log_density(trial, cofactors, periods)
        if proposed - height > (-rng.standard_exponential() if random else 0.0):
            height = proposed
            for i in range(len(point)):
                point[i] = trial[i]


@inlined
def _add_data(
    system: System, zeta: Array, moments: Array, version: int, power: float, precision: Array
) -> None:
    """Add what the data contribute to the precision of a version's θ."""
    j = system.equation[version]
    for s in range(len(system.regimes)):
        if system.version[s, j] == version:
            weight = power * zeta[system.regimes[s, 0], j]
            for i in range(len(precision)):
                for k in range(i + 1):
                    precision[i, k] += weight * moments[s, k, i]
                    precision[k, i] = precision[i, k]


@kernel
def _noise(count: int, rng: np.random.Generator, random: bool) -> Array:
    result = np.zeros(count)
    for i in range(count if random else 0):
        result[i] = rng.standard_normal()
    return result


@kernel
def _update_factors(
    state: State, first: int, version: int, data: Array, rng: np.random.Generator, random: bool
) -> None:
    """Draw one version's δ, a regression on the first version's lags of each variable."""
    n, theta = state.delta.shape[1], state.theta[version]
    lags = np.zeros((n, len(theta)))
    for i in range(len(theta) - n - 1):
        lags[i % n, i] = state.theta[first, i]
        theta[i] = 0.0
    weighted = np.dot(lags, data)
    precision = np.dot(weighted, lags.T.copy())
    for i in range(n):
        precision[i, i] += 1 / SCALING_DEVIATION**2
    noise = _solve_upper(np.linalg.cholesky(precision), _noise(n, rng, random))
    pull = np.dot(np.linalg.inv(precision), np.dot(weighted, theta))
    for i in range(len(theta) - n - 1):
        state.delta[version, i % n] = noise[i % n] - pull[i % n]
        theta[i] = state.delta[version, i % n] * lags[i % n, i]


@kernel
def update_restricted(
    system: System,
    state: State,
    blocks: Restricted,
    block: int,
    tally: Tally,
    power: float,
    rng: np.random.Generator,
    random: bool,
) -> None:
    """Update every version of one equation, or move it uphill if not ``random``."""
    j, first, versions = blocks.equation[block], blocks.first[block], blocks.versions[block]
    free, impacts = blocks.free[block], blocks.impacts[block]
    width, n = state.theta.shape[1], state.delta.shape[1]
    basis = blocks.basis[block, : versions * width, :free].copy()
    precision = blocks.prior[block, :free, :free].copy()
    data = np.zeros((versions, width, width))
    for number in range(versions):
        part = basis[number * width : (number + 1) * width]
        for i in range(width - n - 1):
            for k in range(free):
                part[i, k] *= state.delta[first + number, i % n]
        _add_data(system, state.zeta, tally.moments, first + number, power, data[number])
        gained = np.dot(part.T.copy(), np.dot(data[number], part))
        for i in range(free):
            for k in range(free):
                precision[i, k] += gained[i, k]
    lower = np.linalg.cholesky(precision)

    # det A0 is linear in this equation's elements, with its cofactors as weights.
    lags, regimes = free - impacts, len(tally.counts)
    cofactors = np.zeros((regimes, impacts))
    current = np.zeros(impacts)
    periods = np.zeros(regimes)
    impact = np.zeros((n, n))
    for s in range(regimes):
        periods[s] = power * tally.counts[s]
        write_impact(system.version, state.theta, s, impact)
        inverse = np.linalg.inv(impact)
        for i in range(impacts):
            number, place = divmod(blocks.places[block, lags + i], width)
            current[i] = state.theta[first + number, place]
            if first + number == system.version[s, j]:
                cofactors[s, i] = inverse[place - (width - n), j]
    upper = lower[lags:, lags:].T.copy()
    point = np.dot(upper, current)
    _walk(point, np.dot(cofactors, np.linalg.inv(upper)), periods, rng, random)

    whitened = _noise(free, rng, random)
    for i in range(impacts):
        whitened[lags + i] = point[i]
    stacked = np.dot(basis, _solve_upper(lower, whitened))
    for i in range(len(stacked)):
        state.theta[first + i // width, i % width] = stacked[i]
    for number in range(1, versions if blocks.scaled[block] else 0):
        _update_factors(state, first, first + number, data[number], rng, random)
