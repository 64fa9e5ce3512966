"""The density that the estimators of the marginal data density compare the posterior with."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from empirics.core.types import Array


class Elliptical:
    """The proposal of Sims, Waggoner and Zha (2008): a power law in the distance from the centre.

    Parameters
    ----------
    fitted : ndarray, shape (draws, parameters)
        Posterior draws that give the centre and the shape.
    held_out : ndarray, shape (draws, parameters)
        Other draws, whose distances give the power law: it shares their 10% and 90% points.
    groups : ndarray, shape (parameters,)
        Each parameter's equation. Covariances across equations are small, and estimating them
        adds more noise than it removes, so they are set to zero.
    """

    def __init__(self, fitted: Array, held_out: Array, groups: Array) -> None:
        self._centre = fitted.mean(axis=0)
        self._root = np.linalg.cholesky(np.cov(fitted.T) * (groups[:, None] == groups))
        self._nearest, tenth, ninetieth = np.quantile(self._distance(held_out), [0.01, 0.1, 0.9])
        self._power = np.log(1 / 9) / np.log(tenth / ninetieth)
        self._farthest = ninetieth / 0.9 ** (1 / self._power)
        self._cut_share = (self._nearest / self._farthest) ** self._power

    def _distance(self, points: Array) -> Array:
        whitened = solve_triangular(self._root, (points - self._centre).T, lower=True)
        return np.linalg.norm(whitened, axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Draw a direction uniformly, and a distance from the power law."""
        directions = rng.standard_normal((count, len(self._centre)))
        distance = self._farthest * rng.uniform(self._cut_share, 1, count) ** (1 / self._power)
        directions *= (distance / np.linalg.norm(directions, axis=1))[:, None]
        return self._centre + directions @ self._root.T

    def log_density(self, points: Array) -> Array:
        """Return the log of the distance's density, spread over the ellipsoid at that distance."""
        distance, size = self._distance(points), len(self._centre)
        radial = np.log(self._power / distance / (1 - self._cut_share))
        radial += self._power * np.log(distance / self._farthest)
        unit_sphere = np.log(2) + size / 2 * np.log(np.pi) - gammaln(size / 2)
        surface = unit_sphere + (size - 1) * np.log(distance) + np.log(np.diag(self._root)).sum()
        inside = (self._nearest <= distance) & (distance <= self._farthest)
        return np.where(inside, radial - surface, -np.inf)
