"""What the Markov-switching SVAR found."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from empirics.bayes.diagnostics import convergence_problem, diagnose
from empirics.bayes.storage import load_draws, save_draws
from empirics.core.bands import band_of
from empirics.core.cautions import Caution, Code, collecting, warn
from empirics.core.panel import pandemic_cautions, periods_per_year
from empirics.core.result import Result
from empirics.core.types import Array
from empirics.dating import episodes
from empirics.responses import Responses
from empirics.switching import _density, _filter, _labels
from empirics.switching._effects import Effects
from empirics.switching._posterior import Posterior, regime_names
from empirics.switching._specification import Chain, Switching
from empirics.var.sims_zha import SimsZhaPrior

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from empirics.switching._model import SwitchingSVAR

_KIND = "switching SVAR"
_MOST_DIAGNOSED = 20_000
_NEARLY_EMPTY = 4
"""Expected periods below which a regime's parameters mostly repeat the prior."""


class Regimes(Result):
    """A fitted `SwitchingSVAR`. Estimates are posterior medians, and probabilities are means.

    In each draw, *high finance* is the coefficient regime in which the probability-weighted growth
    of the price is highest, and variance regimes are ranked by the product of the shock variances.

    Attributes
    ----------
    model : SwitchingSVAR
        The data and settings.
    """

    def __init__(self, model: SwitchingSVAR, posterior: Posterior, about: dict[str, Any]) -> None:
        self.model, self._posterior, self._about = model, posterior, about
        self._effects = Effects(posterior, about["level"])
        names = list(enumerate(regime_names(model)))
        self._regimes = [
            (name, chain, k)
            for chain, own in names[1:] + names[:1]
            for k, name in enumerate(own)
            if name
        ]

    def _by_regime(self, joint: Array) -> pd.DataFrame:
        system = self.model._layout.system
        columns = {
            n: _labels.marginal(system, joint, c)[:, k].clip(0, 1) for n, c, k in self._regimes
        }
        return pd.DataFrame(columns, self.model.panel.index[self.model.lags :])

    @cached_property
    def probabilities(self) -> pd.DataFrame:
        """Smoothed probabilities by date, a column per regime of each chain."""
        return self._by_regime(self._posterior.smoothed)

    @cached_property
    def filtered(self) -> pd.DataFrame:
        """Probabilities given data up to each date, at parameters from the whole sample."""
        return self._by_regime(self._posterior.filtered)

    def _probability_band(self, regime: str) -> tuple[pd.Series, pd.Series]:
        """Return the range of a regime's smoothed probability over the parameters' draws."""
        system, states = self.model._layout.system, self._posterior.spaced(_density.CHUNK)[0]
        joint = _filter.probabilities(system, states.theta, states.zeta, states.transitions)[2]
        chain, k = next((c, k) for name, c, k in self._regimes if name == regime)
        chances, dates = _labels.marginal(system, joint[:, 1:], chain), self.probabilities.index
        lower, _, upper = band_of(chances[..., k], self._about["level"])
        return pd.Series(lower, dates), pd.Series(upper, dates)

    @cached_property
    def episodes(self) -> pd.DataFrame:
        """Columns ``method, regime, start, end, periods``: runs with probability above one half."""
        name, flags = self.model.switching.name, self.probabilities > 0.5
        found = [episodes(flags[regime], name, regime) for regime in flags]
        found = [each for each in found if len(each)] or [episodes(pd.Series([], dtype=bool))]
        return pd.concat(found, ignore_index=True)

    @cached_property
    def durations(self) -> pd.DataFrame:
        """Each regime's share of the sample, and its expected duration in periods with a band."""
        rows = []
        for name, chain, k in self._regimes:
            stay = self._posterior.states.transitions[:, chain, k, k]
            lower, middle, upper = band_of(1 / np.maximum(1 - stay, 1e-12), self._about["level"])
            share = self.probabilities[name].mean()
            rows.append((name, share, float(np.median(stay)), *map(float, (middle, lower, upper))))
        return pd.DataFrame(rows, columns=["regime", "share", "stay", "duration", "lower", "upper"])

    @property
    def responses(self) -> Responses:
        """Responses to a rise of one point in the annual policy rate, the regime held fixed.

        Besides the panel's variables: ``real_rate``; the price's ``fundamental`` and ``gap``, which
        is the bubble's part in equation (1); and appendix D's ``excess_return``, ``premium`` and
        ``gap_net_of_premium``. Draws without a present value are NaN where one is needed.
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
        """The policy shock's share, 0 to 1, in each joint regime, held fixed (Table F1)."""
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
        return self._effects.moments(self.probabilities)

    @cached_property
    def mdd(self) -> pd.DataFrame:
        """Columns ``model, method, log_mdd, std_error, note``. The default method comes first."""
        rows = [(self.model.switching.name, *row) for row in self._about["evidence"]]
        return pd.DataFrame(rows, columns=["model", "method", "log_mdd", "std_error", "note"])

    @property
    def mode_log_posterior(self) -> float:
        """The height of the best mode found, among those that use every regime if any does."""
        return self._about["mode_heights"][0]

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """Columns ``parameter, r_hat, ess``, for quantities that do not depend on the labels."""
        posterior, system = self._posterior, self.model._layout.system
        # Long runs are thinned further, which only understates their effective size.
        rows = np.arange(len(posterior.log_likelihood)).reshape(posterior.chains, -1)
        rows = rows[:, :: -(-rows.size // _MOST_DIAGNOSED)]
        states, zeta = posterior.states, posterior.states.zeta[rows]
        scalars = {"log likelihood": posterior.log_likelihood[rows]}
        for name, chain, k in self._regimes:
            scalars[f"stay in {name}"] = states.transitions[rows, chain, k, k]
            scalars[f"periods in {name}"] = posterior.occupancy[rows, chain, k]
            for j, variable in enumerate(self.model.panel if chain == 0 and k else []):
                scalars[f"{name} of {variable}"] = zeta[..., 0, j] / zeta[..., k, j]
        for v, version in enumerate(posterior.versions()):
            scale = np.sqrt(zeta[..., 0, system.equation[v]])
            for i, regressor in enumerate(posterior.regressors()):
                scalars[f"{version}: {regressor}"] = scale * states.theta[rows, v, i]
        return diagnose(scalars)

    def _warn(self) -> None:
        if problem := convergence_problem(self.diagnostics):
            warn(Caution(Code.UNCONVERGED, problem))

    def _effect(self, responses: Responses, regime: str, variable: str, horizon: int) -> str:
        own = responses.select(variables=[variable], regimes=[regime] if regime else None)
        middle, lower, upper = (a.values.ravel()[horizon] for a in (own.estimate, *own.bands()))
        if np.isnan(middle):
            return "an undefined amount"
        return f"{middle:+.2f}% ({own.level:.0%} band {lower:+.2f} to {upper:+.2f})"

    def findings(self) -> list[str]:
        """Return the main results, a sentence each."""
        findings, model = [], self.model
        year, variables = periods_per_year(model.panel.index), list(model.panel)
        lead = next((r for r in ("high_finance", "high_variance") if r in self.probabilities), None)
        if lead:
            chance, words = self.probabilities[lead], lead.replace("_", "-")
            own = self.episodes[self.episodes["regime"] == lead].nlargest(3, "periods").sort_index()
            spells = ", ".join(f"{e.start} to {e.end}" for e in own.itertuples())
            findings.append(
                f"The economy spent {chance.mean():.0%} of the sample in the {words} regime"
                + (f"; its longest episodes were {spells}" if spells else "")
                + f". In {chance.index[-1]} its probability was {chance.iloc[-1]:.0%}."
            )
        if lead == "high_finance":
            growth = self.moments.set_index(["variable", "regime"]).loc["equity_return", "mean"]
            findings.append(
                f"The price grew by {growth['high_finance'] * year:+.1f}% a year in high finance "
                f"and by {growth['low_finance'] * year:+.1f}% in low finance, which is how the "
                "regimes are named."
            )
        soon, price = min(2 * year, model.horizon), variables[model._roles.price]
        for regime in self._effects.regimes[:4]:
            where = f"In {regime.replace('_', ' ')}, a" if regime else "A"
            gdp = ""
            if "gdp" in variables:
                gdp = f"GDP by {self._effect(self.responses, regime, 'gdp', soon)} and "
            findings.append(
                f"{where} one-point tightening moves the price by "
                f"{self._effect(self.responses, regime, price, 0)} on impact; after "
                f"{soon / year:g} years it moves {gdp}the bubble by "
                f"{self._effect(self.responses, regime, 'gap', soon)}."
            )
        return findings

    def _lacks_boom(self) -> bool:
        """Say whether there are finance regimes that hardly differ in the price's growth."""
        if "high_finance" not in self.probabilities:
            return False
        names = ["high_finance", "low_finance"]
        growth = self.moments.set_index(["variable", "regime"]).loc["equity_return"].loc[names]
        noise = np.sqrt((growth["std"] ** 2 / self.probabilities[names].sum().clip(1)).sum())
        return bool(growth["mean"].iloc[0] - growth["mean"].iloc[1] < 2 * noise)

    def _sampling_cautions(self) -> list[str]:
        about, problem = self._about, convergence_problem(self.diagnostics)
        cautions = [problem] if problem else []
        cautions += pandemic_cautions(self.model.panel.index, self.model.exclude)
        for name, periods in self.probabilities.sum().items():
            if periods < _NEARLY_EMPTY:
                cautions.append(
                    f"The regime {name} holds only {periods:.1f} periods, so its parameters rest "
                    "on the prior or on outliers. Consider a model with fewer regimes."
                )
        if about["draws_made"] != about["draws"]:
            cautions.append(
                f"{about['draws_made']:,} draws were made, not {about['draws']:,}, so that "
                f"{about['chains']} chains thinned by {about['thin']} keep equally many."
            )
        if self._lacks_boom():
            cautions.append(
                "The price's growth differs between the finance regimes by less than two standard "
                "errors. They differ in something else, such as the policy rule, so do not read "
                "high finance as a boom."
            )
        if (error := self.mdd["std_error"].iloc[0]) > 1:
            cautions.append(
                f"The marginal data density has a standard error of {error:.1f} log points, so the "
                "weight of each mode is uncertain. Raise effort."
            )
        return cautions

    def cautions(self) -> list[str]:
        """Return what a reader must know before quoting the numbers, a sentence each."""
        cautions = self._sampling_cautions()
        absent = self.present_value.set_index(["expectation", "regime"]).iloc[:, 0]
        if absent.any():
            shares = " and ".join(
                f"{share:.0%} of draws"
                + (f" in {regime.replace('_', ' ')}" if regime != "all" else "")
                for regime, share in absent["regime fixed"].items()
            )
            expected = f" With switches expected, the share is {absent.iloc[-1]:.0%}."
            cautions.append(
                f"With the regime held fixed, the present value does not exist in {shares}. The "
                "fundamental and the bubble use the other draws only."
                + (expected if len(self._effects.regimes) > 1 else "")
            )
        if self.model._roles.inflation is None:
            cautions.append(
                "There is no inflation series, so the policy rate counts as the real rate."
            )
        return cautions

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table, under the names that reports give their files."""
        return {
            "probabilities": self.probabilities,
            "filtered": self.filtered,
            "episodes": self.episodes,
            "durations": self.durations,
            "irf": self.responses.to_frame(),
            "irf_switching": self.switching_responses.to_frame(),
            "irf_joint": self.joint_responses.to_frame(),
            "fevd": self.variance_shares,
            "present_value": self.present_value,
            "decomposition": self.decomposition,
            "moments": self.moments,
            "mdd": self.mdd,
            "diagnostics": self.diagnostics,
        }

    def plot(self, labels: Mapping[str, str] | None = None) -> Figure:
        """Draw the variables' responses to a tightening. ``labels`` retitles them."""
        return self.responses.select(variables=list(self.model.panel)).plot(labels=labels)

    def save(self, path: Path | str) -> None:
        """Write the draws, the data and the settings as a netCDF file that ArviZ opens."""
        settings = {"model": self.model._settings, "run": self._about}
        save_draws(path, _KIND, self._posterior.to_groups(), settings)

    @classmethod
    def load(cls, path: Path | str) -> Regimes:
        """Read a result back from the file that `save` or ``bubbles regimes`` wrote."""
        from empirics.switching._model import SwitchingSVAR

        groups, settings = load_draws(path, _KIND)
        arguments, chains = settings["model"], settings["model"]["model"].pop("coefficients")
        arguments["model"] = Switching(
            coefficients=[Chain(**c) for c in chains], **arguments["model"]
        )
        arguments["prior"] = SimsZhaPrior(**arguments["prior"])
        with collecting():
            model = SwitchingSVAR(Posterior.panel_in(groups), **arguments)
        return cls(model, Posterior.from_groups(model, groups), settings["run"])
