"""What the explosive-root tests found."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.core.bands import quantiles_of
from empirics.core.cautions import Caution
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.dating import _words
from empirics.dating._settings import DatingSettings
from empirics.dating.spells import episodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.dating._explosive import Explosive
    from empirics.dating._panel import ExplosivePanel
    from empirics.plots.series import Spans

_LEVELS = {"critical_90": 0.90, "critical_95": 0.95, "critical_99": 0.99}


def summarised(paths: Array) -> Array:
    """Return ADF, SADF and GSADF, shape (..., 3), from sequences of shape (..., 2, T)."""
    return np.concatenate([paths[..., :1, -1], np.fmax.reduce(paths, axis=-1)], axis=-1)


def _tests(names: list[str], values: Array, null: Array) -> pd.DataFrame:
    critical = dict(zip(_LEVELS, quantiles_of(null, list(_LEVELS.values())), strict=True))
    chances = (1 + (null >= values).sum(axis=0)) / (1 + len(null))
    p_values = np.where(np.isnan(values), np.nan, chances)
    return pd.DataFrame({"statistic": names, "value": values, **critical, "p_value": p_values})


def _directed_episodes(
    paths: pd.DataFrame, method: str, series: pd.Series, window: int, min_duration: int
) -> pd.DataFrame:
    """Date the episodes, and mark each as a rise or a fall: a steepening fall is explosive too."""
    dated = episodes(paths["bsadf"] > paths["bsadf_critical"], method, "explosive", min_duration)
    run_up = series.rolling(window, min_periods=1).mean().shift()
    dated["direction"] = [
        "rise" if series.loc[start:end].mean() > run_up.loc[start] else "fall"
        for start, end in zip(dated["start"], dated["end"], strict=True)
    ]
    return dated


class ExplosiveTests(Result):
    """A fitted `Explosive`.

    Attributes
    ----------
    statistics : DataFrame
        Rows ``adf``, ``sadf`` and ``gsadf``; columns ``statistic, value, critical_90,
        critical_95, critical_99, p_value``.
    sequences : DataFrame
        By date: the forward recursion ``adf``, whose maximum is SADF, and ``bsadf``, each with the
        critical values that it is held against.
    episodes : DataFrame
        Columns ``method, regime, start, end, periods, direction``: BSADF above its critical value.
    settings : DatingSettings
        Internal: the arguments of ``fit``, with their defaults filled in.
    """

    def __init__(
        self,
        model: Explosive,
        observed: Array,
        critical: Array,
        null: Array,
        settings: DatingSettings,
    ) -> None:
        self.model = model
        self.settings = settings
        self.statistics = _tests(["adf", "sadf", "gsadf"], summarised(observed), null)
        self.sequences = pd.DataFrame(
            np.column_stack([observed[0], critical[0], observed[1], critical[1]]),
            model.series.index[-observed.shape[1] :].rename("date"),
            ["adf", "adf_critical", "bsadf", "bsadf_critical"],
        )
        self.episodes = _directed_episodes(
            self.sequences, "bsadf", model.series, model.min_window, settings.min_duration
        )

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        subject = _words.sample(self.model.series, self.model._timeline.frequency)
        return _words.findings(self, subject, "")

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*self.model._cautions, *_words.cautions(self)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``explosive``, ``sequences`` and ``episodes``."""
        return {
            "explosive": self.statistics,
            "sequences": self.sequences,
            "episodes": self.episodes,
        }

    def plot(self, recessions: Spans = (), *, ax: Any = None) -> Figure:
        """Draw the series with its episodes, and each sequence with its critical values."""
        from empirics.dating._figures import plot_tests

        return plot_tests(self, recessions, ax)


class ExplosivePanelTests(Result):
    """A fitted `ExplosivePanel`.

    Attributes
    ----------
    statistics : DataFrame
        One row, ``panel_gsadf``, with the columns of `ExplosiveTests.statistics`.
    sequences : DataFrame
        By date: the mean ``bsadf`` and its critical value ``bsadf_critical``.
    individual : DataFrame, shape (dates, series)
        The BSADF of each series.
    episodes : DataFrame
        As in `ExplosiveTests`. The direction is that of the mean standardised series.
    settings : DatingSettings
        Internal: the arguments of ``fit``, with their defaults filled in.
    """

    def __init__(
        self,
        model: ExplosivePanel,
        individual: pd.DataFrame,
        paths: pd.DataFrame,
        null: Array,
        settings: DatingSettings,
    ) -> None:
        self.model = model
        self.settings = settings
        self.individual = individual
        self.sequences = paths
        self.statistics = _tests(["panel_gsadf"], np.array([paths["bsadf"].max()]), null[:, None])
        typical = (model.panel / model.panel.std()).mean(axis=1)
        self.episodes = _directed_episodes(
            paths, "panel_bsadf", typical, model.min_window, settings.min_duration
        )

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        panel = self.model.panel
        members = panel.iloc[:, 0].rename(f"the panel of {panel.shape[1]} series")
        subject = _words.sample(members, self.model._timeline.frequency, quoted=False)
        return _words.findings(self, subject, "the panel ")

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*self.model._cautions, *_words.cautions(self), _words.SOME_NOT_ALL]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``explosive``, ``sequences``, ``individual`` and ``episodes``."""
        return {
            "explosive": self.statistics,
            "sequences": self.sequences,
            "individual": self.individual,
            "episodes": self.episodes,
        }

    def plot(self, recessions: Spans = (), *, ax: Any = None) -> Figure:
        """Draw the panel BSADF with its critical values and the middle half of the series'."""
        from empirics.dating._figures import plot_panel_tests

        return plot_panel_tests(self, recessions, ax)
