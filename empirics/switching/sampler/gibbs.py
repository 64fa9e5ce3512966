"""The Gibbs sampler.

It targets prior × p(regimes) × p(data | regimes, parameters)^power × exp(tilt × Σ guide), where the
guide has a term per period and regime. Every step stays conjugate at any power and tilt, so one
sampler serves both the posterior and the tempering that leads to it.
"""

import contextlib

import numpy as np

from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.switching.sampler._coefficients import update_plain
from empirics.switching.sampler._lanes import lanes, load, store
from empirics.switching.sampler._likelihoods import log_densities, square_errors
from empirics.switching.sampler._precisions import update_precisions, update_transitions
from empirics.switching.sampler._restricted import update_restricted
from empirics.switching.sampler._scratch import (
    Batch,
    Chances,
    Likelihoods,
    Misfit,
    Tally,
    new_scratch,
)
from empirics.switching.sampler._tally import add_queued, take_over_path
from empirics.switching.sampler.hamilton import (
    draw_path,
    forward,
    joint_transitions,
    relative_densities,
)
from empirics.switching.sampler.system import (
    LOST_PRECISION,
    Layout,
    Restricted,
    State,
    System,
    blank_state,
    padded_zeros,
)


@inlined
def _temper(densities: Array, power: float, guide: Array, tilt: float, tempered: Array) -> None:
    """Write the target's log density of each period in each joint regime."""
    for s in range(0, guide.shape[1], lanes()):
        for t in range(len(guide)):
            store(tempered, t, s, power * load(densities, t, s) + tilt * load(guide, t, s))


@inlined
def _along(path: Array, values: Array) -> float:
    """Sum the ``values``, shape (T, S), of the regimes that a path visits."""
    total = 0.0
    for t in range(len(path) - 1):
        total += values[t, path[t + 1]]
    return total


@inlined
def _copy(source: Array, target: Array) -> None:
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@kernel
def _sweeps(
    system: System,
    restricted: Restricted | None,
    state: State,
    schedule: Array,
    guide: Array,
    rng: np.random.Generator,
    scratch: tuple[Tally, Batch, Misfit, Likelihoods, Chances],
    terms: Array,
    kept: State,
) -> None:
    """Make one sweep at each row (power, tilt) of ``schedule``, in place.

    ``terms`` receives, in the same shape, the two terms of the log target that they multiply.
    ``kept`` is a stack, which may be empty, to fill with evenly spaced copies of the parameters.
    """
    tally, batch, misfit, likelihoods, chances = scratch
    thin = len(schedule) // max(len(kept.theta), 1)
    _copy(state.path, tally.path)
    afresh = take_over_path(tally, state.path, system.used, True)
    for step in range(len(schedule)):
        power, tilt = schedule[step, 0], schedule[step, 1]
        add_queued(tally, system.rows, len(system.prior), afresh)
        if restricted is not None:  # Only a model that needs this slow code compiles it.
            for block in range(len(restricted.equation)):
                update_restricted(system, state, restricted, block, tally, power, rng, True)
        update_plain(system, state, tally, batch, power, rng, True)
        square_errors(system.rows, state.theta, misfit)
        if len(state.zeta) > 1:
            update_precisions(system, state, tally.counts, misfit, power, rng)
        update_transitions(system, state.transitions, tally.moves, rng, True)

        log_densities(system, state.theta, state.zeta, misfit.squares, likelihoods)
        _temper(likelihoods.densities, power, guide, tilt, chances.filtered[1:])
        joint_transitions(system.regimes, state.transitions, chances)
        relative_densities(chances.filtered[1:], chances)
        forward(chances)
        draw_path(chances, tally.path, rng)
        afresh = take_over_path(tally, state.path, system.used, False)
        terms[step, 0] = _along(state.path, likelihoods.densities)
        terms[step, 1] = _along(state.path, guide)

        if len(kept.theta) and (step + 1) % thin == 0:
            _copy(state.theta, kept.theta[step // thin])
            _copy(state.delta, kept.delta[step // thin])
            _copy(state.zeta, kept.zeta[step // thin])
            _copy(state.transitions, kept.transitions[step // thin])
    tally.queued[:] = 0


class Sweeper:
    """The sampler of one worker, with its working memory and its guide, shape (T, S)."""

    def __init__(self, layout: Layout, guide: Array | None = None) -> None:
        self._layout = layout
        self._scratch = new_scratch(layout.system)
        self._nothing = blank_state(layout, 0)
        self._guide = padded_zeros(len(layout.system.used), len(layout.system.regimes))
        if guide is not None:
            self._guide[:, : guide.shape[1]] = guide

    def run(
        self, state: State, schedule: Array, rng: np.random.Generator, kept: State | None = None
    ) -> Array:
        """Advance ``state`` by a sweep at each row (power, tilt). Return what those multiply."""
        system, restricted = self._layout.system, self._layout.restricted
        terms = np.full(schedule.shape, np.nan)
        kept = self._nothing if kept is None else kept
        with contextlib.suppress(np.linalg.LinAlgError):  # The terms then stay undefined.
            _sweeps(
                system, restricted, state, schedule, self._guide, rng, self._scratch, terms, kept
            )
        if not np.isfinite(terms).all():
            raise EmpiricsError(LOST_PRECISION)
        return terms


def sweep(
    layout: Layout, state: State, powers: Array, rng: np.random.Generator, keep: int = 0
) -> State:
    """Advance ``state`` by one sweep at each power, and return ``keep`` evenly spaced draws."""
    kept = blank_state(layout, keep)
    Sweeper(layout).run(state, np.column_stack([powers, np.zeros(len(powers))]), rng, kept)
    return kept
