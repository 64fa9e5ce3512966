"""The solved model, with its stochastic trends put back."""

from functools import cached_property

import numpy as np
from scipy import linalg

from empirics.bayes.kalman import StateSpace
from empirics.core.types import Array
from empirics.structural.miao_wang_xu._equations import OBSERVED, VARIABLES, solution
from empirics.structural.miao_wang_xu._steady import existing_steady_state
from empirics.structural.miao_wang_xu.parameters import named

LEVELS = (
    "stock_price",
    "bubble",
    "fundamental",
    "gap",
    "output",
    "consumption",
    "investment",
    "hours",
    "marginal_q",
    "investment_price",
    "capital",
    "utilization",
    "dividend",
    "real_rate",
    "tfp",
)
"""What is reported. Investment is in consumption units and the fundamental is Q(t) K(t+1)."""

_FREQUENCIES = (np.arange(1024) + 0.5) * np.pi / 1024


class Solved:
    """The first-order solution at a packed vector of parameters."""

    def __init__(self, vector: Array) -> None:
        self.vector, p = vector, named(vector)
        self.steady = existing_steady_state(p)
        self.solution = solution(p, self.steady)
        self.transition, self.impact = self.solution.persistence[0], self.solution.impact[0]

        # Each log level is a stationary part plus the running sum of a growth part.
        x = dict(zip(VARIABLES, np.eye(len(VARIABLES)), strict=True))
        gamma, z, none = x["trend_growth"], x["ist_trend_growth"], np.zeros(len(VARIABLES))
        fundamental = x["marginal_q"] + x["capital"]
        parts = {name: (x[name], gamma) for name in LEVELS if name in x} | {
            "bubble": (p.bubbly * x["bubble"], p.bubbly * gamma),
            "fundamental": (fundamental, gamma),
            "gap": (p.bubbly * (x["stock_price"] - fundamental), none),
            "hours": (x["hours"], none),
            "marginal_q": (x["marginal_q"], -z),
            "investment_price": (x["investment_price"], -z),
            "capital": (x["capital"], gamma + z),
            "utilization": (x["utilization"], none),
            "real_rate": (x["real_rate"], none),
            "tfp": (none, (1 - p.capital_share) * gamma - p.capital_share * z),
        }
        self.stationary, self.summed = 100 * np.stack([parts[name] for name in LEVELS], axis=-1)

    @property
    def mean_gap(self) -> float:
        """100 × log of the price over the fundamental, in the steady state."""
        return float(-100 * np.log1p(-self.steady.bubble / self.steady.stock_price))

    def levels(self, deviations: Array) -> Array:
        """Turn paths of ``VARIABLES`` (last axis; time first) into ``LEVELS``, in percent."""
        return deviations @ self.stationary + np.cumsum(deviations @ self.summed, axis=0)

    def responses(self, horizon: int) -> Array:
        """Return responses to one standard deviation, of shape (shocks, levels, horizon + 1)."""
        paths = self.solution.responses(horizon)[0].transpose(2, 0, 1)
        return self.levels(paths).transpose(1, 2, 0).round(11) + 0.0

    @cached_property
    def _stationary_root(self) -> Array:
        covariance = linalg.solve_discrete_lyapunov(self.transition, self.impact @ self.impact.T)
        roots, axes = np.linalg.eigh(covariance)
        return axes * np.sqrt(np.maximum(roots, 0)) @ axes.T

    def draw(self, periods: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return a path of ``VARIABLES`` from the stationary distribution, and its shocks."""
        state = self._stationary_root @ rng.standard_normal(len(VARIABLES))
        shocks = rng.standard_normal((periods, self.impact.shape[1]))
        path = shocks @ self.impact.T
        for today in path:
            today += self.transition @ state
            state = today
        return path, shocks

    def filtered_autocovariances(self, smoothing: float) -> Array:
        """Return the HP cycles' population covariances at lags 0 and 1: (2, levels, levels)."""
        lag = np.exp(-1j * _FREQUENCIES)[:, None, None]
        moves = np.linalg.solve(np.eye(len(VARIABLES)) - lag * self.transition, self.impact[None])
        stiffness = smoothing * abs(1 - lag) ** 4
        cycles = (self.stationary.T + self.summed.T / (1 - lag)) @ moves / (1 + 1 / stiffness)
        spectrum = cycles @ cycles.conj().mT
        return np.real([spectrum.mean(axis=0), (spectrum * lag).mean(axis=0)])

    def state_space(self) -> StateSpace:
        """Return the model of the centred ``OBSERVED``, as fractions. States are ``VARIABLES``."""
        zeros = np.zeros(len(OBSERVED))
        design = np.eye(len(OBSERVED), len(VARIABLES))
        return StateSpace(self.transition, self.impact, design, zeros, zeros)
