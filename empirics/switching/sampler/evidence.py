"""Marginal data densities: the closed form, tempering's, and the three estimators of Table B1.

The marginal data density Z is the integral of the *kernel*, likelihood × prior. The three
estimators compare the kernel with a proposal density, whose integral is 1, at two samples: draws
from the posterior, and draws from the proposal. So they measure only the modes that the chains
visited. All methods count both signs of each equation and every labelling of the regimes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, logsumexp

from empirics.core.types import Array
from empirics.switching.sampler import density, hamilton, labels
from empirics.switching.sampler._proposal import Elliptical
from empirics.switching.sampler.system import Layout, State

_BATCHES = 10
"""Stretches of the chains. Leaving out one at a time gives the standard error."""
_LEAST_OVERLAP = 25
_MOST_UNREACHED = 0.25
_KEPT_SHARE = 0.9
"""The harmonic mean keeps the region that holds this share of the highest posterior draws."""
_BISECTIONS = 50


class DataDensity(NamedTuple):
    """One method's estimate of log Z. If there is no number, the note says why."""

    method: str
    log_density: float = np.nan
    std_error: float = np.nan
    note: str = ""


def closed_form(layout: Layout) -> DataDensity:
    """Integrate the recursive model without switches, one equation at a time.

    Equation j uses a leading block of the regressors, so the diagonals of one Cholesky factor of
    the prior's precision, and of one of the posterior's, hold every determinant that is needed.
    """
    system, n = layout.system, len(layout.blocks)
    periods = system.used.sum()
    prior = np.log(np.diag(np.linalg.cholesky(system.prior)))
    precision = system.prior + system.regressors.T @ system.regressors
    posterior = np.log(np.diag(np.linalg.cholesky(precision)))
    determinants = np.cumsum(prior - posterior)[-n:] - periods * posterior[-n:]
    constant = gammaln((periods + 1) / 2) - (periods + 1) / 2 * np.log(np.pi)
    return DataDensity("exact", float(np.sum(determinants + constant)), 0.0)


def from_islands(densities: Array) -> DataDensity:
    """Average independent estimates. The error is the spread of their logs over √islands."""
    count = len(densities)
    mean = logsumexp(densities) - np.log(count)
    return DataDensity("smc", mean, densities.std(ddof=1) / np.sqrt(count))


@dataclass(frozen=True)
class _Points:
    """One sample of parameter values, as the estimators see it.

    Attributes
    ----------
    ratio : ndarray
        Log kernel less log proposal. It would equal log Z everywhere if the proposal were exact.
    high : ndarray of bool
        Whether the kernel is high enough for the harmonic mean's region.
    """

    ratio: Array
    high: Array

    def __getitem__(self, keep: Array) -> "_Points":
        return _Points(self.ratio[keep], self.high[keep])


def _balance(link: Callable[[Array], Array], sampled: _Points, proposed: _Points) -> float:
    """Find the log Z at which both samples put the same mass on their overlap, by bisection."""

    def excess(log_z: float) -> float:
        return link(proposed.ratio - log_z).mean() - link(log_z - sampled.ratio).mean()

    ratios = np.concatenate([sampled.ratio, proposed.ratio])
    finite = ratios[np.isfinite(ratios)]
    low, high = finite.min() - 50, finite.max() + 50
    if not excess(low) > 0 > excess(high):
        return np.nan
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return (low + high) / 2


def _capped(log_ratio: Array) -> Array:
    return np.exp(np.minimum(log_ratio, 0))


def _bridge(sampled: _Points, proposed: _Points) -> float:
    """Meng and Wong's (1996) bridge, which weighs the overlap by the logistic function."""
    return _balance(expit, sampled, proposed)


def _muller(sampled: _Points, proposed: _Points) -> float:
    """Müller's method, for which the overlap is the lower of the two densities."""
    return _balance(_capped, sampled, proposed)


def _harmonic_mean(sampled: _Points, proposed: _Points) -> float:
    """Sims, Waggoner and Zha (2008): the region's proposal mass over its Σ proposal / kernel."""
    with np.errstate(divide="ignore", invalid="ignore"):
        reciprocals = np.where(sampled.high, -sampled.ratio, -np.inf)
        return np.log(proposed.high.sum()) - logsumexp(reciprocals)


_ESTIMATORS = {"bridge": _bridge, "muller": _muller, "swz": _harmonic_mean}


def _log_kernel(layout: Layout, vectors: Array, markers: Array) -> Array:
    """Return the log of likelihood × prior, and −∞ under other signs or labels than the draws'."""
    heights = []
    for start in range(0, len(vectors), density.CHUNK):
        states, jacobian = density.unpack(layout, vectors[start : start + density.CHUNK])
        inference = hamilton.infer(layout.system, states)
        height = inference.log_likelihood + density.log_prior(layout, states) + jacobian

        signed = states.theta.copy()
        labels.make_diagonal_positive(layout, signed)
        inside = (signed == states.theta).all(axis=(1, 2)) & np.isfinite(height)
        orders = labels.rank(layout.system, states.zeta, inference.smoothed, markers)
        for chain, order in enumerate(orders):
            ranks = np.argsort(order, axis=1)
            inside &= (labels.representative(layout, chain, ranks) == ranks).all(axis=1)
        heights.append(np.where(inside, height, -np.inf))
    return np.concatenate(heights)


def _compare(
    layout: Layout, proposal: Elliptical, draws: Array, markers: Array, rng: np.random.Generator
) -> tuple[_Points, _Points]:
    """Evaluate kernel and proposal at the posterior's ``draws``, and at as many proposed ones."""
    proposals = proposal.draw(len(draws), rng)
    heights = _log_kernel(layout, draws, markers)
    cut = np.quantile(heights, 1 - _KEPT_SHARE, method="lower")

    def points(vectors: Array, kernel: Array) -> _Points:
        ratio, possible = kernel.copy(), np.isfinite(kernel)
        ratio[possible] -= proposal.log_density(vectors)[possible]
        return _Points(ratio, kernel > cut)

    return points(draws, heights), points(proposals, _log_kernel(layout, proposals, markers))


def _objections(sampled: _Points, proposed: _Points) -> dict[str, str]:
    """Return the reason for each method that cannot be trusted on these samples."""
    overlap = np.nan_to_num(_capped(proposed.ratio - _muller(sampled, proposed)).sum())
    if overlap < _LEAST_OVERLAP:
        count = len(sampled.ratio)
        reason = f"its proposal overlaps the posterior in only {overlap:.0f} of {count:,} draws"
        return dict.fromkeys(_ESTIMATORS, reason)
    # The harmonic mean overshoots by the part of its weighting function that no draw reaches.
    lowest_reached = sampled.ratio[sampled.high].min(initial=np.inf)
    unreached = np.mean(np.append(proposed.ratio[proposed.high], -np.inf) < lowest_reached)
    if unreached > _MOST_UNREACHED:
        reason = f"{unreached:.0%} of its weighting function does not overlap the posterior draws"
        return {"swz": reason}
    return {}


def _log_copies(layout: Layout) -> float:
    """Return the log of the number of equal copies of a mode, under other signs and labels."""
    signs = sum(1 if block.scaled else block.versions for block in layout.blocks)
    labellings = [
        len(labels.symmetries(layout, chain)) for chain in range(len(layout.system.sizes))
    ]
    return signs * np.log(2) + np.log(labellings).sum()


def _estimate(method: str, sampled: _Points, proposed: _Points, log_copies: float) -> DataDensity:
    """Apply one estimator, with the jackknife's standard error."""
    estimator, count = _ESTIMATORS[method], len(sampled.ratio)
    batch = np.arange(count) * _BATCHES // count
    left_out = [estimator(sampled[batch != i], proposed[batch != i]) for i in range(_BATCHES)]
    if not np.isfinite(left_out).all():
        note = "its proposal overlaps the posterior in only one stretch of the chains"
        return DataDensity(method, note=note)
    error = np.sqrt((_BATCHES - 1) * np.var(left_out))
    return DataDensity(method, estimator(sampled, proposed) + log_copies, error)


def from_draws(
    layout: Layout, states: State, markers: Array, rng: np.random.Generator
) -> list[DataDensity]:
    """Estimate by bridge sampling, Müller's method and the modified harmonic mean.

    ``states`` are draws in the order made, with positive diagonals and exchangeable labels sorted
    by ``markers``. Alternate stretches of them fit the proposal and are compared with it, so that
    the fit does not flatter the comparison.
    """
    vectors, groups = density.pack(layout, states), density.groups(layout)
    largest_group = np.bincount(groups + 1).max()
    if len(vectors) < max(6 * largest_group, 200):
        return [DataDensity(name, note="too few draws to fit a proposal") for name in _ESTIMATORS]
    stretches = np.array_split(vectors, 2 * _BATCHES)
    fitted, held_out = np.vstack(stretches[::2]), np.vstack(stretches[1::2])
    try:
        proposal = Elliptical(fitted, held_out, groups)
    except np.linalg.LinAlgError:
        return [DataDensity(name, note="the draws do not vary enough") for name in _ESTIMATORS]

    sampled, proposed = _compare(layout, proposal, held_out, markers, rng)
    objections = _objections(sampled, proposed)
    return [
        DataDensity(method, note=objections[method])
        if method in objections
        else _estimate(method, sampled, proposed, _log_copies(layout))
        for method in _ESTIMATORS
    ]
