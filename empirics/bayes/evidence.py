"""Log marginal likelihoods from a random-walk chain, each with its standard error.

``draws`` has shape ``(chain, draw, parameter)``, in coordinates without bounds, and ``heights``
holds their unnormalised log densities. The first half of each chain shapes the auxiliary density
and the second half is averaged over, so that the fit does not bias the average. Both numbers are
NaN if the draws are too few to span the parameters. Neither error allows for an unvisited mode.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special, stats

from empirics.core.parallel import run_tasks
from empirics.core.types import Array

_FAILED = (math.nan, math.nan)
_MOST_PROPOSALS = 10_000


def _halves(draws: Array, heights: Array) -> tuple[Array, Array, Array, Array] | None:
    """Return the first half's mean and covariance, and the second half's draws and heights."""
    half, size = draws.shape[1] // 2, draws.shape[2]
    first = draws[:, :half].reshape(-1, size)
    if half < 10 or len(np.unique(first, axis=0)) < 3 * size + 2:
        return None
    covariance = np.cov(first.T).reshape(size, size)
    return first.mean(axis=0), covariance, draws[:, half:], heights[:, half:]


def _relative_variance(terms: Array) -> float:
    """Return the squared relative error of the mean of ``(chain, draw)`` correlated terms."""
    from arviz_stats.base import array_stats

    return float(terms.var() / terms.mean() ** 2 / array_stats.ess(terms, method="mean"))


def bridge(
    draws: Array,
    heights: Array,
    log_density: Callable[[Array], float],
    rng: np.random.Generator,
    jobs: int | None = None,
) -> tuple[float, float]:
    """Bridge the posterior and a Student t fitted to it (Meng and Wong, 1996).

    The standard error is that of Frühwirth-Schnatter (2004). Both samples get the same weight,
    since the chain's length overstates what it holds.
    """
    if (halves := _halves(draws, heights)) is None:
        return _FAILED
    mean, covariance, draws, heights = halves
    student = stats.multivariate_t(mean, covariance * 0.8, df=10, allow_singular=True)
    count = min(heights.size, _MOST_PROPOSALS)
    proposals = student.rvs(count, random_state=rng).reshape(count, -1)
    pieces = run_tasks(
        lambda piece: [log_density(x) for x in piece], np.array_split(proposals, 8), jobs=jobs
    )
    fresh = np.concatenate(pieces) - student.logpdf(proposals)
    own = heights - student.logpdf(draws.reshape(heights.size, -1)).reshape(heights.shape)
    if not np.isfinite(fresh).any():
        return _FAILED

    def imbalance(level: float) -> float:
        return special.expit(fresh - level).mean() - special.expit(level - own).mean()

    both = np.append(own, fresh[np.isfinite(fresh)])
    level = optimize.brentq(imbalance, both.min() - 50, both.max() + 50)
    outward, inward = special.expit(fresh - level), special.expit(level - own)
    variance = outward.var() / outward.mean() ** 2 / count + _relative_variance(inward)
    return level, math.sqrt(variance)


def harmonic_mean(draws: Array, heights: Array, mass: float = 0.9) -> tuple[float, float]:
    """Apply Geweke's (1999) modified harmonic mean, with a normal cut to this central mass."""
    if (halves := _halves(draws, heights)) is None:
        return _FAILED
    mean, covariance, draws, heights = halves
    normal = stats.multivariate_normal(mean, covariance, allow_singular=True)
    weights = normal.logpdf(draws.reshape(heights.size, -1)).reshape(heights.shape)
    inside = 2 * (normal.logpdf(mean) - weights) < stats.chi2.ppf(mass, len(mean))
    if not inside.any():
        return _FAILED
    ratios = np.where(inside, weights - math.log(mass) - heights, -math.inf)
    terms = np.exp(ratios - ratios.max())
    return -ratios.max() - math.log(terms.mean()), math.sqrt(_relative_variance(terms))
