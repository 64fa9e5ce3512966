"""The Markov-switching SVAR of Sims and Zha (2006), as Ciccarone et al. (2023) use it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from empirics.bayes.chains import Checkpoint, fingerprint
from empirics.core.cautions import Caution, Code, collecting, warn
from empirics.core.checks import counted, one_of, several
from empirics.core.model import AUTOMATIC, Model
from empirics.core.panel import (
    check_estimable,
    checked_panel,
    excluded_periods,
    periods_per_year,
    used_rows,
    warn_about_units,
)
from empirics.core.roles import Roles
from empirics.core.types import Array, Progress
from empirics.errors import PanelError
from empirics.switching import _fitting, _words
from empirics.switching._design import Design
from empirics.switching._evaluation import Evaluation, evaluate
from empirics.switching._fitting import Sampling
from empirics.switching._result import Regimes
from empirics.switching._specification import (
    Switching,
    chain_of_equations,
    checked_switching,
    default_model,
    free_coefficients,
    named_model,
)
from empirics.switching.sampler.system import Layout, lay_out
from empirics.var import sims_zha
from empirics.var.present_value import check_discount
from empirics.var.sims_zha import SimsZhaPrior

_ROLES = ("dividend", "policy_rate", "price", "inflation", "output")
_LONGEST_HORIZON = 1000
_GENERAL_PRIOR = SimsZhaPrior(constant=10.0, unit_roots=0.0, cointegration=0.0)
"""The paper's prior all but forbids a switch in the mean of a stationary series. This does not."""


@dataclass(eq=False, repr=False)
class SwitchingSVAR(Model):
    """A structural VAR whose shock variances and chosen equations switch with Markov chains.

    Equation (2) of Ciccarone et al. (2023): y[t]'A0(c) = x[t]'A+(c) + e[t]' / sqrt(ζ(v)).

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        One or more monthly, quarterly or annual series without holes. Logs are 100 × log; rates
        and inflation are percent per period. On impact a variable reacts only to the columns
        before it.
    model : str or Switching, optional
        ``linear``, ``2v``, ``3v``, ``3v2c-r``, ``3v2c-q``, ``3v2c-rq``, ``3v2c-r-2c-q`` or
        ``3v2c-real`` (Table B1); ``2c-all`` or ``2v2c-all``, which switch every equation; or any
        other set of chains. Default: ``3v2c-rq``; with only a policy rate or only a price,
        ``3v2c-r`` or ``3v2c-q``; with neither, ``2v``.
    lags : int, optional
        Default: a year's worth and one more.
    discount : float, optional
        Λ of the present value, per period. Default: 0.99 a quarter, compounded to the frequency.
    horizon : int, optional
        Last horizon of the responses, in periods. Default: 5 years.
    transitions : {"neighbours", "free"}
        Whether a chain moves only to the next regime up or down.
    scaling : {"default", "sims_zha"}
        Whether all lag coefficients switch, or only one factor on each variable's lags.
    exclusions : sequence of (equation, variable, lag)
        Coefficients fixed at zero. Lag 0 is A0.
    recursive : bool
        If false, A0 has only the zeros in ``exclusions``, which must identify the model.
    exclude : sequence of str or Period
        Periods left out of the likelihood, as outcomes and as lags, such as those of 2020.
    prior : SimsZhaPrior, optional
        Hyperparameters of the coefficients' prior. Default: the paper's. For a panel without a
        price it has a loose constant (10) and no dummy observations.
    duration : float
        Sets the prior on staying in a regime, in periods, as Dynare's option does.
    dividend, policy_rate, price, inflation, output : str or None
        The columns that play these parts, all optional. A price and a dividend give a fundamental
        and a gap. A policy rate gives the responses to a tightening; without one, results show
        every shock. Without inflation the policy rate counts as real.

    Attributes
    ----------
    switching : Switching
        The chains that ``model`` stands for.
    roles : Roles
        Internal: the column that plays each part.

    References
    ----------
    Sims, C. A. and T. Zha (2006). Were there regime switches in U.S. monetary policy? American
    Economic Review 96(1), 54-81.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> noise = np.random.default_rng(0).standard_normal(120) * np.repeat([4, 1], 60)
    >>> panel = pd.DataFrame({"growth": noise}, pd.period_range("1970Q1", periods=120, freq="Q"))
    >>> result = SwitchingSVAR(panel, "2v", lags=1).fit(4000, effort=0.02)
    >>> result.probabilities.loc[["1975Q1", "1995Q1"], "high_variance"].round().tolist()
    [1.0, 0.0]
    """

    model: str | Switching = AUTOMATIC
    _: KW_ONLY
    lags: int = AUTOMATIC
    discount: float = AUTOMATIC
    horizon: int = AUTOMATIC
    transitions: Literal["neighbours", "free"] = "neighbours"
    scaling: Literal["default", "sims_zha"] = "default"
    exclusions: Sequence[tuple[str, str, int]] = ()
    recursive: bool = True
    exclude: Sequence[str | pd.Period] = ()
    prior: SimsZhaPrior = AUTOMATIC
    duration: float = 6.0
    dividend: str | None = "dividend"
    policy_rate: str | None = "policy_rate"
    price: str | None = "price"
    inflation: str | None = "inflation"
    output: str | None = "gdp"

    def __post_init__(self) -> None:
        self.panel = checked_panel(self.panel)
        self.roles = Roles.of(self.panel, **{role: getattr(self, role) for role in _ROLES})
        self._fill_in_defaults()
        self._check_settings()
        chains = self.model
        if not isinstance(chains, Switching):
            chains = named_model(chains, list(self.panel), self.roles)
        self.switching = checked_switching(chains)
        self.exclude = exclude = excluded_periods(self.exclude, self.panel.index)
        check_estimable(self.panel, self.lags, exclude)
        self._design = Design(
            panel=self.panel,
            switching=self.switching,
            roles=self.roles,
            lags=self.lags,
            discount=self.discount,
            horizon=self.horizon,
            exclude=exclude,
            layout=self._lay_out(used_rows(self.panel.index, self.lags, exclude)),
            odd_units=self._warn_about_units(),
        )
        if clash := [name for name in self.panel if name in self._design.derived]:
            raise PanelError(f"'{clash[0]}' is the name of a result. Rename that column.")

    def _fill_in_defaults(self) -> None:
        year = periods_per_year(self.panel.index)
        defaults = {
            "model": default_model(self.roles),
            "lags": year + 1,
            "discount": 0.99 ** (4 / year),
            "horizon": 5 * year,
            "prior": SimsZhaPrior() if self.roles.price else _GENERAL_PRIOR,
        }
        for name, value in defaults.items():
            if getattr(self, name) is AUTOMATIC:
                setattr(self, name, value)

    def _check_settings(self) -> None:
        one_of("kind of transitions", self.transitions, ("neighbours", "free"))
        one_of("scaling", self.scaling, ("default", "sims_zha"))
        check_discount(self.discount)
        self.lags = counted("number of lags", self.lags, 1, 48)
        self.horizon = counted("horizon", self.horizon, 1, _LONGEST_HORIZON)
        exclusions = several(self.exclusions)
        if exclusions and isinstance(exclusions[0], str):
            exclusions = [exclusions]
        self.exclusions = tuple(
            (str(equation), str(variable), counted("lag of an exclusion", lag, 0))
            for equation, variable, lag in exclusions
        )

    def _lay_out(self, used: Array) -> Layout:
        values, variables = self.panel.to_numpy(), list(self.panel)
        sizes = [chain.regimes for chain in self.switching.coefficients]
        return lay_out(
            sims_zha.regressors(values, self.lags),
            sims_zha.precision(values, self.lags, self.prior, used),
            [self.switching.variance_regimes, *sizes],
            chain_of_equations(self.switching, variables),
            free_coefficients(variables, self.lags, self.recursive, self.exclusions),
            neighbours=self.transitions == "neighbours",
            scaled=self.scaling == "sims_zha",
            duration=self.duration,
            used=used,
        )

    def _warn_about_units(self) -> tuple[Caution, ...]:
        logs, rates = self.roles.columns("dividend", "price"), self.roles.columns("policy_rate")
        cautions = warn_about_units(self.panel, logs, rates)
        if self.prior.unit_roots or self.prior.cointegration:
            for caution in _words.base_cautions(self.panel, self.roles, self.lags):
                warn(caution)
                cautions.append(caution)
        return tuple(cautions)

    def record(self) -> dict[str, Any]:
        """Internal: return the settings as JSON values, for reports and stored draws."""
        return self.settings() | {
            "model": asdict(self.switching),
            "exclusions": [list(each) for each in self.exclusions],
            "exclude": [str(period) for period in self.exclude],
            "prior": asdict(self.prior),
        }

    def evaluate(
        self, impact: Array, lagged: Array, precisions: Array, transitions: Sequence[Array]
    ) -> Evaluation:
        """Return the likelihood, posterior and smoothed probabilities at given parameters.

        Parameters
        ----------
        impact : ndarray, shape (coefficient regimes, n, n)
            A0, with a column per equation. With several chains, the first varies slowest.
        lagged : ndarray, shape (coefficient regimes, n lags + 1, n)
            A+, with the constant last.
        precisions : ndarray, shape (variance regimes, n)
            ζ, whose first row is 1.
        transitions : sequence of ndarray
            A matrix per chain, the variances' first. Columns sum to 1, as in Dynare.

        Returns
        -------
        Evaluation
        """
        return evaluate(self._copy()._design, impact, lagged, precisions, transitions)

    def fit(
        self,
        draws: int = Sampling.draws,
        *,
        chains: int = Sampling.chains,
        thin: int | None = None,
        effort: float = Sampling.effort,
        level: float = Sampling.level,
        seed: int = 0,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        progress: Progress | None = None,
    ) -> Regimes:
        """Temper from the prior to the posterior, run Gibbs chains, and search for the mode.

        Parameters
        ----------
        draws : int
            In total, over all chains, before thinning. Rounded up to a whole number kept.
        chains : int
            Each starts from its own tempered particle.
        thin : int, optional
            Keep every ``thin``-th draw. Default: 10, or less for short runs.
        effort : float
            Scales the work of the search and the tempering. Four times the effort halves the
            standard error of the marginal data density.
        level : float
            Probability that a pointwise band covers.
        seed : int
            The results depend on it, and not on ``jobs``.
        jobs : int, optional
            Workers. Default: all cores.
        checkpoint : path, optional
            A folder in which finished pieces are kept. The same call resumes from it.
        progress : callable, optional
            Called with a stage's name, the steps done and the steps in all.

        Returns
        -------
        Regimes
        """
        sampling = Sampling(draws, chains, AUTOMATIC if thin is None else thin, effort, level, seed)
        result = self.sample(sampling, True, jobs, checkpoint, progress)
        for caution in result.sampling_cautions():
            if caution.code == Code.UNCONVERGED:
                warn(caution)
        return result

    def sample(
        self,
        sampling: Sampling,
        thorough: bool = False,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        progress: Progress | None = None,
    ) -> Regimes:
        """Internal: make the draws of `fit`, without checking that they converged.

        Only a ``thorough`` run searches for the mode and cross-checks the marginal data density.
        Neither changes the draws.
        """
        model = self._copy()
        identity = model.record() | asdict(sampling) | {"data": fingerprint(model.panel.to_numpy())}
        del identity["output"], identity["level"]  # The draws depend on neither.
        saved = Checkpoint(checkpoint, identity)
        posterior, outcome = _fitting.sample(
            model._design, sampling, thorough, saved, jobs, progress
        )
        return Regimes(model, posterior, sampling, outcome)

    def _copy(self) -> "SwitchingSVAR":
        """Return a checked copy, without warning again about what the constructor warned of."""
        with collecting():
            return self.changed()


Regimes._model_class = SwitchingSVAR
