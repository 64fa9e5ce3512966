"""The bubbly episodes that the estimated model finds."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from empirics.bayes.fit import PosteriorFit, Run
from empirics.dating.spells import episodes, in_words
from empirics.structural.guerron_hirano_jinnai.estimation import GROWTH, Estimation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.plots.series import Chart
    from empirics.structural.guerron_hirano_jinnai._model import GuerronHiranoJinnai

COUNTERFACTUALS = {
    "no_bubble_came": "Had no bubble come, though one was always possible",
    "no_bubble_expected": "Had nobody ever expected a bubble",
}
_RECIPE = (
    "The appendix gives no measurement equations, priors or smoothing parameter. The defaults "
    "were chosen because they give the paper's dates, so finding those dates is no independent "
    "evidence for them."
)
_INTERVALS = (
    "Intervals cover the estimated parameters only, not the calibration or the path of the "
    "regimes. The path of GDP when nobody expects a bubble rests on the calibration more than on "
    "the data."
)
_SMOOTHED_DRAWS = 200


class GuerronHiranoJinnaiFit(PosteriorFit):
    """A fitted `GuerronHiranoJinnai`. Estimates are posterior means or, without chains, modal.

    Attributes
    ----------
    model : GuerronHiranoJinnai
        The calibration, which is held fixed.
    data : DataFrame, shape (quarters, 2)
        ``gdp_growth`` in percent a quarter, and the detrended ``ratio``.
    """

    _KIND = "guerron-hirano-jinnai"

    def __init__(
        self, model: GuerronHiranoJinnai, problem: Estimation, run: Run, level: float
    ) -> None:
        super().__init__(run)
        self.model, self.data, self._problem, self._level = model, problem.data, problem, level
        self._history = self._drawn.mean() if run.estimate else problem.history(run.mode.values)

    @property
    def _drawn(self) -> pd.api.typing.DataFrameGroupBy:
        return self._histories.groupby(level="date")

    @cached_property
    def _histories(self) -> pd.DataFrame:
        return pd.concat(map(self._problem.history, self._plausible(_SMOOTHED_DRAWS)))

    def _band(self, name: str) -> tuple[pd.Series, pd.Series]:
        tail = (1 - self._level) / 2
        return self._drawn[name].quantile(tail), self._drawn[name].quantile(1 - tail)

    @property
    def probabilities(self) -> pd.DataFrame:
        """By date, given all the data: ``bubbly``, ``fundamental`` and any ``high_growth``."""
        return self._history[sorted(self._problem.choices.regimes)]

    @property
    def episodes(self) -> pd.DataFrame:
        """Columns ``method, regime, start, end, periods``: runs with probability above one half."""
        return episodes(self.probabilities["bubbly"] > 0.5, self._KIND, "bubbly")

    @property
    def states(self) -> pd.DataFrame:
        """By date: smoothed ``productivity`` and ``preference`` in percent; ``bubbly_filtered``.

        The last uses the data so far, but the trend and the parameters of the whole sample.
        """
        return self._history[["productivity", "preference", "bubbly_filtered"]]

    @cached_property
    def counterfactuals(self) -> pd.DataFrame:
        """100 × log GDP less its actual value, by date, each with ``_lower`` and ``_upper`` edges.

        In ``no_bubble_came`` bubbles stay possible but none appears. In ``no_bubble_expected`` the
        economy is in the bubbleless equilibrium (C.2) throughout. Both keep the smoothed shocks.
        """
        table = self._history[list(COUNTERFACTUALS)].copy()
        for name in COUNTERFACTUALS:
            table[f"{name}_lower"], table[f"{name}_upper"] = self._band(name)
        return table

    def _dates(self) -> str:
        spells = in_words(self.probabilities["bubbly"] > 0.5) or "no quarter"
        return f"bubbly regime is more likely than not in {spells}."

    def _costs(self) -> list[str]:
        last = self.counterfactuals.iloc[-1]
        return [
            f"{words}, GDP in {last.name} would differ by {last[name]:+.1f} log points "
            f"({self._level:.0%} interval {last[f'{name}_lower']:+.1f} to "
            f"{last[f'{name}_upper']:+.1f})."
            for name, words in COUNTERFACTUALS.items()
        ]

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return [f"The {self._dates()}", *self._costs()]

    def _misfits(self) -> list[str]:
        errors = {GROWTH: "growth_error", "ratio": "ratio_error"}
        return [
            f"The model fits '{series}' poorly: its measurement error ({error:.2f}) exceeds the "
            f"series' own standard deviation ({spread:.2f})."
            for series, spread in self.data.std().items()
            if (error := self._at_mode.get(errors[series], 0)) > spread
        ]

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [
            self.model.cautions()[0],
            _RECIPE,
            _INTERVALS,
            *self._sampling_cautions(),
            *self._misfits(),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the posterior's tables, and those that are attributes here."""
        names = ("probabilities", "episodes", "states", "counterfactuals")
        return super().tables() | {name: getattr(self, name) for name in names}

    def _chart(self, title: str) -> Chart:
        from empirics.plots.series import Chart

        line = "Posterior mean" if self._run.estimate else "At the mode"
        return Chart(
            title, "Probability", self.probabilities["bubbly"].to_frame(line),
            band=(f"{self._level:.0%} of draws", *self._band("bubbly")), limits=(-0.03, 1.03),
        )  # fmt: skip

    def plot(self) -> Figure:
        """Draw the probability of the bubbly regime, with its band."""
        from empirics.plots.series import plot_series

        return plot_series([self._chart("Bubbly regime")])
