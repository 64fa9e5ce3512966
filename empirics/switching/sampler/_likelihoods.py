"""Given the parameters: the density of each period in each joint regime."""

import math

from empirics.core.compiled import inlined
from empirics.core.types import Array
from empirics.switching.sampler._lanes import lanes, load, multiply, store
from empirics.switching.sampler._scratch import Likelihoods, Misfit
from empirics.switching.sampler.system import System


@inlined
def square_errors(rows: Array, theta: Array, misfit: Misfit) -> None:
    """Write (z[t]·θ)² for every period and version."""
    for version in range(len(theta)):
        for i in range(theta.shape[1]):
            misfit.by_version[i, version] = theta[version, i]
    multiply(rows, misfit.by_version, misfit.squares)
    for v in range(0, len(theta), lanes()):
        for t in range(len(rows)):
            error = load(misfit.squares, t, v)
            store(misfit.squares, t, v, error * error)


@inlined
def write_impact(version: Array, theta: Array, regime: int, matrix: Array) -> None:
    """Write A0 in a joint regime, with a row per equation."""
    n = len(matrix)
    for j in range(n):
        for i in range(n):
            matrix[j, i] = theta[version[regime, j], theta.shape[1] - n + i]


@inlined
def _triangularise(matrix: Array) -> None:
    """Make a matrix lower triangular by Givens rotations, which keep its determinant."""
    for i in range(len(matrix)):
        for k in range(i + 1, len(matrix)):
            if matrix[i, k] != 0:
                length = math.hypot(matrix[i, i], matrix[i, k])
                cosine, sine = matrix[i, i] / length, matrix[i, k] / length
                for row in range(i, len(matrix)):
                    left, right = matrix[row, i], matrix[row, k]
                    matrix[row, i] = cosine * left + sine * right
                    matrix[row, k] = cosine * right - sine * left


@inlined
def log_densities(
    system: System, theta: Array, zeta: Array, squares: Array, likelihoods: Likelihoods
) -> None:
    """Write log p(y[t] | past, joint regime), from the versions' squared errors."""
    impact, penalties, constants, densities = likelihoods
    regimes, n = system.version.shape
    for s in range(regimes):
        write_impact(system.version, theta, s, impact)
        _triangularise(impact)
        constants[0, s] = 0.0
        for j in range(n):
            precision = zeta[system.regimes[s, 0], j]
            constants[0, s] += math.log(abs(impact[j, j]) * math.sqrt(precision / (2 * math.pi)))
            penalties[system.version[s, j], s] = -precision / 2
    multiply(squares, penalties, densities)
    for s in range(0, regimes, lanes()):
        for t in range(len(system.used)):
            store(densities, t, s, load(densities, t, s) + system.used[t] * load(constants, 0, s))
