"""Given regimes and variances: an exact draw of each recursive equation, one in each lane.

With L L' the precision of a version's θ, the elements of L'θ are independent standard normals,
except the last, which carries the determinant of A0: its square is chi-squared. Equation j uses
the leading rows of z only, and the leading block of L is the factor of the leading block, so
equations of different lengths can share one factorisation.

The lanes of L[i, k] lie in row i of ``lower``, from column ``k * PADDING`` on.
"""

import math

import numpy as np

from empirics.core.compiled import inlined
from empirics.core.types import Array
from empirics.switching.sampler._lanes import (
    TILE,
    across,
    add_products,
    lanes,
    load,
    load_tile,
    store,
    store_tile,
    zero_tile,
)
from empirics.switching.sampler._scratch import Batch, Tally
from empirics.switching.sampler.system import PADDING, State, System


@inlined
def _factorise(moments: Array, weights: Array, size: int, lower: Array) -> None:
    """Write the Cholesky factor of Σ ``weights[s]`` × ``moments[s]``, column by column."""
    for k in range(size):
        column = k * PADDING
        for i in range(k, size, TILE):
            tile = zero_tile()
            for s in range(len(weights)):
                tile = add_products(tile, across(moments[s], k, i), load(weights, s, 0))
            for m in range(k):
                pivot_row = -1.0 * load(lower, k, m * PADDING)
                tile = add_products(tile, load_tile(lower, i, m * PADDING), pivot_row)
            store_tile(lower, i, column, tile)
        for lane in range(lanes()):
            lower[k, column + lane] = 1 / math.sqrt(lower[k, column + lane])
        reciprocal = load(lower, k, column)
        for i in range(k + 1, size):
            store(lower, i, column, load(lower, i, column) * reciprocal)


@inlined
def _solve_transposed(lower: Array, values: Array, size: int) -> None:
    """Overwrite ``values`` with the x that solves L'x = values."""
    for i in range(size - 1, -1, -1):
        solved = load(values, i, 0) * load(lower, i, i * PADDING)
        store(values, i, 0, solved)
        for k in range(i):
            store(values, k, 0, load(values, k, 0) + -1.0 * solved * load(lower, i, k * PADDING))


@inlined
def update_plain(
    system: System,
    state: State,
    tally: Tally,
    batch: Batch,
    power: float,
    rng: np.random.Generator,
    random: bool,
) -> None:
    """Draw the plain versions' θ, or move them to their conditional mode if not ``random``."""
    regimes, n = system.version.shape
    width = len(system.prior)
    for start in range(0, len(system.plain), lanes()):
        count = min(lanes(), len(system.plain) - start)
        batch.whitened[:] = 0.0
        batch.weights[:] = 0.0
        batch.weights[regimes] = 1.0  # An idle lane factorises the prior.
        size = 0
        for lane in range(count):
            version = system.plain[start + lane]
            j = system.equation[version]
            batch.weights[regimes, lane] = system.tightness[version]
            periods = 0.0
            for s in range(regimes):
                if system.version[s, j] == version:
                    batch.weights[s, lane] = power * state.zeta[system.regimes[s, 0], j]
                    periods += power * tally.counts[s]

            size = width - n + j + 1
            square = periods
            if random:
                for i in range(size - 1):
                    batch.whitened[i, lane] = rng.standard_normal()
                square = 2 * rng.standard_gamma((periods + 1) / 2)
            batch.whitened[size - 1, lane] = math.sqrt(max(square, 1e-300))

        _factorise(tally.moments, batch.weights, size, batch.lower)
        _solve_transposed(batch.lower, batch.whitened, size)
        for lane in range(count):
            for i in range(width):
                state.theta[system.plain[start + lane], i] = batch.whitened[i, lane]
