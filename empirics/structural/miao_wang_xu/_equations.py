"""The stationary equilibrium of Appendix B, and what is observed of it (section 4).

Each variable is measured against its steady state, so that it equals 1 there. ``capital`` is the
stock chosen today, the paper's K(t+1). A first-order solution needs δ(u) to second order and
Φ(ε) to first, so both are written as expansions.
"""

from typing import Any

import numpy as np

from empirics.structural.linearize import linearize
from empirics.structural.miao_wang_xu._steady import SteadyRatios
from empirics.structural.miao_wang_xu.parameters import SHOCKS
from empirics.structural.perturbation import Solution, solve

OBSERVED = (
    "consumption_growth",
    "investment_growth",
    "stock_price_growth",
    "investment_price_growth",
    "hours",
)
REMEMBERED = (
    *SHOCKS,
    "bubble_stock",
    "capital",
    "consumption",
    "investment",
    "stock_price",
    "investment_price",
)
"""The variables that appear with a lag."""

CORE = (
    *OBSERVED,
    *REMEMBERED,
    "output",
    "utilization",
    "marginal_q",
    "effective_capital",
    "marginal_utility",
    "bubble",
    "trend_growth",
    "ist_trend_growth",
)
VARIABLES = (*CORE, "dividend", "real_rate")


def _conditions(
    p: Any, s: SteadyRatios, lead: Any, now: Any, lag: Any, shock: Any
) -> dict[str, Any]:
    alpha, beta, habit, survival = p.capital_share, p.discount, p.habit, 1 - p.exit_rate
    share, normal_growth = p.investment_share, p.growth * p.ist_growth

    def investing(x: Any) -> Any:
        """1 − Φ(ε*), at the threshold ε* = P/Q."""
        return s.investing * (x.investment_price / x.marginal_q) ** -p.elasticity

    def efficiency(x: Any) -> Any:
        """Σ(ε*), the total efficiency of the firms that invest."""
        return s.liquidity_premium + investing(x)

    def premium(x: Any) -> Any:
        """G, equation (23)."""
        return efficiency(x) * x.marginal_q / x.investment_price - investing(x)

    def wear(x: Any) -> Any:
        """δ'(u)."""
        return s.marginal_depreciation * (1 + p.utilization_cost * (x.utilization - 1))

    def depreciation(x: Any) -> Any:
        """δ(u)."""
        return p.depreciation + (x.utilization - 1) * (s.marginal_depreciation + wear(x)) / 2

    def capital_trend(x: Any) -> Any:
        return normal_growth * x.trend_growth * x.ist_trend_growth

    def surplus(x: Any, before: Any) -> Any:
        """Consumption above habit, which is 1 in the steady state."""
        return (p.growth * x.consumption - habit * before.consumption / x.trend_growth) / (
            p.growth - habit
        )

    pace = capital_trend(now) * now.investment / lag.investment
    next_pace = capital_trend(lead) * lead.investment / now.investment
    cost = 1 + p.adjustment_cost / 2 * (pace - normal_growth) ** 2
    discount = beta * lead.marginal_utility / now.marginal_utility
    installed = s.effective_capital * now.effective_capital
    funds = (
        alpha * now.output
        + p.collateral * now.credit * now.marginal_q * installed
        + s.bubble * now.bubble
    )
    payoff = (
        lead.utilization * wear(lead)
        + 1
        - depreciation(lead)
        + p.collateral * lead.credit * premium(lead)
    )
    carried = survival * p.mean_sentiment
    arbitrage = (
        discount * lead.bubble * (1 + premium(lead)) * carried * now.sentiment
        * now.bubble_stock / lead.bubble_stock
    )  # fmt: skip
    sides = {
        "(B.1)": ((1 - share) * now.consumption + cost * share * now.investment, now.output),
        "(B.2)": (share * now.investment, funds * investing(now) / now.investment_price),
        "(B.3)": (
            now.output,
            (now.utilization * now.effective_capital) ** alpha * now.hours ** (1 - alpha),
        ),
        "(B.4)": (now.output / now.hours * now.marginal_utility, now.labor),
        "(B.5)": (
            s.capital_ratio * s.effective_capital * now.capital,
            (1 - depreciation(now)) * installed
            + share * now.investment * efficiency(now) / investing(now),
        ),
        "(B.6)": (
            alpha * now.output / (now.utilization * installed) * (1 + premium(now)),
            now.marginal_q * wear(now),
        ),
        "(B.7)": (
            now.marginal_q,
            discount * survival * lead.marginal_q / capital_trend(lead) * payoff,
        ),
        "(B.8)": (
            now.effective_capital / s.capital_ratio,
            survival / capital_trend(now) * lag.capital + p.exit_rate * p.entrant_capital,
        ),
        "(B.9)": (
            now.investment_price,
            cost
            + p.adjustment_cost * (pace - normal_growth) * pace
            - discount * p.adjustment_cost * (next_pace - normal_growth) * next_pace**2
            / capital_trend(lead),
        ),
        "(B.12)": (now.bubble, arbitrage if p.bubbly else 1),
        "(35)": (
            now.bubble_stock,
            carried * lag.sentiment * lag.bubble_stock + 1 - carried if p.bubbly else 1,
        ),
        "(5)": (
            (1 - beta * habit / p.growth) * now.marginal_utility,
            1 / surplus(now, lag)
            - beta * habit / (p.growth * lead.trend_growth * surplus(lead, now)),
        ),
        "growth of Z": (
            now.ist_trend_growth,
            now.permanent_ist * now.transitory_ist / lag.transitory_ist,
        ),
        "growth of Γ": (
            now.trend_growth,
            now.ist_trend_growth ** (alpha / (1 - alpha))
            * now.permanent_tfp * now.transitory_tfp / lag.transitory_tfp,
        ),
        "stock price": (
            s.stock_price * now.stock_price,
            (s.stock_price - s.bubble) * now.marginal_q * now.capital + s.bubble * now.bubble,
        ),
        "dividend": (
            (alpha - share) * now.dividend,
            alpha * now.output - share * now.investment_price * now.investment,
        ),
        "real rate": (beta / now.real_rate, discount / lead.trend_growth),
    }  # fmt: skip
    today, before = vars(now), vars(lag)
    for name in SHOCKS:
        innovation = p[f"{name}_sd"] * getattr(shock, name)
        sides[name] = (today[name], before[name] ** p[f"{name}_persistence"] * np.exp(innovation))
    for name in ("consumption", "investment", "stock_price", "investment_price"):
        trend = 1 / now.ist_trend_growth if name == "investment_price" else now.trend_growth
        sides[f"{name} growth"] = (today[f"{name}_growth"], today[name] / before[name] * trend)
    return {name: left - right for name, (left, right) in sides.items()}


def solution(p: Any, steady: SteadyRatios) -> Solution:
    """Return the unique stable first-order solution, in log deviations of ``VARIABLES``."""
    system = linearize(
        lambda lead, now, lag, shock, *_: _conditions(p, steady, lead, now, lag, shock),
        dict.fromkeys(VARIABLES, 1.0),
        SHOCKS,
        logs=VARIABLES,
    )
    return solve(system).require()
