"""The many-start search for the posterior's mode."""

import numpy as np

from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.switching.sampler import density, gibbs, hamilton
from empirics.switching.sampler.system import Layout, State

STARTS = 32
_STREAM = 11
_ANNEALING = np.minimum(np.linspace(0, 1.3, 600) ** 2, 1)
_ROUGH, _FINE = (60, 1e-3), (3000, 1e-7)
"""The most iterations, and the gain below which to stop."""
_POLISHED = 4
_VISITED = 1.0
"""Expected periods below which a regime counts as empty."""


def starts_for(effort: float) -> int:
    """Return the number of starts."""
    return max(round(STARTS * min(effort, effort**0.5)), 2)


def annealed_start(layout: Layout, rng: np.random.Generator) -> State:
    """Draw from the prior, and turn the likelihood on gradually."""
    state = density.draw_prior(layout, rng)
    gibbs.sweep(layout, state, _ANNEALING, rng)
    return state


def climb(layout: Layout, state: State, iterations: int, tolerance: float) -> tuple[float, bool]:
    """Run the EM algorithm in place. Return the log posterior, and whether every regime is used."""
    system, height, unused = layout.system, -np.inf, np.random.default_rng(0)
    stacked = [part[None] for part in (state.theta, state.zeta, state.transitions)]
    in_variance = np.eye(system.sizes[0])[system.regimes[:, 0]].T
    for iteration in range(iterations + 1):
        likelihood, _, smoothed, moves = (a[0] for a in hamilton.probabilities(system, *stacked))
        before, height = height, float(likelihood + density.log_prior(layout, state))
        weights, counts = smoothed[1:].T, system.used @ smoothed[1:]
        if not height - before > tolerance or iteration == iterations:
            break
        moments = (weights[:, None, :] * system.columns) @ system.rows
        gibbs.update_coefficients(
            system, layout.restricted, state, moments, counts, 1.0, unused, False
        )
        by_version = weights @ (state.theta @ system.columns).T ** 2
        squares = by_version[np.arange(len(counts))[:, None], system.version]
        precisions = (in_variance @ counts)[:, None] / (2 + in_variance @ squares)
        state.zeta[1:] = np.maximum(precisions[1:], 1e-12)
        gibbs.update_transitions(system, state.transitions, moves, unused, False)
    visits = [np.bincount(chain, counts).min() for chain in system.regimes.T]
    return height, bool(min(visits) >= _VISITED)


def search(
    layout: Layout, starts: int, seed: int, jobs: int | None, progress: Progress | None
) -> dict[str, Array]:
    """Return the best mode that uses every regime (if any does), and the height of each start."""

    def explore(start: int) -> tuple[State, float, bool]:
        state = annealed_start(layout, generator(seed, _STREAM, start))
        try:
            return state, *climb(layout, state, *_ROUGH)
        except np.linalg.LinAlgError:  # An empty regime has no interior mode.
            return state, -np.inf, False

    def merit(found: tuple[State, float, bool]) -> tuple[bool, float]:
        return found[2], found[1] if np.isfinite(found[1]) else -np.inf

    stage = "Searching for the mode"
    found = run_tasks(explore, range(starts), jobs=jobs, progress=progress, stage=stage)
    found.sort(key=merit, reverse=True)
    for i, (state, _, complete) in enumerate(found[:_POLISHED]):
        if complete:
            found[i] = state, *climb(layout, state, *_FINE)
    found.sort(key=merit, reverse=True)
    heights = np.array([merit(each)[1] for each in found])
    return found[0][0]._asdict() | {"heights": heights, "complete": np.array(found[0][2])}
