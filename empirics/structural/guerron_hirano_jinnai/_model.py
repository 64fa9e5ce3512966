"""The model's parameters and verbs."""

from __future__ import annotations

from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from empirics.bayes.chains import fingerprint
from empirics.bayes.fit import explore
from empirics.core.cautions import Caution
from empirics.core.checks import as_level, as_seed, counted
from empirics.core.parallel import generator
from empirics.core.types import Progress
from empirics.responses import Responses
from empirics.structural.guerron_hirano_jinnai import paths, words
from empirics.structural.guerron_hirano_jinnai._linear import Rules, solve_rules
from empirics.structural.guerron_hirano_jinnai._parameters import PARAMETERS
from empirics.structural.guerron_hirano_jinnai.equations import REGIMES, GrowthEconomy
from empirics.structural.guerron_hirano_jinnai.estimation import DatingProblem
from empirics.structural.guerron_hirano_jinnai.fit import GuerronHiranoJinnaiFit
from empirics.structural.guerron_hirano_jinnai.measurement import Measurement
from empirics.structural.guerron_hirano_jinnai.steady import RegimeSteadyStates, solve_steady
from empirics.structural.model import Counterpart, Simulation, StructuralModel, calendar


class GuerronHiranoJinnai(StructuralModel):
    """Recurrent bubbles with endogenous growth (Guerron-Quintana, Hirano and Jinnai, 2023).

    Investors can sell only the share ``liquidity`` of their capital. A bubble, which comes and
    goes as a Markov chain, finances more investment while it lasts; the hope of one lowers
    investment while it does not. Equation numbers are those of the online appendix.

    Where no bubble can exist, both regimes hold the bubbleless equilibrium.
    """

    title = "Guerron-Quintana, Hirano and Jinnai (2023)"
    periods_per_year = 4
    parameters = PARAMETERS
    about_shocks = (
        "The productivity and preference shocks are of one percent, and the regime happens to "
        "last. The bubble shock is being bubbly rather than fundamental today. GDP is a level, "
        "whereas output, consumption and investment are ratios to capital."
    )
    counterpart = Counterpart(
        "shocks",
        "bubble",
        {name: name for name in ("tfp", "gdp", "dividend", "price", "real_rate", "gap")},
        regimes={"high_finance": "bubbly"},
    )

    @cached_property
    def economy(self) -> GrowthEconomy:
        """Internal: the deep parameters."""
        return GrowthEconomy.calibrated(self.values)

    @cached_property
    def steady(self) -> RegimeSteadyStates:
        """Internal: both regimes' steady states."""
        return solve_steady(self.economy, self.values.bubbles)

    @cached_property
    def rules(self) -> Rules:
        """Internal: the first-order solution."""
        return solve_rules(self.economy, self.steady)

    def steady_state(self) -> pd.DataFrame:
        """Return ``name, value, regime``: the solution of (11) to (30) without shocks.

        ``bubble``, ``output``, ``consumption``, ``investment``, ``wage`` and ``stock_value`` are
        ratios to capital. ``growth`` and ``interest`` are gross, per quarter; ``annual_growth`` is
        in percent, and ``stock_to_gdp`` in percent of a year's GDP.
        """
        rows = []
        for regime, x in zip(REGIMES, self.steady.regimes, strict=True):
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
        return paths.responses(self.rules, counted("horizon", horizon, 0))

    def simulate(self, periods: int = 160, seed: int = 0) -> Simulation:
        """Draw ``periods`` quarters, with the true regimes, shocks and bubble.

        The panel holds ``tfp, gdp, dividend, price, real_rate, policy_rate``. The ``bubble`` shock
        is the bubbly indicator less its expectation a quarter earlier.
        """
        sizes = np.array([self.values.productivity_sd, self.values.preference_sd])
        dates = calendar(self, periods)
        return paths.simulate(
            self.rules, sizes, self.values.measurement_error, dates, generator(seed)
        )

    def fit(
        self,
        panel: pd.DataFrame,
        *,
        ratio: str = "stock_ratio",
        draws: int = 100_000,
        chains: int = 4,
        level: float = 0.9,
        smoothing: float = 1600,
        log_ratio: bool = False,
        jump: bool = False,
        constants: Literal["positive", "free", "none"] = "positive",
        free_persistence: bool = False,
        fixed_errors: bool = False,
        third_regime: bool = False,
        seed: int = 0,
        jobs: int | None = None,
        checkpoint: Path | str | None = None,
        progress: Progress | None = None,
    ) -> GuerronHiranoJinnaiFit:
        """Estimate the shocks' sizes, and date the bubbly regime by Kim's filter (appendices G, H).

        Parameters
        ----------
        panel : DataFrame, shape (quarters, variables)
            ``gdp_growth``, 100 × the change in log real GDP, and the ratio. NaN is missing.
        ratio : str
            The column with the stock market's value, or credit, in percent of a year's GDP. Its
            scale matters.
        draws : int
            Metropolis-Hastings draws over all ``chains``. With 0, only the mode is found.
        level : float
            Probability that a pointwise band covers.
        smoothing : float
            Of the Hodrick-Prescott trend taken out of the ratio; 0 takes out only the mean.
        log_ratio : bool
            Detrend and model 100 × the log of the ratio instead of its level.
        jump : bool
            Let GDP jump at a switch, as it does in ``simulate`` and does not in US data.
        constants : {"positive", "free", "none"}
            One constant per series. ``positive`` keeps the ratio's at or above zero, so that the
            trend is nearer to the fundamental regime than to the bubbly one.
        free_persistence : bool
            Estimate the shocks' autocorrelations too.
        fixed_errors : bool
            Fix each measurement error at a quarter of its series' standard deviation.
        third_regime : bool
            Add appendix J's ``high_growth`` regime: fundamental, but with faster growth and the
            ratio on its trend. Households do not foresee it.
        checkpoint : path, optional
            A folder from which a killed run resumes exactly.

        Returns
        -------
        GuerronHiranoJinnaiFit
        """
        level = as_level(level)
        choices = Measurement(
            np.asarray(smoothing).item(),
            bool(log_ratio),
            bool(jump),
            constants,
            bool(free_persistence),
            bool(fixed_errors),
            bool(third_regime),
        )
        problem = DatingProblem(self.rules, panel, ratio, choices)
        identity = {
            "data": fingerprint(problem.data.fillna(np.inf).to_numpy()),
            "measurement": asdict(choices),
            "calibration": asdict(self.economy),
        }
        run = explore(
            problem.posterior,
            problem.starts(),
            "the model",
            {"draws": draws, "chains": chains, "checkpoint": checkpoint, "identity": identity},
            seed=as_seed(seed),
            jobs=jobs,
            progress=progress,
        )
        return GuerronHiranoJinnaiFit(self, problem, run, level)

    def without_bubbles(self) -> GuerronHiranoJinnai:
        """Return the economy in which nobody expects a bubble and none comes (C.1 or C.2)."""
        return self.replace(bubbles=False)

    def cautions(self) -> list[Caution]:
        """Return what a reader must know at these parameter values, a sentence each."""
        return words.model_cautions(self.rules, self.values.bubbles)
