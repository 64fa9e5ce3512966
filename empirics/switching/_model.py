"""The Markov-switching SVAR of Sims and Zha (2006), as Ciccarone et al. (2023) use it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from empirics.bayes.chains import Checkpoint, Schedule, fingerprint, run_chains
from empirics.core.checks import unknown_name
from empirics.core.panel import (
    check_estimable,
    checked_panel,
    excluded_periods,
    periods_per_year,
    used_rows,
    warn_about_units,
)
from empirics.core.parallel import generator
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError, PanelError
from empirics.switching import _density, _evidence, _filter, _gibbs, _search, _tempering
from empirics.switching._dynamics import DERIVED, Roles
from empirics.switching._posterior import Posterior
from empirics.switching._result import Regimes
from empirics.switching._specification import (
    Switching,
    chain_of_equations,
    free_coefficients,
    named_model,
)
from empirics.switching._system import State, blank_state, lay_out
from empirics.var import sims_zha
from empirics.var._plain import check_horizon
from empirics.var.present_value import check_discount
from empirics.var.sims_zha import SimsZhaPrior

_BURN_IN = 500
_MAX_VALUES = 250_000_000
_BURN_STREAM, _PROPOSAL_STREAM = 21, 22


class Evaluation(NamedTuple):
    """The model at given parameters."""

    log_likelihood: float
    log_posterior: float
    smoothed: pd.DataFrame
    """Columns ``v1, v2, ...`` for the variance chain and ``c1, c2, ...`` for the others jointly."""


class SwitchingSVAR:
    """A structural VAR whose shock variances and chosen equations switch with Markov chains.

    Equation (2) of Ciccarone et al. (2023): y[t]'A0(c) = x[t]'A+(c) + e[t]' / sqrt(ζ(v)).

    Parameters
    ----------
    panel : DataFrame, shape (periods, variables)
        Monthly, quarterly or annual, without gaps. Logs are 100 × log; rates and inflation are
        percent per period. On impact a variable reacts only to the columns before it.
    model : str or Switching
        ``linear``, ``2v``, ``3v``, ``3v2c-r``, ``3v2c-q``, ``3v2c-rq``, ``3v2c-r-2c-q`` or
        ``3v2c-real`` (Table B1), or any other set of chains.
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
        Hyperparameters of the coefficients' prior.
    duration : float
        Sets the prior on staying in a regime, in periods, as Dynare's option does.
    dividend, policy_rate, price, inflation : str
        The columns that play these parts. Without inflation the policy rate counts as real.
    """

    def __init__(
        self,
        panel: pd.DataFrame,
        model: str | Switching = "3v2c-rq",
        *,
        lags: int | None = None,
        discount: float | None = None,
        horizon: int | None = None,
        transitions: str = "neighbours",
        scaling: str = "default",
        exclusions: Sequence[tuple[str, str, int]] = (),
        recursive: bool = True,
        exclude: Sequence[str | pd.Period] = (),
        prior: SimsZhaPrior | None = None,
        duration: float = 6.0,
        dividend: str = "dividend",
        policy_rate: str = "policy_rate",
        price: str = "price",
        inflation: str | None = "inflation",
    ) -> None:
        named = [dividend, policy_rate, price]
        self.panel = panel = checked_panel(
            panel, named if inflation in ("inflation", None) else [*named, str(inflation)]
        )
        names, year = list(panel.columns), periods_per_year(panel.index)
        if clash := [name for name in names if name in DERIVED]:
            raise PanelError(f"'{clash[0]}' is the name of a result. Rename that column.")
        if len(set(named)) < len(named):
            raise PanelError("The dividend, policy rate and price must be different columns.")
        for kind, value, valid in (
            ("kind of transitions", transitions, ("neighbours", "free")),
            ("scaling", scaling, ("default", "sims_zha")),
        ):
            if value not in valid:
                raise EmpiricsError(unknown_name(kind, value, valid))
        self.lags = year + 1 if lags is None else lags
        self.discount = 0.99 ** (4 / year) if discount is None else discount
        self.horizon = 5 * year if horizon is None else horizon
        self.switching = (
            named_model(model, names, policy_rate, price) if isinstance(model, str) else model
        )
        check_discount(self.discount)
        check_horizon("horizon", self.horizon, 1)
        self.exclude = excluded_periods(exclude, panel.index)
        check_estimable(panel, self.lags, self.exclude)
        used = used_rows(panel.index, self.lags, self.exclude)
        warn_about_units(panel, [dividend, price], [policy_rate])

        prior, values = prior or SimsZhaPrior(), panel.to_numpy()
        owner = chain_of_equations(self.switching, names)
        self._roles = Roles(
            names.index(dividend), names.index(policy_rate), names.index(price),
            names.index(inflation) if inflation in names else None,
        )  # fmt: skip
        self._layout = lay_out(
            sims_zha.regressors(values, self.lags),
            sims_zha.precision(values, self.lags, prior, used),
            [self.switching.variance_regimes, *(c.regimes for c in self.switching.coefficients)],
            owner,
            free_coefficients(names, self.lags, recursive, exclusions),
            neighbours=transitions == "neighbours",
            scaled=scaling == "sims_zha",
            duration=duration,
            used=used,
        )
        self._settings: dict[str, Any] = {
            "model": asdict(self.switching), "lags": int(self.lags), "discount": self.discount,
            "horizon": int(self.horizon), "transitions": transitions, "scaling": scaling,
            "exclusions": [list(each) for each in exclusions], "recursive": recursive,
            "exclude": [str(period) for period in self.exclude],
            "prior": asdict(prior), "duration": duration, "dividend": dividend,
            "policy_rate": policy_rate, "price": price, "inflation": inflation,
        }  # fmt: skip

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
        layout, system, n = self._layout, self._layout.system, self.panel.shape[1]
        state, versions = blank_state(layout, 1), system.version[system.regimes[:, 0] == 0]
        shapes = [
            (len(versions), n, n),
            (len(versions), n * self.lags + 1, n),
            state.zeta.shape[1:],
        ]
        shapes += [(size, size) for size in system.sizes.tolist()]
        if [np.shape(each) for each in (impact, lagged, precisions, *transitions)] != shapes:
            raise EmpiricsError(f"The parameters must have the shapes {shapes}.")
        stacked = np.concatenate([lagged, impact], axis=1, dtype=float)
        stacked[:, :n] -= impact
        state.theta[0, versions], state.zeta[0] = stacked.mT, precisions
        for chain, matrix in enumerate(transitions):
            state.transitions[0, chain, : len(matrix), : len(matrix)] = np.transpose(matrix)
        for block in (block for block in layout.blocks if block.scaled):
            own = state.theta[0, block.first : block.first + block.versions, :n]
            state.delta[0, block.first : block.first + block.versions] = own / own[0]
        likelihood, _, smoothed, _ = _filter.probabilities(
            system, state.theta, state.zeta, state.transitions
        )
        joint = smoothed[0, 1:].reshape(len(system.rows), system.sizes[0], -1)
        columns = {f"v{i + 1}": p for i, p in enumerate(joint.sum(axis=2).T)}
        columns |= {f"c{i + 1}": p for i, p in enumerate(joint.sum(axis=1).T)}
        posterior = likelihood + _density.log_prior(layout, state)
        frame = pd.DataFrame(columns, self.panel.index[self.lags :])
        return Evaluation(float(likelihood[0]), float(posterior[0]), frame)

    def fit(
        self,
        draws: int = 40_000,
        *,
        chains: int = 4,
        thin: int | None = None,
        effort: float = 1.0,
        level: float = 0.68,
        seed: int = 0,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        progress: Progress | None = None,
    ) -> Regimes:
        """Search for the mode, temper from the prior to the posterior, and run Gibbs chains.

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
        result = self._fit(draws, chains, thin, effort, level, seed, jobs, checkpoint, progress)
        proposals = generator(seed, _PROPOSAL_STREAM)
        sampled = result._posterior.as_sampled()
        result._about["evidence"] += _evidence.from_draws(
            self._layout, sampled, self._roles.price, proposals
        )
        result._warn()
        return result

    def _fit(
        self,
        draws: int,
        chains: int,
        thin: int | None,
        effort: float,
        level: float = 0.68,
        seed: int = 0,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        progress: Progress | None = None,
    ) -> Regimes:
        """Sample, leaving out the checks on the draws, which a Monte Carlo study does not read."""
        layout, system = self._layout, self._layout.system
        thin = int(np.clip(draws // 2000, 1, 10)) if thin is None else thin
        schedule = Schedule.of(draws, chains, thin)
        if not (0 < level < 1 and 0 < effort <= 1000):
            raise EmpiricsError("level must lie between 0 and 1, and effort between 0 and 1000.")
        most = _MAX_VALUES // blank_state(layout).theta.size
        if schedule.chains * schedule.kept > most:
            raise EmpiricsError(f"At most {most:,} draws of this model can be kept. Thin more.")
        run = {"draws": draws, "chains": chains, "thin": thin, "effort": effort, "seed": seed}
        data = fingerprint(self.panel.to_numpy())
        saved = Checkpoint(checkpoint, self._settings | run | {"data": data})

        exact = len(system.regimes) == 1 and layout.restricted is None
        count = 1 if exact else max(round(_search.STARTS * min(effort, effort**0.5)), 2)
        mode = saved.remember("mode", lambda: _search.search(layout, count, seed, jobs, progress))
        if exact:
            evidence = [("exact", _evidence.closed_form(layout), 0.0, "")]
            starts = [{name: mode[name] for name in State._fields}] * chains
        else:
            densities, starts = _tempering.temper(
                layout, chains, effort, seed, saved, jobs, progress
            )
            evidence = [_evidence.from_islands(densities)]

        def advance(
            arrays: dict[str, Array], kept: int, thin: int, rng: np.random.Generator
        ) -> dict[str, Array]:
            _, drawn = _gibbs.sweep(layout, State(**arrays), np.ones(kept * thin), rng, keep=kept)
            return drawn._asdict()

        starts = [{name: value.copy() for name, value in start.items()} for start in starts]
        for chain, start in enumerate(starts):  # Two chains may start from copies of one particle.
            advance(start, 1, _BURN_IN, generator(seed, _BURN_STREAM, chain))
        raw = run_chains(
            advance, starts, schedule, seed=seed, checkpoint=saved, jobs=jobs, progress=progress
        )
        posterior = Posterior.label(self, State(**raw), jobs)
        about = run | {
            "level": level, "draws_made": schedule.draws, "evidence": evidence,
            "mode_heights": mode["heights"].tolist(), "mode_complete": bool(mode["complete"]),
        }  # fmt: skip
        return Regimes(self, posterior, about)
