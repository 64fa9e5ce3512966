"""The prior, and the parameters as one unconstrained vector."""

import bisect

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln, xlogy

from empirics.core.types import Array
from empirics.switching.sampler._precisions import update_transitions
from empirics.switching.sampler.system import (
    SCALING_DEVIATION,
    Block,
    Layout,
    State,
    System,
    blank_state,
)

CHUNK = 200
"""States whose regime probabilities are held in memory at once."""


def _row_factors(block: Block, delta: Array) -> Array:
    """Return the factor on each row of the basis. ``delta`` has shape (..., V, n)."""
    deltas = delta[..., block.span, :]
    n, width = deltas.shape[-1], len(block.basis) // block.versions
    factors = np.ones((*deltas.shape[:-1], width))
    factors[..., : -n - 1] = np.tile(deltas, (width - n - 1) // n)
    return factors.reshape(*deltas.shape[:-2], -1)


def _fill(block: Block, free: Array, theta: Array, delta: Array) -> None:
    versions = theta[..., block.span, :]
    versions[:] = (free @ block.basis.T * _row_factors(block, delta)).reshape(versions.shape)


def _free(block: Block, theta: Array) -> Array:
    return theta[..., block.first :, :].reshape(*theta.shape[:-2], -1)[..., block.places]


def _scaled_versions(layout: Layout) -> list[int]:
    return [b.first + k for b in layout.blocks if b.scaled for k in range(1, b.versions)]


def _outcomes(system: System) -> list[tuple[int, int, Array]]:
    """List each row of the transition matrices, with the columns that each way of leaving covers.

    The last item has shape (outcomes, H) and ones where an outcome leads. Staying comes first.
    """
    rows = []
    for chain, size in enumerate(system.sizes):
        unit = np.eye(size, system.sizes.max())
        for a in range(size if size > 1 else 0):
            leave = np.delete(unit, a, axis=0)
            if system.neighbours:
                leave = unit[abs(np.arange(size) - a) == 1].sum(axis=0, keepdims=True)
            rows.append((chain, a, np.vstack([unit[a], leave])))
    return rows


def draw_prior(layout: Layout, rng: np.random.Generator) -> State:
    """Draw parameters and regimes from the prior."""
    system, state = layout.system, blank_state(layout)
    scaled, regimes = _scaled_versions(layout), len(layout.system.regimes)
    state.delta[scaled] = rng.normal(0, SCALING_DEVIATION, state.delta[scaled].shape)
    for block in layout.blocks:
        noise = rng.standard_normal(len(block.root))
        free = solve_triangular(block.root.T, noise, check_finite=False)
        _fill(block, free, state.theta, state.delta)
    state.zeta[1:] = rng.standard_exponential(state.zeta[1:].shape)
    update_transitions(system, state.transitions, np.zeros((regimes, regimes)), rng, True)
    paths = [
        _draw_chain(state.transitions[chain, :size, :size], len(state.path), rng)
        for chain, size in enumerate(system.sizes)
    ]
    state.path[:] = np.ravel_multi_index(paths, system.sizes.tolist())
    return state


def _draw_chain(moves: Array, length: int, rng: np.random.Generator) -> list[int]:
    """Draw the path of one Markov chain from a uniform start."""
    edges = moves.cumsum(axis=1)[:, :-1].tolist()
    path = [int(rng.integers(len(moves)))]
    for cut in rng.random(length - 1).tolist():
        path.append(bisect.bisect(edges[path[-1]], cut))
    return path


def log_prior(layout: Layout, states: State) -> Array:
    """Return the normalised log prior of one state or a stack, counting both signs of each θ."""
    total = -states.zeta[..., 1:, :].sum(axis=(-1, -2))
    for block in layout.blocks:
        total = total - 0.5 * ((_free(block, states.theta) @ block.root) ** 2).sum(axis=-1)
        total = total + np.log(np.diag(block.root) / np.sqrt(2 * np.pi)).sum()
    factors = states.delta[..., _scaled_versions(layout), :] / SCALING_DEVIATION
    total = total - (factors**2 / 2 + np.log(np.sqrt(2 * np.pi) * SCALING_DEVIATION)).sum((-1, -2))
    for chain, row, outcomes in _outcomes(layout.system):
        weight = layout.system.stay_weight[chain]
        total = total + gammaln(weight + len(outcomes) - 1) - gammaln(weight)
        total = total + xlogy(weight - 1, states.transitions[..., chain, row, row])
    return total


def pack(layout: Layout, states: State) -> Array:
    """Return (draws, parameters): free θ, δ, log ζ, and the log odds of leaving each regime."""
    count = len(states.theta)
    parts = [_free(block, states.theta) for block in layout.blocks]
    parts += [states.delta[:, _scaled_versions(layout)], np.log(states.zeta[:, 1:])]
    for chain, row, outcomes in _outcomes(layout.system):
        chances = np.log(states.transitions[:, chain, row] @ outcomes.T)
        parts.append(chances[:, 1:] - chances[:, :1])
    return np.hstack([part.reshape(count, part.size // count) for part in parts])


def groups(layout: Layout) -> Array:
    """Return the equation that each packed parameter belongs to; −1 for the transitions."""
    system, n = layout.system, len(layout.blocks)
    parts = [np.full(len(block.places), block.equation) for block in layout.blocks]
    parts.append(np.repeat(system.equation[_scaled_versions(layout)], n))
    parts.append(np.tile(np.arange(n), system.sizes[0] - 1))
    parts.append(np.full(sum(len(outcomes) - 1 for *_, outcomes in _outcomes(system)), -1))
    return np.concatenate(parts)


def unpack(layout: Layout, vectors: Array) -> tuple[State, Array]:
    """Undo `pack`. Also return the log Jacobian that turns the prior into a density of vectors."""
    states = blank_state(layout, len(vectors))
    scaled = _scaled_versions(layout)
    rows = _outcomes(layout.system)
    widths = [len(block.places) for block in layout.blocks]
    widths += [states.delta[0, scaled].size, states.zeta[0, 1:].size]
    parts = np.split(vectors, np.cumsum(widths + [len(row[2]) - 1 for row in rows]), axis=1)
    n = len(layout.blocks)
    states.delta[:, scaled] = parts[n].reshape(states.delta[:, scaled].shape)
    for block, free in zip(layout.blocks, parts, strict=False):
        _fill(block, free, *states[:2])
    states.zeta[:, 1:] = np.exp(parts[n + 1]).reshape(states.zeta[:, 1:].shape)
    jacobian = parts[n + 1].sum(axis=1)
    for (chain, row, outcomes), odds in zip(rows, parts[n + 2 :], strict=False):
        chances = np.hstack([np.ones((len(odds), 1)), np.exp(odds)])
        chances /= chances.sum(axis=1, keepdims=True)
        states.transitions[:, chain, row] = chances @ (
            outcomes / outcomes.sum(axis=1, keepdims=True)
        )
        jacobian = jacobian + np.log(chances).sum(axis=1)
    return states, jacobian
