"""Bayesian estimation of the shocks' sizes and the measurement equations, and what follows."""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from empirics.bayes import kim, priors
from empirics.bayes.metropolis import ParameterPosterior
from empirics.core.cautions import Caution, Code, coded, warn
from empirics.core.panel import checked_quarters, warn_about_units
from empirics.core.types import Array
from empirics.errors import EquilibriumError, PanelError
from empirics.structural.guerron_hirano_jinnai._linear import Rules, solve_rules
from empirics.structural.guerron_hirano_jinnai.equations import BUBBLY, FUNDAMENTAL, SHOCKS
from empirics.structural.guerron_hirano_jinnai.measurement import (
    Measurement,
    state_space,
    template,
)
from empirics.structural.guerron_hirano_jinnai.steady import solve_steady

GROWTH = "gdp_growth"
MIN_QUARTERS = 24
MEMORY = 2
"""Quarters of regimes that the smoother keeps apart. The likelihood, as in the paper, keeps one."""

_PERSISTENCES = tuple(f"{shock}_persistence" for shock in SHOCKS)


def _warn_about_units(observed: pd.DataFrame, ratio: str, choices: Measurement) -> list[Caution]:
    cautions = warn_about_units(observed, [], [], growth=[GROWTH])
    texts = []
    if (spread := observed[GROWTH].std()) < 0.05:
        texts.append(
            f"'{GROWTH}' has a standard deviation of {spread:.2g}. If it is a fraction, use "
            "percent."
        )
    if not choices.log_ratio and (size := observed[ratio].abs().max()) < 5:
        texts.append(
            f"'{ratio}' is at most {size:.2g}, but must be in percent of a year's GDP. The model's "
            "bubble is worth about 20 points of that, so the scale matters."
        )
    for caution in coded(Code.UNITS, texts):
        warn(caution)
        cautions.append(caution)
    return cautions


@lru_cache(8)
def _solved(
    rules: Rules, choices: Measurement, *persistence: float
) -> tuple[Rules, kim.SwitchingSystem]:
    """Return the rules and the unit state space at other autocorrelations."""
    rules = replace(rules, persistence=np.array(persistence))
    return rules, template(rules, choices)


class DatingProblem:
    """The posterior, given a solved model, two observed series and the measurement choices.

    Attributes
    ----------
    data : DataFrame
        ``gdp_growth`` and the detrended ``ratio``.
    posterior : ParameterPosterior
        Vectors of parameters follow ``posterior.priors.names``.
    """

    def __init__(self, rules: Rules, panel: pd.DataFrame, ratio: str, choices: Measurement) -> None:
        if rules.steady.kind != "recurrent":
            raise EquilibriumError(
                "No bubble exists at these parameters, so there is no bubbly regime to date. "
                "Lower liquidity or burst, and leave bubbles on."
            )
        self.rules, self.choices = rules, choices
        observed = checked_quarters(panel, [GROWTH, ratio], MIN_QUARTERS)
        self.odd_units = _warn_about_units(observed, ratio, choices)
        self.data = observed.set_axis([GROWTH, "ratio"], axis=1)
        self.data["ratio"] = choices.cycle(self.data["ratio"])
        if not (spread := self.data.std()).min() > 1e-6:
            raise PanelError(f"'{spread.idxmin()}' does not vary around its trend.")
        self._observations = self.data.to_numpy()
        self._fixed = {
            "growth_error": spread[GROWTH] / 4,
            "ratio_error": spread["ratio"] / 4,
            "growth_constant": 0.0,
            "ratio_constant": 0.0,
        } | dict(zip(_PERSISTENCES, rules.persistence, strict=True))
        self.posterior = ParameterPosterior(self._priors(), self.log_likelihood)

    @cached_property
    def _bubbleless(self) -> Rules:
        return solve_rules(self.rules.economy, solve_steady(self.rules.economy, bubbles=False))

    def _priors(self) -> priors.Priors:
        each = {f"{shock}_sd": priors.inverse_gamma(1.0) for shock in SHOCKS}
        if not self.choices.fixed_errors:
            for name in ("growth_error", "ratio_error"):
                each[name] = priors.inverse_gamma(self._fixed[name])
        if self.choices.constants != "none":
            lower = 0 if self.choices.constants == "positive" else -np.inf
            each["growth_constant"] = priors.normal(0, 0.5)
            each["ratio_constant"] = priors.normal(0, 20).truncated(lower)
        if self.choices.free_persistence:
            each |= dict.fromkeys(_PERSISTENCES, priors.beta(0.5, 0.2))
        if self.choices.third_regime:
            each["extra_growth"] = priors.gamma(0.5, 0.25)
        return priors.Priors(each)

    def _system(self, vector: Array) -> tuple[kim.SwitchingSystem, Array, Rules]:
        values = self._fixed | dict(zip(self.posterior.priors.names, vector, strict=True))
        rules, unit = _solved(self.rules, self.choices, *(values[name] for name in _PERSISTENCES))
        return *state_space(unit, rules, self.choices, values), rules

    def log_likelihood(self, vector: Array) -> float:
        """Return Kim's log likelihood."""
        try:
            with np.errstate(all="ignore"):  # A search may step to sizes that overflow.
                return kim.log_likelihood(self._system(vector)[0], self._observations)
        except np.linalg.LinAlgError:  # An autocorrelation is the reciprocal of a forward root.
            return -np.inf

    def starts(self) -> list[Array]:
        """Return starting points that differ in what explains the ratio: modes are several."""
        errors = self._fixed["growth_error"], self._fixed["ratio_error"]
        points = []
        for constant, (growth, ratio) in itertools.product(
            (-10.0, 2.0, 10.0), ((0.5, 3.0), (4.0, 0.3))
        ):
            if constant < 0 and self.choices.constants == "positive":
                constant = 20.0
            values = self._fixed | {
                "productivity_sd": 0.4,
                "preference_sd": 6.0,
                "growth_error": growth * errors[0],
                "ratio_error": ratio * errors[1],
                "ratio_constant": constant,
                "extra_growth": 0.5,
            }
            values |= {name: np.clip(values[name], 0.05, 0.95) for name in _PERSISTENCES}
            points.append([values[name] for name in self.posterior.priors.names])
        return list(np.unique(points, axis=0))

    def probabilities(self, vector: Array, memory: int = MEMORY) -> pd.DataFrame:
        """Return each regime's smoothed probability, and ``bubbly_filtered``."""
        system, regime, _ = self._system(vector)
        inference = kim.smooth(system, self._observations, memory)
        return self._by_regime(inference, regime)

    def bubbly(self, vector: Array) -> Array:
        """Return the smoothed probability of the bubbly regime alone, which is quick."""
        system, regime, _ = self._system(vector)
        chances = kim.smoothed_probabilities(system, self._observations, MEMORY)
        return chances[:, regime == BUBBLY].sum(axis=1).clip(0, 1)

    def _by_regime(self, inference: kim.Inference, regime: Array) -> pd.DataFrame:
        member = np.eye(len(self.choices.regimes))[regime]
        table = pd.DataFrame(
            inference.smoothed @ member, self.data.index, list(self.choices.regimes)
        )
        return table.assign(bubbly_filtered=inference.filtered @ member[:, BUBBLY]).clip(0, 1)

    def history(self, vector: Array, memory: int = MEMORY) -> pd.DataFrame:
        """Return ``probabilities``, the smoothed shocks' levels and two counterfactuals.

        Both give 100 × the log of GDP less its actual value, with the same shocks, constants and
        measurement errors. In ``no_bubble_came`` bubbles stay possible but none appears. In
        ``no_bubble_expected`` the economy is in the bubbleless equilibrium (C.2) throughout.
        Each is the gap in accumulated capital plus the gap in how output responds to the shocks.
        """
        system, regime, rules = self._system(vector)
        inference = kim.smooth(system, self._observations, memory)
        table = self._by_regime(inference, regime)
        weighted = inference.smoothed[:, :, None] * inference.states[:, :, :2]
        states = weighted.sum(axis=1)
        table[list(SHOCKS)] = states

        like = (regime == BUBBLY).astype(int)
        bubbleless = replace(self._bubbleless, persistence=rules.persistence)
        jump = 100 * np.diff(np.log(rules.steady["output"]))[0] * self.choices.jump
        for name, other in {"came": rules, "expected": bubbleless}.items():
            growth, output = (
                states @ other.slopes[variable][FUNDAMENTAL]
                - np.einsum("tzi,zi->t", weighted, rules.slopes[variable][like])
                for variable in ("growth", "output")
            )
            trends = np.log(other.steady["growth"][FUNDAMENTAL] / rules.steady["growth"][like])
            growth += 100 * inference.smoothed @ trends
            capital = np.cumsum(growth) - growth
            table[f"no_bubble_{name}"] = capital + output - jump * table["bubbly"]
        return table
