"""The model as users meet it."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.checks import counted, unknown_name
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.structural.model import (
    Counterpart,
    Simulation,
    StructuralModel,
    calendar,
    steady_values,
)
from empirics.structural.tang_zhang import _calibration, _moments, _words
from empirics.structural.tang_zhang._economy import SHOCKS, BalancedPath, solve
from empirics.structural.tang_zhang._grid import Resolution
from empirics.structural.tang_zhang._linear import PANEL, Linear, Sampler
from empirics.structural.tang_zhang._parameters import CALIBRATIONS, PARAMETERS
from empirics.structural.tang_zhang._series import UNITS, deviations, steady_levels

_ROUNDING = 1e-9
"""A series that moves by less, in percent, does not move. A figure would magnify its noise."""
_SOLVING = threading.RLock()
"""Keeps threads that simulate one model from each solving it."""
_COMPARED = (
    "gdp", "tfp", "price", "fundamental", "gap", "dividend",
    "firms", "new_firms", "entry_rate", "exits", "exit_rate",
)  # fmt: skip


class TangZhang(StructuralModel):
    """Firms that enter, invest and exit, each with its own rational bubble. A period is a year.

    The balanced path, its moments and nonlinear transitions are solved on the paper's grid.
    Responses to TFP and the discount rate are far from linear there, so ``impulse_responses``
    and ``simulate`` use a finer, smoothed grid. Each is solved once, when first needed.

    Examples
    --------
    >>> model = TangZhang(bubble_ceiling=1000)
    >>> round(model.moments()["new_firm_share"], 2)
    0.07
    """

    title = "Tang and Zhang (2021)"
    periods_per_year = 1
    parameters = PARAMETERS
    named_calibrations = CALIBRATIONS
    about_shocks = "Each shock is of one standard deviation."
    counterpart = Counterpart("shocks", "bubble", {name: name for name in _COMPARED})

    _targets: Mapping[str, float] = {}
    _search_cautions: Sequence[Caution] = ()

    def estimator_settings(self) -> dict[str, Any]:
        """Return section 5.2's settings, which appendix E applies to the model's years."""
        return {"lags": 4, "discount": 0.98, "news_horizon": 12, "horizon": 40}

    @cached_property
    def economy(self) -> BalancedPath:
        """Internal: the balanced growth path on the paper's grid."""
        v = self.values
        return solve(
            v, Resolution(v.productivity_states, v.capital_points, v.capital_max, v.smoothing)
        )

    @cached_property
    def _linear(self) -> Linear:
        v, top = self.values, 8 * self.economy.firms.grid.capital[-1]
        fine = Resolution(v.fine_productivity_states, v.fine_capital_points, top, v.fine_smoothing)
        return Linear(solve(v, fine))

    @cached_property
    def _sampler(self) -> Sampler:
        return self._linear.sampler()

    def steady_state(self) -> pd.DataFrame:
        """Return the balanced growth path (section 3.4), with table 2's moments.

        Returns
        -------
        DataFrame
            Columns ``name, value``. Quantities are per newborn household, and rates and shares
            are fractions. ``safe_bubble`` is the size above which no firm exits, and
            ``bubble_leak`` the share of the bubble of equation 25 that a ceiling removes.
        """
        economy, values = self.economy, self.values
        totals = economy.totals
        index = steady_levels(totals, values)
        rows = {
            "output": totals.output,
            "capital": totals.capital,
            "consumption_to_output": totals.consumption / totals.output,
            "welfare": totals.welfare,
            "interest_rate": totals.rate - 1,
            "firms": totals.firms,
            "new_firms": totals.entrants,
            "exit_rate": totals.exits / totals.producers,
            "price": index.price,
            "fundamental": index.fundamental,
            "dividend": index.dividend,
            "bubbly_share": totals.bubbly_firms / totals.firms,
            "bubbly_share_of_exits": totals.bubbly_exits / (totals.exits or 1),
            "bubble_to_output": totals.bubble / totals.output,
            "new_bubble_to_output": totals.new_bubble / totals.output,
        }
        if totals.new_bubble > 0:
            implied = totals.new_bubble / (1 - totals.rate / (1 + values.growth))  # equation 26
            rows["bubble_leak"] = round(1 - totals.bubble / implied, 7) + 0.0
            rows["safe_bubble"] = max(economy.firms.safe_bubble(economy.year.decisions), 0)
        return pd.DataFrame((rows | self.moments()).items(), columns=["name", "value"])

    def moments(self) -> dict[str, float]:
        """Return table 2's moments on the balanced path.

        Returns
        -------
        dict
            ``new_firm_share`` and ``age_four_share`` of firms at the end of a year; ``pe_large``
            and ``pe_small``, price over earnings above and below the 75th percentile of capital
            among profitable firms aged 20 or more; ``inaction_rate``, ``investment_mean`` and
            ``investment_sd`` of firms aged 12 or more. A moment of an empty group is left out.
        """
        return _moments.moments(self.economy)

    def calibrate(self, targets: Mapping[str, float], free: Sequence[str]) -> TangZhang:
        """Return the model whose ``free`` parameters bring its moments closest to ``targets``.

        The search is local, starts from this model, and minimises the sum of squared relative
        misses. The result's ``calibration`` shows the fit, and its ``cautions`` name each target
        that is missed by more than 2%.

        Parameters
        ----------
        targets : mapping
            From names of ``moments`` to their wanted values.
        free : sequence of str
            Names of parameters of table 1, ``technology`` or ``bubble_ceiling``.
        """
        wanted = _calibration.read_targets(targets)
        best, cautions = _calibration.search(self, wanted, free)
        model = self.replace(**best)
        if lacking := wanted.keys() - model.moments().keys():
            raise EmpiricsError(
                f"No firm is in the group behind {', '.join(sorted(lacking))} at any value tried. "
                "Start from other parameters."
            )
        model._targets, model._search_cautions = wanted, cautions
        return model

    def calibration(self) -> pd.DataFrame:
        """Return ``moment, target, model, miss`` (relative); no rows unless made by calibrate."""
        reached = self.moments()
        rows = [
            (name, x, reached[name], reached[name] / x - 1) for name, x in self._targets.items()
        ]
        return pd.DataFrame(rows, columns=["moment", "target", "model", "miss"])

    def life_cycle(self, ages: int = 50) -> pd.DataFrame:
        """Return the average firm at ages 1 to ``ages``, with and without a bubble (figure 1).

        Returns
        -------
        DataFrame
            Columns ``age``, ``group`` (``bubbly`` or ``bubbleless``, after the year's crashes),
            the group's ``share`` of the cohort, ``exit_rate`` (a fraction), ``productivity`` and
            ``capital``. An empty group has no row.
        """
        return _moments.life_cycle(self.economy, counted("number of ages", ages, 1))

    def transition(
        self, shock: str = "bubble", size: float = 0.01, horizon: int = 100
    ) -> Responses:
        """Return the nonlinear path after one surprise, on the paper's grid (appendix B.4).

        Parameters
        ----------
        shock : {"bubble", "tfp", "discount_rate"}
        size : float
            Added in year 0 to p_b, log A or log R. It decays at ``shock_persistence``.
        horizon : int
            Last year reported.

        Returns
        -------
        Responses
            In percent of the balanced path, entry and exit rates included. The real rate is in
            percentage points.
        """
        self._check_shock(shock, size)
        economy = self.economy
        totals = economy.transition(shock, size, counted("horizon", horizon, 0) + 1)
        paths = deviations(totals, economy.totals, self.values)
        paths.loc[:, paths.abs().max() < _ROUNDING] = 0.0
        return _responses({shock: paths})

    def _check_shock(self, shock: str, size: float) -> None:
        if shock not in SHOCKS:
            raise EmpiricsError(unknown_name("shock", shock, SHOCKS))
        if not abs(size) <= 1:
            raise EmpiricsError(f"A shock's size must be from -1 to 1 (0.01 is 1%), not {size}.")

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return linear responses to one standard deviation of each shock, on the fine grid.

        The shocks are ``bubble`` (p_b rises), ``tfp`` (A rises) and ``discount_rate`` (R rises,
        as β falls). ``volatilities`` gives their sizes. Units are those of ``transition``.
        """
        periods = counted("horizon", horizon, 0) + 1
        with _SOLVING:
            return _responses(self._linear.responses(periods))

    def volatilities(self) -> dict[str, float]:
        """Return the standard deviations of innovations to p_b, log A and log R (appendix E)."""
        with _SOLVING:
            return dict(self._linear.volatilities)

    def linearity(self, sizes: Sequence[float] = (-1.0, 0.1, 1.0)) -> pd.DataFrame:
        """Check that transitions scale with the shock, as ``simulate`` assumes.

        Parameters
        ----------
        sizes : sequence of float
            Shocks to try, in standard deviations.

        Returns
        -------
        DataFrame
            Columns ``shock, size, variable, error``: the largest distance over 40 years between
            the nonlinear and the linear response, as a fraction of the linear one's peak.
            Variables that a shock does not move have no row.
        """
        if not all(0 < abs(size) <= 100 for size in sizes):
            raise EmpiricsError(
                "Each size must be from -100 to 100 standard deviations, and not 0."
            )
        return self._linear.errors(tuple(sizes))

    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw ``periods`` years by adding up linear responses to past shocks (appendix E).

        The panel holds ``tfp, gdp, dividend, price, real_rate, firms``, detrended and with
        measurement error. The true gap has none, and the shocks have unit variance.
        """
        dates = calendar(self, periods)
        with _SOLVING:
            sampler = self._sampler
        panel, gap, shocks = sampler.draw(len(dates), seed)
        return Simulation(
            pd.DataFrame(panel, dates, PANEL),
            pd.Series(gap, dates, name="gap"),
            pd.DataFrame(shocks, dates, list(SHOCKS)),
            notes=_words.simulation_notes(self._linear, sampler.noise),
        )

    def without_bubbles(self) -> TangZhang:
        """Return the economy with B0 = 0 and this one's TFP and discount-rate shocks (figure 15).

        Its ``bubble`` shock is still drawn, and moves nothing.
        """
        sizes = self.volatilities()
        return self.replace(
            initial_bubble=0, tfp_volatility=sizes["tfp"], rate_volatility=sizes["discount_rate"]
        )

    def cautions(self) -> list[Caution]:
        """Return what a reader must know at these parameter values, a sentence each."""
        return [
            *self._search_cautions,
            *_words.missed_targets(self.calibration()),
            *_words.path_cautions(self.values, steady_values(self)),
            *_words.method_cautions(self.economy),
        ]


def _responses(paths: Mapping[str, pd.DataFrame]) -> Responses:
    return Responses.from_arrays(
        np.array([path.to_numpy().T for path in paths.values()]),
        shocks=list(paths),
        variables=list(next(iter(paths.values())).columns),
        periods_per_year=1,
        units=UNITS,
    )
