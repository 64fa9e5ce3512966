"""The panel test for explosive growth of Pavlidis et al. (2016)."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code, warn
from empirics.core.checks import as_seed, counted
from empirics.core.dates import stretch
from empirics.core.model import AUTOMATIC, Model
from empirics.core.series import checked_timeline
from empirics.core.types import Array, Progress
from empirics.dating._explosive import observed_sequences
from empirics.dating._null import RULES, critical_sequence, drawn_in_parts, sieve_samples
from empirics.dating._result import ExplosivePanelTests
from empirics.dating._settings import MAX_LAGS, DatingSettings, checked_settings, checked_window
from empirics.dating.recursive import sequences
from empirics.errors import PanelError


def _mean_bsadf(bsadf: Array) -> Array:
    """Average over the series that have a statistic at each date: (series, T) gives (T,)."""
    counts = (~np.isnan(bsadf)).sum(axis=0)
    return np.nansum(bsadf, axis=0) / np.where(counts, counts, np.nan)


@dataclass(eq=False, repr=False)
class ExplosivePanel(Model):
    """Test whether many series grew explosively at the same time, and date it.

    The panel BSADF is the mean of the series' BSADF at a date, and the panel GSADF is its largest
    value. Critical values come from a sieve bootstrap that resamples whole dates, and so allows
    for series that move together.

    Parameters
    ----------
    panel : DataFrame, shape (T, series)
        A column per market, without holes. The test uses the dates that all of them cover.
    min_window : int, optional
        Observations in the smallest regression. Default: T (0.01 + 1.8 / √T), rounded down.
    lags : int
        Lagged changes in each regression, and in the bootstrap's model of each series.

    References
    ----------
    Pavlidis, Yusupova, Paya, Peel, Martínez-García, Mack and Grossman (2016), Episodes of
    exuberance in housing markets: in search of the smoking gun, Journal of Real Estate Finance
    and Economics 53(4).

    Examples
    --------
    >>> walks = np.random.default_rng(0).standard_normal((80, 5)).cumsum(axis=0)
    >>> walks[65:] += 1.3 ** np.arange(15)[:, None]
    >>> result = ExplosivePanel(pd.DataFrame(walks)).fit(99)
    >>> float(result.statistics["p_value"].iloc[0])
    0.01
    """

    min_window: int = AUTOMATIC
    lags: int = 0

    def __post_init__(self) -> None:
        self._timeline = checked_timeline(self.panel)
        panel = self._timeline.frame
        if panel.shape[1] < 2:
            raise PanelError("A panel test needs two series or more. Test one with Explosive.")
        self._cautions = list(self._timeline.cautions)
        if len(panel) < len(self.panel):
            text = f"The panel test uses {stretch(*panel.index[[0, -1]])}, which all series cover."
            self._cautions.append(Caution(Code.SAMPLE, text))
        self.panel = panel.copy()
        self.lags = counted("number of lags", self.lags, 0, MAX_LAGS)
        self.min_window = checked_window("The panel", len(panel), self.min_window, self.lags)
        for caution in self._cautions:
            warn(caution)

    def fit(
        self,
        draws: int = 500,
        *,
        level: float = 0.95,
        min_duration: int | None = None,
        control: int = 1,
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> ExplosivePanelTests:
        """Compute the panel statistics and their bootstrap critical values.

        Parameters
        ----------
        draws, level, min_duration, control, seed, jobs, progress
            As for `Explosive.fit`.

        Returns
        -------
        ExplosivePanelTests
        """
        window, lags = self.min_window, self.lags
        observed = np.array(
            [observed_sequences(series, window, lags)[1] for _, series in self.panel.items()]
        )
        if min_duration is None:
            min_duration = RULES["bsadf"].min_duration(len(self.panel))
        asked = DatingSettings(draws, "sieve", level, min_duration, control, "bsadf")
        settings = checked_settings(asked, observed.shape[1])
        values = self.panel.to_numpy().T

        def statistic(sample: Array) -> Array:
            return _mean_bsadf(np.array([sequences(series, window, lags)[1] for series in sample]))

        def draw(count: int, rng: np.random.Generator) -> Array:
            samples = sieve_samples(values, lags, count, rng)
            return np.array([statistic(sample) for sample in samples])

        parts = drawn_in_parts(draw, settings.draws, as_seed(seed), jobs, progress)
        null = np.concatenate([np.fmax.reduce(part, axis=1) for part in parts])
        critical = critical_sequence(parts, settings.level, settings.control)
        dates = self.panel.index[-observed.shape[1] :].rename("date")
        each = pd.DataFrame(observed.T, dates, self.panel.columns)
        paths = pd.DataFrame({"bsadf": _mean_bsadf(observed), "bsadf_critical": critical}, dates)
        model = copy.copy(self)
        model.panel = self.panel.copy()
        return ExplosivePanelTests(model, each, paths, null, settings)
