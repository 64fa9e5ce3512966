"""Find the peak of a posterior, and the normal approximation around it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from empirics.core.types import Array

_FLATTEST = 0.05
"""Least curvature credited to any direction in free coordinates when proposals are shaped."""


@dataclass(frozen=True, eq=False)
class Mode:
    """The highest point found.

    Attributes
    ----------
    values : ndarray
        The parameters that maximise prior times likelihood.
    log_likelihood, log_posterior : float
        There; the second is not normalised.
    centre, covariance : ndarray
        The normal approximation in free coordinates, around the mode of their own density. That
        mode is interior even when ``values`` lies on a bound.
    laplace : float
        The log marginal likelihood under that approximation; NaN if the point is not a peak.
    peaks : ndarray
        The height that the search reached from each start, in free coordinates, highest first.
    """

    values: Array
    log_likelihood: float
    log_posterior: float
    centre: Array
    covariance: Array
    laplace: float
    peaks: Array


def climb(log_density: Callable[[Array], float], point: Array) -> tuple[float, Array]:
    """Run BFGS, afresh from where it stops, until it gains nothing. Return height and point."""
    height = log_density(point)
    if height == -math.inf:
        return height, point
    floor = height - 1e3  # A finite value lets the line search back away from a cliff.
    for _ in range(10):
        found = optimize.minimize(
            lambda trial: -max(log_density(trial), floor),
            point,
            method="BFGS",
            options={"gtol": 1e-3, "eps": 1e-6},
        )
        gain, height, point = -found.fun - height, -found.fun, found.x
        if found.success or gain < 1e-4:
            break
    return height, point


def _curvature(log_density: Callable[[Array], float], centre: Array, step: float = 2e-3) -> Array:
    """Return minus the Hessian, by central differences."""
    steps, peak = step * np.eye(len(centre)), log_density(centre)

    def fall(move: Array) -> float:
        return 2 * peak - log_density(centre + move) - log_density(centre - move)

    own = [fall(move) for move in steps]
    curvature = np.diag(own)
    for i, j in zip(*np.tril_indices(len(centre), -1), strict=True):
        curvature[i, j] = curvature[j, i] = (fall(steps[i] + steps[j]) - own[i] - own[j]) / 2
    return curvature / step**2


def approximation(log_density: Callable[[Array], float], centre: Array) -> tuple[float, Array]:
    """Return the normal approximation's log volume, NaN off a peak, and its covariance."""
    with np.errstate(invalid="ignore"):
        curvature = _curvature(log_density, centre)
    if not np.isfinite(curvature).all():
        # The peak touches a region without solutions; the warm-up must learn the shape.
        return math.nan, 0.01 * np.eye(len(centre))
    roots, axes = np.linalg.eigh(curvature)
    volume = np.log(2 * math.pi / roots).sum() / 2 if roots[0] > 0 else math.nan
    return volume, axes / np.maximum(abs(roots), _FLATTEST) @ axes.T
