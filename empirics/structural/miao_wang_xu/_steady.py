"""The steady state (Proposition 2 and Appendix C), and the conditions under which it exists.

Output is 1 and so is marginal Q, whose level only rescales capital. The functions here run as
plain Python, and also inside the compiled likelihood.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from empirics.errors import EquilibriumError


class SteadyRatios(NamedTuple):
    """Steady-state values, with the paper's symbols."""

    liquidity_premium: float  # G
    investing: float  # 1 − Φ(ε*)
    effective_capital: float  # φ_x = QX/Y
    capital_ratio: float  # φ_k = K/X
    marginal_depreciation: float  # δ'(1)
    bubble: float  # B/Y
    stock_price: float  # (QK + B)/Y


@register_jitable(error_model="numpy")
def steady_state(p: Any) -> SteadyRatios:
    """Evaluate the closed forms, whether or not they describe an equilibrium."""
    alpha, share, xi = p.capital_share, p.investment_share, p.collateral
    patience, growth = p.discount * (1 - p.exit_rate), p.growth * p.ist_growth
    ratio = 1 / ((1 - p.exit_rate) / growth + p.exit_rate * p.entrant_capital)  # (44)
    replaced = ratio - 1 + p.depreciation
    if p.bubbly:
        premium = 1 / (patience * p.mean_sentiment) - 1  # (42)
        rent = growth / patience - 1 + p.depreciation - xi * premium  # (C.7)
        capital = alpha * (1 + premium) / rent  # (45)
        investing = premium / (replaced * capital / share - 1)  # (A.17)
        bubble = share / investing - alpha - xi * capital  # (43)
    else:  # Without (C.9), it is (C.2) and (C.5) to (C.7) that fix G.
        capital = (alpha - share) / (growth / patience - ratio)
        premium = (replaced * capital - share) / (alpha + xi * capital)
        investing, bubble = share / (alpha + xi * capital), 0.0
    slope = alpha * (1 + premium) / capital  # (46)
    return SteadyRatios(premium, investing, capital, ratio, slope, bubble, ratio * capital + bubble)


@register_jitable
def margins(p: Any, s: SteadyRatios) -> tuple[float, ...]:
    """Return what must be positive, in the order of ``_CONDITIONS``."""
    return (
        p.growth - p.habit,
        p.capital_share - p.investment_share,
        1 - (1 - p.exit_rate) * p.mean_sentiment if p.bubbly else 1.0,
        s.effective_capital,
        s.liquidity_premium,
        s.investing,
        1 - s.investing,
        s.bubble if p.bubbly else 1.0,
    )


_CONDITIONS = (
    "growth less habit, which keeps marginal utility positive in (C.11),",
    "the dividend, capital_share less investment_share,",
    "1 − (1 − exit_rate) × mean_sentiment, which keeps the stock of bubbles finite in (35),",
    "the value of capital over output, φ_x in (45),",
    "the liquidity premium G, which makes the credit constraint bind,",
    "the share of firms that invest, (A.17),",
    "the share of firms that do not invest, (A.17),",
    "the bubble over output, (43), which falls as collateral rises,",
)


def existing_steady_state(p: Any) -> SteadyRatios:
    """Return the steady state, or raise ``EquilibriumError`` naming the condition that fails."""
    with np.errstate(all="ignore"):
        steady = steady_state(p)
    for condition, margin in zip(_CONDITIONS, margins(p, steady), strict=True):
        if not 0 < margin < np.inf:
            raise EquilibriumError(
                f"There is no {'bubbly' if p.bubbly else 'bubbleless'} steady state: {condition} "
                f"must be positive and finite, and is {margin:.4g}."
            )
    return steady


def collateral_limit(p: Any) -> float:
    """Return the ξ̄ at which the bubble in (43) vanishes. There both steady states coincide."""
    steady, alpha, share = steady_state(p), p.capital_share, p.investment_share
    patience, growth = p.discount * (1 - p.exit_rate), p.growth * p.ist_growth
    capital = (alpha - share) / (growth / patience - steady.capital_ratio)
    if not capital > 0:
        return np.inf
    surplus = (steady.capital_ratio - 1 + p.depreciation) * capital - share
    return float((surplus / steady.liquidity_premium - alpha) / capital)
