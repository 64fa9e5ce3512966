"""The arithmetic of local projections: a regression for each horizon, and draws around them.

An estimate's error is a sum over periods of *scores*. Giving each period's scores one random
factor, the same at all horizons and for all variables, gives draws with their joint covariance.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from empirics.core.types import Array

_EXACT = 1e-9
"""What a regression leaves counts as nothing below this share of what it was given."""


class Design(NamedTuple):
    """The series of a projection, each with a row for every period of the panel."""

    outcomes: Array
    shock: Array
    instrument: Array
    """The shock itself, unless there is an instrument."""
    controls: Array
    """Without the constant."""


class Regressions(NamedTuple):
    """The regressions of one regime, along a leading axis of horizons."""

    slopes: Array
    """Shape (horizons, variables)."""
    scores: Array
    """Shape (horizons, periods, variables); zero in the periods that were not used."""
    first_stage_scores: Array
    """Shape (horizons, periods, 1), relative to the first stage's coefficient."""
    overlaps: Array
    """Shape (horizons, horizons): at [h, j], how much of the effect at j leaks out of that at h."""
    first_stage_f: Array
    informative: Array
    """How many equally large values of the instrument would tell as much."""


def _basis(controls: Array) -> Array:
    """Return orthonormal columns that span a constant and the controls, which may repeat."""
    centred = controls - controls.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    varies = lengths > _EXACT * np.linalg.norm(controls, axis=0)
    vectors, sizes, _ = np.linalg.svd(centred[:, varies] / lengths[varies], full_matrices=False)
    constant = np.full(len(controls), len(controls) ** -0.5)
    return np.column_stack([constant, vectors[:, sizes > _EXACT]])


def _without(basis: Array, values: Array) -> Array:
    """Return what the basis leaves of each column: exact zeros where it explains all of it."""
    rest = values - basis @ (basis.T @ values)
    return rest * (np.linalg.norm(rest, axis=0) > _EXACT * np.linalg.norm(values, axis=0))


def regress(design: Design, rows: list[Array]) -> Regressions:
    """Project the outcomes h periods on, in the periods ``rows[h]``, by two-stage least squares.

    Slopes are NaN at a horizon at which the controls explain all of the shock or its instrument.
    """
    (periods, n), horizons = design.outcomes.shape, len(rows)
    slopes, scores = np.full((horizons, n), np.nan), np.zeros((horizons, periods, n + 1))
    overlaps = np.zeros((horizons, horizons))
    strength, informative = np.zeros(horizons), np.zeros(horizons)
    for horizon, used in enumerate(rows):
        basis = _basis(design.controls[used])
        shock, instrument = (_without(basis, x[used]) for x in (design.shock, design.instrument))
        outcomes = _without(basis, design.outcomes[used + horizon])
        covariance, squares = instrument @ shock, instrument @ instrument
        if covariance == 0:
            continue
        slopes[horizon] = instrument @ outcomes / covariance
        unexplained = shock - instrument * covariance / squares
        errors = np.column_stack([outcomes - np.outer(shock, slopes[horizon]), unexplained])

        # HC2: a residual is smaller than its error, by more where its period has more leverage.
        leverage = np.sum(basis**2, axis=1) + instrument**2 / squares
        factors = instrument / np.sqrt(np.maximum(1 - leverage, _EXACT)) / covariance
        scores[horizon, used] = errors * factors[:, None]

        overlaps[horizon, :horizon] = _leaks(basis, used, horizon)[::-1]
        noise = unexplained @ unexplained / (len(used) - basis.shape[1] - 1)
        strength[horizon] = covariance**2 / squares / noise if noise else np.inf
        informative[horizon] = squares**2 / np.sum(instrument**4)
    return Regressions(slopes, scores[..., :n], scores[..., n:], overlaps, strength, informative)


def _leaks(basis: Array, used: Array, horizon: int) -> Array:
    """Return the mean weight that fitting the controls gives to periods 1 to ``horizon`` on.

    Through it, later values of the shock bias the slope (Herbst and Johannsen 2024).
    """
    spread = np.zeros((used[-1] - used[0] + 1, basis.shape[1]))
    spread[used - used[0]] = basis
    sums = [np.vdot(spread[lead:], spread[:-lead]) for lead in range(1, horizon + 1)]
    return np.array(sums) / len(used)


def bias_corrected(regressions: Regressions) -> Regressions:
    """Add back what leaked, horizon by horizon, to the slopes and to their scores."""
    undo = np.linalg.inv(np.eye(len(regressions.slopes)) - regressions.overlaps)
    scores = np.tensordot(undo, regressions.scores, axes=1)
    return regressions._replace(slopes=undo @ regressions.slopes, scores=scores)


def with_newey_west(regressions: Regressions) -> Regressions:
    """Smear the scores, so that their squares sum to Bartlett's estimate with h + 1 lags."""

    def smeared(scores: Array) -> Array:
        horizons, periods, n = scores.shape
        sums = np.zeros((horizons, periods + horizons, n))
        for shift in range(horizons + 1):
            first = max(shift - 1, 0)
            sums[first:, shift : shift + periods] += scores[first:]
        return sums / np.sqrt(np.arange(horizons) + 2)[:, None, None]

    return regressions._replace(
        scores=smeared(regressions.scores),
        first_stage_scores=smeared(regressions.first_stage_scores),
    )


def standard_errors(regressions: Regressions) -> Array:
    """Return those of the slopes, shape (horizons, variables)."""
    return np.linalg.norm(regressions.scores, axis=1)


def draws_around(regressions: Regressions, factors: Array) -> Array:
    """Return normal draws, shape (draws, variables, horizons), from standard normal ``factors``.

    Those have shape (draws, periods). Each response's draws are moved, in their order, to evenly
    spaced quantiles, so that its band is the usual multiple of its standard error for any seed.
    """
    count = len(factors)
    errors = regressions.scores.transpose(2, 0, 1) @ factors.T
    quantiles = ndtri(np.linspace(0, 1, count).clip(0.5 / count, 1 - 0.5 / count))
    np.put_along_axis(errors, errors.argsort(axis=-1), quantiles, axis=-1)
    return regressions.slopes.T + standard_errors(regressions).T * np.moveaxis(errors, -1, 0)
