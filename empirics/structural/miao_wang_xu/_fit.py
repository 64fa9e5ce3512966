"""The result of estimating the model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from empirics._parallel import generator
from empirics._result import Result
from empirics._types import Array
from empirics.bayes.diagnostics import convergence_problem
from empirics.bayes.metropolis import Estimate, Mode
from empirics.responses import Responses, _band
from empirics.structural.miao_wang_xu._history import History, smooth
from empirics.structural.miao_wang_xu._sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.structural.miao_wang_xu._model import MiaoWangXu

_BAND_STREAM = 121
_PATHS_PER_MODEL = 50


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """An estimated model.

    Attributes
    ----------
    model : MiaoWangXu
        The model at the posterior mode.
    mode : Mode
        The heights there, and Laplace's approximation to the marginal likelihood.
    estimate : Estimate or None
        The draws, their diagnostics and the marginal likelihood; None if no chains ran.
    peak : DataFrame
        ``parameter, prior, prior_mean, prior_sd, mode``.
    plausible : ndarray
        Parameter vectors behind the bands, a row each: spaced draws of the chains or, without
        chains, draws of the normal approximation at the mode.
    """

    model: MiaoWangXu
    mode: Mode
    estimate: Estimate | None
    peak: pd.DataFrame
    plausible: Array
    _sample: Sample
    _seed: int

    @property
    def parameters(self) -> pd.DataFrame:
        """Table 2: each parameter's prior, mode and, with chains, mean and 90% interval."""
        return self.peak if self.estimate is None else self.estimate.summary()

    def _findings(self) -> list[str]:
        gap = self.history.decomposition["gap"]
        return [
            f"At the mode, the log likelihood is {self.mode.log_likelihood:.1f}.",
            f"The price stood furthest above its fundamental in {gap.idxmax()}, by {gap.max():.0f} "
            f"log points. In {gap.index[-1]} this gap was {gap.iloc[-1]:+.0f}.",
        ]

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        problem = self.estimate and convergence_problem(self.estimate.diagnostics())
        return self.model.cautions() + ([problem] if problem else [])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``posterior``, ``decomposition`` and ``irf``."""
        responses = self.impulse_responses().to_frame()
        return {
            "posterior": self.parameters,
            "decomposition": self.decomposition(),
            "irf": responses,
        }

    @cached_property
    def history(self) -> History:
        """The smoothed shocks and decompositions at the mode."""
        return smooth(self.model._solved, self._sample)

    @cached_property
    def _models(self) -> list[MiaoWangXu]:
        names = self.peak["parameter"]
        return [self.model.replace(**dict(zip(names, x, strict=True))) for x in self.plausible]

    def decomposition(self, level: float = 0.9) -> pd.DataFrame:
        """Return ``price, fundamental, gap`` at the mode, and the gap's ``lower, upper`` band.

        The band is pointwise, and covers uncertainty about both the parameters and the states.
        """
        rng, paths = generator(self._seed, _BAND_STREAM), []
        for model in self._models:
            found = smooth(model._solved, self._sample).decomposition
            noise = rng.standard_normal((_PATHS_PER_MODEL // 2, 1)) * found["gap_sd"].to_numpy()
            paths += [found["gap"].to_numpy() + noise, found["gap"].to_numpy() - noise]
        lower, _, upper = _band(np.concatenate(paths), level)
        table = self.history.decomposition[["price", "fundamental", "gap"]]
        return table.assign(lower=lower, upper=upper)

    def impulse_responses(self, horizon: int = 40, level: float = 0.9) -> Responses:
        """Return the responses at the mode, with posterior bands."""
        at_mode = self.model.impulse_responses(horizon)
        return Responses.from_arrays(
            at_mode.estimate.values,
            shocks=at_mode.shocks,
            variables=at_mode.variables,
            draws=np.array([model._solved.responses(horizon) for model in self._models]),
            level=level,
            units=at_mode.units,
        )

    def plot(self) -> Figure:
        """Draw the gap between the price and its fundamental, with its band."""
        from empirics.plots.series import Chart, plot_series

        table = self.decomposition()
        band = ("90% band", table["lower"], table["upper"])
        lines = table[["gap"]].set_axis(["At the mode"], axis=1)
        return plot_series([Chart("Price over fundamental", "100 × log", lines, band=band)])
