"""The bubbly episodes that the estimated model finds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.bayes.fit import PosteriorFit, Run
from empirics.core.bands import band_of
from empirics.core.cautions import Caution
from empirics.core.checks import one_of, several
from empirics.core.labels import label
from empirics.core.types import Array
from empirics.dating.spells import episodes
from empirics.structural.guerron_hirano_jinnai import words
from empirics.structural.guerron_hirano_jinnai.estimation import DatingProblem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.plots.series import Chart
    from empirics.structural.guerron_hirano_jinnai._model import GuerronHiranoJinnai

_SMOOTHED_DRAWS = 200


class GuerronHiranoJinnaiFit(PosteriorFit):
    """A fitted `GuerronHiranoJinnai`. Estimates are posterior means or, without chains, modal.

    Attributes
    ----------
    model : GuerronHiranoJinnai
        The calibration, which is held fixed.
    data : DataFrame, shape (quarters, 2)
        ``gdp_growth`` in percent a quarter, and the detrended ``ratio``.
    problem, level, smoothed
        Internal: the likelihood, the bands' coverage, and everything that the smoother gives.
    """

    kind = "guerron-hirano-jinnai"

    def __init__(
        self, model: GuerronHiranoJinnai, problem: DatingProblem, run: Run, level: float
    ) -> None:
        super().__init__(run)
        self.model = model
        self.data = problem.data
        self.problem = problem
        self.level = level
        self.smoothed = self._drawn.mean() if run.estimate else problem.history(run.mode.values)

    @property
    def _drawn(self) -> pd.api.typing.DataFrameGroupBy:
        return self._histories.groupby(level="date")

    @cached_property
    def _histories(self) -> pd.DataFrame:
        return pd.concat(map(self.problem.history, self._parameters))

    @cached_property
    def _parameters(self) -> Array:
        return self.plausible(_SMOOTHED_DRAWS)

    @cached_property
    def bubbly_band(self) -> tuple[pd.Series, pd.Series]:
        """Internal: the lower and upper edges of the bubbly regime's probability."""
        chances = np.array([self.problem.bubbly(vector) for vector in self._parameters])
        lower, _, upper = band_of(chances, self.level)
        return pd.Series(lower, self.data.index), pd.Series(upper, self.data.index)

    @property
    def probabilities(self) -> pd.DataFrame:
        """By date, given all the data: ``bubbly``, ``fundamental`` and any ``high_growth``."""
        return self.smoothed[sorted(self.problem.choices.regimes)]

    @property
    def episodes(self) -> pd.DataFrame:
        """Columns ``method, regime, start, end, periods``: runs with probability above one half."""
        return episodes(self.probabilities["bubbly"] > 0.5, self.kind, "bubbly")

    @property
    def states(self) -> pd.DataFrame:
        """By date: smoothed ``productivity`` and ``preference`` in percent; ``bubbly_filtered``.

        The last uses the data so far, but the trend and the parameters of the whole sample.
        """
        return self.smoothed[["productivity", "preference", "bubbly_filtered"]]

    @cached_property
    def counterfactuals(self) -> pd.DataFrame:
        """100 × log GDP less its actual value, by date, each with ``_lower`` and ``_upper`` edges.

        In ``no_bubble_came`` bubbles stay possible but none appears. In ``no_bubble_expected`` the
        economy is in the bubbleless equilibrium (C.2) throughout. Both keep the smoothed shocks.
        """
        table = self.smoothed[list(words.COUNTERFACTUALS)].copy()
        for name in words.COUNTERFACTUALS:
            table[f"{name}_lower"] = self._drawn[name].quantile((1 - self.level) / 2)
            table[f"{name}_upper"] = self._drawn[name].quantile((1 + self.level) / 2)
        return table

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        dates = words.dates(self.probabilities["bubbly"])
        return [f"The {dates}", *words.costs(self.counterfactuals, self.level)]

    def misfits(self) -> list[Caution]:
        """Internal: name each series that the model fits poorly."""
        return words.misfits(self.data, self.at_mode)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        standing = [words.RECONSTRUCTED, words.RECIPE, words.INTERVALS]
        return [*self.problem.odd_units, *standing, *self.sampling_cautions(), *self.misfits()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the posterior's tables, and those that are attributes here."""
        names = ("probabilities", "episodes", "states", "counterfactuals")
        return super().tables() | {name: getattr(self, name) for name in names}

    def chart(self, regime: str, title: str) -> Chart:
        """Internal: return the panel of one regime's probability. The bubbly one has a band."""
        from empirics.plots.series import Chart

        one_of("regime", regime, list(self.probabilities))
        line = "Posterior mean" if self.run.estimate else "At the mode"
        return Chart(
            title,
            "Probability",
            self.probabilities[regime].to_frame(line),
            band=(f"{self.level:.0%} of draws", *self.bubbly_band) if regime == "bubbly" else None,
            limits=(-0.03, 1.03),
        )

    def plot(self, *, variables: Sequence[str] = ("bubbly",), ax: Any = None) -> Figure:
        """Draw the probability of the bubbly regime, with its band.

        ``variables`` chooses among the columns of `probabilities`. ``ax`` takes Matplotlib axes to
        draw on, one for each.
        """
        from empirics.plots.series import plot_series

        charts = [self.chart(name, f"{label(name)} regime") for name in several(variables)]
        return plot_series(charts, ax=ax)
