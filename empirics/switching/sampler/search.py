"""The many-start search for the posterior's mode."""

from typing import NamedTuple

import numpy as np

from empirics.core.parallel import run_tasks
from empirics.core.types import Array, Progress
from empirics.switching.sampler import _climbing, density, gibbs
from empirics.switching.sampler._scratch import new_scratch
from empirics.switching.sampler.system import Layout, State

STARTS = 32
_ANNEALING = np.minimum(np.linspace(0, 1.3, 600) ** 2, 1)
_ROUGH, _FINE = (60, 1e-3), (3000, 1e-7)
"""The most iterations, and the gain per iteration below which to stop."""
_STRIDE = 10
"""Iterations between two looks at the gain."""
_POLISHED = 4
_VISITED = 1.0
"""Expected periods below which a regime counts as empty."""


class Summit(NamedTuple):
    """Where a climb ended: whether it uses every regime, its log posterior, and the parameters."""

    complete: bool
    height: float
    state: State


def starts_for(effort: float) -> int:
    """Return the number of starts."""
    return max(round(STARTS * min(effort, effort**0.5)), 2)


def annealed_start(layout: Layout, rng: np.random.Generator) -> State:
    """Draw from the prior, and turn the likelihood on gradually."""
    state = density.draw_prior(layout, rng)
    gibbs.sweep(layout, state, _ANNEALING, rng)
    return state


def climb(layout: Layout, state: State, iterations: int, tolerance: float) -> Summit:
    """Run the EM algorithm in place."""
    system, scratch = layout.system, new_scratch(layout.system)
    unused = np.random.default_rng(0)
    height = -np.inf
    for _ in range(iterations // _STRIDE):
        try:
            fit = _climbing.iterate(system, layout.restricted, state, _STRIDE, unused, scratch)
        except np.linalg.LinAlgError:  # An empty regime has no interior mode.
            return Summit(False, -np.inf, state)
        before, height = height, float(fit + density.log_prior(layout, state))
        if not height - before > _STRIDE * tolerance:
            break
    visits = [np.bincount(chain, scratch[0].counts).min() for chain in system.regimes.T]
    return Summit(bool(min(visits) >= _VISITED), height if np.isfinite(height) else -np.inf, state)


def search(
    layout: Layout, starts: State, jobs: int | None, progress: Progress | None
) -> dict[str, Array]:
    """Climb from each of a stack of states. Posterior draws lead to the highest modes.

    Returns the best mode that uses every regime (if any does), and the height of each climb.
    """

    def explore(start: int) -> Summit:
        return climb(layout, State(*(part[start].copy() for part in starts)), *_ROUGH)

    def polish(summit: Summit) -> Summit:
        return climb(layout, summit.state, *_FINE) if summit.complete else summit

    def best_first(summits: list[Summit]) -> list[Summit]:
        return sorted(summits, key=lambda summit: (summit.complete, summit.height), reverse=True)

    stage = "Searching for the mode"
    numbers = range(len(starts.theta))
    rough = best_first(run_tasks(explore, numbers, jobs=jobs, progress=progress, stage=stage))
    summits = best_first(run_tasks(polish, rough[:_POLISHED], jobs=jobs) + rough[_POLISHED:])
    heights = np.array([summit.height for summit in summits])
    best = summits[0]
    return best.state._asdict() | {"heights": heights, "complete": np.array(best.complete)}
