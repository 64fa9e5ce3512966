"""Given regimes and variances: an exact draw of each recursive equation, four at a time.

With L L' the precision of a version's θ, the elements of L'θ are independent standard normals,
except the last, which carries the determinant of A0: its square is chi-squared. Equation j uses
the leading rows of z only, and the leading block of L is the factor of the leading block, so
equations of different lengths can share one factorisation loop.
"""

import math

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.switching.sampler._lanes import LANES, load, store
from empirics.switching.sampler.system import System


@kernel
def add_period(moments: Array, rows: Array, period: int, regime: int, weight: float) -> None:
    """Add z z' of one period to the lower triangle of a regime's cross-products (S, K, padded)."""
    for i in range(moments.shape[1]):
        factor = weight * rows[period, i]
        for block in range(i // LANES + 1):
            place = (regime, i, LANES * block)
            store(moments, place, load(moments, place) + factor * load(rows, (period, place[2])))


@kernel
def _factorise(system: System, moments: Array, weights: Array, size: int, lower: Array) -> None:
    """Write L, for the precision ``weights[-1]`` × prior + Σ ``weights[s]`` × moments[s].

    ``lower`` holds the rows end to end, and the reciprocal of each diagonal element.
    """
    regimes, row = len(moments), 0
    for i in range(size):
        for k in range(i + 1):
            total = system.prior[i, k] * load(weights, (regimes, 0))
            for s in range(regimes):
                total += moments[s, i, k] * load(weights, (s, 0))
            store(lower, (row + k, 0), total)
        row += i + 1
    for k in range(size):
        above = k * (k + 1) // 2
        for i in range(k, size, 2):  # Two rows at once, so that neither sum waits on itself.
            first, second = i * (i + 1) // 2, min(i + 1, size - 1) * (min(i + 1, size - 1) + 1) // 2
            one, two = load(lower, (first + k, 0)), load(lower, (second + k, 0))
            for m in range(k):
                one -= load(lower, (first + m, 0)) * load(lower, (above + m, 0))
                two -= load(lower, (second + m, 0)) * load(lower, (above + m, 0))
            store(lower, (first + k, 0), one)
            store(lower, (second + k, 0), two)
        for lane in range(LANES):
            lower[above + k, lane] = 1 / math.sqrt(lower[above + k, lane])
        for i in range(k + 1, size):
            place = (i * (i + 1) // 2 + k, 0)
            store(lower, place, load(lower, place) * load(lower, (above + k, 0)))


@kernel
def _solve_transposed(lower: Array, values: Array, size: int) -> None:
    """Overwrite ``values`` with the x that solves L'x = values."""
    for i in range(size - 1, -1, -1):
        row = i * (i + 1) // 2
        solved = load(values, (i, 0)) * load(lower, (row + i, 0))
        store(values, (i, 0), solved)
        for k in range(i):
            store(values, (k, 0), load(values, (k, 0)) - solved * load(lower, (row + k, 0)))


@kernel
def update_plain(
    system: System,
    theta: Array,
    zeta: Array,
    moments: Array,
    counts: Array,
    power: float,
    rng: np.random.Generator,
    random: bool,
) -> None:
    """Draw the plain versions' θ, or move them to their conditional mode if not ``random``.

    ``counts`` holds the periods in each joint regime.
    """
    (regimes, n), width = system.version.shape, theta.shape[1]
    lower = np.empty((width * (width + 1) // 2, LANES))
    for start in range(0, len(system.plain), LANES):
        batch = system.plain[start : start + LANES]
        weights, periods = np.zeros((regimes + 1, LANES)), np.zeros(LANES)
        weights[regimes] = 1.0
        for lane, version in enumerate(batch):
            j = system.equation[version]
            weights[regimes, lane] = system.tightness[version]
            for s in range(regimes):
                if system.version[s, j] == version:
                    weights[s, lane] = power * zeta[system.regimes[s, 0], j]
                    periods[lane] += power * counts[s]
        size = width - n + system.equation[batch[-1]] + 1
        _factorise(system, moments, weights, size, lower)

        whitened = np.zeros((width, LANES))
        for lane, version in enumerate(batch):
            last = width - n + system.equation[version]
            for i in range(last):
                whitened[i, lane] = rng.standard_normal() if random else 0.0
            square = 2 * rng.standard_gamma((periods[lane] + 1) / 2) if random else periods[lane]
            whitened[last, lane] = math.sqrt(max(square, 1e-300))
        _solve_transposed(lower, whitened, size)
        for lane, version in enumerate(batch):
            for i in range(width):
                theta[version, i] = whitened[i, lane]
