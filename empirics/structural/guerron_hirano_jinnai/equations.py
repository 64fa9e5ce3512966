"""The equilibrium conditions, numbered as in the paper's online appendix (C.3).

The appendix prints each condition twice, for the fundamental and for the bubbly regime. Here it
stands once, with both numbers. Quantities are ratios to the capital stock.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from empirics.core.types import Array
from empirics.errors import EquilibriumError

REGIMES = ("fundamental", "bubbly")
SHOCKS = ("productivity", "preference")
FUNDAMENTAL, BUBBLY = 0, 1


@dataclass(frozen=True)
class GrowthEconomy:
    """The deep parameters. The model's class gives their meanings."""

    discount: float
    capital_share: float
    investors: float
    liquidity: float
    utilization_elasticity: float
    birth: float
    burst: float
    collapse: float
    productivity_persistence: float
    preference_persistence: float
    technology: float
    leisure: float
    fixed_depreciation: float
    wear: float
    loose_hours: float

    @classmethod
    def calibrated(cls, values: Any) -> GrowthEconomy:
        """Choose Ā, η, δ₀ and δ₁ so that the loose economy (C.1) meets the targets at u = 1."""
        share, hours = values.capital_share, values.loose_hours
        growth, labor = values.loose_growth**0.25, (1 - values.investors) * hours
        wear = growth / values.discount - 1 + values.loose_depreciation
        investment = growth - 1 + values.loose_depreciation
        if investment <= 0:
            raise EquilibriumError(
                "Investment in the loose economy is not positive: raise loose_growth or "
                "loose_depreciation."
            )
        output = wear / share
        derived = {
            "technology": output / labor ** (1 - share),
            "leisure": (1 - share) * output / labor * (1 - hours) / (output - investment),
            "fixed_depreciation": values.loose_depreciation
            - wear / (1 + values.utilization_elasticity),
            "wear": wear,
        }
        given = vars(values) | derived
        return cls(**{name: given[name] for name in cls.__dataclass_fields__})

    @cached_property
    def switching(self) -> Array:
        """Probability of moving from the row's regime to the column's."""
        return np.array([[1 - self.birth, self.birth], [self.burst, 1 - self.burst]])

    @cached_property
    def inherited(self) -> Array:
        """Share of next quarter's bubble (column) that goes to this quarter's holders (row).

        New units are a gift to households. After a partial collapse (appendix F) the survivors
        are the whole of the smaller stock, so only a birth dilutes.
        """
        return np.array([[1, 1 - self.collapse], [1, 1]])

    def depreciation(self, utilization: Any) -> Any:
        """Return δ(u)."""
        power = 1 + self.utilization_elasticity
        return self.fixed_depreciation + self.wear * utilization**power / power

    def liquid_funds(self, x: Any) -> Any:
        """Return the rent and saleable capital that an investor can spend, bubble aside."""
        undepreciated = 1 - self.depreciation(x.utilization)
        return x.utilization * x.rental + self.liquidity * x.capital_price * undepreciated

    def capital_payoff(self, x: Any) -> Any:
        """Return the bracket of (17) and (18): rent, resale value and liquidity services."""
        resale = (1 - self.depreciation(x.utilization)) * x.capital_price
        services = self.investors * x.liquidity_premium * self.liquid_funds(x)
        return x.utilization * x.rental + resale + services


def conditions(
    e: GrowthEconomy, loose: bool, valued: tuple[bool, bool],
    lead: Any, now: Any, lag: Any, shock: Any, regime: int, next_regime: int,
) -> dict[str, Any]:  # fmt: skip
    """Return residuals whose expectation over tomorrow's regime and shocks is zero.

    ``loose`` replaces the investors' constraint by q = 1, which gives C.1. ``valued`` says in
    which regimes the bubble has a price; in neither gives C.2.
    """
    alpha, phi, pi = e.capital_share, e.liquidity, e.investors
    u, q, premium = now.utilization, now.capital_price, now.liquidity_premium
    labor, marginal_wear = (1 - pi) * now.hours, e.wear * u**e.utilization_elasticity
    patience = e.discount * np.exp(now.preference - lead.preference)
    discount = patience * now.consumption / (lead.consumption * now.growth)
    bubble_payoff = (1 + pi * lead.liquidity_premium) * lead.bubble * now.growth
    bubble_payoff = bubble_payoff * e.inherited[regime, next_regime] * valued[regime]
    affordable = pi * (e.liquid_funds(now) + now.bubble) / (1 - phi * q)
    return {
        "(11, 12) production": now.output
        - e.technology * np.exp(now.productivity) * u**alpha * labor ** (1 - alpha),
        "(13, 14) labour supply": e.leisure * now.consumption / (1 - now.hours) - now.wage,
        "(15, 16) utilization": now.rental
        - marginal_wear * q
        + pi * premium * (now.rental - phi * q * marginal_wear),
        "(17, 18) price of capital": q - discount * e.capital_payoff(lead),
        "(19, 20) bubble": now.bubble - discount * bubble_payoff,
        "(21, 22) rental": now.rental - alpha * now.output / u,
        "(23, 24) wage": now.wage - (1 - alpha) * now.output / labor,
        "(25, 26) goods market": now.output - now.consumption - now.investment,
        "(25, 26) investment": q - 1 if loose else now.investment - affordable,
        "(27, 28) growth": now.growth - (1 - e.depreciation(u) + now.investment),
        "(29, 30) liquidity premium": premium - (q - 1) / (1 - phi * q),
        "(B.4) stock market": now.stock_value - (phi * q * now.growth + now.bubble),
        "riskless illiquid bond": 1 - discount * now.interest,
        "productivity": now.productivity
        - e.productivity_persistence * lag.productivity
        - shock.productivity,
        "preference": now.preference - e.preference_persistence * lag.preference - shock.preference,
    }
