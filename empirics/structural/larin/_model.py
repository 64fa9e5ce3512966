"""The model's public face: steady state, responses, paths and simulated panels."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from empirics.core.cautions import Caution
from empirics.core.checks import as_seed, counted
from empirics.core.parallel import generator
from empirics.core.types import Array
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.responses import Responses
from empirics.structural.larin import _words
from empirics.structural.larin._markets import bubble_holdings
from empirics.structural.larin._parameters import CALIBRATIONS, PARAMETERS, build_economy
from empirics.structural.larin._path import Solver
from empirics.structural.larin._steady import solve_steady_state
from empirics.structural.markov import draw_spells
from empirics.structural.model import (
    Counterpart,
    Simulation,
    StructuralModel,
    calendar,
    steady_values,
)

_FIRST_AGE = 21
_MOST_HISTORIES = 20
_OBSERVED = ["tfp", "gdp", "dividend", "price", "real_rate"]


class Larin(StructuralModel):
    """The life-cycle economy with bubbles of Larin (2016).

    Sixty cohorts save in capital and in an asset that pays nothing. A few invest efficiently and,
    while sentiment is optimistic, create new bubbles, which the others buy. A period is a year.
    Aggregates are per head and divided by the level of technology, as in appendix A.2.

    Keyword arguments replace the defaults that ``parameter_table`` lists.

    Examples
    --------
    >>> steady = Larin().steady_state().set_index("name")["value"]
    >>> print(f"{steady['capital']:.3f} {steady['bubble']:.5f}")
    1.162 0.01201
    """

    title = "Larin (2016)"
    periods_per_year = 1
    parameters = PARAMETERS
    named_calibrations = CALIBRATIONS
    about_shocks = (
        "The TFP shock is of one standard deviation. The sentiment shock is one year of optimism."
    )
    counterpart = Counterpart(
        "shocks", "sentiment", {name: name for name in [*_OBSERVED, "fundamental", "gap"]}
    )

    def estimator_settings(self) -> dict[str, Any]:
        """Return the model's own discount factor, which is far below the estimator's default."""
        return {"discount": steady_values(self)["present_value_discount"]}

    @cached_property
    def _solver(self) -> Solver:
        economy = build_economy(self.values)
        solver = Solver.around(economy, solve_steady_state(economy), self.values.path_length)
        solver.check_steady_state()
        return solver

    @cached_property
    def _at_rest(self) -> pd.DataFrame:
        return self._solver.run(np.zeros(1), np.ones(1))

    @property
    def _optimism(self) -> float:
        """The long-run probability of optimism (21)."""
        start, end = 1 - self.values.pessimism_persistence, 1 - self.values.optimism_persistence
        return start / (start + end)

    def steady_state(self) -> pd.DataFrame:
        """Return the deterministic steady state of section 3.2.

        Returns
        -------
        DataFrame
            Columns ``name, value``. Returns are gross and per year. ``investment`` is the
            paper's, k′ − (1 − δ)k. ``capital_productive`` and ``capital_unproductive`` are each
            group's claims on capital, before the friction; the paper calls the second "wealth".
            ``present_value_discount`` is the Λ that suits the panels of ``simulate``.

        Raises
        ------
        EquilibriumError
            If the capital market cannot clear, or conditions (19) and (23) fail.
        """
        rest = self._at_rest.iloc[0]
        names = ["capital", "bubble", "output", "consumption", "investment", "hours", "wage"]
        names += ["friction_loss", "capital_productive", "capital_unproductive"]
        names += ["price", "dividend"]
        values = rest[names].to_dict() | {
            "return_productive": rest["gross_return"],
            "return_unproductive": rest["bubble_return"],
            "optimism_probability": self._optimism,
            "present_value_discount": self._solver.economy.growth / rest["gross_return"],
        }
        return pd.DataFrame(values.items(), columns=["name", "value"])

    def age_profiles(self) -> pd.DataFrame:
        """Return what each age does in the steady state (Figure 1).

        Returns
        -------
        DataFrame
            A row per ``investor`` (``productive``, ``unproductive``) and ``age`` (from 21), with
            ``consumption``, ``hours``, and the ``wealth`` and ``bubble`` held at the year's start.
        """
        solver = self._solver
        economy, state, markets = solver.economy, solver.steady.state, solver.steady_markets()
        ages = np.arange(len(economy.cohorts))
        groups = {
            "productive": (markets.productive, state.productive, 0.0),
            "unproductive": (
                markets.unproductive,
                state.unproductive,
                bubble_holdings(economy, state),
            ),
        }
        tables = []
        for name, (plans, wealth, bubble) in groups.items():
            leisure = economy.leisure_weight * plans.consumption_by_age / markets.wage[0]  # (33)
            columns = {
                "investor": name,
                "age": _FIRST_AGE + ages,
                "consumption": plans.consumption_by_age,
                "hours": np.where(ages < economy.working_years, 1 - leisure, 0.0),
                "wealth": wealth,
                "bubble": bubble,
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def extended_path(self, optimistic: ArrayLike, tfp_shocks: ArrayLike = 0.0) -> pd.DataFrame:
        """Follow the economy from the steady state through given shocks (appendices C.2, D).

        Parameters
        ----------
        optimistic : array of bool, shape (years,)
            Sentiment, z^b. Before the first year, optimism has its long-run probability.
        tfp_shocks : float or array, shape (years,)
            Innovations to log TFP, in standard deviations.

        Returns
        -------
        DataFrame
            A row per year, in levels. ``capital`` and ``bubble`` are those inherited, ``price``
            and ``fundamental`` those at the year's end. ``goods_residual`` is (18) relative to
            output, ``lowest_consumption`` the least of any cohort, and ``sentiment_shock`` z^b
            less its expected value.

        Raises
        ------
        EquilibriumError
            In the first year in which a market does not clear or (19) or (23) fails.
        """
        sentiment, shocks = _read_shocks(optimistic, tfp_shocks)
        v = self.values
        after = np.where(sentiment[:-1], v.optimism_persistence, 1 - v.pessimism_persistence)
        expected = np.append(self._optimism, after)  # (36)
        path = self._solver.run(v.tfp_volatility * shocks, sentiment / expected)
        drivers = {
            "optimistic": sentiment.astype(bool),
            "tfp_shock": shocks,
            "sentiment_shock": sentiment - expected,
        }
        return path.join(pd.DataFrame(drivers)).rename_axis("year")

    def sample_path(self, periods: int = 400, seed: int = 0) -> pd.DataFrame:
        """Draw shocks and return ``extended_path`` for ``periods`` years after ``burn_in``.

        A seed gives the same innovations and sentiment whatever θ and σ^a are.
        """
        return self._draw(periods, as_seed(seed), 0)

    def _draw(self, periods: int, seed: int, attempt: int) -> pd.DataFrame:
        periods = counted("number of periods", periods, 1)
        v = self.values
        uniforms = generator(seed, attempt, 0).random(v.burn_in + periods)
        optimistic = draw_spells(  # Table 1
            uniforms, self._optimism, v.optimism_persistence, 1 - v.pessimism_persistence
        )
        shocks = generator(seed, attempt, 1).standard_normal(len(optimistic))
        path = self.extended_path(optimistic, shocks)
        return path.iloc[v.burn_in :].reset_index(drop=True).rename_axis("year")

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return percent deviations from the steady state, for years 0 to ``horizon``.

        ``tfp`` is an innovation of one standard deviation. ``sentiment`` is a year of optimism,
        where the steady state expects it only with its long-run probability; later years bring no
        further surprise. Responses are not linear in the size of a shock.
        """
        horizon = counted("horizon", horizon, 0)
        impact = np.eye(1, horizon + 1)[0]
        shocks = {
            "tfp": (self.values.tfp_volatility * impact, np.ones(horizon + 1)),
            "sentiment": (0 * impact, 1 + (1 / self._optimism - 1) * impact),
        }
        variables = [*_OBSERVED, "fundamental", "gap", "consumption", "investment", "capital"]
        variables += ["wage", "hours"] if self.values.labour == "elastic" else ["wage"]
        rest = self._at_rest
        estimate = []
        for name, drivers in shocks.items():
            path = self._solver.run(*drivers)
            where = f"after a {name} shock"
            estimate.append((_logs(path, variables, where) - _logs(rest, variables, where)).T)
        return Responses.from_arrays(
            np.array(estimate),
            shocks=list(shocks),
            variables=variables,
            periods_per_year=1,
            units={"real_rate": "percentage points a year"},
        )

    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw an annual panel of ``tfp, gdp, dividend, price, real_rate``, with its truth.

        The price is the year-end value of capital and bubbles. The dividend is capital income
        less the investment that installed capital requires. The real rate is 100 × the log of
        the gross return on capital expected for the next year. Discounted at that return,
        dividends add up to the capital stock, so the true gap is 100 × log(1 + b′/k′).

        The ``tfp`` shock is in standard deviations; ``sentiment`` is z^b less its expected value.
        A history that leaves the equilibrium conditions is drawn again, and ``notes`` counts it.
        """
        seed = as_seed(seed)
        path, discarded = self._first_equilibrium(periods, seed)
        dates, error = calendar(self, periods), self.values.measurement_error
        logs = _logs(path, [*_OBSERVED, "gap"], "in this sample")
        observed, gap = logs[:, :-1], logs[:, -1]
        noise = error * generator(seed).standard_normal(observed.shape)
        return Simulation(
            panel=pd.DataFrame(observed + noise, dates, _OBSERVED),
            bubble=pd.Series(gap, dates, name="gap"),
            shocks=pd.DataFrame(
                path[["tfp_shock", "sentiment_shock"]].to_numpy(), dates, ["tfp", "sentiment"]
            ),
            regimes=pd.Series(gap > 0, dates, name="bubbly"),
            notes=_words.simulation_notes(error, discarded, path["lowest_consumption"]),
        )

    def _first_equilibrium(self, periods: int, seed: int) -> tuple[pd.DataFrame, int]:
        """Return the first history that is an equilibrium throughout, and how many were not."""
        self._solver.check_steady_state()  # drawing again cannot mend that
        for attempt in range(_MOST_HISTORIES):
            try:
                return self._draw(periods, seed, attempt), attempt
            except EquilibriumError as error:
                last = error
        raise EquilibriumError(f"All {_MOST_HISTORIES} histories drawn failed. The last: {last}")

    def without_bubbles(self) -> Larin:
        """Return the economy with θ = 0, in which sentiment has nothing to act on."""
        return self.replace(new_bubble=0.0)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know at these parameter values, a sentence each."""
        rest = self._at_rest.iloc[0]
        return _words.model_cautions(self.values, self._solver.economy, rest, self.age_profiles())


def _read_shocks(optimistic: ArrayLike, tfp_shocks: ArrayLike) -> tuple[Array, Array]:
    try:
        sentiment, shocks = np.asarray(optimistic, float), np.asarray(tfp_shocks, float)
    except (TypeError, ValueError):
        raise EmpiricsError("'optimistic' and 'tfp_shocks' must hold numbers.") from None
    if sentiment.ndim != 1 or not sentiment.size or not np.isin(sentiment, (0, 1)).all():
        raise EmpiricsError("'optimistic' must be a sequence of true or false, one per year.")
    if shocks.shape not in ((), sentiment.shape) or not np.isfinite(shocks).all():
        raise EmpiricsError(
            f"'tfp_shocks' must be one finite number, or one for each of {len(sentiment)} years."
        )
    return sentiment, np.broadcast_to(shocks, sentiment.shape)


def _logs(path: pd.DataFrame, variables: list[str], where: str) -> Array:
    """Return 100 × the log of each variable, a column each, under the data's names."""
    renamed = {
        "gdp": path["output"],
        "real_rate": path["expected_return"],
        "gap": path["price"] / path["fundamental"],
    }
    levels = np.column_stack([renamed[v] if v in renamed else path[v] for v in variables])
    for name, lowest in zip(variables, levels.min(axis=0), strict=True):
        if lowest <= 0:
            raise EquilibriumError(
                f"'{name}' falls to {lowest:.3g} {where}, so it has no logarithm. "
                "extended_path and sample_path give levels."
            )
    return 100 * np.log(levels)
