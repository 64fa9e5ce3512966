"""The model's parameters and verbs."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from empirics._parallel import generator
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.structural._model import Counterpart, Parameter, Simulation, StructuralModel
from empirics.structural.guerron_hirano_jinnai import _paths
from empirics.structural.guerron_hirano_jinnai._equations import REGIMES, Economy
from empirics.structural.guerron_hirano_jinnai._estimation import Estimation
from empirics.structural.guerron_hirano_jinnai._linear import Rules, solve_rules
from empirics.structural.guerron_hirano_jinnai._measurement import Measurement
from empirics.structural.guerron_hirano_jinnai._steady import Steady, solve_steady

_CHANCE, _ROOT = (1e-6, 0.999), (-0.999, 0.999)


class GuerronHiranoJinnai(StructuralModel):
    """Recurrent bubbles with endogenous growth (Guerron-Quintana, Hirano and Jinnai, 2023).

    Investors can sell only the share ``liquidity`` of their capital. A bubble, which comes and
    goes as a Markov chain, finances more investment while it lasts; the hope of one lowers
    investment while it does not. Equation numbers are those of the online appendix.

    Where no bubble can exist, both regimes hold the bubbleless equilibrium.
    """

    title = "Guerron-Quintana, Hirano and Jinnai (2023)"
    periods_per_year = 4
    parameters = (
        Parameter("liquidity", 0.19, "published", "saleable share of capital, φ", (0.001, 0.99),
                  alias="phi"),
        Parameter("discount", 0.99, "assumed", "discount factor, β", (0.5, 0.9999), alias="beta"),
        Parameter("capital_share", 0.33, "assumed", "capital's share of output, α", (0.05, 0.95),
                  alias="alpha"),
        Parameter("investors", 0.06, "assumed", "share of members who can invest, π",
                  (0.001, 0.95), alias="pi"),
        Parameter("utilization_elasticity", 0.33, "assumed", "elasticity of δ'(u), ζ", (0.01, 100),
                  alias="zeta"),
        Parameter("birth", 0.015, "assumed", "quarterly chance that a bubble appears, σ_f",
                  _CHANCE, alias="sigma_f"),
        Parameter("burst", 0.015, "assumed", "quarterly chance that it bursts, σ_b", _CHANCE,
                  alias="sigma_b"),
        Parameter("collapse", 1.0, "published", "share of the bubbly asset lost in a burst, δ_M",
                  (0, 1), alias="delta_m"),
        Parameter("bubbles", True, "published", "false selects the bubbleless equilibrium"),
        Parameter("loose_growth", 1.02, "assumed", "gross annual growth in the loose economy",
                  (0.8, 1.5)),
        Parameter("loose_depreciation", 0.05, "assumed", "quarterly depreciation there, δ(1)",
                  (0.001, 0.9)),
        Parameter("loose_hours", 0.27, "assumed", "a worker's hours there, l", (0.01, 0.95)),
        Parameter("productivity_persistence", 0.9, "published", "autocorrelation of a, ρ_a", _ROOT,
                  alias="rho_a"),
        Parameter("preference_persistence", 0.5, "published", "autocorrelation of d, ρ_d", _ROOT,
                  alias="rho_d"),
        Parameter("productivity_sd", 0.37, "assumed", "innovation to a in simulations, %",
                  (0, 20), alias="sigma_a"),
        Parameter("preference_sd", 5.4, "assumed", "innovation to d in simulations, %", (0, 50),
                  alias="sigma_d"),
        Parameter("noise", 0.1, "assumed", "measurement error in simulated logs, %", (0, 20)),
    )  # fmt: skip
    counterpart = Counterpart(
        "shocks",
        "bubble",
        {name: name for name in ("tfp", "gdp", "dividend", "price", "real_rate", "gap")},
        regimes={"high_finance": "bubbly"},
    )

    @cached_property
    def _economy(self) -> Economy:
        return Economy.calibrated(self.values)

    @cached_property
    def _steady(self) -> Steady:
        return solve_steady(self._economy, self.values.bubbles)

    @cached_property
    def _rules(self) -> Rules:
        return solve_rules(self._economy, self._steady)

    def steady_state(self) -> pd.DataFrame:
        """Return ``name, value, regime``: the solution of (11) to (30) without shocks.

        ``bubble``, ``output``, ``consumption``, ``investment``, ``wage`` and ``stock_value`` are
        ratios to capital. ``growth`` and ``interest`` are gross, per quarter; ``annual_growth`` is
        in percent, and ``stock_to_gdp`` in percent of a year's GDP.
        """
        rows = []
        for regime, x in zip(REGIMES, self._steady.regimes, strict=True):
            values = {name: x[name] for name in ("bubble", "growth")} | x
            values["annual_growth"] = 100 * (x["growth"] ** 4 - 1)
            values["stock_to_gdp"] = 100 * x["stock_value"] / (4 * x["output"])
            rows += [(name, value, regime) for name, value in values.items()]
        return pd.DataFrame(rows, columns=["name", "value", "regime"])

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return responses in percent, by regime, at 0 to ``horizon`` quarters.

        ``productivity`` and ``preference`` are shocks of one percent, after which the regime
        happens to last; horizon 0 is the appendix's Table 1. ``bubble`` is the expected effect of
        being bubbly rather than fundamental today, which is the same under both labels.

        ``tfp``, ``gdp``, ``dividend`` and ``price`` are levels, and ``gap`` is the log of the stock
        market's value over that of its equity. The quantities of Table 1 are ratios to capital.
        """
        if horizon < 0:
            raise EmpiricsError(f"The horizon must be 0 or more, not {horizon}.")
        return _paths.responses(self._rules, horizon)

    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw ``periods`` quarters, with the true regimes, shocks and bubble.

        The panel holds ``tfp, gdp, dividend, price, real_rate, policy_rate``. The ``bubble`` shock
        is the bubbly indicator less its expectation a quarter earlier.
        """
        if periods < 1:
            raise EmpiricsError(f"The number of periods must be 1 or more, not {periods}.")
        sizes = np.array([self.values.productivity_sd, self.values.preference_sd])
        dates = self._calendar(periods)
        return _paths.simulate(self._rules, sizes, self.values.noise, dates, generator(seed))

    def regime_probabilities(
        self, gdp_growth: pd.Series, ratio: pd.Series, smoothing: float = 1600, jump: bool = False
    ) -> pd.DataFrame:
        """Date the bubbly regime with Kim's filter, at the posterior mode (appendices G and H).

        Parameters
        ----------
        gdp_growth : Series
            100 × the change in log real GDP, on a quarterly PeriodIndex. NaN is missing.
        ratio : Series
            The stock market's value, or credit, in percent of a year's GDP. Its scale matters.
        smoothing : float
            Of the Hodrick-Prescott trend taken out of ``ratio``; 0 takes out only the mean.
        jump : bool
            Whether GDP jumps at a switch, as it does in ``simulate`` and does not in US data.

        Returns
        -------
        DataFrame
            ``bubbly``, the probability given all the data, and ``bubbly_filtered``, given the
            data so far. The trend and the parameters use the whole sample in both.
        """
        problem = Estimation(self._rules, gdp_growth, ratio, Measurement(smoothing, jump=jump))
        return problem.probabilities(problem.mode().values)[["bubbly", "bubbly_filtered"]]

    def without_bubbles(self) -> GuerronHiranoJinnai:
        """Return the economy in which nobody expects a bubble and none comes (C.1 or C.2)."""
        return self.replace(bubbles=False)

    def cautions(self) -> list[str]:
        """Return what a reader must know at these parameter values, a sentence each."""
        steady = self._steady
        notes = [
            "The calibration is reconstructed, not quoted: only the paper's online appendix was "
            "available. Its Table 1 confirms the default values, but not the level of growth or "
            "the sizes of the shocks."
        ]
        if steady.kind == "recurrent":
            jump = 100 * np.diff(np.log(steady["output"]))[0]
            notes.append(
                f"GDP moves by {jump:.1f}% in the quarter in which a bubble appears, because "
                "utilization and hours jump. Simulations and responses include that jump."
            )
        elif self.values.bubbles:
            why = "do not bind" if steady.kind == "loose" else "bind too little for its risk"
            notes.append(
                f"No bubble exists at these parameters, because the financial constraints {why}. "
                "Both regimes show the bubbleless equilibrium."
            )
        if steady.kind == "recurrent" and self.values.collapse < 1:
            notes.append(
                "With a partial collapse, 'fundamental' is the low-bubble regime of appendix F, "
                "whose equations are derived here because the appendix prints none."
            )
        if self._rules.forward_root > 1 + 1e-9:
            notes.append(
                "The linearised model also has sunspot solutions at these parameters. The one "
                "shown depends on the regime, productivity and preference alone."
            )
        return notes
