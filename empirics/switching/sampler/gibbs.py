"""The Gibbs sampler.

It targets prior × p(regimes) × p(data | regimes, parameters)^power × exp(tilt × Σ guide), where the
guide has a term per period and regime. Every step stays conjugate at any power and tilt, so one
sampler serves both the posterior and the tempering that leads to it.
"""

import math

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.switching.sampler import hamilton
from empirics.switching.sampler._coefficients import add_period, update_plain
from empirics.switching.sampler._restricted import update_restricted
from empirics.switching.sampler.system import Block, Layout, State, System, blank_state


@kernel
def update_coefficients(
    system: System,
    restricted: tuple[Block, ...] | None,
    state: State,
    moments: Array,
    counts: Array,
    power: float,
    rng: np.random.Generator,
    random: bool,
) -> None:
    """Update every equation. The restricted sampler is compiled only for models that need it."""
    if restricted is not None:
        for block in restricted:
            update_restricted(system, state, block, moments, counts, power, rng, random)
    update_plain(system, state.theta, state.zeta, moments, counts, power, rng, random)


@kernel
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
    for chain, size in enumerate(system.sizes):
        for a in range(size):
            row, total = transitions[chain, a], 0.0
            shared = system.neighbours and 0 < a < size - 1  # One chance to leave, split evenly.
            if shared:
                row[a - 1] += row[a + 1]
            for b in range(size):
                weight = row[b] + (system.stay_weight[chain] if a == b and size > 1 else 1.0)
                if (system.neighbours and abs(a - b) > 1) or (shared and b == a + 1):
                    row[b] = 0.0
                else:
                    row[b] = max(rng.standard_gamma(weight) if random else weight - 1, 1e-12)
                total += row[b]
            for b in range(size):
                row[b] /= total
            if shared:
                row[a - 1] = row[a + 1] = row[a - 1] / 2


@kernel
def _prior_square(system: System, theta: Array, version: int) -> float:
    """Return θ'Pθ for one version."""
    total = 0.0
    for i in range(theta.shape[1]):
        inner = 0.0
        for k in range(theta.shape[1]):
            inner += system.prior[i, k] * theta[version, k]
        total += inner * theta[version, i]
    return total * system.tightness[version]


@kernel
def _update_precisions(
    system: System, state: State, errors: Array, power: float, rng: np.random.Generator
) -> None:
    """Draw each ζ from its gamma, then slide each plain equation along its ridge.

    Multiplying θ by λ and dividing the free ζ by λ² changes the fit in the first variance regime
    only. Gibbs steps creep along that ridge; the move proposes λ² from the gamma that θ's prior
    and that regime imply, and accepts by the prior of ζ.
    """
    theta, zeta, (count, n) = state.theta, state.zeta, state.zeta.shape
    squares, periods = np.zeros((count, n)), np.zeros(count)
    for t in range(errors.shape[1]):
        s = state.path[t + 1]
        periods[system.regimes[s, 0]] += power * system.used[t]
        for j in range(n):
            squares[system.regimes[s, 0], j] += power * errors[system.version[s, j], t] ** 2
    for j in range(n):
        others, rate, dimension = 0.0, squares[0, j], periods[0] - 2 * (count - 1)
        for v in range(1, count):
            zeta[v, j] = rng.standard_gamma(1 + periods[v] / 2) / (1 + squares[v, j] / 2)
            others += zeta[v, j]
        versions = [version for version in system.plain if system.equation[version] == j]
        for version in versions:
            rate += _prior_square(system, theta, version)
            dimension += theta.shape[1] - n + j + 1
        if not versions or dimension < 1:
            continue
        square = 2 * rng.standard_gamma(dimension / 2) / rate
        if rng.standard_exponential() > others / square - others:
            for v in range(1, count):
                zeta[v, j] /= square
            for version in versions:
                _multiply(theta[version], math.sqrt(square))
                _multiply(errors[version], math.sqrt(square))


@kernel
def _multiply(values: Array, factor: float) -> None:
    for i in range(len(values)):
        values[i] *= factor


@kernel
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _tally(path: Array, used: Array, regimes: int) -> tuple[Array, Array]:
    """Count the periods in each joint regime, and the moves between them."""
    counts, moves = np.zeros(regimes), np.zeros((regimes, regimes))
    for t in range(1, len(path)):
        counts[path[t]] += used[t - 1]
        moves[path[t - 1], path[t]] += 1
    return counts, moves


@kernel
def _update_path(
    system: System,
    state: State,
    errors: Array,
    moments: Array,
    power: float,
    tilt: float,
    guide: Array,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Draw the regimes and move the periods that changed. Return what power and tilt multiply."""
    densities = hamilton.log_densities(system, state.theta, state.zeta, errors)
    joint = hamilton.joint_transitions(system, state.transitions)
    tempered = np.empty(densities.shape)
    for s in range(len(densities)):
        for t in range(densities.shape[1]):
            tempered[s, t] = power * densities[s, t] + tilt * guide[s, t]
    path = hamilton.draw_path(tempered, joint, rng)
    state.path[0], fit, agreement = path[0], 0.0, 0.0
    for t in range(len(path) - 1):
        old, new = state.path[t + 1], path[t + 1]
        if old != new:
            add_period(moments, system.rows, t, old, -1.0)
            add_period(moments, system.rows, t, new, 1.0)
            state.path[t + 1] = new
        fit += densities[new, t]
        agreement += guide[new, t]
    return fit, agreement


@kernel
def _cross_products(system: System, path: Array) -> Array:
    """Return the lower triangle of Σ z z' in each joint regime."""
    moments = np.zeros((len(system.regimes), len(system.prior), system.rows.shape[1]))
    for t in range(len(path) - 1):
        add_period(moments, system.rows, t, path[t + 1], 1.0)
    return moments


@kernel
def _sweeps(
    system: System,
    restricted: tuple[Block, ...] | None,
    state: State,
    schedule: Array,
    guide: Array,
    rng: np.random.Generator,
    kept: State,
) -> Array:
    """Make one sweep at each row (power, tilt) of ``schedule``, in place.

    ``kept`` is a stack, which may be empty, to fill with evenly spaced copies of the parameters.
    Returns, in the same shape, the two terms of the log target that they multiply.
    """
    terms, moments = np.empty(schedule.shape), _cross_products(system, state.path)
    random = len(schedule) > 0  # A literal True would compile the updates a second time.
    for step in range(len(schedule)):
        power, tilt = schedule[step, 0], schedule[step, 1]
        counts, moves = _tally(state.path, system.used, len(system.regimes))
        update_coefficients(system, restricted, state, moments, counts, power, rng, random)
        errors = np.dot(state.theta, system.columns)
        if len(state.zeta) > 1:
            _update_precisions(system, state, errors, power, rng)
        update_transitions(system, state.transitions, moves, rng, random)
        terms[step, 0], terms[step, 1] = _update_path(
            system, state, errors, moments, power, tilt, guide, rng
        )
        thin = len(schedule) // max(len(kept.theta), 1)
        if len(kept.theta) and (step + 1) % thin == 0:
            _copy(state.theta.ravel(), kept.theta[step // thin].ravel())
            _copy(state.delta.ravel(), kept.delta[step // thin].ravel())
            _copy(state.zeta.ravel(), kept.zeta[step // thin].ravel())
            _copy(state.transitions.ravel(), kept.transitions[step // thin].ravel())
    return terms


def sweep(
    layout: Layout,
    state: State,
    powers: Array,
    rng: np.random.Generator,
    *,
    tilts: Array | None = None,
    guide: Array | None = None,
    keep: int = 0,
) -> tuple[Array, State]:
    """Advance ``state`` by one sweep at each power. Return the terms and ``keep`` thinned draws."""
    system, kept = layout.system, blank_state(layout, keep)
    schedule = np.column_stack([powers, 0 * powers if tilts is None else tilts])
    guide = np.zeros((len(system.regimes), len(system.rows))) if guide is None else guide
    try:
        terms = _sweeps(system, layout.restricted, state, schedule, guide, rng, kept)
    except np.linalg.LinAlgError:
        terms = np.array(np.nan)
    if not np.isfinite(terms).all():
        raise EmpiricsError(
            "The sampler lost numerical precision. A column is probably far larger than its "
            "changes, or nearly a combination of others: take logs, rescale it or leave it out."
        )
    return terms, kept
