"""Given the parameters: the likelihood, regime probabilities and a draw of the regimes."""

import math
from typing import NamedTuple

import numpy as np

from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array
from empirics.switching.sampler._lanes import Lanes, lanes, load, spread, store
from empirics.switching.sampler._likelihoods import log_densities, square_errors
from empirics.switching.sampler._scratch import (
    Chances,
    Likelihoods,
    Misfit,
    new_chances,
    new_likelihoods,
    new_misfit,
)
from empirics.switching.sampler.system import State, System

_LOG_FLOOR = -600.0
"""No regime's density counts as less than e to this power times the best one's, so that an outlier
cannot make every reachable regime impossible."""
_RESCALE_BELOW = 1e-20
_TAYLOR = tuple(1 / math.factorial(order) / 1024.0**order for order in range(12))


@inlined
def joint_transitions(regimes: Array, transitions: Array, chances: Chances) -> None:
    """Write the Kronecker product of the chains' matrices."""
    for a in range(len(regimes)):
        for b in range(len(regimes)):
            chance = 1.0
            for chain in range(regimes.shape[1]):
                chance *= transitions[chain, regimes[a, chain], regimes[b, chain]]
            chances.joint[a, b] = chances.arrivals[b, a] = chance


@inlined
def _exponential(x: Lanes) -> Lanes:
    """Return e^x for x from −600 to 0, as (e^(x/1024))^1024. Unlike `math.exp`, it takes lanes.

    The relative error is below 1e-12 down to −250, and below 1e-8 beyond.
    """
    square = x * x
    even, odd = spread(_TAYLOR[10]), spread(_TAYLOR[11])
    for order in (8, 6, 4, 2, 0):
        even = even * square + _TAYLOR[order]
        odd = odd * square + _TAYLOR[order + 1]
    result = even + odd * x
    for _ in range(10):
        result = result * result
    return result


@inlined
def relative_densities(densities: Array, chances: Chances) -> float:
    """Write each period's densities over its highest into ``filtered``. Return Σ log highest.

    ``densities`` are logs. They may be the rows of ``filtered`` after its first.
    """
    filtered, regimes = chances.filtered, len(chances.joint)
    total = 0.0
    for t in range(len(filtered) - 1):
        best = densities[t, 0]
        for s in range(regimes):
            best = max(best, densities[t, s])
        total += best
        for s in range(regimes):
            filtered[t + 1, s] = max(densities[t, s] - best, _LOG_FLOOR)
    for s in range(0, regimes, lanes()):
        for t in range(1, len(filtered)):
            store(filtered, t, s, _exponential(load(filtered, t, s)))
    return total


@inlined
def _times(rows: Array, row: int, matrix: Array, column: int) -> Lanes:
    """Return some lanes of one row's product with a matrix."""
    total = spread(0.0)
    for k in range(len(matrix)):
        total = total + rows[row, k] * load(matrix, k, column)
    return total


@inlined
def forward(chances: Chances) -> float:
    """Run Hamilton's filter from a uniform period 0, on what `relative_densities` wrote.

    Returns the log likelihood of those densities. Rows are rescaled only when they grow small,
    because a division in every period would hold up the next.
    """
    filtered, regimes = chances.filtered, len(chances.joint)
    filtered[0] = 1 / regimes
    total, mass = 0.0, 1.0
    for t in range(1, len(filtered)):
        for s in range(0, regimes, lanes()):
            predicted = _times(filtered, t - 1, chances.joint, s)
            store(chances.predicted, t, s, predicted)
            store(filtered, t, s, load(filtered, t, s) * predicted)
        mass = 0.0
        for s in range(regimes):
            mass += filtered[t, s]
        if mass < _RESCALE_BELOW or t == len(filtered) - 1:
            total += math.log(mass)
            for s in range(0, regimes, lanes()):
                store(filtered, t, s, load(filtered, t, s) / mass)
    return total


@inlined
def smooth(chances: Chances) -> None:
    """Run Kim's smoother backwards over what `forward` wrote."""
    filtered, smoothed, regimes = chances.filtered, chances.smoothed, len(chances.joint)
    last = len(filtered) - 1
    for s in range(regimes):
        smoothed[last, s] = filtered[last, s]
    for t in range(last, 0, -1):
        for s in range(0, regimes, lanes()):
            surprise = load(smoothed, t, s) / (load(chances.predicted, t, s) + 1e-300)
            store(chances.surprises, t, s, surprise)
        for s in range(0, regimes, lanes()):
            ahead = _times(chances.surprises, t, chances.arrivals, s)
            store(smoothed, t - 1, s, load(filtered, t - 1, s) * ahead)


@inlined
def draw_path(chances: Chances, path: Array, rng: np.random.Generator) -> None:
    """Draw the joint regimes of periods T to 0, from what `forward` wrote."""
    filtered, joint, last = chances.filtered, chances.joint, len(path) - 1
    regime, cut = 0, rng.random()
    while regime < len(joint) - 1 and cut >= filtered[last, regime]:
        cut -= filtered[last, regime]
        regime += 1
    path[last] = regime
    for t in range(last - 1, -1, -1):
        after = regime
        cut = rng.random() * chances.predicted[t + 1, after]
        cut -= filtered[t, after] * joint[after, after]  # Staying is likeliest: try it first.
        s = 0
        while cut >= 0 and s < len(joint):
            weight = filtered[t, s] * joint[s, after]
            if s != after and weight > 0:
                cut -= weight
                regime = s
            s += 1
        path[t] = regime


class Inference(NamedTuple):
    """What the data say about the regimes, at each of a stack of parameter values."""

    log_likelihood: Array
    """(draws,)."""
    filtered: Array
    """(draws, T, S): probabilities given the data up to each period."""
    smoothed: Array
    """(draws, T, S): probabilities given all data."""


@kernel
def _infer(
    system: System,
    states: State,
    misfit: Misfit,
    likelihoods: Likelihoods,
    chances: Chances,
    inference: Inference,
) -> None:
    draws, periods, regimes = inference.filtered.shape
    for i in range(draws):
        square_errors(system.rows, states.theta[i], misfit)
        log_densities(system, states.theta[i], states.zeta[i], misfit.squares, likelihoods)
        joint_transitions(system.regimes, states.transitions[i], chances)
        highest = relative_densities(likelihoods.densities, chances)
        inference.log_likelihood[i] = highest + forward(chances)
        smooth(chances)
        for t in range(periods):
            mass = 0.0
            for s in range(regimes):
                mass += chances.filtered[t + 1, s]
            for s in range(regimes):
                inference.filtered[i, t, s] = chances.filtered[t + 1, s] / mass
                inference.smoothed[i, t, s] = chances.smoothed[t + 1, s]


def infer(system: System, states: State) -> Inference:
    """Filter and smooth at each of a stack of states."""
    shape = (len(states.theta), len(system.used), len(system.regimes))
    inference = Inference(np.empty(shape[0]), np.empty(shape), np.empty(shape))
    scratch = new_misfit(system), new_likelihoods(system), new_chances(system)
    _infer(system, State(*map(np.ascontiguousarray, states)), *scratch, inference)
    return inference
