"""From the model to GDP growth and an asset-to-GDP ratio (appendices B.4, G, H and J).

The appendix names the observables but not the equations, constants or priors. The defaults are a
reconstruction, kept because it gives the paper's dates; ``Measurement`` holds the alternatives.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from empirics.bayes import kim
from empirics.core.checks import unknown_name
from empirics.core.types import Array
from empirics.errors import EmpiricsError, PanelError
from empirics.structural.guerron_hirano_jinnai._linear import Rules
from empirics.structural.guerron_hirano_jinnai.equations import BUBBLY, FUNDAMENTAL, REGIMES
from empirics.structural.markov import ergodic

THIRD_ENTRY, THIRD_EXIT = 0.005, 0.015
"""Assumed quarterly chances of entering and of leaving the third regime."""

_LINEAR_TREND = 1e12  # Beyond this the filter loses digits, and its limit is a straight line.


@dataclass(frozen=True)
class Measurement:
    """The choices that the paper leaves open. `GuerronHiranoJinnai.fit` explains each."""

    smoothing: float = 1600
    log_ratio: bool = False
    jump: bool = False
    constants: Literal["positive", "free", "none"] = "positive"
    free_persistence: bool = False
    fixed_errors: bool = False
    third_regime: bool = False

    def __post_init__(self) -> None:
        if self.constants not in (known := ("positive", "free", "none")):
            raise EmpiricsError(unknown_name("choice of constants", self.constants, known))
        if not 0 <= self.smoothing < math.inf:
            raise EmpiricsError(f"Smoothing must be finite and 0 or more, not {self.smoothing}.")

    @property
    def regimes(self) -> tuple[str, ...]:
        """Names of the regimes."""
        return (*REGIMES, "high_growth") if self.third_regime else REGIMES

    def cycle(self, ratio: pd.Series) -> pd.Series:
        """Detrend the ratio. Gaps are bridged by straight lines for the trend, and stay missing."""
        from statsmodels.tsa.filters.hp_filter import hpfilter

        if self.log_ratio:
            if (ratio <= 0).any():
                raise PanelError("The ratio must be positive to be logged.")
            ratio = 100 * np.log(ratio)
        if self.smoothing == 0:
            return ratio - ratio.mean()
        whole = ratio.interpolate(limit_area="inside").dropna()
        if self.smoothing < _LINEAR_TREND:
            trend = hpfilter(whole.to_numpy(), self.smoothing)[1]
        else:
            time = np.arange(len(whole))
            trend = np.polyval(np.polyfit(time, whole, 1), time)
        return ratio - pd.Series(trend, whole.index)


def _growth_equation(rules: Rules) -> tuple[Array, Array]:
    """Return mean GDP growth by regime, and its loadings on (a, d, last a, last d).

    Growth is g_{t−1} Ŷ_t / Ŷ_{t−1}, with both quarters read in today's regime: no jump in Ŷ.
    """
    output = rules.slopes["output"]
    loadings = np.hstack([output, rules.slopes["growth"] - output])
    return 100 * np.log(rules.steady["growth"]), loadings


def _ratio_equation(rules: Rules, logged: bool) -> tuple[Array, Array]:
    """Return the same for (φqg + m) / 4Ŷ in percent, centred between the regimes."""
    level = 100 * rules.steady["stock_value"] / (4 * rules.steady["output"])
    slopes = rules.slopes["stock_value"] - rules.slopes["output"]
    if logged:
        level = 100 * np.log(level)
    else:
        slopes = slopes * level[:, None] / 100
    return level - level.mean(), np.hstack([slopes, np.zeros((2, 2))])


def template(rules: Rules, choices: Measurement) -> kim.SwitchingSystem:
    """Return the state space with unit shocks, and neither constants nor measurement errors."""
    equations = _growth_equation(rules), _ratio_equation(rules, choices.log_ratio)
    intercept, loading = (np.stack(parts, axis=1) for parts in zip(*equations, strict=True))
    switching = rules.economy.switching
    if choices.third_regime:
        leaving = [THIRD_EXIT / 2, THIRD_EXIT / 2, 1 - THIRD_EXIT]
        switching = np.vstack([np.c_[switching * (1 - THIRD_ENTRY), [THIRD_ENTRY] * 2], leaving])
    like = [FUNDAMENTAL, BUBBLY, FUNDAMENTAL][: len(switching)]
    transition = np.eye(4, k=-2) + np.diag([*rules.persistence, 0, 0])
    variance = 1 / (1 - rules.persistence**2)
    lagged = np.diag(rules.persistence * variance)
    return kim.SwitchingSystem(
        switching,
        np.array([transition] * len(like)),
        np.array([np.diag([1.0, 1, 0, 0])] * len(like)),
        intercept[like],
        loading[like],
        np.zeros((len(like), 2)),
        ergodic(switching),
        np.block([[np.diag(variance), lagged], [lagged, np.diag(variance)]]),
    )


def state_space(
    unit: kim.SwitchingSystem, rules: Rules, choices: Measurement, values: Mapping[str, float]
) -> tuple[kim.SwitchingSystem, Array]:
    """Fill the template with the estimated parameters. Also return the regime of each row.

    With the jump, growth depends on last quarter's regime too, so the rows are pairs of regimes.
    """
    sizes = np.array([values["productivity_sd"], values["preference_sd"]] * 2)
    errors = np.array([values["growth_error"], values["ratio_error"]])
    intercept = unit.intercept + np.array([values["growth_constant"], values["ratio_constant"]])
    if choices.third_regime:
        intercept[2] = intercept[2, 0] + values["extra_growth"], 0
    system = unit._replace(
        shock_covariance=unit.shock_covariance * sizes**2,
        initial_covariance=unit.initial_covariance * sizes**2,
        intercept=intercept,
        error_variance=unit.error_variance + errors**2,
    )
    if not choices.jump:
        return system, np.arange(len(intercept))
    system, pairs = kim.remembering(system, 2)
    before, now = (pairs == BUBBLY).astype(int).T
    level, growth = 100 * np.log(rules.steady["output"]), unit.intercept[:, 0]
    system.intercept[:, 0] += level[now] - level[before] + growth[before] - growth[now]
    system.loading[:, 0, 2:] = unit.loading[before, 0, 2:]
    return system, pairs[:, 1]
