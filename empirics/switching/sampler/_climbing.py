"""The EM algorithm, which climbs to a mode of the posterior with the regimes integrated out."""

import numpy as np

from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array
from empirics.switching.sampler._coefficients import update_plain
from empirics.switching.sampler._lanes import lanes, load, store
from empirics.switching.sampler._likelihoods import log_densities, square_errors
from empirics.switching.sampler._precisions import LEAST, in_variance_regime, update_transitions
from empirics.switching.sampler._restricted import update_restricted
from empirics.switching.sampler._scratch import Batch, Chances, Likelihoods, Misfit, Tally
from empirics.switching.sampler._tally import add_queued, enqueue
from empirics.switching.sampler.hamilton import (
    forward,
    joint_transitions,
    relative_densities,
    smooth,
)
from empirics.switching.sampler.system import Restricted, State, System

_NEGLIGIBLE = 1e-14
"""A period is left out of the moments of a regime whose probability is below this."""


@inlined
def _expect(used: Array, chances: Chances, tally: Tally) -> None:
    """Count the expected periods and moves, and queue each period by its probability."""
    regimes = len(tally.counts)
    tally.counts[:] = 0.0
    tally.moves[:] = 0.0
    for t in range(len(used)):
        for s in range(regimes):
            chance = chances.smoothed[t + 1, s]
            tally.counts[s] += used[t] * chance
            if chance > _NEGLIGIBLE:
                enqueue(tally, s, t, chance)
            for after in range(regimes):
                move = chances.filtered[t, s] * chances.joint[s, after]
                tally.moves[s, after] += move * chances.surprises[t + 1, after]


@inlined
def _maximise_precisions(
    system: System, zeta: Array, counts: Array, smoothed: Array, misfit: Misfit
) -> None:
    sums = misfit.sums
    sums[:] = 0.0
    for t in range(len(system.used)):
        for s in range(len(counts)):
            for v in range(0, sums.shape[1], lanes()):
                store(
                    sums, s, v, load(sums, s, v) + smoothed[t + 1, s] * load(misfit.squares, t, v)
                )
    for regime in range(1, len(zeta)):
        for j in range(zeta.shape[1]):
            periods, errors = in_variance_regime(system, counts, sums, regime, j)
            zeta[regime, j] = max(periods / (2 + errors), LEAST)


@kernel
def iterate(
    system: System,
    restricted: Restricted | None,
    state: State,
    iterations: int,
    unused: np.random.Generator,
    scratch: tuple[Tally, Batch, Misfit, Likelihoods, Chances],
) -> float:
    """Improve ``state`` in place. Return its log likelihood, with its expectations tallied."""
    tally, batch, misfit, likelihoods, chances = scratch
    likelihood = 0.0
    for iteration in range(iterations + 1):
        square_errors(system.rows, state.theta, misfit)
        if iteration > 0:  # The precisions are the last part of the previous iteration.
            _maximise_precisions(system, state.zeta, tally.counts, chances.smoothed, misfit)
        log_densities(system, state.theta, state.zeta, misfit.squares, likelihoods)
        joint_transitions(system.regimes, state.transitions, chances)
        likelihood = relative_densities(likelihoods.densities, chances)
        likelihood += forward(chances)
        smooth(chances)
        tally.queued[:] = 0
        _expect(system.used, chances, tally)
        if iteration == iterations:
            break
        add_queued(tally, system.rows, len(system.prior), True)
        if restricted is not None:
            for block in range(len(restricted.equation)):
                update_restricted(system, state, restricted, block, tally, 1.0, unused, False)
        update_plain(system, state, tally, batch, 1.0, unused, False)
        update_transitions(system, state.transitions, tally.moves, unused, False)
    return likelihood
