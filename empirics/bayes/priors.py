"""Independent priors, stated by mean and standard deviation as papers' tables state them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.errors import EmpiricsError


@dataclass(frozen=True)
class Prior:
    """One parameter's prior. Build it with ``normal``, ``gamma``, ``beta`` or ``inverse_gamma``.

    Attributes
    ----------
    family : str
        The distribution's name.
    mean, sd : float
        Its moments before any truncation.
    weights : tuple of float
        The log density's coefficients on ``x, x², 1/x², log x, log(1 − x)``.
    law : scipy.stats distribution
        The distribution of ``x ** power``, before truncation.
    lower, upper : float
        The support.
    """

    family: str
    mean: float
    sd: float
    weights: tuple[float, float, float, float, float]
    law: Any
    lower: float = -math.inf
    upper: float = math.inf
    power: int = 1

    def truncated(self, lower: float = -math.inf, upper: float = math.inf) -> "Prior":
        """Return this prior on a narrower support, rescaled to integrate to one."""
        narrower = replace(self, lower=max(lower, self.lower), upper=min(upper, self.upper))
        below, above = narrower._probabilities()
        _require(above > below, f"The prior has no mass between {lower:g} and {upper:g}.")
        return narrower

    def quantile(self, probability: Any) -> Array:
        """Return the values below which these shares of the prior lie."""
        below, above = self._probabilities()
        return self.law.ppf(below + np.asarray(probability) * (above - below)) ** (1 / self.power)

    def share_below(self, values: Array) -> Array:
        """Return the distribution function at values inside the support."""
        below, above = self._probabilities()
        return (self.law.cdf(values**self.power) - below) / (above - below)

    def _probabilities(self) -> tuple[float, float]:
        return self.law.cdf(self.lower**self.power), self.law.cdf(self.upper**self.power)

    def _log_constant(self) -> float:
        """Return what the weighted terms lack to be a log density, measured at the median."""
        x = float(self.quantile(0.5))
        below, above = self._probabilities()
        exact = self.law.logpdf(x**self.power) + math.log(self.power * x ** (self.power - 1))
        return exact - math.log(above - below) - _log_shape(np.array([x]), np.array([self.weights]))


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise EmpiricsError(message)


def normal(mean: float, sd: float) -> Prior:
    """Return a normal prior."""
    _require(sd > 0, f"A normal prior needs a positive standard deviation, not {sd:g}.")
    return Prior("normal", mean, sd, (mean / sd**2, -0.5 / sd**2, 0, 0, 0), stats.norm(mean, sd))


def gamma(mean: float, sd: float) -> Prior:
    """Return a gamma prior."""
    _require(mean > 0 and sd > 0, "A gamma prior needs a positive mean and standard deviation.")
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    weights = (-1 / scale, 0, 0, shape - 1, 0)
    return Prior("gamma", mean, sd, weights, stats.gamma(shape, scale=scale), 0.0)


def beta(mean: float, sd: float) -> Prior:
    """Return a beta prior on the unit interval."""
    _require(
        sd > 0 and sd**2 < mean * (1 - mean),
        f"No beta distribution has mean {mean:g} and standard deviation {sd:g}.",
    )
    count = mean * (1 - mean) / sd**2 - 1
    a, b = mean * count, (1 - mean) * count
    return Prior("beta", mean, sd, (0, 0, 0, a - 1, b - 1), stats.beta(a, b), 0.0, 1.0)


def inverse_gamma(mean: float, freedom: float = 2.0) -> Prior:
    """Return the prior of a standard deviation σ with density ∝ σ^−(ν+1) exp(−s / 2σ²).

    ``freedom`` is ν, and ``mean`` sets s. With ν = 2 the variance is infinite and s = 2 mean² / π.
    """
    _require(mean > 0 and freedom > 1, "An inverse-gamma prior needs mean > 0 and freedom > 1.")
    s = 2 * (mean * special.poch((freedom - 1) / 2, 0.5)) ** 2
    sd = math.sqrt(s / (freedom - 2) - mean**2) if freedom > 2 else math.inf
    law = stats.invgamma(freedom / 2, scale=s / 2)
    return Prior("inverse gamma", mean, sd, (0, 0, -s / 2, -freedom - 1, 0), law, 0.0, power=2)


@kernel
def _log_shape(values: Array, weights: Array) -> float:
    total = 0.0
    for i, x in enumerate(values):
        total += x * (weights[i, 0] + weights[i, 1] * x)
        if weights[i, 2] != 0:
            total += weights[i, 2] / (x * x)
        if weights[i, 3] != 0:
            total += weights[i, 3] * math.log(x)
        if weights[i, 4] != 0:
            total += weights[i, 4] * math.log1p(-x)
    return total


@kernel
def _constrain(free: Array, lower: Array, upper: Array, values: Array) -> float:
    """Fill ``values`` and return the log Jacobian; −∞ if rounding has reached a bound."""
    log_jacobian = 0.0
    for i, u in enumerate(free):
        low, high = lower[i], upper[i]
        if low > -math.inf and high < math.inf:
            values[i] = low + (high - low) / (1 + math.exp(-u))
            log_jacobian += math.log((values[i] - low) * (high - values[i]) / (high - low))
        elif low > -math.inf or high < math.inf:
            values[i] = low + math.exp(u) if low > -math.inf else high - math.exp(u)
            log_jacobian += u
        else:
            values[i] = u
        if not low < values[i] < high:
            return -math.inf
    return log_jacobian


class Priors:
    """The joint prior of named parameters. Vectors follow the order of ``names``.

    Searches and chains move in *free* coordinates, which have no bounds: logits of parameters
    with two bounds, and logs of the distance to a single bound.
    """

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self.each = dict(priors)
        self.names = list(priors)
        self.lower = np.array([prior.lower for prior in priors.values()], dtype=float)
        self.upper = np.array([prior.upper for prior in priors.values()], dtype=float)
        self._weights = np.array([prior.weights for prior in priors.values()], dtype=float)
        self._constant = float(sum(prior._log_constant() for prior in priors.values()))

    def log_density(self, values: Array) -> float:
        """Return the log density, which is −∞ outside the support."""
        values = np.array(values, dtype=float)
        if not ((self.lower < values) & (values < self.upper)).all():
            return -math.inf
        return self._constant + _log_shape(values, self._weights)

    def from_free(self, free: Array) -> tuple[Array, float, float]:
        """Return the parameters, their log density, and the log Jacobian of the change."""
        values = np.zeros(len(self.names))
        log_jacobian = _constrain(free, self.lower, self.upper, values)
        if log_jacobian == -math.inf:
            return values, -math.inf, 0.0
        return values, self._constant + _log_shape(values, self._weights), log_jacobian

    def to_free(self, values: Array) -> Array:
        """Return the free coordinates of one vector of parameters."""
        free = np.array(values, dtype=float)
        for i, (x, low, high) in enumerate(zip(values, self.lower, self.upper, strict=True)):
            _require(
                low < x < high,
                f"'{self.names[i]}' is {x:g}, but its prior lies between {low:g} and {high:g}.",
            )
            if low > -math.inf and high < math.inf:
                free[i] = math.log((x - low) / (high - x))
            elif low > -math.inf or high < math.inf:
                free[i] = math.log(min(x - low, high - x))
        return free

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return independent draws, of shape ``(count, parameters)``."""
        return np.column_stack([prior.quantile(rng.random(count)) for prior in self.each.values()])

    def table(self) -> pd.DataFrame:
        """Return columns ``parameter, prior, prior_mean, prior_sd``."""
        rows = []
        for name, prior in self.each.items():
            cut = (prior.lower, prior.upper) != tuple(prior.law.support())
            support = f" on ({prior.lower:.4g}, {prior.upper:.4g})" if cut else ""
            rows.append((name, prior.family + support, prior.mean, prior.sd))
        return pd.DataFrame(rows, columns=["parameter", "prior", "prior_mean", "prior_sd"])
