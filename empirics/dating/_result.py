"""What the explosive-root tests found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from empirics.core.bands import quantiles_of
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.dating.spells import episodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.dating._explosive import Explosive
    from empirics.plots.series import Spans

_LEVELS = (0.90, 0.95, 0.99)


def summarised(paths: Array) -> Array:
    """Return ADF, SADF and GSADF, shape (..., 3), from sequences of shape (..., 2, T)."""
    return np.concatenate([paths[..., :1, -1], np.fmax.reduce(paths, axis=-1)], axis=-1)


class ExplosiveTests(Result):
    """A fitted `Explosive`.

    Attributes
    ----------
    statistics : DataFrame
        Rows ``adf``, ``sadf`` and ``gsadf``; columns ``statistic, value, critical_90,
        critical_95, critical_99, p_value``.
    sequences : DataFrame
        By date: the forward recursion ``adf``, whose maximum is SADF, and ``bsadf``, each with its
        own critical values.
    episodes : DataFrame
        Columns ``method, regime, start, end, periods, direction``: BSADF above its critical value.
    """

    def __init__(
        self, model: Explosive, observed: Array, critical: Array, null: Array, settings: dict
    ) -> None:
        self.model, self._settings, values = model, settings, summarised(observed)
        columns = {
            f"critical_{q:.0%}"[:-1]: c
            for q, c in zip(_LEVELS, quantiles_of(null, _LEVELS), strict=True)
        }
        chances = np.where(
            np.isnan(values), np.nan, (1 + (null >= values).sum(axis=0)) / (1 + len(null))
        )
        self.statistics = pd.DataFrame(
            {"statistic": ["adf", "sadf", "gsadf"], "value": values, **columns, "p_value": chances}
        )
        self.sequences = pd.DataFrame(
            np.column_stack([observed[0], critical[0], observed[1], critical[1]]),
            model.series.index[-observed.shape[1] :].rename("date"),
            ["adf", "adf_critical", "bsadf", "bsadf_critical"],
        )
        above = self.sequences["bsadf"] > self.sequences["bsadf_critical"]
        self.episodes = episodes(above, "bsadf", "explosive", settings["min_duration"])
        # A steepening fall is explosive too. Judge by where the episode stands against its run-up.
        before = model.series.rolling(model.min_window, min_periods=1).mean().shift()
        self.episodes["direction"] = [
            "rise" if model.series.loc[e.start : e.end].mean() > before[e.start] else "fall"
            for e in self.episodes.itertuples()
        ]

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        test, last = self.statistics.iloc[2], self.sequences.iloc[-1]
        verdict = (
            "grew explosively at some time"
            if test["p_value"] <= 0.05
            else "shows no explosive growth"
        )
        longest = (
            self.episodes.nlargest(8, "periods").sort_index()
            if len(self.episodes)
            else self.episodes
        )
        spells = [
            f"{e.start} to {e.end}" + (" (a fall)" if e.direction == "fall" else "")
            for e in longest.itertuples()
        ]
        opening = (
            f"The longest of {len(self.episodes)} episodes"
            if len(longest) < len(self.episodes)
            else "Episodes"
        )
        side = "above" if last["bsadf"] > last["bsadf_critical"] else "not above"
        return [
            f"At the 5% level the series {verdict}: GSADF is {test['value']:.2f} against a "
            f"critical value of {test['critical_95']:.2f} (p = {test['p_value']:.2g}).",
            f"{opening} of {self._settings['min_duration']} periods or more: "
            f"{', '.join(spells) or 'none'}.",
            f"In {self.sequences.index[-1]}, BSADF was {last['bsadf']:.2f}, {side} its critical "
            f"value of {last['bsadf_critical']:.2f}.",
        ]

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        cautions = []
        if undefined := self.sequences["bsadf"].isna().sum():
            cautions.append(
                f"{undefined} dates have no statistic, because the series had not yet varied."
            )
        if self._settings["method"] == "simulation":
            cautions.append(
                "These critical values assume constant volatility, and changes that the lags "
                "leave uncorrelated. Otherwise the tests reject too often: try the wild bootstrap "
                "and more lags."
            )
        if len(self.episodes) and self.statistics["p_value"].iloc[2] > 0.05:
            cautions.append("GSADF does not reject, so the dated episodes may be chance.")
        return cautions

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``explosive``, ``sequences`` and ``episodes``."""
        return {
            "explosive": self.statistics,
            "sequences": self.sequences,
            "episodes": self.episodes,
        }

    def plot(self, recessions: Spans = ()) -> Figure:
        """Draw the series with its episodes, and each sequence with its critical values."""
        from empirics.plots.series import Chart, plot_series

        series, edge = self.model.series, f"{self._settings['level']:.0%} critical value"
        inside = pd.Series(np.nan, series.index)
        for episode in self.episodes.itertuples():
            inside.loc[episode.start : episode.end] = series.loc[episode.start : episode.end]
        lines = pd.DataFrame({"Explosive episodes": inside, "Series": series})
        charts = [Chart(str(series.name or "Series"), "", lines, faint=("Series",))]
        for name, title in (("bsadf", "BSADF"), ("adf", "Forward ADF")):
            pair = self.sequences[[name, f"{name}_critical"]].set_axis([title, edge], axis=1)
            charts.append(Chart(title, "t ratio", pair))
        return plot_series(charts, recessions)
