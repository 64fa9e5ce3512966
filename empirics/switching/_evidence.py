"""Marginal data densities: the closed form, and the three estimators of Table B1.

All count both signs of each equation and every labelling of the regimes. The three estimators
compare posterior draws with a proposal fitted to them, so they measure only the modes that the
chains visited.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, gammaln, logsumexp

from empirics.core.types import Array
from empirics.switching import _density, _filter, _labels
from empirics.switching._system import Layout, State

Row = tuple[str, float, float, str]
"""A method, the log density, its standard error, and why there is no number if there is none."""

_BATCHES = 10
_LEAST_OVERLAP = 25
_MOST_UNREACHED = 0.25
_KEPT_SHARE = 0.9


def closed_form(layout: Layout) -> float:
    """Return the log density of the recursive model without switches."""
    system, n = layout.system, len(layout.blocks)
    periods, width = system.used.sum(), len(system.prior)
    prior = np.log(np.diag(np.linalg.cholesky(system.prior)))
    posterior = np.log(
        np.diag(np.linalg.cholesky(system.prior + system.columns @ system.columns.T))
    )
    determinants = np.cumsum(prior - posterior)[width - n :] - periods * posterior[width - n :]
    return float(
        np.sum(determinants + gammaln((periods + 1) / 2) - (periods + 1) / 2 * np.log(np.pi))
    )


def from_islands(densities: Array) -> Row:
    """Average independent estimates. The error is the spread of their logs over √islands."""
    count = len(densities)
    return "smc", logsumexp(densities) - np.log(count), densities.std(ddof=1) / np.sqrt(count), ""


class _Elliptical:
    """The proposal of Sims, Waggoner and Zha (2008): a power law in the distance from the centre.

    Covariances across equations are small, and estimating them adds more noise than it removes,
    so they are set to zero.
    """

    def __init__(self, fitted: Array, held_out: Array, groups: Array) -> None:
        self._centre = fitted.mean(axis=0)
        self._root = np.linalg.cholesky(np.cov(fitted.T) * (groups[:, None] == groups))
        self._low, tenth, ninetieth = np.quantile(self._distance(held_out), [0.01, 0.1, 0.9])
        self._power = np.log(1 / 9) / np.log(tenth / ninetieth)
        self._high = ninetieth / 0.9 ** (1 / self._power)
        self._floor = (self._low / self._high) ** self._power

    def _distance(self, points: Array) -> Array:
        return np.linalg.norm(np.linalg.solve(self._root, (points - self._centre).T), axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        directions = rng.standard_normal((count, len(self._centre)))
        distance = self._high * rng.uniform(self._floor, 1, count) ** (1 / self._power)
        directions *= (distance / np.linalg.norm(directions, axis=1))[:, None]
        return self._centre + directions @ self._root.T

    def log_density(self, points: Array) -> Array:
        distance, size = self._distance(points), len(self._centre)
        radial = np.log(self._power / distance / (1 - self._floor))
        radial += self._power * np.log(distance / self._high)
        sphere = np.log(2) + size / 2 * np.log(np.pi) - gammaln(size / 2)
        density = (
            radial - sphere - (size - 1) * np.log(distance) - np.log(np.diag(self._root)).sum()
        )
        return np.where((self._low <= distance) & (distance <= self._high), density, -np.inf)


def _balance(link: Callable[[Array], Array], own: Array, proposed: Array) -> float:
    """Find z at which both samples put the same mass on their overlap.

    ``own`` and ``proposed`` hold log kernel − log proposal at posterior and at proposal draws.
    """
    finite = np.concatenate([own[np.isfinite(own)], proposed[np.isfinite(proposed)]])

    def excess(z: float) -> float:
        return link(proposed - z).mean() - link(z - own).mean()

    low, high = finite.min() - 50, finite.max() + 50
    return brentq(excess, low, high) if excess(low) > 0 > excess(high) else np.nan


def _capped(log_ratio: Array) -> Array:
    return np.exp(np.minimum(log_ratio, 0))


def _log_kernel(layout: Layout, vectors: Array, price: int) -> Array:
    """Return the log of likelihood × prior, and −∞ under other signs or labels."""
    states, jacobian = _density.unpack(layout, vectors)
    likelihood, _, smoothed, _ = _filter.probabilities(
        layout.system, states.theta, states.zeta, states.transitions
    )
    height = likelihood + _density.log_prior(layout, states) + jacobian
    signed = states.theta.copy()
    _labels.make_diagonal_positive(layout, signed)
    inside = (signed == states.theta).all(axis=(1, 2)) & np.isfinite(height)
    for chain, order in enumerate(_labels.rank(layout.system, states.zeta, smoothed[:, 1:], price)):
        ranks = np.argsort(order, axis=1)
        inside &= (_labels.representative(layout, chain, ranks) == ranks).all(axis=1)
    return np.where(inside, height, -np.inf)


def from_draws(layout: Layout, states: State, price: int, rng: np.random.Generator) -> list[Row]:
    """Estimate by bridge sampling, Müller's method and the modified harmonic mean.

    ``states`` are draws in the order made, with positive diagonals and exchangeable labels sorted.
    Alternate tenths of them fit the proposal and are compared with it.
    """
    methods = ("bridge", "muller", "swz")
    vectors, groups = _density.pack(layout, states), _density.groups(layout)
    if len(vectors) < max(6 * np.bincount(groups + 1).max(), 200):
        return [(method, np.nan, np.nan, "too few draws to fit a proposal") for method in methods]
    runs = np.array_split(vectors, 2 * _BATCHES)
    fitted, held_out = np.vstack(runs[::2]), np.vstack(runs[1::2])
    try:
        proposal = _Elliptical(fitted, held_out, groups)
    except np.linalg.LinAlgError:
        return [(method, np.nan, np.nan, "the draws do not vary enough") for method in methods]
    points = [held_out, proposal.draw(len(held_out), rng)]
    chunks = -(-len(held_out) // _density.CHUNK)
    heights = [
        np.concatenate([_log_kernel(layout, part, price) for part in np.array_split(each, chunks)])
        for each in points
    ]
    own, proposed = (
        np.subtract(h, proposal.log_density(p), out=h.copy(), where=np.isfinite(h))
        for h, p in zip(heights, points, strict=True)
    )
    cut = np.quantile(heights[0], 1 - _KEPT_SHARE, method="lower")
    reciprocal = np.where(heights[0] > cut, -own, -np.inf)

    def harmonic(keep: Array) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(np.sum(heights[1][keep] > cut)) - logsumexp(reciprocal[keep])

    estimators: dict[str, Callable[[Array], float]] = {
        "bridge": lambda keep: _balance(expit, own[keep], proposed[keep]),
        "muller": lambda keep: _balance(_capped, own[keep], proposed[keep]),
        "swz": harmonic,
    }
    batch = np.arange(len(own)) * _BATCHES // len(own)
    overlap = np.nan_to_num(_capped(proposed - estimators["muller"](batch >= 0)).sum())
    # The harmonic mean overshoots by the part of its weighting function that no draw reaches.
    unreached = np.mean(np.append(proposed[heights[1] > cut], -np.inf) < -reciprocal.max())
    signs = sum(1 if block.scaled else block.versions for block in layout.blocks)
    labellings = [len(_labels.symmetries(layout, c)) for c in range(len(layout.system.sizes))]
    copies = signs * np.log(2) + np.log(labellings).sum()
    rows: list[Row] = []
    for method, estimate in estimators.items():
        if overlap < _LEAST_OVERLAP:
            reason = (
                f"its proposal overlaps the posterior in only {overlap:.0f} of {len(own):,} draws"
            )
        elif method == "swz" and unreached > _MOST_UNREACHED:
            reason = (
                f"{unreached:.0%} of its weighting function does not overlap the posterior draws"
            )
        else:
            left_out = np.array([estimate(batch != number) for number in range(_BATCHES)])
            error = np.sqrt((_BATCHES - 1) * left_out.var())
            if np.isfinite(error):
                rows.append((method, estimate(batch >= 0) + copies, error, ""))
                continue
            reason = "its proposal overlaps the posterior in only one stretch of the chains"
        rows.append((method, np.nan, np.nan, reason))
    return rows
