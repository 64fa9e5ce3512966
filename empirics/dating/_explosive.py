"""The right-tailed unit-root tests of Phillips, Shi and Yu (2015)."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from empirics.core.bands import quantiles_of
from empirics.core.checks import unknown_name
from empirics.core.panel import spell
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.dating._result import ExplosiveTests, summarised
from empirics.dating.recursive import design, sequences
from empirics.errors import EmpiricsError, PanelError

METHODS = {"simulation": "simulated random walks", "wild": "wild bootstrap samples"}
MAX_LENGTH, MAX_LAGS = 50_000, 24
_MAX_VALUES = 200_000_000
_CHUNK, _STREAM = 50, 31
_TWO_YEARS = {"D": 504, "M": 24, "Q": 8, "Y": 2}


class Explosive:
    """Test a series for explosive growth, and date it.

    Each window's regression is Δy[t] = a + b y[t−1] + lagged changes + e[t], and the statistic is
    the t ratio of b. ADF uses the whole sample; SADF is the largest over windows that start at the
    beginning; BSADF the largest over windows that end at a date; GSADF the largest over all.

    Parameters
    ----------
    series : Series, shape (T,)
        Without gaps, in any units. Missing values at either end are dropped.
    min_window : int, optional
        Observations in the smallest regression. Default: T (0.01 + 1.8 / √T), rounded down.
    lags : int
        Lagged changes in the regression.
    """

    def __init__(self, series: pd.Series, min_window: int | None = None, lags: int = 0) -> None:
        series = pd.to_numeric(pd.Series(series), errors="coerce").astype(float).sort_index()
        self.series = series = series.loc[series.first_valid_index() : series.last_valid_index()]
        name, count = series.name or "The series", len(series)
        if len(gaps := series.index[~np.isfinite(series.to_numpy())]):
            where = spell(gaps) if isinstance(gaps, pd.PeriodIndex) else f"row {gaps[0]}"
            raise PanelError(f"'{name}' is missing in {where}. Fill it in, or use another sample.")
        if count > MAX_LENGTH or not 0 <= lags <= MAX_LAGS:
            raise EmpiricsError(
                f"The limits are {MAX_LENGTH:,} observations and 0 to {MAX_LAGS} lags, and this is "
                f"{count:,} and {lags}."
            )
        window = int(count * 0.01 + 1.8 * math.sqrt(count)) if min_window is None else min_window
        if count < (fewest := 2 * lags + 4):
            raise PanelError(
                f"'{name}' has {count} observations, and a test with {lags} lags needs at least "
                f"{fewest}. Use a longer series."
            )
        if not lags + 3 <= window < count - lags:
            raise EmpiricsError(
                f"With {count} observations and {lags} lags, the smallest window must be from "
                f"{lags + 3} to {count - lags - 1}, not {window}. Change it, or use a "
                "longer series."
            )
        self.min_window, self.lags = window, lags

    def _null_samples(self, method: str, count: int, rng: np.random.Generator) -> Array:
        """Draw series with a unit root, shape (count, T)."""
        values = self.series.to_numpy()
        if method == "simulation":
            return (rng.standard_normal((count, len(values))) + 1 / len(values)).cumsum(axis=1)
        from scipy.signal import lfilter  # Slow to import, and seldom needed.

        # Phillips and Shi (2020): each residual keeps its date, and with it its variance.
        rows = design(values, self.lags)
        regressors = np.column_stack([*rows[:-2], np.ones(rows.shape[1])])
        fit = np.linalg.lstsq(regressors, rows[-1])[0]
        errors = np.pad(rows[-1] - regressors @ fit, (self.lags + 1, 0))
        shocks = errors * rng.standard_normal((count, len(values)))
        polynomial = np.append(1, -fit[:-1])
        if self.lags and np.abs(np.roots(polynomial)).max(initial=0) >= 1:
            polynomial = np.ones(1)  # The changes are explosive themselves, which is not the null.
        return lfilter([1], polynomial, shocks).cumsum(axis=1)

    def fit(
        self,
        draws: int = 2000,
        *,
        method: str = "simulation",
        level: float = 0.95,
        min_duration: int | None = None,
        control: int | None = None,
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
            Shorter episodes are left out. Default: log T periods, rounded.
        control : int, optional
            The chance of any false alarm within this many consecutive periods is 1 − ``level``.
            Default: 1 for ``simulation`` and two years for ``wild``.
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
        if method not in METHODS:
            raise EmpiricsError(unknown_name("method", method, METHODS))
        observed = sequences(self.series.to_numpy(), self.min_window, self.lags)
        if np.isnan(observed[1]).all():
            raise PanelError(
                f"'{self.series.name or 'The series'}' is constant or fits the regression exactly, "
                "so it has no test statistic."
            )
        code = (getattr(self.series.index, "freqstr", None) or "M")[0]
        if control is None:
            control = _TWO_YEARS.get(code, 24) if method == "wild" else 1
        if min_duration is None:
            min_duration = round(math.log(len(self.series)))
        most = min(_MAX_VALUES // observed.size, 100_000)
        if not (20 <= draws <= most and 0.5 <= level < 1 and control >= 1 and min_duration >= 1):
            raise EmpiricsError(
                f"draws must be from 20 to {most:,}, level from 0.5 to below 1, and control and "
                "min_duration at least 1."
            )

        def work(start: int) -> Array:
            samples = self._null_samples(
                method, min(_CHUNK, draws - start), generator(seed, _STREAM, start)
            )
            return np.array([sequences(s, self.min_window, self.lags) for s in samples], np.float32)

        stage = "Drawing critical values"
        parts = run_tasks(work, range(0, draws, _CHUNK), jobs=jobs, progress=progress, stage=stage)
        null = np.concatenate([summarised(part) for part in parts])
        critical = np.empty(observed.shape)
        for part in parts if control > 1 else []:
            trailing = maximum_filter1d(
                np.nan_to_num(part, nan=-np.inf), control, origin=(control - 1) // 2, mode="nearest"
            )
            part[:] = np.where(np.isinf(trailing), np.nan, trailing)
        for start in range(0, observed.shape[1], 500):
            dates = np.s_[..., start : start + 500]
            drawn = np.concatenate([part[dates] for part in parts])
            (critical[dates],) = quantiles_of(drawn, [level])
        settings = {
            "draws": draws,
            "method": method,
            "level": level,
            "min_duration": min_duration,
            "control": control,
        }
        return ExplosiveTests(self, observed, critical, null, settings)
