"""What the Markov-switching SVAR found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import pandas as pd

from empirics.bayes.diagnostics import diagnose
from empirics.core.bands import band_of
from empirics.core.cautions import Caution, collecting
from empirics.core.checks import as_level, counted
from empirics.core.model import AUTOMATIC
from empirics.core.parallel import generator
from empirics.core.result import Result
from empirics.core.types import Array, Progress
from empirics.dating import episodes
from empirics.responses import Responses
from empirics.switching import _forecast, _parameters, _storage, _words
from empirics.switching._effects import Effects, weighted_moments
from empirics.switching._fitting import SamplerOutcome, Sampling
from empirics.switching._fragility import RegimeFragility, refit
from empirics.switching._posterior import LabelledDraws
from empirics.switching.sampler import density, hamilton, labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.switching._model import SwitchingSVAR

_FORECAST_STREAM = 23
_LONGEST_FORECAST = 1000
_REFIT_DRAWS, _REFIT_EFFORT = 8000, 0.1


class Regimes(Result):
    """A fitted `SwitchingSVAR`. Estimates are posterior medians, and probabilities are means.

    In each draw, *high finance* is the coefficient regime in which the probability-weighted growth
    of the price is highest: a bull market, which need not be a bubble. Without a price, a chain's
    regimes are ranked by its first variable. Variance regimes are ranked by the product of the
    shock variances.

    Attributes
    ----------
    model : SwitchingSVAR
        The data and settings that the result was made with.
    sampling : Sampling
        Internal: the draws, chains, thinning, effort, level and seed.
    outcome : SamplerOutcome
        Internal: the marginal data densities, and the heights of the modes.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from empirics.switching import SwitchingSVAR
    >>> growth = np.random.default_rng(0).standard_normal(120) + np.tile([3] * 20 + [-3] * 10, 4)
    >>> panel = pd.DataFrame({"growth": growth}, pd.period_range("1970Q1", periods=120, freq="Q"))
    >>> result = SwitchingSVAR(panel, "2c-all", lags=1).fit(4000, effort=0.02)
    >>> result.episodes.query("regime == 'low_growth'")["start"].astype(str).tolist()
    ['1975Q1', '1982Q3', '1990Q1', '1997Q3']
    >>> result.forecast(2)["date"].astype(str).tolist()
    ['2000Q1', '2000Q2']
    """

    _model_class: ClassVar[type[SwitchingSVAR]]
    """What `load` builds. The model's module sets it, so that imports run one way."""

    def __init__(
        self,
        model: SwitchingSVAR,
        posterior: LabelledDraws,
        sampling: Sampling,
        outcome: SamplerOutcome,
    ) -> None:
        self.model = model
        self.sampling = sampling
        self.outcome = outcome
        self._posterior = posterior
        self._design = posterior.design
        self._record = model.record()
        self._effects = Effects(posterior, sampling.level)

    def _by_regime(self, joint: Array) -> pd.DataFrame:
        columns = {
            name: labels.marginal(self._design.system, joint, chain)[:, k].clip(0, 1)
            for name, chain, k in self._design.regimes
        }
        return pd.DataFrame(columns, self._design.dates)

    @cached_property
    def probabilities(self) -> pd.DataFrame:
        """Smoothed probabilities by date, a column per regime of each chain."""
        return self._by_regime(self._posterior.smoothed)

    @cached_property
    def filtered(self) -> pd.DataFrame:
        """Probabilities given data up to each date, at parameters from the whole sample."""
        return self._by_regime(self._posterior.filtered)

    @property
    def lead_regime(self) -> str | None:
        """Internal: the regime whose dates are the headline. High finance, if there is one."""
        return self._design.lead_regime

    def probability_band(self, regime: str) -> tuple[pd.Series, pd.Series]:
        """Internal: return the range of a regime's probability over the parameters' draws."""
        design = self._design
        joint = hamilton.infer(design.system, self._posterior.spaced(density.CHUNK)).smoothed
        _, chain, k = next(each for each in design.regimes if each.name == regime)
        chances = labels.marginal(design.system, joint, chain)[..., k]
        lower, _, upper = band_of(chances, self.sampling.level)
        return pd.Series(lower, design.dates), pd.Series(upper, design.dates)

    @cached_property
    def episodes(self) -> pd.DataFrame:
        """Columns ``method, regime, start, end, periods``: runs with probability above one half."""
        name, flags = self._design.switching.name, self.probabilities > 0.5
        tables = [episodes(flags[regime], name, regime) for regime in flags if flags[regime].any()]
        return pd.concat(tables or [episodes(pd.Series([], dtype=bool))], ignore_index=True)

    @cached_property
    def durations(self) -> pd.DataFrame:
        """Each regime's share of the sample, and its expected duration in periods with a band."""
        shares = self.probabilities.mean()
        return _parameters.durations(self._posterior, shares, self.sampling.level)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """Columns ``equation, regime, regressor, lag, estimate, lower, upper``.

        Each structural equation is solved for its own variable, so it reads as a regression on
        other variables (lag 0), on lags and on a ``constant``. Coefficients fixed at zero are left
        out. The regime is ``all`` for an equation that never switches.
        """
        return _parameters.coefficients(self._posterior, self.sampling.level)

    @cached_property
    def variances(self) -> pd.DataFrame:
        """Columns ``equation, regime, estimate, lower, upper``: each equation's error variance."""
        return _parameters.variances(self._posterior, self.sampling.level)

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """Columns ``regime, next_regime, estimate, lower, upper``: mean chances for one period."""
        return _parameters.transitions(self._posterior, self.sampling.level)

    def forecast(self, horizon: int | None = None, *, level: float | None = None) -> pd.DataFrame:
        """Forecast every variable from the end of the sample.

        Each simulated path takes a draw of the parameters, today's regime, future switches and
        future shocks, so the bands allow for all four. The fit's seed settles the paths.

        Parameters
        ----------
        horizon : int, optional
            Periods ahead. Default: the model's ``horizon``.
        level : float, optional
            Probability that a pointwise band covers. Default: the fit's.

        Returns
        -------
        DataFrame
            Columns ``date, variable, horizon, estimate, lower, upper``, in the panel's units. The
            estimate is the median, and horizon 1 is the first period after the sample.
        """
        horizon = self._design.horizon if horizon is None else horizon
        return _forecast.forecast(
            self._posterior,
            counted("forecast's horizon", horizon, 1, _LONGEST_FORECAST),
            self.sampling.level if level is None else as_level(level),
            generator(self.sampling.seed, _FORECAST_STREAM),
        )

    @property
    def responses(self) -> Responses:
        """Responses to a rise of one point in the annual policy rate, the regime held fixed.

        Besides the panel's variables: ``real_rate``; the price's ``fundamental`` and ``gap``, which
        is the bubble's part in equation (1); and appendix D's ``excess_return``, ``premium`` and
        ``gap_net_of_premium``. Draws without a present value are NaN where one is needed.

        Without a policy rate these are the responses to every shock, each named by its equation
        and of one standard deviation in the calmest variance regime.
        """
        return self._effects.fixed

    @property
    def switching_responses(self) -> Responses:
        """`responses` and present values when the regime is expected to switch."""
        return self._effects.switching

    @property
    def joint_responses(self) -> Responses:
        """Responses to one standard deviation in each joint regime, held fixed (appendix E)."""
        return self._effects.by_variance

    @cached_property
    def variance_shares(self) -> pd.DataFrame:
        """The share, 0 to 1, of the shocks in `responses`, in each joint regime (Table F1)."""
        return self._effects.variance_shares()

    @cached_property
    def present_value(self) -> pd.DataFrame:
        """Columns ``expectation, regime, share_without_present_value``, over draws."""
        return self._effects.present_value()

    @property
    def decomposition(self) -> pd.DataFrame:
        """The price, its fundamental and the demeaned gap in 100 × log, with switches expected."""
        return self._effects.decomposition

    @cached_property
    def moments(self) -> pd.DataFrame:
        """Columns ``regime, variable, mean, std``, weighted by the regime's probability."""
        series = self._effects.described_series()
        rows = [
            (regime, name, *weighted_moments(values, chance))
            for regime, chance in self.probabilities.assign(all=1.0).items()
            for name, values in series.items()
        ]
        return pd.DataFrame(rows, columns=["regime", "variable", "mean", "std"])

    @cached_property
    def mdd(self) -> pd.DataFrame:
        """Columns ``model, method, log_mdd, std_error, note``. The default method comes first."""
        rows = [(self._design.switching.name, *row) for row in self.outcome.evidence]
        return pd.DataFrame(rows, columns=["model", "method", "log_mdd", "std_error", "note"])

    @property
    def mode_log_posterior(self) -> float:
        """The height of the best mode found, among those that use every regime if any does."""
        return self.outcome.mode_heights[0]

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """Columns ``parameter, r_hat, ess``, for quantities that do not depend on the labels."""
        return diagnose(self._posterior.scalars())

    def fragility(
        self,
        draws: int | None = None,
        *,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> RegimeFragility:
        """Refit with one choice changed at a time, and see in which periods the dates agree.

        The changes are: another seed; half the lags, one fewer and one more; a sample that ends 2,
        5 and 10 years earlier; four other priors; and each variable left out that is not the price
        or the policy rate and does not name a regime.

        Parameters
        ----------
        draws : int, optional
            For each refit. Default: this fit's, but 8,000 at most.
        jobs : int, optional
            Workers. Default: all cores.
        progress : callable, optional
            Called with a stage's name, the steps done and the steps in all.

        Returns
        -------
        RegimeFragility
        """
        short = replace(
            self.sampling,
            draws=min(self.sampling.draws, _REFIT_DRAWS) if draws is None else draws,
            thin=AUTOMATIC,
            effort=min(self.sampling.effort, _REFIT_EFFORT),
        )
        return refit(self, short, jobs, progress)

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        return _words.findings(self)

    def sampling_cautions(self) -> list[Caution]:
        """Internal: return the cautions that bear on the regimes' dates and the data density."""
        return _words.sampling_cautions(self)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        return [*self._design.odd_units, *self.sampling_cautions(), *_words.value_cautions(self)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table, under the names that reports give their files."""
        return dict(self._tables)

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "probabilities": self.probabilities,
            "filtered": self.filtered,
            "episodes": self.episodes,
            "durations": self.durations,
            "coefficients": self.coefficients,
            "variances": self.variances,
            "transitions": self.transitions,
            "forecast": self.forecast(),
            "irf": self.responses.to_frame(),
            "irf_switching": self.switching_responses.to_frame(),
            "irf_joint": self.joint_responses.to_frame(),
            "fevd": self.variance_shares,
            "moments": self.moments,
            "mdd": self.mdd,
            "diagnostics": self.diagnostics,
        }
        if self._design.values_price:
            tables |= {"present_value": self.present_value, "decomposition": self.decomposition}
        return tables

    def plot(
        self,
        labels: Mapping[str, str] | None = None,
        *,
        variables: Sequence[str] | None = None,
        shock: str | None = None,
        kind: Literal["fixed", "switching", "joint"] = "fixed",
        ax: Any = None,
    ) -> Figure:
        """Draw the responses to a tightening, with a line per regime and rates in points a year.

        Parameters
        ----------
        labels : mapping of str to str, optional
            Titles for the variables and the regimes.
        variables : sequence of str, optional
            The panels to draw, such as ``["price", "fundamental", "gap"]``. Default: the panel's.
        shock : str, optional
            For a panel without a policy rate: the equation whose shock to draw. Default: the first.
        kind : {"fixed", "switching", "joint"}
            `responses`, `switching_responses`, or the medians of `joint_responses`.
        ax : Axes or sequence of Axes, optional
            Your own axes, one for each panel.
        """
        from empirics.switching import _figures

        return _figures.responses(self, kind, shock, variables, labels, ax)

    def plot_probabilities(
        self,
        overvaluation: pd.Series | None = None,
        *,
        recessions: Sequence[tuple[pd.Period, pd.Period]] = (),
        ax: Any = None,
    ) -> Figure:
        """Draw the probability of each regime but the low ones, on one timeline.

        Parameters
        ----------
        overvaluation : Series, optional
            A `BubbleVAR` result's ``overvaluation``, to draw below the first regime.
        recessions : sequence of (Period, Period)
            Spells to shade.
        ax : Axes or sequence of Axes, optional
            Your own axes, one for each panel.
        """
        from empirics.switching import _figures

        return _figures.probabilities(self, overvaluation, recessions, ax)

    def plot_forecast(
        self,
        labels: Mapping[str, str] | None = None,
        *,
        variables: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Figure:
        """Draw `forecast` after the last ten years of data. The arguments are those of `plot`."""
        from empirics.switching import _figures

        return _figures.forecast(self, variables, labels, ax)

    def save(self, path: Path | str) -> None:
        """Write the draws, the data and the settings as a netCDF file that ArviZ opens."""
        _storage.save(path, self._record, self._posterior, self.sampling, self.outcome)

    @classmethod
    def load(cls, path: Path | str) -> Regimes:
        """Read a result back from the file that `save` or ``bubbles regimes`` wrote."""
        stored = _storage.StoredRegimes(path)
        with collecting():
            model = cls._model_class(**stored.model_arguments())
        return cls(model, stored.posterior(model._design), stored.sampling(), stored.outcome())
