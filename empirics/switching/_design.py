"""A checked model as everything downstream needs it: its data, its arrays and its names."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution
from empirics.core.panel import periods_per_year
from empirics.core.roles import Roles
from empirics.core.types import Array
from empirics.switching._specification import Chain, Switching
from empirics.switching.sampler.system import Layout, System

VALUATION = ("fundamental", "gap", "excess_return", "premium", "gap_net_of_premium")
DERIVED = ("real_rate", *VALUATION)
"""Responses that follow from the panel's own."""

_TRENDING = 0.95
"""The autocorrelation from one quarter to the next above which a series is read by its growth."""


class Regime(NamedTuple):
    """One regime of one chain. Chain 0 switches the variances."""

    name: str
    chain: int
    number: int


def _ranks(size: int, first: str, middle: str, last: str) -> list[str]:
    inner = [middle] if size == 3 else [f"{middle}{i}" for i in range(1, size - 1)]
    return [first, *inner, last]


@dataclass(frozen=True, eq=False)
class Design:
    """What a `SwitchingSVAR` made of its settings. It never changes."""

    panel: pd.DataFrame
    switching: Switching
    roles: Roles
    lags: int
    discount: float
    horizon: int
    exclude: tuple[pd.Period, ...]
    layout: Layout
    odd_units: tuple[Caution, ...]

    @property
    def system(self) -> System:
        """The arrays that the kernels read."""
        return self.layout.system

    @property
    def variables(self) -> list[str]:
        """The panel's columns."""
        return list(self.panel)

    @property
    def dates(self) -> pd.PeriodIndex:
        """The periods after the first lags."""
        return self.panel.index[self.lags :]

    @property
    def year(self) -> int:
        """The number of periods in a year."""
        return periods_per_year(self.panel.index)

    def place(self, role: str) -> int:
        """Return the position of the column that plays a role."""
        return self.variables.index(getattr(self.roles, role))

    @property
    def values_price(self) -> bool:
        """Whether the price can be split into a fundamental and a gap."""
        return bool(self.roles.price and self.roles.dividend)

    @property
    def derived(self) -> list[str]:
        """Those of `DERIVED` that the panel's roles allow."""
        names = ["real_rate"] if self.roles.policy_rate else []
        return [*names, *VALUATION] if self.values_price else names

    @property
    def shocks(self) -> dict[str, int]:
        """The shocks that results show, with their equations: policy's if any, or else all."""
        if self.roles.policy_rate:
            return {"policy": self.place("policy_rate")}
        return {name: j for j, name in enumerate(self.variables)}

    def ranked_by(self, chain: Chain) -> tuple[str, bool]:
        """Return the variable that ranks a chain's regimes, and whether its growth does."""
        if self.roles.price:
            return self.roles.price, True
        name = chain.equations[0]
        return name, bool(self.panel[name].autocorr() > _TRENDING ** (4 / self.year))

    @cached_property
    def markers(self) -> Array:
        """The series that ranks each chain on coefficients, shape (chains, T)."""
        markers = np.zeros((len(self.switching.coefficients), len(self.dates)))
        for marker, chain in zip(markers, self.switching.coefficients, strict=True):
            name, by_growth = self.ranked_by(chain)
            series = self.panel[name].diff() if by_growth else self.panel[name]
            marker[:] = series.to_numpy()[self.lags :] * self.system.used
        return markers

    def _subject(self, chain: Chain) -> str:
        """Return what a chain's regimes are high or low in."""
        if self.roles.price:
            chains = self.switching.coefficients
            finance = next((c for c in chains if self.roles.price in c.equations), chains[0])
            return "finance" if chain is finance else f"return_{chain.equations[0]}"
        name, by_growth = self.ranked_by(chain)
        if by_growth:
            return f"{name}_growth"
        return f"{name}_level" if name in ("finance", "variance") else name

    @cached_property
    def regime_names(self) -> list[list[str]]:
        """The names of each chain's regimes, the variances' first. A lone regime's is empty."""
        count = self.switching.variance_regimes
        variances = [f"{rank}_variance" for rank in _ranks(count, "low", "medium", "high")]
        names = [variances if count > 1 else [""]]
        for chain in self.switching.coefficients:
            ranks = _ranks(chain.regimes, "high", "middle", "low")
            names.append([f"{rank}_{self._subject(chain)}" for rank in ranks])
        return names

    @property
    def regimes(self) -> list[Regime]:
        """Every named regime, with the variances' last."""
        variances, *others = (
            [Regime(name, chain, number) for number, name in enumerate(names) if name]
            for chain, names in enumerate(self.regime_names)
        )
        return [*itertools.chain(*others), *variances]

    @property
    def lead_regime(self) -> str | None:
        """The regime whose dates are the headline: high finance, if the model has it."""
        highs = [regime.name for regime in self.regimes if regime.name.startswith("high_")]
        return "high_finance" if "high_finance" in highs else next(iter(highs), None)

    @property
    def coefficient_regimes(self) -> list[str]:
        """The names of the joint regimes of the chains on coefficients."""
        return [", ".join(names) for names in itertools.product(*self.regime_names[1:])]

    @property
    def joint_regimes(self) -> list[str]:
        """The names of the joint regimes of all chains, the variances' varying fastest."""
        pairs = itertools.product(self.coefficient_regimes, self.regime_names[0])
        return [", ".join(filter(None, pair)) for pair in pairs]

    @property
    def versions(self) -> list[tuple[str, str]]:
        """Each version's equation, and its regime if that equation switches."""
        chains = zip(self.switching.coefficients, self.regime_names[1:], strict=True)
        regimes = {equation: names for chain, names in chains for equation in chain.equations}
        return [(name, regime) for name in self.variables for regime in regimes.get(name, [""])]

    @property
    def version_names(self) -> list[str]:
        """`versions` as text."""
        return [", ".join(filter(None, version)) for version in self.versions]

    @property
    def regressor_names(self) -> list[str]:
        """The names of the elements of θ: D's rows, then A0's."""
        lags = [f"D[L{lag + 1}.{name}]" for lag in range(self.lags) for name in self.variables]
        return [*lags, "D[const]", *(f"A0[{name}]" for name in self.variables)]
