"""The right-tailed unit-root tests of Phillips, Shi and Yu (2015)."""

from __future__ import annotations

import copy
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from empirics.core.cautions import warn
from empirics.core.checks import as_seed, one_of
from empirics.core.model import AUTOMATIC
from empirics.core.series import checked_timeline
from empirics.core.types import Array, Progress
from empirics.core.units import grows_in_levels
from empirics.dating import _words
from empirics.dating._null import NULLS, RULES, critical_sequence, drawn_in_parts
from empirics.dating._result import ExplosiveTests, summarised
from empirics.dating._settings import DatingSettings, checked_settings, checked_window, chosen_lags
from empirics.dating.recursive import sequences
from empirics.errors import PanelError


def observed_sequences(series: pd.Series, window: int, lags: int) -> Array:
    """Return the forward ADF and BSADF, shape (2, dates), refusing a series that has neither."""
    observed = sequences(series.to_numpy(), window, lags)
    if np.isnan(observed[1]).all():
        raise PanelError(
            f"'{_words.name_of(series)}' is constant, or fits the regression perfectly as a "
            "straight line or steady growth does, so it has no test statistic."
        )
    return observed


@dataclass(eq=False, repr=False)
class Explosive:
    """Test a series for explosive growth, and date it.

    Each window's regression is Δy[t] = a + b y[t−1] + lagged changes + e[t], equation (4) of
    Phillips, Shi and Yu (2015), and the statistic is the t ratio of b. ADF uses the whole sample;
    SADF is the largest over windows that start at the beginning; BSADF the largest over windows
    that end at a date; GSADF the largest over all.

    Parameters
    ----------
    series : Series, shape (T,)
        A ratio or a logarithm, at any frequency, without holes. Missing values at either end are
        dropped, and so are holidays in daily data.
    min_window : int, optional
        Observations in the smallest regression. Default: T (0.01 + 1.8 / √T), rounded down.
    lags : int or {"aic", "bic"}
        Lagged changes in the regression, or the information criterion that chooses their number
        in the regression on the whole sample. The attribute holds the number.
    max_lags : int
        The most lags that a criterion may choose.

    References
    ----------
    Phillips, Shi and Yu (2015), Testing for multiple bubbles: historical episodes of exuberance
    and collapse in the S&P 500, International Economic Review 56(4).

    Examples
    --------
    >>> walk = np.random.default_rng(0).standard_normal(100).cumsum()
    >>> walk[80:] += 1.25 ** np.arange(20)
    >>> series = pd.Series(walk, pd.period_range("1980Q1", periods=100, freq="Q"))
    >>> print(Explosive(series).fit(200).episodes["end"].iloc[-1])
    2004Q4
    """

    series: pd.Series
    min_window: int = AUTOMATIC
    lags: int | str = 0
    _: KW_ONLY
    max_lags: int = 4

    def __post_init__(self) -> None:
        self._timeline = checked_timeline(self.series)
        frame = self._timeline.frame
        if frame.shape[1] > 1:
            raise PanelError(
                f"The data hold {frame.shape[1]} series: {', '.join(frame.columns[:8])}. Pass one "
                "of them, or test them together with ExplosivePanel."
            )
        series = frame.iloc[:, 0].copy()
        if not isinstance(self.series, pd.DataFrame):
            series.name = self.series.name if isinstance(self.series, pd.Series) else None
        self.series = series
        name, values = _words.name_of(series), series.to_numpy()
        self.lags = chosen_lags(values, self.lags, self.max_lags)
        self.min_window = checked_window(name, len(values), self.min_window, self.lags)
        self._cautions = list(self._timeline.cautions)
        if grows_in_levels(values):
            self._cautions.append(_words.raw_level(name))
        for caution in self._cautions:
            warn(caution)

    def __repr__(self) -> str:
        return f"<Explosive of {_words.sample(self.series, self._timeline.frequency)}>"

    def fit(
        self,
        draws: int = 2000,
        *,
        method: str = "simulation",
        level: float = 0.95,
        min_duration: int | None = None,
        control: int | None = None,
        rule: str = "bsadf",
        seed: int = 0,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> ExplosiveTests:
        """Compute the statistics, and critical values for this length, window and lag order.

        Parameters
        ----------
        draws : int
            Samples under the null.
        method : {"simulation", "wild"}
            Gaussian random walks, or the wild bootstrap, which allows for changing volatility.
        level : float
            The quantile that dates episodes.
        min_duration : int, optional
            Shorter episodes are left out. Default: log T periods, rounded, or 2 under the Dallas
            Fed's rule.
        control : int, optional
            The chance of any false alarm within this many consecutive periods is at most
            1 − ``level``. Default: 1 for ``simulation`` and two years for ``wild``, or 24 rows of
            a series without dates.
        rule : {"bsadf", "dallasfed"}
            BSADF is held against its own critical value or, as the Dallas Fed does, against the
            higher one of SADF on the sample up to that date.
        seed : int
            The results depend on it, and not on ``jobs``.
        jobs : int, optional
            Workers. Default: all cores.
        progress : callable, optional
            Called with a stage's name, the steps done and the steps in all.

        Returns
        -------
        ExplosiveTests
        """
        one_of("method", method, NULLS)
        one_of("rule", rule, RULES)
        values, window, lags = self.series.to_numpy(), self.min_window, int(self.lags)
        observed = observed_sequences(self.series, window, lags)
        if control is None:
            two_years = max(round(2 * (self._timeline.per_year or 12)), 1)
            control = two_years if method == "wild" else 1
        if min_duration is None:
            min_duration = RULES[rule].min_duration(len(values))
        asked = DatingSettings(draws, method, level, min_duration, control, rule)
        settings = checked_settings(asked, observed.shape[1])

        def draw(count: int, rng: np.random.Generator) -> Array:
            samples = NULLS[method](values, lags, count, rng)
            return np.array([sequences(sample, window, lags) for sample in samples])

        parts = drawn_in_parts(draw, settings.draws, as_seed(seed), jobs, progress)
        null = np.concatenate([summarised(part) for part in parts])
        yardsticks = [RULES[rule].yardstick(part) for part in parts]
        critical = [
            critical_sequence(drawn, settings.level, settings.control)
            for drawn in ([part[:, 0] for part in parts], yardsticks)
        ]
        model = copy.copy(self)
        model.series = self.series.copy()
        return ExplosiveTests(model, observed, np.array(critical), null, settings)
