"""Linear responses, and samples built from them (appendix E; Boppart, Krusell and Mitman 2018)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import fft

from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.structural.tang_zhang._economy import SHOCKS, BalancedPath, has_bubbles, shock_length
from empirics.structural.tang_zhang._series import deviations, steady_levels

PANEL = ["tfp", "gdp", "dividend", "price", "real_rate", "firms"]
VARIANCE_HORIZON = 40
_SOLVED_YEARS = 100
_LONGEST_MEMORY = 5000
_TFP_VOLATILITY = 0.01
"""Sets the scale of the shocks when there is no bubble shock to set it."""


@dataclass(frozen=True, eq=False)
class Linear:
    """The derivative of an economy's transitions with respect to each shock."""

    economy: BalancedPath

    @cached_property
    def _solved(self) -> dict[str, pd.DataFrame]:
        """Central differences of the totals, per unit of each shock."""
        economy, values = self.economy, self.economy.values
        room = min(values.bubble_survival, 1 - values.bubble_survival) or 1
        steps = {"bubble": min(0.01, room / 2), "tfp": 0.01, "discount_rate": 0.002}
        years = max(_SOLVED_YEARS, shock_length(values) + 40)
        slopes = {}
        for shock, step in steps.items():
            up, down = (economy.transition(shock, size, years) for size in (step, -step))
            slopes[shock] = (up - down) / (2 * step)
        return slopes

    def _decay(self, slopes: pd.DataFrame) -> pd.Series:
        """Return the rate at which each total returns to the balanced path, in the end."""
        values = self.economy.values
        before, last = slopes.firms.abs().iloc[-2:]
        decay = pd.Series(min(last / (before or 1), 1 / (1 + values.growth)), slopes.columns)
        if has_bubbles(values) and math.isinf(values.bubble_ceiling):
            net_return = 1 / values.discount / (1 + values.growth)  # equation 26
            decay[["bubble", "index_bubble", "welfare"]] = net_return
        return decay

    def _unit_responses(self, shock: str, periods: int) -> pd.DataFrame:
        """Return the series' responses per unit of shock, with a geometric tail."""
        solved, steady = self._solved[shock], self.economy.totals
        later = np.arange(1, periods - len(solved) + 1)[:, None]
        tail = solved.to_numpy()[-1] * self._decay(solved).to_numpy() ** later
        slopes = pd.DataFrame(np.vstack([solved, tail])[:periods], columns=solved.columns)
        step = 1e-6
        up, down = (
            deviations(steady + size * slopes, steady, self.economy.values)
            for size in (step, -step)
        )
        return (up - down) / (2 * step)

    @cached_property
    def output_variances(self) -> dict[str, float]:
        """Output's forecast-error variance at 40 years per unit of each shock; 0 if negligible."""
        paths = {shock: self._unit_responses(shock, VARIANCE_HORIZON + 1).gdp for shock in SHOCKS}
        return {shock: round(float(path @ path), 6) for shock, path in paths.items()}

    @cached_property
    def volatilities(self) -> dict[str, float]:
        """Standard deviations that give the shocks their shares in output's variance."""
        values = self.economy.values
        shares = values.bubble_share, values.tfp_share, values.rate_share
        relative = {
            shock: math.sqrt(share / variance) if variance else 0.0
            for (shock, variance), share in zip(self.output_variances.items(), shares, strict=True)
        }
        if relative["bubble"]:
            scale = values.bubble_volatility / relative["bubble"]
        else:
            scale = (values.tfp_volatility or _TFP_VOLATILITY) / relative["tfp"]
        given = values.bubble_volatility, values.tfp_volatility, values.rate_volatility
        return {
            shock: size or scale * relative[shock]
            for shock, size in zip(SHOCKS, given, strict=True)
        }

    def responses(self, periods: int) -> dict[str, pd.DataFrame]:
        """Return the responses to one standard deviation of each shock."""
        return {
            shock: size * self._unit_responses(shock, periods)
            for shock, size in self.volatilities.items()
        }

    def errors(self, multiples: tuple[float, ...]) -> pd.DataFrame:
        """Compare the linear responses with transitions after multiples of a standard deviation."""
        economy, periods, rows = self.economy, VARIANCE_HORIZON + 1, []
        for shock, linear in self.responses(periods).items():
            peak = linear.abs().max()
            moving = peak.index[peak > 1e-9]
            for multiple in multiples if len(moving) else ():
                totals = economy.transition(shock, multiple * self.volatilities[shock], periods)
                exact = deviations(totals, economy.totals, economy.values) / multiple
                error = (exact - linear).abs().max()
                rows += [(shock, multiple, name, error[name] / peak[name]) for name in moving]
        return pd.DataFrame(rows, columns=["shock", "size", "variable", "error"])

    def sampler(self) -> Sampler:
        """Gather what a simulation needs. Responses run until a thousandth of them is left."""
        values = self.economy.values
        slowest = max(max(self._decay(slopes).max(), 0.5) for slopes in self._solved.values())
        tail = min(math.log(1e-3) / min(math.log(slowest), -1e-9), _LONGEST_MEMORY)
        responses = self.responses(len(self._solved["tfp"]) + math.ceil(tail))
        base = steady_levels(self.economy.totals, values)
        logged = base[[*PANEL, "fundamental"]].drop("real_rate")
        if (logged <= 0).any():
            raise EmpiricsError(
                f"The mean {logged.idxmin()} of firms aged 20 or more is {logged.min():.3g}, which "
                "has no logarithm, so no panel can be simulated. Lower fixed_cost or "
                "initial_bubble."
            )
        means = 100 * np.log(logged)
        means["real_rate"], means["gap"] = base.real_rate, means.price - means.fundamental
        columns = [*PANEL, "gap"]
        return Sampler(
            np.array([responses[shock][columns] for shock in SHOCKS]),
            means[columns].to_numpy(),
            100 * self.volatilities["discount_rate"] * values.measurement_error,
        )


@dataclass(frozen=True, eq=False)
class Sampler:
    """A moving average of past shocks.

    Attributes
    ----------
    weights : ndarray, shape (shocks, lags, series)
        Responses of the panel's series, then of the gap.
    means : ndarray, shape (series,)
    noise : float
        Standard deviation of the panel's measurement error.
    """

    weights: Array
    means: Array
    noise: float

    def draw(self, periods: int, seed: int) -> tuple[Array, Array, Array]:
        """Return the panel, the true gap and the innovations, from a stationary start.

        The sample's own innovations are drawn first, so that models share them at a given seed.
        """
        random = generator(seed)
        shocks, lags, _ = self.weights.shape
        innovations = random.standard_normal((periods, shocks))
        errors = self.noise * random.standard_normal((periods, len(PANEL)))
        history = np.vstack([random.standard_normal((lags - 1, shocks))[::-1], innovations])
        length = fft.next_fast_len(len(history), real=True)
        spectra = fft.rfft(history.T, length)[..., None] * fft.rfft(self.weights, length, axis=1)
        series = (
            self.means + fft.irfft(spectra.sum(axis=0), length, axis=0)[lags - 1 : len(history)]
        )
        return series[:, :-1] + errors, series[:, -1], innovations
