"""The conjugate Minnesota prior, its tightness by marginal likelihood, and exact posterior draws.

With Σ the residuals' covariance and σ each series' own autoregressive residual deviation,

    Σ ~ inverse Wishart(diag σ², n + 2),
    the slope of equation i on lag l of series j ~ N(its prior mean, λ² Σ[i, i] / (l² σ[j]²)),

and the constant and any exogenous regressors have a flat prior. The tightness λ maximises the
marginal likelihood times a Gamma hyperprior (Giannone, Lenza and Primiceri 2015), among the values
at which the posterior mean is a stationary VAR, as the ratio form assumes.
"""

from dataclasses import dataclass, replace

import numpy as np

from empirics.core import algebra
from empirics.core.algebra import Estimate, Regression
from empirics.core.types import Array

_HYPERPRIOR_MODE, _HYPERPRIOR_SD = 0.2, 0.4
_TIGHTNESS_RANGE = (1e-3, 100.0)
_GRID, _REFINEMENTS, _HALVINGS = 17, 4, 8


@dataclass(frozen=True, eq=False)
class Minnesota:
    """The prior.

    Attributes
    ----------
    mean : ndarray, shape (n, n × lags)
        Of the slopes.
    scales : ndarray, shape (n,)
        σ.
    tightness : float
        λ. Small values hold the slopes to their prior mean.
    is_tightened : bool
        Whether the likeliest λ gave an explosive VAR, so that a smaller one was taken.
    """

    mean: Array
    scales: Array
    tightness: float
    is_tightened: bool = False

    @classmethod
    def of(cls, data: Regression, persistence: Array, tightness: float | None) -> "Minnesota":
        """Scale the prior to the data, and choose its tightness unless that is given."""
        n, size = len(persistence), data.regressors.shape[-1]
        mean = np.eye(n, size) * persistence[:, None]
        scales = _own_deviations(data)
        if tightness:
            return cls(mean, scales, tightness)
        return _stationary(data, cls(mean, scales, _likeliest(data, cls(mean, scales, 1.0))))

    @property
    def precision(self) -> Array:
        """Of each regressor's slopes, relative to the equation's residual variance."""
        lags = np.arange(1, self.mean.shape[1] // len(self.scales) + 1)
        return (np.outer(lags, self.scales).ravel() / self.tightness) ** 2

    def degrees_of_freedom(self, data: Regression) -> int:
        """Return those of the posterior of Σ."""
        return data.observations + len(self.scales) + 2


def _own_deviations(data: Regression) -> Array:
    n = data.outcomes.shape[1]
    own_lags = data.regressors.reshape(len(data.outcomes), -1, n).transpose(2, 0, 1)
    outcomes = data.outcomes.T[..., None]
    errors = outcomes - own_lags @ np.linalg.solve(own_lags.mT @ own_lags, own_lags.mT @ outcomes)
    return np.sqrt((errors**2).sum(axis=(1, 2)) / (data.observations - own_lags.shape[2]))


def log_evidence(data: Regression, prior: Minnesota, factors: Array) -> Array:
    """Return the log marginal likelihood, up to a constant, at multiples of the tightness."""
    scaled = data.regressors / np.sqrt(prior.precision)
    surprises = data.outcomes - data.regressors @ prior.mean.T
    sizes, axes = np.linalg.eigh(scaled.T @ scaled)
    along = axes.T @ scaled.T @ surprises
    variances = factors[:, None] ** 2
    explained = along.T @ (along * (variances / (1 + variances * sizes))[..., None])
    squares = np.diag(prior.scales**2) + surprises.T @ surprises - explained
    complexity = len(prior.scales) * np.log1p(variances * sizes).sum(axis=1)
    return -(complexity + prior.degrees_of_freedom(data) * np.linalg.slogdet(squares)[1]) / 2


def _likeliest(data: Regression, unit: Minnesota) -> float:
    """Search ever finer grids for the tightness with the highest posterior density."""
    scale = (np.hypot(_HYPERPRIOR_MODE, 2 * _HYPERPRIOR_SD) - _HYPERPRIOR_MODE) / 2
    low, high = _TIGHTNESS_RANGE
    for _ in range(_REFINEMENTS):
        grid = np.geomspace(low, high, _GRID)
        log_hyperprior = (_HYPERPRIOR_MODE * np.log(grid) - grid) / scale
        best = int(np.argmax(log_evidence(data, unit, grid) + log_hyperprior))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return float(grid[best])


def _stationary(data: Regression, prior: Minnesota) -> Minnesota:
    """Tighten the prior just as far as it takes to make the posterior mean a stationary VAR.

    A sample that ends at the height of a boom has never seen the ratio come back. Left alone, the
    VAR would forecast a boom without end, and count that as fundamental.
    """

    def is_stationary(tightness: float) -> bool:
        slopes = NormalWishart.of(data, replace(prior, tightness=tightness)).slopes
        return bool(algebra.converges(slopes[None])[0])

    if is_stationary(prior.tightness):
        return prior
    low, high = _TIGHTNESS_RANGE[0], prior.tightness
    for _ in range(_HALVINGS):
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if is_stationary(middle) else (low, middle)
    return replace(prior, tightness=low, is_tightened=True)


@dataclass(frozen=True, eq=False)
class NormalWishart:
    """The posterior: Σ is inverse Wishart, and the slopes given Σ are normal.

    Attributes
    ----------
    slopes : ndarray, shape (..., n, n × lags)
        Their mean.
    precision : ndarray, shape (..., n × lags, n × lags)
        Of each equation's slopes, relative to its residual variance.
    squares, degrees_of_freedom
        The scale matrix and the degrees of freedom of Σ.
    """

    data: Regression
    slopes: Array
    precision: Array
    squares: Array
    degrees_of_freedom: int

    @classmethod
    def of(cls, data: Regression, prior: Minnesota | None) -> "NormalWishart":
        """Update ``prior`` with the data, or with None the flat prior of Jeffreys."""
        x, y = data.regressors, data.outcomes
        weights = np.zeros(x.shape[-1]) if prior is None else prior.precision
        mean = np.zeros((y.shape[-1], x.shape[-1])) if prior is None else prior.mean
        precision = x.mT @ x + np.diag(weights)
        slopes = np.linalg.solve(precision, x.mT @ y + (mean * weights).T).mT
        errors = y - x @ slopes.mT
        squares = errors.mT @ errors + ((slopes - mean) * weights) @ (slopes - mean).mT
        if prior is None:
            return cls(data, slopes, precision, squares, data.observations - x.shape[-1])
        squares += np.diag(prior.scales**2)
        return cls(data, slopes, precision, squares, prior.degrees_of_freedom(data))

    def mean(self) -> Estimate:
        """Return the posterior mean."""
        divisor = self.degrees_of_freedom - self.squares.shape[-1] - 1
        return algebra.completed(self.data, self.slopes, self.squares / divisor)

    def draw(self, count: int, rng: np.random.Generator) -> Estimate:
        """Make independent draws, by Bartlett's decomposition of the Wishart.

        The constant is its mean given the drawn slopes, since no result depends on its own noise.
        """
        n, size = self.slopes.shape
        bartlett = np.tril(rng.standard_normal((count, n, n)), -1)
        chi_squares = rng.chisquare(self.degrees_of_freedom - np.arange(n), (count, n))
        bartlett[:, np.arange(n), np.arange(n)] = np.sqrt(chi_squares)
        root = np.linalg.cholesky(self.squares) @ np.linalg.inv(bartlett).mT
        spread = np.linalg.inv(np.linalg.cholesky(self.precision))
        noise = (rng.standard_normal((count * n, size)) @ spread).reshape(count, n, size)
        return algebra.completed(self.data, self.slopes + root @ noise, root @ root.mT)
