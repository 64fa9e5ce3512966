"""Identified shocks: their responses, variance shares, values and history, with bands."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.bands import band_of
from empirics.core.cautions import Caution
from empirics.core.panel import periods_per_year
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.identification.scheme import Assessment, Outcome
from empirics.responses import Responses
from empirics.var import _wording
from empirics.var._banding import Banding
from empirics.var._identify import Draws, Effects, Identification

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.var._specification import Autoregression


class Measure(NamedTuple):
    """One number with its band, which is NaN without draws."""

    estimate: float
    lower: float
    upper: float
    median: float


class IdentifiedShocks(Result):
    """The shocks that a scheme finds in a VAR. One set of draws gives all the bands.

    Attributes
    ----------
    largest_root : float
        The largest modulus of the VAR's roots, without the ratio form's exact unit roots.
    dropped_draws : int
        Draws left out because no shock meets the scheme in them, or because it needs a present
        value that does not exist in them.

    Examples
    --------
    >>> from empirics.identification import Recursive
    >>> from empirics.var import VAR
    >>> from studies import load_panel
    >>> result = VAR(load_panel("shocks"), lags=4).fit().identify(Recursive("tfp"), draws=200)
    >>> list(result.variance_shares)
    ['shock', 'variable', 'horizon', 'share', 'lower', 'upper']
    """

    def __init__(
        self,
        model: Autoregression,
        identification: Identification,
        point: Effects,
        draws: Draws | None,
        banding: Banding,
        cautions: Sequence[Caution] = (),
        units: Mapping[str, str] | None = None,
    ) -> None:
        self._units = units or ({model.real_rate: "points per period"} if model.real_rate else {})
        self._model, self._identification = model, identification
        self._point, self._draws, self._banding = point, draws, banding
        self._inherited_cautions = list(cautions)
        self._estimation = identification.estimation
        self._dates = model.panel.index[self._estimation.order :]
        self.largest_root = self._estimation.largest_root
        self.dropped_draws = draws.made - len(draws.kept) if draws else 0

    @property
    def model(self) -> Any:
        """The data, and the settings that this result was made with."""
        return copy.copy(self._model)

    @property
    def _is_off_centre(self) -> bool:
        """Whether the draws come from a prior that the point estimate does not use."""
        return bool(self._draws and not self._estimation.is_centred(self._draws.method))

    def _labelled(self, point: Array, draws: Array | None) -> Responses:
        return Responses.from_arrays(
            point[0],
            shocks=self._point.directions.shocks,
            variables=self._point.variables,
            draws=draws,
            level=self._banding.level,
            periods_per_year=periods_per_year(self._dates),
            units=self._units,
        )

    @cached_property
    def responses(self) -> Responses:
        """Responses of every variable, with ``fundamental`` and ``gap`` where there is a price."""
        drawn = self._draws.kept.responses if self._draws else None
        return self._banded("responses", self._labelled(self._point.responses, drawn))

    @cached_property
    def variance_shares(self) -> pd.DataFrame:
        """Columns ``shock, variable, horizon, share, lower, upper``: 0 to 1, lags 0 to horizon."""
        drawn = self._draws.kept.shares if self._draws else None
        return self._table(
            self._banded("shares", self._labelled(self._point.shares, drawn)), "share"
        )

    def _banded(self, part: str, labelled: Responses) -> Responses:
        return self._banding.applied(labelled, part, self._draws.kept if self._draws else None)

    def _table(self, values: Responses, name: str) -> pd.DataFrame:
        table = values.to_frame().rename(columns={"estimate": name})
        has_median = self._is_off_centre or self._identification.scheme.leaves_a_set
        if values.draws is not None and has_median:
            table["median"] = band_of(values.draws.values, values.level)[1].ravel()
        return table

    def measure(self, part: str, shock: str, variable: str, horizon: int) -> Measure:
        """Internal: return one of a shock's ``responses`` or ``shares``, with its band."""
        estimate = self._point.at(part, shock, variable)[0, horizon]
        if not self._draws:
            return Measure(float(estimate), np.nan, np.nan, np.nan)
        place = part, self._draws.kept, shock, variable, horizon
        lower, median, upper = self._banding.edges(estimate, *place)
        return Measure(*map(float, (estimate, lower, upper, median)))

    def paths(self, shock: str) -> tuple[Array, list[str]]:
        """Internal: return a shock's responses, shape (1, variables, horizons), and the names."""
        place = self._point.directions.shocks.index(shock)
        return self._point.responses[:, place], self._point.variables

    @cached_property
    def _impacts(self) -> Array:
        """Each shock's effect on the VAR's variables on impact, shape (shocks, n)."""
        return self._point.responses[0, :, : self._model.panel.shape[1], 0]

    @cached_property
    def _series(self) -> Array:
        """Each shock's values, in multiples of the size that its responses show."""
        weights = np.linalg.solve(self._estimation.in_levels.covariance, self._impacts.T)
        return self._estimation.residuals @ weights / np.sum(weights * self._impacts.T, axis=0)

    @cached_property
    def shocks(self) -> pd.DataFrame:
        """A column per shock, by date, in multiples of the shock that the responses show."""
        return pd.DataFrame(self._series, self._dates, list(self._point.directions.shocks))

    @cached_property
    def _states(self) -> Array:
        return algebra.states(self._estimation.values, self._estimation.order)[1:]

    @cached_property
    def history(self) -> pd.DataFrame:
        """The historical decomposition: ``date, variable, data``, then parts that add up to it.

        ``baseline`` is the path from the first periods without any shock, and ``other`` is due to
        the shocks that are not identified.
        """
        estimation, (slopes, *_) = self._estimation, self._estimation.in_levels
        first = estimation.values[: estimation.order]
        by_shock = np.einsum("ts,sn->stn", self._series, self._impacts)
        unexplained = estimation.residuals - by_shock.sum(axis=0)
        drift = algebra.drift(estimation.in_levels, estimation.exogenous)
        baseline = algebra.simulate(slopes, first, np.broadcast_to(drift, (1, *unexplained.shape)))
        due = algebra.simulate(slopes, 0 * first, np.concatenate([by_shock, [unexplained]]))
        simulated = algebra.states(np.concatenate([baseline, due]), estimation.order)[:, 1:]
        states = np.concatenate([[self._states], simulated])

        values = dict(zip(self._model.panel, np.moveaxis(states, -1, 0), strict=False))
        # The future of an exogenous regressor is not forecast, so it leaves the gap's path open.
        if self._point.derived and estimation.exogenous is None:
            gap = states @ self._point.derived["gap"][0]
            gap[:2] -= gap[0].mean()
            values |= {"fundamental": values[self._model.price] - gap, "gap": gap}
        parts = ["data", "baseline", *self._point.directions.shocks, "other"]
        index = pd.MultiIndex.from_product([values, self._dates], names=["variable", "date"])
        table = pd.DataFrame(np.hstack(list(values.values())).T, index, parts).reset_index()
        return table.iloc[:, [1, 0, *range(2, table.shape[1])]]

    @cached_property
    def _assessment(self) -> Assessment:
        """What the scheme has to say of its own shocks."""
        context, draws = self._identification.context(0), self._draws
        if context is None:
            return Assessment({}, [], [], {})
        tried, kept = (draws.tried, draws.kept.directions) if draws else (None, None)
        outcome = Outcome(context, self.responses, self._point.directions, tried, kept)
        return self._identification.scheme.assess(outcome)

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """How sharply the last shock is identified, and the share of draws dropped.

        For max-share, ``eigenvalue_ratio`` is what the second-best shock explains of the target
        over what the best does. ``reversed_draws`` and ``swapped_draws`` are the shares of draws
        whose shock points against the estimate, or lies nearer to that runner-up. `Instrument`
        and `Signs` describe their own entries. Where draws are weighted, ``effective_draws`` is
        the number of equally weighted ones that would be as informative.
        """
        point = self._point.directions
        details = {name: values[0] for name, values in point.of(point.shocks[-1]).items()}
        values = {"largest_root": self.largest_root}
        values |= {name: float(value) for name, value in details.items() if np.ndim(value) == 0}
        if self._estimation.prior:
            values["tightness"] = self._estimation.prior.tightness
        if self._draws and "runner_up" in details:
            drawn = self._draws.kept.directions.vectors[..., -1]
            along, across = drawn @ point.vectors[0, :, -1], drawn @ details["runner_up"]
            values["reversed_draws"] = float(np.mean(along < 0))
            values["swapped_draws"] = float(np.mean(np.abs(across) > np.abs(along)))
        if self._draws:
            values["dropped_draws"] = self.dropped_draws / self._draws.made
        if self._draws and self._identification.scheme.leaves_a_set:
            values["effective_draws"] = float(self._draws.effective)
        return values | self._assessment.diagnostics

    def scheme_tables(self) -> dict[str, pd.DataFrame]:
        """Internal: return the tables that the scheme adds."""
        return self._assessment.tables

    def about_bands(self) -> str:
        """Internal: say where the bands come from."""
        return _wording.about_bands(
            self._estimation, self._draws, self._banding.level, self._banding.widened
        )

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return [*self._assessment.findings, *_wording.shares_explained(self._point)]

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        about_draws = _wording.about_draws(self._draws)
        return [*self._assessment.cautions, *about_draws, *self._inherited_cautions]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``shocks``, ``irf``, ``fevd``, ``history``, ``diagnostics`` and the scheme's."""
        return {
            "shocks": self.shocks,
            "irf": self._table(self.responses, "estimate"),
            "fevd": self.variance_shares,
            "history": self.history,
            "diagnostics": pd.DataFrame(list(self.diagnostics.items()), columns=["name", "value"]),
            **self.scheme_tables(),
        }

    def plot(
        self, shock: str | None = None, labels: Mapping[str, str] | None = None, **drawing: Any
    ) -> Figure:
        """Draw the responses to a shock (default: the last), as `Responses.plot` does."""
        return self.responses.plot(shock or self.responses.shocks[-1], labels, **drawing)
