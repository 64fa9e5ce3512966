"""The kernels' working memory. It is made once, so that no step of the sampler allocates.

There are T periods, K regressors, V versions and S joint regimes. A star marks a padded length.
"""

from typing import NamedTuple

import numpy as np

from empirics.core.types import Array
from empirics.switching.sampler.system import PADDING, System, padded_zeros


class Tally(NamedTuple):
    """What a path of regimes implies."""

    path: Array
    """(T + 1,): a path that has been drawn, and not yet taken over."""
    counts: Array
    """(S,): periods in each joint regime."""
    moves: Array
    """(S, S): moves from row to column."""
    moments: Array
    """(S + 1, K*, K*): the upper triangle of Σ z z' in each joint regime, and then the prior."""
    queue: Array
    """(S, T): periods that wait to be added to each regime's moments."""
    queue_weights: Array
    """(S, T): their weights."""
    queued: Array
    """(S,): how many wait."""


class Batch(NamedTuple):
    """Some versions that are drawn together, each in a lane."""

    weights: Array
    """(S + 1, lanes): the weight of each of the moments in a version's precision."""
    lower: Array
    """(K*, K × lanes): the precision's Cholesky factor, with reciprocals on the diagonal."""
    whitened: Array
    """(K, lanes): L'θ, and then θ."""


class Misfit(NamedTuple):
    """How far each version misses the data."""

    by_version: Array
    """(K, V*): θ, transposed."""
    squares: Array
    """(T*, V*): squared errors."""
    prior_errors: Array
    """(K*, V*): the errors in the prior's dummy observations."""
    sums: Array
    """(S, V*): the squared errors' sums in each joint regime."""
    stretch: Array
    """(1, V*): the factor by which a move along the ridge changed each version's squares."""


class Likelihoods(NamedTuple):
    """How likely each period is in each joint regime."""

    impact: Array
    """(n, n): A0 in one joint regime."""
    penalties: Array
    """(V, S*): what a version's squared error adds to each joint regime's log density."""
    constants: Array
    """(1, S*): the log densities if all errors are zero."""
    densities: Array
    """(T*, S*): log p(y[t] | past, joint regime)."""


class Chances(NamedTuple):
    """Hamilton's filter and Kim's smoother."""

    joint: Array
    """(S, S*): the probability of moving from row to column."""
    arrivals: Array
    """(S, S*): the same, transposed."""
    filtered: Array
    """(T + 1, S*): filtered probabilities from period 0, each row to a scale of its own."""
    predicted: Array
    """(T + 1, S*): probabilities one period ahead, to the scale of the row filtered before."""
    smoothed: Array
    """(T + 1, S*): smoothed probabilities."""
    surprises: Array
    """(T + 1, S*): smoothed over predicted probabilities."""


def new_tally(system: System) -> Tally:
    """Allocate a `Tally`."""
    periods, regimes = len(system.used), len(system.regimes)
    width, side = len(system.prior), system.rows.shape[1]
    moments = padded_zeros((regimes + 1) * side, side).reshape(regimes + 1, side, side)
    moments[-1, :width, :width] = system.prior
    return Tally(
        path=np.zeros(periods + 1, dtype=np.int64),
        counts=np.zeros(regimes),
        moves=np.zeros((regimes, regimes)),
        moments=moments,
        queue=np.zeros((regimes, periods), dtype=np.int64),
        queue_weights=np.zeros((regimes, periods)),
        queued=np.zeros(regimes, dtype=np.int64),
    )


def new_batch(system: System) -> Batch:
    """Allocate a `Batch`."""
    width = len(system.prior)
    return Batch(
        weights=padded_zeros(len(system.regimes) + 1, PADDING),
        lower=padded_zeros(system.rows.shape[1], width * PADDING),
        whitened=padded_zeros(width, PADDING),
    )


def new_misfit(system: System) -> Misfit:
    """Allocate a `Misfit`."""
    versions = len(system.equation)
    return Misfit(
        by_version=padded_zeros(len(system.prior), versions),
        squares=padded_zeros(len(system.rows), versions),
        prior_errors=padded_zeros(len(system.dummies), versions),
        sums=padded_zeros(len(system.regimes), versions),
        stretch=padded_zeros(1, versions),
    )


def new_likelihoods(system: System) -> Likelihoods:
    """Allocate `Likelihoods`."""
    regimes, n = system.version.shape
    return Likelihoods(
        impact=np.zeros((n, n)),
        penalties=padded_zeros(len(system.equation), regimes),
        constants=padded_zeros(1, regimes),
        densities=padded_zeros(len(system.rows), regimes),
    )


def new_chances(system: System) -> Chances:
    """Allocate `Chances`."""
    periods, regimes = len(system.used), len(system.regimes)
    return Chances(
        joint=padded_zeros(regimes, regimes),
        arrivals=padded_zeros(regimes, regimes),
        filtered=padded_zeros(periods + 1, regimes),
        predicted=padded_zeros(periods + 1, regimes),
        smoothed=padded_zeros(periods + 1, regimes),
        surprises=padded_zeros(periods + 1, regimes),
    )


def new_scratch(system: System) -> tuple[Tally, Batch, Misfit, Likelihoods, Chances]:
    """Allocate all that one worker needs."""
    return (
        new_tally(system),
        new_batch(system),
        new_misfit(system),
        new_likelihoods(system),
        new_chances(system),
    )
