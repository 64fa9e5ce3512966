"""What the bubble VAR found: the gap, its dates, and the shock that drives it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.core.bands import band_of
from empirics.core.cautions import Caution, Code
from empirics.core.checks import several
from empirics.core.panel import periods_per_year
from empirics.core.types import Array
from empirics.dating.spells import episodes
from empirics.var import _bubble_wording, _wording
from empirics.var._present_value_test import PresentValueTest, present_value_test
from empirics.var._shocks import IdentifiedShocks, Measure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.var._bubble import BubbleVAR


class BubbleShocks(IdentifiedShocks):
    """A fitted `BubbleVAR`. One set of draws gives all the bands.

    Estimates are least-squares values, or posterior means in the shrunk ratio form.

    Attributes
    ----------
    largest_root : float
        The largest modulus of the VAR's roots, without the ratio form's exact unit roots.
    dropped_draws : int
        Draws left out because the present value does not exist in them.

    Examples
    --------
    >>> from empirics.var import BubbleVAR
    >>> from studies import load_panel
    >>> result = BubbleVAR(load_panel("shocks"), form="ratio").fit(draws=500)
    >>> bool(result.overvaluation["2000Q1"] > 0.9)
    True
    """

    _model: BubbleVAR

    def _gaps(self, weights: Array) -> Array:
        """Return the gap around its mean under each row of ``weights``, shape (rows, periods)."""
        return weights @ (self._states - self._states.mean(axis=0)).T

    @cached_property
    def gap(self) -> pd.Series:
        """The price less its fundamental, around its mean, in 100 × log, by date. Equation (29)."""
        return pd.Series(self._gaps(self._point.derived["gap"])[0], self._dates, name="gap")

    @cached_property
    def decomposition(self) -> pd.DataFrame:
        """Columns ``price, fundamental, gap, gap_lower, gap_upper, valuation``, in 100 × log.

        The gap's level is not identified, so it has mean zero. ``valuation`` is the plain ratio of
        price to dividend, around its mean too.
        """
        sample = self._model.panel.loc[self._dates]
        price, ratio = (
            sample[self._model.price],
            sample[self._model.price] - sample[self._model.dividend],
        )
        lower = upper = np.full(len(price), np.nan)
        if self._draws:
            lower, _, upper = band_of(self._drawn_gaps, self._banding.level)
        columns = {
            "price": price,
            "fundamental": price - self.gap,
            "gap": self.gap,
            "gap_lower": lower,
            "gap_upper": upper,
            "valuation": ratio - ratio.mean(),
        }
        return pd.DataFrame(columns)

    @property
    def _drawn_gaps(self) -> Array:
        assert self._draws
        return self._gaps(self._draws.kept.derived["gap"])

    @cached_property
    def overvaluation(self) -> pd.Series:
        """The share of draws in which the gap exceeds the threshold, by date; NaN without draws."""
        chance = (self._drawn_gaps > self._model.threshold).mean(axis=0) if self._draws else np.nan
        return pd.Series(chance, self._dates, name="overvalued")

    @cached_property
    def overvalued(self) -> pd.Series:
        """True where `overvaluation` exceeds one half or, without draws, the gap the threshold."""
        flags = self.overvaluation > 0.5 if self._draws else self.gap > self._model.threshold
        return flags.rename("overvalued")

    @cached_property
    def episodes(self) -> pd.DataFrame:
        """The runs of `overvalued` periods: ``method, regime, start, end, periods``."""
        return episodes(self.overvalued, "gap", "overvalued")

    @cached_property
    def shocks(self) -> pd.DataFrame:
        """Columns ``tfp, news, bubble``, then any controls, in standard deviations, by date."""
        frame, controls = super().shocks, list(self._model.controls)
        return frame[[name for name in frame if name not in controls] + controls]

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """How sharply the bubble shock is identified.

        ``eigenvalue_ratio`` is what the second-best shock explains of the gap over what the
        bubble shock does. ``reversed_draws`` and ``swapped_draws`` are the shares of draws whose
        shock points against the estimate, or lies nearer to that runner-up. In the share
        ``falling_gap_draws`` the gap rises on impact but falls on balance. ``tightness`` is the
        ratio form's λ.
        """
        values = dict(super().diagnostics)
        if self._model.tfp:
            values["news_share_of_gap"] = float(self._point.at("shares", "news", "gap")[0, -1])
        if self._draws:
            paths = self._draws.kept.at("responses", "bubble", "gap")
            values["falling_gap_draws"] = float(np.mean(paths[:, 0] * paths.sum(axis=1) < 0))
        return values

    def present_value_test(
        self, draws: int = 999, *, seed: int = 0, jobs: int | None = None
    ) -> PresentValueTest:
        """Test whether there is a gap at all, by asking whether excess returns can be forecast.

        The test is the same in either form. It is always made in the ratio form's series.

        Parameters
        ----------
        draws : int
            Samples from a VAR in which the present value holds.
        seed : int
            The result depends on it, and not on ``jobs``.
        jobs : int, optional
            Workers. Default: all cores.

        Returns
        -------
        PresentValueTest
        """
        return present_value_test(self._model, draws, seed, jobs)

    @property
    def is_mirrored(self) -> bool:
        """Internal: whether the shock lowers the gap on balance, as signing on impact allows."""
        return bool(self._point.at("responses", "bubble", "gap").sum() < 0)

    def in_words(self, part: str, variable: str, horizon: int, form: str) -> str:
        """Internal: write one of the bubble shock's numbers in percent, with its band."""
        scale = 100 if part == "shares" else 1
        values = self.measure(part, "bubble", variable, horizon)
        estimate, lower, upper, median = (f"{scale * value:{form}}" for value in values)
        if not self._draws:
            return f"{estimate}%"
        centre = f"posterior median {median}, " if self._is_off_centre else ""
        return f"{estimate}% ({centre}{self._banding.level:.0%} band {lower} to {upper})"

    @property
    def level(self) -> float:
        """Internal: the probability that a band covers."""
        return self._banding.level

    @property
    def kind_of_bands(self) -> str | None:
        """Internal: the ``bands`` that were drawn."""
        return self._draws.method if self._draws else None

    @property
    def coverage_cautions(self) -> list[Caution]:
        """Internal: where such bands fall short, to be said beside them."""
        return [caution for caution in self.cautions() if caution.code == Code.COVERAGE]

    def about_bands(self, of_gap: bool = False) -> str:
        """Internal: say where the bands come from. Those of the gap's path are never widened."""
        widened = self._banding.widened and not of_gap
        return _wording.about_bands(self._estimation, self._draws, self.level, widened)

    def headline_measures(self) -> dict[str, Measure]:
        """Internal: return the bubble shock's main numbers, under the names that `sweep` uses."""
        model = self._model
        places = {"price_impact": ("responses", model.price, 0), "gap_share": ("shares", "gap", -1)}
        if model.output:
            soon = min(2 * periods_per_year(self._dates), model.horizon)
            places["gdp_response"] = ("responses", model.output, soon)
            places["gdp_share"] = ("shares", model.output, -1)
        return {
            name: self.measure(part, "bubble", str(variable), horizon)
            for name, (part, variable, horizon) in places.items()
        }

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return _bubble_wording.findings(self)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*_bubble_wording.cautions(self), *super().cautions()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``decomposition``, ``overvaluation``, ``episodes``, and the shocks' five tables.

        Those are ``shocks``, ``irf``, ``fevd``, ``history`` and ``diagnostics``.
        """
        dates = pd.DataFrame({"probability": self.overvaluation, "overvalued": self.overvalued})
        return {
            "decomposition": self.decomposition,
            **super().tables(),
            "overvaluation": dates,
            "episodes": self.episodes,
        }

    def plot(
        self, shock: str | None = "bubble", labels: Mapping[str, str] | None = None, **drawing: Any
    ) -> Figure:
        """Draw the responses to a shock, with their bands, as `Responses.plot` does."""
        return super().plot(shock, labels, **drawing)

    def plot_gap(self, *, ax: Any = None) -> Figure:
        """Draw the price with its fundamental, and the gap. ``ax`` is two axes of your own."""
        from empirics.plots.series import plot_series
        from empirics.var.figures import decomposition_charts

        return plot_series(decomposition_charts(self), ax=ax)

    def plot_overvaluation(self, *, ax: Any = None) -> Figure:
        """Draw the gap with its episodes and, if there are draws, `overvaluation` below it."""
        from empirics.plots.series import plot_series
        from empirics.var.figures import overvaluation_charts

        return plot_series(overvaluation_charts(self), ax=ax)

    def plot_history(self, *, variables: Sequence[str] = ("gap",), ax: Any = None) -> Figure:
        """Draw the bubble shocks, and below them the `history` of each of ``variables``."""
        from empirics.plots.series import plot_series
        from empirics.var.figures import history_charts

        return plot_series(history_charts(self, several(variables), None), ax=ax)
