"""Given regimes and coefficients: the precisions ζ and the transition probabilities."""

import math

import numpy as np

from empirics.core.compiled import inlined
from empirics.core.types import Array
from empirics.switching.sampler._lanes import lanes, load, multiply, store
from empirics.switching.sampler._scratch import Misfit
from empirics.switching.sampler.system import State, System

LEAST = 1e-12
"""No precision at a mode, and no weight of an allowed move, falls below this."""


@inlined
def update_transitions(
    system: System, transitions: Array, moves: Array, rng: np.random.Generator, random: bool
) -> None:
    """Draw each row from its Dirichlet, given the ``moves`` between joint regimes, or its mode."""
    regimes = system.regimes
    transitions[:] = 0.0
    for a in range(len(regimes)):
        for b in range(len(regimes)):
            for chain in range(len(system.sizes)):
                transitions[chain, regimes[a, chain], regimes[b, chain]] += moves[a, b]
    for chain in range(len(system.sizes)):
        size = system.sizes[chain]
        for a in range(size):
            row = transitions[chain, a]
            shared = system.neighbours and 0 < a < size - 1  # One chance to leave, split evenly.
            if shared:
                row[a - 1] += row[a + 1]
            total = 0.0
            for b in range(size):
                weight = row[b] + (system.stay_weight[chain] if a == b and size > 1 else 1.0)
                if (system.neighbours and abs(a - b) > 1) or (shared and b == a + 1):
                    row[b] = 0.0
                else:
                    row[b] = max(rng.standard_gamma(weight) if random else weight - 1, LEAST)
                total += row[b]
            for b in range(size):
                row[b] /= total
            if shared:
                row[a - 1] = row[a + 1] = row[a - 1] / 2


@inlined
def in_variance_regime(
    system: System, counts: Array, sums: Array, regime: int, j: int
) -> tuple[float, float]:
    """Return the periods in a variance regime, and equation j's squared errors in them."""
    periods = squares = 0.0
    for s in range(len(counts)):
        if system.regimes[s, 0] == regime:
            periods += counts[s]
            squares += sums[s, system.version[s, j]]
    return periods, squares


@inlined
def update_precisions(
    system: System,
    state: State,
    counts: Array,
    misfit: Misfit,
    power: float,
    rng: np.random.Generator,
) -> None:
    """Draw each ζ from its gamma, then slide each plain equation along its ridge.

    Multiplying θ by λ and dividing the free ζ by λ² changes the fit in the first variance regime
    only. Gibbs steps creep along that ridge; the move proposes λ² from the gamma that θ's prior
    and that regime imply, and accepts by the prior of ζ.
    """
    theta, zeta, sums, squares = state.theta, state.zeta, misfit.sums, misfit.squares
    count, n = zeta.shape
    sums[:] = 0.0
    for v in range(0, len(theta), lanes()):
        for t in range(len(system.used)):
            s = state.path[t + 1]
            store(sums, s, v, load(sums, s, v) + load(squares, t, v))
    multiply(system.dummies, misfit.by_version, misfit.prior_errors)

    misfit.stretch[:] = 1.0
    for j in range(n):
        free_sum = 0.0
        for regime in range(1, count):
            periods, errors = in_variance_regime(system, counts, sums, regime, j)
            zeta[regime, j] = rng.standard_gamma(1 + power * periods / 2) / (1 + power * errors / 2)
            free_sum += zeta[regime, j]

        periods, errors = in_variance_regime(system, counts, sums, 0, j)
        rate, coefficients = power * errors, 0
        for place in range(len(system.plain)):
            version = system.plain[place]
            if system.equation[version] == j:
                coefficients += theta.shape[1] - n + j + 1
                for i in range(theta.shape[1]):
                    error = misfit.prior_errors[i, version]
                    rate += system.tightness[version] * error * error
        dimension = coefficients + power * periods - 2 * (count - 1)
        if coefficients == 0 or dimension < 1:
            continue
        square = 2 * rng.standard_gamma(dimension / 2) / rate
        if rng.random() < math.exp(free_sum - free_sum / square):
            for regime in range(1, count):
                zeta[regime, j] /= square
            for version in range(len(theta)):
                if system.equation[version] == j:
                    misfit.stretch[0, version] = square
                    for i in range(theta.shape[1]):
                        theta[version, i] *= math.sqrt(square)

    for v in range(0, len(theta), lanes()):
        for t in range(len(system.used)):
            store(squares, t, v, load(squares, t, v) * load(misfit.stretch, 0, v))
