"""The prior of Sims and Zha (1998), and the constant-parameter posterior that it gives.

Equation j is ``(y[t] − y[t−1])·a − x[t]·d = e[t]`` with ``x[t] = (y[t−1], ..., y[t−p], 1)``.
The functions here stack d over a, so the regressors are ``z[t] = (−x[t], y[t] − y[t−1])``.
"""

from dataclasses import dataclass

import numpy as np

from empirics.core.algebra import Estimate
from empirics.core.panel import lagged
from empirics.core.types import Array
from empirics.errors import EmpiricsError


@dataclass(frozen=True)
class SimsZhaPrior:
    """Hyperparameters μ1 to μ6. The defaults are those of Ciccarone et al. (2023).

    Attributes
    ----------
    overall, lags, constant : float
        Standard deviations: of everything, and relative to that of lags and of the constant.
    decay : float
        Lag l has its standard deviation divided by l to this power.
    unit_roots, cointegration : float
        Weights of the sum-of-coefficients and the initial-observation dummies.
    """

    overall: float = 1.0
    lags: float = 1.0
    constant: float = 0.1
    decay: float = 1.2
    unit_roots: float = 1.0
    cointegration: float = 1.0

    def __post_init__(self) -> None:
        values = list(vars(self).values())
        if not (min(values[:3]) > 0 and min(values[3:]) >= 0 and np.isfinite(values).all()):
            raise EmpiricsError(f"{self} needs positive deviations and no negative weight.")


def regressors(values: Array, lags: int) -> Array:
    """Return z[t], shape (periods − lags, np + 1 + n)."""
    return np.hstack([-lagged(values, lags), np.diff(values, axis=0)[lags - 1 :]])


def precision(
    values: Array, lags: int, prior: SimsZhaPrior, used: Array | slice = slice(None)
) -> Array:
    """Return the prior precision of (d, a), with scales from the ``used`` rows."""
    n = values.shape[1]
    scales = np.empty(n)
    for i in range(n):
        own, outcome = lagged(values[:, [i]], lags)[used], values[lags:, i][used]
        errors = outcome - own @ np.linalg.lstsq(own, outcome)[0]
        scales[i] = np.sqrt(np.mean(errors**2))
    tightness = np.outer(np.arange(1, lags + 1) ** prior.decay, scales).ravel() / prior.lags
    base = np.append(tightness, 1 / prior.constant) / prior.overall
    mean = values[:lags].mean(axis=0)
    dummies = np.zeros((n + 1, n * lags + 1))
    dummies[:n, :-1] = prior.unit_roots * np.tile(np.diag(mean), lags)
    dummies[n] = prior.cointegration * np.append(np.tile(mean, lags), 1)
    impact = np.diag((scales / prior.overall) ** 2)
    apart = np.zeros((len(base), n))
    return np.block([[np.diag(base**2) + dummies.T @ dummies, apart], [apart.T, impact]])


def reduced_form(structural: Array) -> tuple[Array, Array, Array]:
    """Turn columns (d, a), shape (..., np + 1 + n, n), into slopes, constant and impact matrix."""
    n = structural.shape[-1]
    impact = np.linalg.inv(structural[..., -n:, :]).mT
    coefficients = impact @ structural[..., :-n, :].mT
    coefficients[..., :n] += np.eye(n)
    return coefficients[..., :-1], coefficients[..., -1], impact


def draw_posterior(
    rows: Array, prior: Array, n: int, count: int, rng: np.random.Generator
) -> Estimate:
    """Make independent draws of a recursive VAR from its regressors and prior precision.

    With L L' the posterior precision, L'(d, a) is standard normal except for its last free
    element, whose square is chi-squared.
    """
    upper = np.linalg.cholesky(prior + rows.T @ rows).T
    size = len(upper)
    noise = np.triu(rng.standard_normal((count, size, n)), -(size - n))
    noise[:, np.arange(size - n, size), np.arange(n)] = np.sqrt(
        rng.chisquare(len(rows) + 1, (count, n))
    )
    slopes, constant, impact = reduced_form(np.linalg.inv(upper) @ noise)
    return Estimate(slopes, constant, impact @ impact.mT)
