"""The model's verbs."""

from __future__ import annotations

from dataclasses import asdict
from functools import cached_property

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.checks import counted, unknown_name
from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.responses import Responses
from empirics.structural.markov import draw_spells, ergodic
from empirics.structural.model import Counterpart, Simulation, StructuralModel, calendar, changes_of
from empirics.structural.ms_olg import _steady, _words
from empirics.structural.ms_olg._equations import REPORTED, readout, solve_economy
from empirics.structural.ms_olg._parameters import PARAMETERS
from empirics.structural.ms_olg._scenarios import REGIMES, scenarios, two_regimes
from empirics.structural.perturbation import Solution

_RATES = dict.fromkeys(["inflation", "policy_rate", "real_rate"], "points a year")
_BURN_IN = 100
_LEAN_LESS = "Try a weaker reaction to the bubble: 'leaning_high' or 'leaning_low'."


class MsOlg(StructuralModel):
    """Overlapping generations with a bubble as collateral and a policy rule that switches.

    The model of Ciccarone et al. (2023), section 3 and appendices G and H. A period is a year.
    It is solved to first order around the steady state with the low real rate, at the long-run
    mean of ω. Keyword arguments replace the defaults in ``parameters``.
    """

    title = "Ciccarone et al. (2023): Markov-switching overlapping generations"
    periods_per_year = 1
    parameters = PARAMETERS
    about_shocks = "The shock is of one standard deviation, and the regime happens to last."
    counterpart = Counterpart(
        method="regimes",
        shock="policy",
        variables={name: name for name in ("gdp", *_RATES)} | {"gap": "bubble"},
        unit_variable="policy_rate",
        unit_horizon=0,
        regimes={name: name for name in REGIMES},
    )

    def steady_state(self) -> pd.DataFrame:
        """Return columns ``name, value`` for the state that the model is solved around (G25).

        Quantities are per unit of trend, and rates are gross and yearly. Both regimes share it.
        """
        state = self._states[0]
        values = asdict(state) | {
            "bubble_to_output": state.bubble / state.output,
            "high_finance_share": self._shares[0],
            "largest_new_bubble": _steady.largest_new_bubble(self.values),
        }
        return pd.DataFrame({"name": list(values), "value": list(values.values())})

    def steady_states(self, new_bubble: float | None = None) -> pd.DataFrame:
        """Return both stationary states, in rows ``low_rate`` and ``high_rate`` (G26, G27).

        Parameters
        ----------
        new_bubble : float, optional
            ω, the bubbles created each year over output. The default is its long-run mean.
        """
        rows = [asdict(state) for state in self._states_at(new_bubble)]
        return pd.DataFrame(rows, index=pd.Index(["low_rate", "high_rate"], name="state"))

    def channels(self, new_bubble: float | None = None) -> pd.Series:
        """Split the effect of new bubbles on capital in the low-rate state (section 3.1).

        Returns ``collateral``, ``price``, ``asset_allocation`` and their ``total``, d ln k / dω:
        the percent change in capital per percent of output. A positive total is crowding-in.
        ``new_bubble`` is as in ``steady_states``.
        """
        parts = _steady.channels(self.values, self._states_at(new_bubble)[0])
        return pd.Series(parts | {"total": sum(parts.values())}, name="effect")

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return responses, by regime and year, to one standard deviation of ``policy`` in (5).

        The regime stays as it is, although agents expect it to switch. ``dividend`` is the rent
        of capital.
        """
        return self._responses(self._solution, horizon)

    def scenarios(self) -> pd.DataFrame:
        """Return how each scenario of section 3.5 solves, a row each.

        ``status`` is ``determinate``, ``indeterminate``, ``unstable`` or ``no solution found``.
        A solution is mean-square stable if ``stability_radius`` is below one, and the only such
        one if ``determinacy_radius`` is at most one.
        """
        _ = self._states  # With no steady state there is nothing to tabulate.
        rows = {}
        for name in scenarios(self.values):
            try:
                solution = self._solve(name)
                rows[name] = (
                    solution.status,
                    solution.stability_radius,
                    solution.determinacy_radius,
                )
            except EquilibriumError:
                rows[name] = ("no solution found", np.nan, np.nan)
        columns = ["status", "stability_radius", "determinacy_radius"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("scenario")

    def scenario_responses(self, scenario: str, horizon: int = 40) -> Responses:
        """Return ``impulse_responses`` under one of the ``scenarios``.

        With three regimes, ``high_finance`` is the temporary one. An indeterminate scenario is
        refused unless ``allow_indeterminacy`` is set.
        """
        return self._responses(self._accepted(self._solve(scenario)), horizon)

    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw ``periods`` years of the solution (6), moved by policy shocks and by switches.

        The panel has ``gdp, dividend, inflation, policy_rate, price, real_rate``. ``regimes`` is
        true in high finance, and ``bubble`` is the bubble's deviation from its steady state.
        """
        periods = counted("number of periods", periods, 1)
        v, state, random = self.values, self._states[0], generator(seed)
        uniforms = random.random(_BURN_IN + periods)
        high = draw_spells(uniforms, self._shares[0], 1 - v.high_to_low, v.low_to_high)
        regimes = np.where(high, 0, 1)
        shocks = random.standard_normal(len(regimes))
        rule, impact = self._solution.persistence, self._solution.impact[:, :, 0]
        path = self._intercepts[regimes] + v.policy_shock_sd * shocks[:, None] * impact[regimes]
        for year in range(1, len(path)):
            path[year] += rule[regimes[year]] @ path[year - 1]
        true = dict(zip(REPORTED, self._readout @ path[_BURN_IN:].T, strict=True))

        trend = 100 * np.log(v.growth) * np.arange(periods)
        rent = v.capital_share * _steady.flexible_cost(v) * state.output
        fundamental = 100 * np.log(v.growth * state.capital) + trend + true["capital"]
        series = {
            "gdp": 100 * np.log(state.output) + trend + true["gdp"],
            "dividend": 100 * np.log(rent) + trend + true["dividend"],
            "inflation": true["inflation"],
            "policy_rate": 100 * np.log(state.real_rate) + true["policy_rate"],
            "price": fundamental + true["bubble"],
            "real_rate": 100 * np.log(state.real_rate) + true["real_rate"],
        }
        noise = v.measurement_error * random.standard_normal((periods, len(series)))
        dates = calendar(self, periods)
        return Simulation(
            pd.DataFrame(np.column_stack(list(series.values())) + noise, dates, list(series)),
            pd.Series(true["bubble"], dates, name="gap"),
            pd.DataFrame(shocks[_BURN_IN:], dates, ["policy"]),
            pd.Series(high[_BURN_IN:], dates, name=REGIMES[0]),
            _words.simulation_notes(v, true["bubble"], bool(self._intercepts.any())),
        )

    def without_bubbles(self) -> MsOlg:
        """Return the economy with no bubbles in either regime. Its policy rule still switches."""
        return self.replace(new_bubble_high=0.0, new_bubble_low=0.0)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know at these parameter values, a sentence each."""
        leaning_assumed = "leaning_high" not in changes_of(self)
        return _words.model_cautions(self.values, self._states[0], self._solution, leaning_assumed)

    @cached_property
    def _shares(self) -> Array:
        return ergodic(two_regimes(self.values.high_to_low, self.values.low_to_high))

    @property
    def _new_bubbles(self) -> Array:
        return np.array([self.values.new_bubble_high, self.values.new_bubble_low])

    @cached_property
    def _states(self) -> tuple[_steady.SteadyState, _steady.SteadyState]:
        return _steady.steady_states(self.values, float(self._shares @ self._new_bubbles))

    def _states_at(self, new_bubble: float | None) -> tuple[_steady.SteadyState, ...]:
        if new_bubble is None:
            return self._states
        if not 0 <= new_bubble <= 1:
            raise EmpiricsError(f"'new_bubble' must be from 0 to 1, not {new_bubble}.")
        return _steady.steady_states(self.values, new_bubble)

    @cached_property
    def _solved_scenarios(self) -> dict[str, Solution]:
        return {}

    def _solve(self, name: str) -> Solution:
        if name not in self._solved_scenarios:
            self._solved_scenarios[name] = self._solve_anew(name)
        return self._solved_scenarios[name]

    def _solve_anew(self, name: str) -> Solution:
        known = scenarios(self.values)
        if name not in known:
            raise EmpiricsError(unknown_name("scenario", name, known))
        scenario = known[name]
        values = self.replace(**scenario.changes).values
        state = self._states[0]
        try:
            return solve_economy(values, state, scenario.transition, scenario.high)
        except EquilibriumError as error:
            raise EquilibriumError(f"{error} {_LEAN_LESS}") from None

    def _accepted(self, solution: Solution) -> Solution:
        try:
            return solution.require(unique=not self.values.allow_indeterminacy)
        except EquilibriumError as error:
            way_out = (
                "Raise a reaction to inflation, or set 'allow_indeterminacy' to true."
                if solution.stable
                else _LEAN_LESS
            )
            raise EquilibriumError(f"{error} {way_out}") from None

    @cached_property
    def _solution(self) -> Solution:
        return self._accepted(self._solve("benchmark"))

    @cached_property
    def _readout(self) -> Array:
        return readout(self._solution)

    @cached_property
    def _intercepts(self) -> Array:
        """What ω's distance from its mean adds to each variable, by regime (appendix H)."""
        distances = (self._new_bubbles - self._states[0].new_bubble) * self.values.bubble_switches
        return self._solution.intercepts(np.column_stack([np.zeros(2), distances]))

    def _responses(self, solution: Solution, horizon: int) -> Responses:
        paths = readout(solution) @ solution.responses(horizon)[: len(REGIMES), :1]
        return Responses.from_arrays(
            self.values.policy_shock_sd * paths,
            shocks=["policy"],
            variables=list(REPORTED),
            regimes=REGIMES,
            periods_per_year=1,
            units=_RATES,
        )
