"""The equilibrium conditions, per unit of trend, and their first-order solution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from empirics.core.types import Array
from empirics.structural.linearize import linearize
from empirics.structural.ms_olg._steady import (
    SteadyState,
    bequest_share,
    flexible_cost,
    outlay,
    saving,
)
from empirics.structural.perturbation import Solution, solve

SHOCKS = ("policy", "new_bubble")
"""The second is ω − ω̄, which the regime sets."""

REPORTED = {
    "gdp": ["output"],
    "inflation": ["inflation"],
    "policy_rate": ["policy_rate"],
    "real_rate": ["real_rate"],
    "bubble": ["bubble"],
    "capital": ["capital"],
    "credit": ["credit"],
    "dividend": ["marginal_cost", "output"],  # the rent of capital, α mc y
}
"""Each reported variable as a sum of log deviations."""


def solve_economy(v: Any, steady: SteadyState, transition: Array, high: Sequence[bool]) -> Solution:
    """Solve around ``steady``; ``high`` marks the regimes that follow the high-finance rule.

    ``capital`` is chosen at t and used at t+1. Rates and inflation are gross, the real rate is
    the one expected at t, and ``bubble`` is q over its steady state.
    """
    rules = {
        True: (v.smoothing_high, v.inflation_reaction_high, v.leaning_high),
        False: (v.smoothing_low, v.inflation_reaction_low, v.leaning_low),
    }

    def conditions(lead: Any, now: Any, lag: Any, shock: Any, regime: int, _: int) -> Any:
        smoothing, inflation_reaction, leaning = rules[high[regime]]
        target = inflation_reaction * np.log(now.inflation) + leaning * np.log(now.bubble)
        income = now.marginal_cost * now.output
        wage, rent = (1 - v.capital_share) * income, v.capital_share * income
        next_profit = (1 - lead.marginal_cost) * lead.output
        collateral = v.pledgeable_share * lead.capital_return * now.capital
        if steady.bubble > 0:
            created = (steady.new_bubble + shock.new_bubble) * steady.output / steady.bubble
            bubble = lag.real_rate * lag.bubble / v.growth + created
        else:
            bubble = 1
        # fmt: off
        return {
            "bubble (4), (G18)": now.bubble - bubble,
            "policy rule (5)": np.log(now.policy_rate / steady.real_rate)
                - smoothing * np.log(lag.policy_rate / steady.real_rate)
                - (1 - smoothing) * target - shock.policy,
            "credit supply (G10)": now.credit - saving(v, now.real_rate, wage, next_profit),
            "real rate (below G10)": now.real_rate * lead.inflation - now.policy_rate,
            "credit demand (G17)": now.real_rate * now.credit
                - v.growth * (collateral + steady.bubble * lead.bubble),
            "investment (G19)": outlay(v) * now.capital
                - (now.credit - steady.bubble * now.bubble + now.bequest),
            "bequest (below G19)": now.bequest
                - bequest_share(v) * now.capital_return * lag.capital,
            "production (G20)": now.output - v.productivity * lag.capital**v.capital_share,
            "return on capital (below G20)": now.capital_return
                - (rent / lag.capital + 1 - v.depreciation),
            **_sticky_information(v, vars(lead), vars(now), vars(lag)),
        }
        # fmt: on

    logged = asdict(steady) | {"bubble": 1.0, "inflation": 1.0}
    logged |= {"policy_rate": steady.real_rate, "marginal_cost": flexible_cost(v)}
    del logged["new_bubble"]
    ages = range(1, v.information_lags + 1)
    plans = {f"{kind}_{age}": 0.0 for kind in ("plan", "pledged") for age in ages}
    system = linearize(conditions, logged | plans, SHOCKS, transition=transition, logs=logged)
    return solve(system, iterations=2000)


def _sticky_information(v: Any, lead: Any, now: Any, lag: Any) -> dict[str, Any]:
    """State (G23) and (G24) as ``p(t) = Σ_j w_j E[p(t) + ln mc(t)/μ | t−j]``, free of price levels.

    The weights are ``λ(1−λ)^j``, and the oldest takes the remainder. Relative to today's price
    level, ``plan_j`` is the price chosen today for j years ahead, and ``pledged_j`` is the
    weighted sum of all the prices chosen so far for that year. This year's sum is zero.
    """
    oldest = v.information_lags
    older = [(1 - v.updating_share) ** age for age in range(oldest + 1)] + [0.0]
    inflation, next_inflation = np.log(now["inflation"]), np.log(lead["inflation"])

    def plan(period: Any, age: int) -> Any:
        return period[f"plan_{age}"] if age else np.log(period["marginal_cost"] / flexible_cost(v))

    conditions = {}
    for age in range(oldest + 1):
        if age:
            conditions[f"plan {age} (G23)"] = plan(now, age) - plan(lead, age - 1) - next_inflation
        inherited = lag.get(f"pledged_{age + 1}", 0) - older[age + 1] * inflation
        added = (older[age] - older[age + 1]) * plan(now, age)
        conditions[f"prices {age} (G24)"] = now.get(f"pledged_{age}", 0) - inherited - added
    return conditions


def readout(solution: Solution) -> Array:
    """Return the matrix that turns the solution's variables into ``REPORTED``, in percent."""
    return 100.0 * np.array([np.isin(solution.system.variables, p) for p in REPORTED.values()])
