"""What the bubble VAR found."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.bands import band_of
from empirics.core.panel import pandemic_cautions, periods_per_year
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.responses import Responses
from empirics.var._identify import Identified
from empirics.var.bootstrap import METHODS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.var._model import BubbleVAR

_FEW_DRAWS = 200


class Draws(NamedTuple):
    """The draws in which the present value exists, how many were made, and by which method."""

    kept: Identified
    made: int
    method: str


class BubbleShocks(Result):
    """A fitted `BubbleVAR`. Estimates are least-squares values; one set of draws gives all bands.

    Attributes
    ----------
    model : BubbleVAR
        The data and settings.
    largest_root : float
        The largest modulus of the VAR's roots.
    dropped_draws : int
        Draws left out because the present value does not exist in them.
    """

    def __init__(
        self,
        model: BubbleVAR,
        estimate: algebra.Estimate,
        point: Identified,
        root: float,
        draws: Draws | None,
        level: float,
    ) -> None:
        self.model, self.largest_root = model, root
        self.dropped_draws = draws.made - len(draws.kept.factor) if draws else 0
        self._estimate, self._point, self._draws, self._level = estimate, point, draws, level
        self._dates = model.panel.index[model.lags :]
        self._states = algebra.states(model.panel.to_numpy(), model.lags)[1:]
        self._variables = [*model.panel.columns, "fundamental", "gap"]
        self._shocks = [*model.controls, "bubble"]
        if model.tfp:
            self._shocks = ["tfp", *model.controls, "news", "bubble"]

    def _labelled(self, part: str) -> Responses:
        return Responses.from_arrays(
            getattr(self._point, part),
            shocks=self._shocks,
            variables=self._variables,
            draws=getattr(self._draws.kept, part) if self._draws else None,
            level=self._level,
            periods_per_year=periods_per_year(self._dates),
            units={self.model.real_rate: "points per period"},
        )

    @cached_property
    def responses(self) -> Responses:
        """Responses to shocks of one standard deviation, ``fundamental`` and ``gap`` included."""
        return self._labelled("responses")

    @cached_property
    def variance_shares(self) -> pd.DataFrame:
        """Columns ``shock, variable, horizon, share, lower, upper``: 0 to 1, lags 0 to horizon."""
        return self._labelled("shares").to_frame().rename(columns={"estimate": "share"})

    @cached_property
    def decomposition(self) -> pd.DataFrame:
        """Columns ``price, fundamental, gap, gap_lower, gap_upper``, in 100 × log, by date.

        The gap's level is not identified, so it has mean zero. Equation (29).
        """
        centred = self._states - self._states.mean(axis=0)
        price, gap = (
            self.model.panel[self.model.price].loc[self._dates],
            centred @ self._point.gap_weights,
        )
        lower = upper = np.full(len(gap), np.nan)
        if self._draws:
            lower, _, upper = band_of(self._draws.kept.gap_weights @ centred.T, self._level)
        columns = {"fundamental": price - gap, "gap": gap, "gap_lower": lower, "gap_upper": upper}
        return pd.DataFrame({"price": price, **columns})

    @cached_property
    def _residuals(self) -> Array:
        return algebra.residuals(self.model.panel.to_numpy(), self._estimate)

    @cached_property
    def _series(self) -> Array:
        return self._residuals @ np.linalg.solve(self._point.factor.T, self._point.directions)

    @cached_property
    def shocks(self) -> pd.DataFrame:
        """Columns ``tfp, news, bubble``, then any controls, in standard deviations, by date."""
        frame = pd.DataFrame(self._series, self._dates, self._shocks)
        controls = list(self.model.controls)
        return frame[[name for name in frame if name not in controls] + controls]

    @cached_property
    def history(self) -> pd.DataFrame:
        """The historical decomposition: ``date, variable, data``, then parts that add up to it.

        ``baseline`` is the path from the first periods without any shock, and ``other`` is due to
        the shocks that are not identified.
        """
        model, (slopes, constant, _) = self.model, self._estimate
        first = model.panel.to_numpy()[: model.lags]
        impacts = self._point.factor @ self._point.directions
        drives = np.einsum("ts,ns->stn", self._series, impacts)
        drives = np.concatenate([drives, [self._residuals - drives.sum(axis=0)]])
        paths = np.concatenate([
            algebra.simulate(slopes, first, np.broadcast_to(constant, drives[:1].shape)),
            algebra.simulate(slopes, 0 * first, drives),
        ])  # fmt: skip
        state = np.concatenate([[self._states], algebra.states(paths, model.lags)[:, 1:]])
        gap = state @ self._point.gap_weights
        gap[:2] -= gap[0].mean()
        price = state[..., model.panel.columns.get_loc(model.price)]
        values = np.dstack([state[..., : first.shape[1]], price - gap, gap])
        index = pd.MultiIndex.from_product(
            [self._variables, self._dates], names=["variable", "date"]
        )
        parts = ["data", "baseline", *self._shocks, "other"]
        table = pd.DataFrame(values.T.reshape(len(index), -1), index, parts).reset_index()
        return table[["date", "variable", *parts]]

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """How sharply the bubble shock is identified.

        ``eigenvalue_ratio`` is what the second-best shock explains of the gap over what the
        bubble shock does. ``reversed_draws`` and ``swapped_draws`` are the shares of draws whose
        shock points against the estimate, or lies nearer to that runner-up. In the share
        ``falling_gap_draws`` the gap rises on impact but falls on balance.
        """
        point = self._point
        found = {
            "largest_root": self.largest_root,
            "eigenvalue_ratio": float(point.eigenvalue_ratio),
        }
        if self.model.tfp:
            found["news_share_of_gap"] = float(point.shares[-2, -1, -1])
        if self._draws:
            drawn = self._draws.kept.directions[..., -1]
            along, across = drawn @ point.directions[:, -1], drawn @ point.runner_up
            found["reversed_draws"] = float(np.mean(along < 0))
            found["swapped_draws"] = float(np.mean(np.abs(across) > np.abs(along)))
            falling = self._draws.kept.responses[:, -1, -1].sum(axis=-1) < 0
            found["falling_gap_draws"] = float(falling.mean())
            found["dropped_draws"] = self.dropped_draws / self._draws.made
        return found

    def _bubble(self, part: str, variable: str, horizon: int) -> tuple[float, float, float]:
        """Return one of the bubble shock's ``responses`` or ``shares``, and its band."""
        place = (-1, self._variables.index(variable), horizon)
        edges: Any = (np.nan,) * 3
        if self._draws:
            edges = band_of(getattr(self._draws.kept, part)[:, *place], self._level)
        return float(getattr(self._point, part)[place]), float(edges[0]), float(edges[2])

    def _with_band(self, part: str, variable: str, horizon: int, form: str) -> str:
        scale = 100 if part == "shares" else 1
        middle, lower, upper = (scale * value for value in self._bubble(part, variable, horizon))
        band = f" ({self._level:.0%} band {lower:{form}} to {upper:{form}})" if self._draws else ""
        return f"{middle:{form}}%{band}"

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        gap, model, year = self.decomposition["gap"], self.model, periods_per_year(self._dates)
        span = f"{model.horizon / year:g} years"
        soon = min(2 * year, model.horizon)
        findings = [
            f"The price stood furthest above its fundamental in {gap.idxmax()}, by {gap.max():.0f} "
            f"log points more than usual, and furthest below in {gap.idxmin()} ({gap.min():.0f}). "
            f"In {gap.index[-1]} this gap was {gap.iloc[-1]:+.0f}.",
            "A bubble shock of one standard deviation moves the price by "
            f"{self._with_band('responses', model.price, 0, '+.1f')} on impact. Over {span} "
            f"it explains {self._with_band('shares', 'gap', -1, '.0f')} of the gap's variance.",
        ]
        if "gdp" in self._variables:
            findings.append(
                f"It moves GDP by {self._with_band('responses', 'gdp', soon, '+.2f')} after "
                f"{soon / year:g} years, and explains "
                f"{self._with_band('shares', 'gdp', -1, '.1f')} of its variance over {span}."
            )
        if "firms" in self._variables:
            peak = int(self._point.responses[-1, self._variables.index("firms")].argmax())
            findings.append(
                "The response of firms peaks at "
                f"{self._with_band('responses', 'firms', peak, '+.2f')} "
                f"after {peak / year:.3g} years."
            )
        return findings

    def _is_mirrored(self) -> bool:
        return bool(self._point.responses[-1, -1].sum() < 0)

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        cautions, model = [], self.model
        if not model.tfp:
            cautions.append(
                "There is no TFP series, so the bubble shock is not purged of TFP surprises or of "
                "news about future TFP. It may hold both."
            )
        if self._is_mirrored():
            cautions.append(
                "The bubble shock raises the gap on impact but lowers it on balance, so its "
                'responses look upside down. sign = "cumulative" turns them over.'
            )
        if self._draws and self.dropped_draws:
            cautions.append(
                f"{self.dropped_draws:,} of {self._draws.made:,} draws were dropped because the "
                "present value does not converge in them."
            )
        if self._draws and len(self._draws.kept.factor) < _FEW_DRAWS:
            cautions.append(f"The bands rest on only {len(self._draws.kept.factor)} draws.")
        if self.largest_root >= 1:
            uncorrected = self._draws and self._draws.method != "posterior"
            cautions.append(
                f"The VAR is explosive (largest root {self.largest_root:.3f}), so long-horizon "
                "results are fragile"
                + (", and unstable estimates get no bias correction." if uncorrected else ".")
            )
        return cautions + pandemic_cautions(model.panel.index, model.exclude)

    def _method(self) -> str:
        """Say where the bands come from."""
        if not self._draws:
            return "No bands were drawn."
        method = METHODS[self._draws.method]
        return f"{self._level:.0%} bands from {self._draws.made:,} draws of {method}."

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``decomposition``, ``shocks``, ``irf``, ``fevd``, ``history``, ``diagnostics``."""
        rows: Any = self.diagnostics.items()
        return {
            "decomposition": self.decomposition,
            "shocks": self.shocks,
            "irf": self.responses.to_frame(),
            "fevd": self.variance_shares,
            "history": self.history,
            "diagnostics": pd.DataFrame(list(rows), columns=["name", "value"]),
        }

    def plot(self, shock: str = "bubble", labels: Mapping[str, str] | None = None) -> Figure:
        """Draw the responses to a shock, with their bands. ``labels`` retitles the variables."""
        return self.responses.plot(shock, labels)
