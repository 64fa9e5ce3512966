"""What local projections found."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.core.dates import periods_per_year, stretch
from empirics.core.panel import pandemic_cautions
from empirics.core.result import Result
from empirics.core.roles import Roles
from empirics.core.types import Array
from empirics.identification import dated, weak
from empirics.responses import Responses
from empirics.var._projecting import Regressions, standard_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.var._projection import LocalProjection

_FEW_DRAWS = 200
_FEW_LARGE_VALUES = 10
_LONG_HORIZON = 0.25
"""As a share of the sample."""


class Regime(NamedTuple):
    """One regime's periods by horizon, its regressions, those behind its bands, and its draws."""

    rows: list[Array]
    plain: Regressions
    centre: Regressions
    draws: Array | None


class Projections(Result):
    """A fitted `LocalProjection`.

    Examples
    --------
    >>> from empirics.var import LocalProjection
    >>> from studies import load_panel
    >>> result = LocalProjection(load_panel("shocks"), "tfp", horizon=8).fit()
    >>> list(result.tables()["irf"])[3:]
    ['estimate', 'lower', 'upper', 'std_error', 'observations']
    """

    def __init__(self, model: LocalProjection, regimes: Mapping[str, Regime], level: float) -> None:
        self._model, self._regimes, self._level = model, regimes, level

    @property
    def model(self) -> LocalProjection:
        """The data, and the settings that this result was made with."""
        return copy.copy(self._model)

    def _gathered(self, parts: list[Array]) -> Array:
        """Lay out each regime's (..., variables, horizons) as `Responses` does."""
        stacked = np.stack(parts, axis=-3)[..., None, :, :]
        return stacked[..., 0, :, :, :] if self._model.regimes is None else stacked

    @cached_property
    def responses(self) -> Responses:
        """Responses of every variable to one unit of the shock, by regime if there are any."""
        model, regimes = self._model, self._regimes.values()
        drawn = [regime.draws for regime in regimes if regime.draws is not None]
        return Responses.from_arrays(
            self._gathered([regime.plain.slopes.T for regime in regimes]),
            shocks=[model.shock_name],
            variables=list(model.panel),
            regimes=None if model.regimes is None else list(self._regimes),
            draws=self._gathered(drawn) if drawn else None,
            level=self._level,
            periods_per_year=periods_per_year(model.panel.index),
            units=dict.fromkeys(Roles.of(model.panel).rates, "points per period"),
        )

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """``observations`` on impact and, with an instrument, its plain and robust (HC2) F.

        Those are ``first_stage_f`` and ``robust_first_stage_f``, in the regime where each is least.
        """
        regimes = self._regimes.values()
        values = {"observations": float(sum(len(regime.rows[0]) for regime in regimes))}
        if self._model.instrument is not None:
            noise = max(np.sum(regime.plain.first_stage_scores[0] ** 2) for regime in regimes)
            values["first_stage_f"] = float(min(each.plain.first_stage_f[0] for each in regimes))
            values["robust_first_stage_f"] = float(1 / noise) if noise else np.inf
        return values

    @cached_property
    def _sets(self) -> pd.DataFrame:
        """The Anderson-Rubin sets, centred as the bands are."""
        parts = []
        for regime in self._regimes.values():
            scores, first = regime.centre.scores, regime.centre.first_stage_scores
            pairs = [(scores, scores), (scores, first), (first, first)]
            variance, covariance, noise = (np.sum(a * b, axis=1).T for a, b in pairs)
            centre = regime.centre.slopes.T
            parts.append(weak.from_moments(centre, variance, covariance, noise, self._level))
        sets, table = pd.concat(parts, ignore_index=True), self.responses.to_frame()
        return table.drop(columns=["lower", "upper"]).join(sets.drop(columns="estimate"))

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        model, paths = self._model, self.responses
        used = np.concatenate([regime.rows[0] for regime in self._regimes.values()])
        dates = model.panel.index[[used.min(), used.max()]]
        sentences = [
            f"Local projections on one unit of '{model.shock_name}' with {model.lags} lags, for "
            f"the shocks of {stretch(*dates)}."
        ]
        if model.instrument is not None:
            sentences.append(
                f"The instrument's first-stage F is {self.diagnostics['first_stage_f']:.2f} "
                f"(robust F {self.diagnostics['robust_first_stage_f']:.2f})."
            )
        for regime in self._regimes:
            words = ", ".join(
                f"{name} {path[path.abs().idxmax()]:+.3g} at horizon {path.abs().idxmax()}"
                for name, path in paths.paths(regime=regime or None).items()
            )
            where = f" in the regime '{regime}'" if regime else ""
            sentences.append(f"The largest responses{where} are: {words}.")
        return sentences

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        model, regimes = self._model, self._regimes.values()
        cautions = pandemic_cautions(model.panel.index, model.exclude)
        if model.instrument is not None:
            cautions += weak.about_strength(self.diagnostics, self._sets)
        for what, values in model.outside_series().items():
            cautions += dated.about_holes(values, model.panel.index, what)
        if self.responses.draws is None:
            return cautions
        if (count := len(self.responses.draws)) < _FEW_DRAWS:
            cautions.append(Caution(Code.FEW_DRAWS, f"The bands rest on only {count} draws."))
        if (large := min(regime.plain.informative[0] for regime in regimes)) < _FEW_LARGE_VALUES:
            text = f"The estimates rest on about {large:.0f} large shocks, too few for exact bands."
            cautions.append(Caution(Code.COVERAGE, text))
        if model.horizon > _LONG_HORIZON * self.diagnostics["observations"]:
            text = "The horizon is over a quarter of the sample, so the last bands are too narrow."
            cautions.append(Caution(Code.COVERAGE, text))
        return cautions

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``irf``, ``diagnostics`` and, with an instrument, ``weak_instrument_sets``."""
        regimes, variables = self._regimes.values(), self._model.panel.shape[1]
        irf = self.responses.to_frame().assign(
            std_error=np.ravel([standard_errors(regime.plain).T for regime in regimes]),
            observations=np.ravel([list(map(len, regime.rows)) * variables for regime in regimes]),
        )
        diagnostics = pd.DataFrame(list(self.diagnostics.items()), columns=["name", "value"])
        sets = {} if self._model.instrument is None else {weak.TABLE: self._sets}
        return {"irf": irf, "diagnostics": diagnostics, **sets}

    def plot(self, labels: Mapping[str, str] | None = None, **drawing: Any) -> Figure:
        """Draw the responses, a line per regime, as `Responses.plot` does."""
        return self.responses.plot(None, labels, **drawing)
