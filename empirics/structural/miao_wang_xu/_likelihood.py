"""The compiled likelihood: Appendix D's log-linear system, solved and filtered in one call."""

import math
from typing import Any

import numpy as np

from empirics.bayes import kalman
from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array
from empirics.structural.miao_wang_xu._doubling import decision_rule
from empirics.structural.miao_wang_xu._equations import CORE, OBSERVED, REMEMBERED
from empirics.structural.miao_wang_xu._steady import SteadyRatios, margins, steady_state
from empirics.structural.miao_wang_xu.parameters import RECORD, SHOCKS

_PERIOD = np.dtype([(name, float) for name in CORE])
_SIZE, _SERIES, _STATES, _SHOCKS = len(CORE), len(OBSERVED), len(REMEMBERED), len(SHOCKS)
_FORWARD = 4
_FIRST_PERSISTENCE = (RECORD.names or ()).index(f"{SHOCKS[0]}_persistence")
_NO_NOISE = np.zeros(_SERIES)


@inlined
def _residuals(p: Any, s: SteadyRatios, lead: Any, now: Any, lag: Any) -> tuple[float, ...]:
    """Return Appendix D's equations, those that look ahead first, less the shock processes."""
    alpha, beta, share, h, g = p.capital_share, p.discount, p.investment_share, p.habit, p.growth
    growth, survival = g * p.ist_growth, 1 - p.exit_rate
    carried, pledged = p.bubbly * survival * p.mean_sentiment, p.collateral * s.effective_capital
    phi_g = -s.investing / s.liquidity_premium - 1  # (D.6)
    tightness = phi_g * s.liquidity_premium / (1 + s.liquidity_premium)
    kept = (1 - p.depreciation) / s.capital_ratio
    cutoff = now.investment_price - now.marginal_q
    next_cutoff = lead.investment_price - lead.marginal_q
    trend = now.trend_growth + now.ist_trend_growth
    next_trend = lead.trend_growth + lead.ist_trend_growth
    discount = lead.marginal_utility - now.marginal_utility
    return (
        # (D.8)
        discount + lead.marginal_q - next_trend - now.marginal_q + beta * survival / growth * (
            s.marginal_depreciation * p.utilization_cost * lead.utilization
            + p.collateral * s.liquidity_premium * (lead.credit + phi_g * next_cutoff)
        ),
        # (D.10)
        p.adjustment_cost * growth**2 * (
            now.investment - lag.investment + trend
            - beta * (lead.investment - now.investment + next_trend)
        ) - now.investment_price,
        # (D.11)
        (
            discount + lead.bubble + tightness * next_cutoff
            + (1 / carried - 1) * lead.bubble_stock if p.bubbly else 0.0
        ) - now.bubble,
        # (D.13)
        g * (h * (lag.consumption - now.trend_growth) - g * now.consumption)
        - beta * h * (h * now.consumption - g * (lead.consumption + lead.trend_growth))
        - (g - beta * h) * (g - h) * now.marginal_utility,
        # (D.1)
        (1 - share) * now.consumption + share * now.investment - now.output,
        # (D.2)
        s.investing / share * (
            alpha * now.output + s.bubble * now.bubble
            + pledged * (now.credit + now.marginal_q + now.effective_capital)
        ) - p.elasticity * cutoff - now.investment_price - now.investment,
        # (D.3)
        alpha * (now.utilization + now.effective_capital) + (1 - alpha) * now.hours - now.output,
        # (D.4)
        now.marginal_utility + now.output - now.hours - now.labor,
        # (D.5)
        kept * now.effective_capital - s.marginal_depreciation / s.capital_ratio * now.utilization
        + (1 - kept) * (now.investment - p.elasticity / phi_g * cutoff) - now.capital,
        # (D.7)
        now.output - now.effective_capital + tightness * cutoff - now.marginal_q
        - (1 + p.utilization_cost) * now.utilization,
        # (D.9)
        survival / growth * s.capital_ratio * (lag.capital - trend) - now.effective_capital,
        # (D.12)
        carried * (lag.bubble_stock + lag.sentiment) - now.bubble_stock,
        # (D.14)
        alpha / (1 - alpha) * now.ist_trend_growth + now.permanent_tfp + now.transitory_tfp
        - lag.transitory_tfp - now.trend_growth,
        # (D.15)
        now.permanent_ist + now.transitory_ist - lag.transitory_ist - now.ist_trend_growth,
        # (47)
        (s.stock_price - s.bubble) * (now.marginal_q + now.capital) + s.bubble * now.bubble
        - s.stock_price * now.stock_price,
        # Section 4's measurement equations
        now.consumption - lag.consumption + now.trend_growth - now.consumption_growth,
        now.investment - lag.investment + now.trend_growth - now.investment_growth,
        now.stock_price - lag.stock_price + now.trend_growth - now.stock_price_growth,
        now.investment_price - lag.investment_price - now.ist_trend_growth
        - now.investment_price_growth,
    )  # fmt: skip


@kernel
def _coefficients(vector: Array, s: SteadyRatios) -> tuple[Array, Array]:
    """Read the arguments of ``decision_rule`` off the residuals, one variable at a time."""
    p, point = vector.view(RECORD)[0], np.zeros(3 * _SIZE)
    periods = point.view(_PERIOD)
    rows = np.zeros((_SIZE, _SIZE + _STATES + _FORWARD + _SHOCKS))
    ahead = np.zeros((_FORWARD, _SIZE))
    for column in range(2 * _SIZE + _STATES):
        place = column if column < 2 * _SIZE else column + _SERIES
        point[place] = 1
        residuals = _residuals(p, s, periods[0], periods[1], periods[2])
        point[place] = 0
        for row in range(_FORWARD if column < _SIZE else len(residuals)):
            if column < _SIZE:
                ahead[row, column] = residuals[row]
            else:
                rows[row, column - _SIZE] = residuals[row]
    for row in range(_FORWARD):
        rows[row, _SIZE + _STATES + row] = 1
    for k in range(_SHOCKS):  # (D.16) to (D.21)
        process = rows[_SIZE - _SHOCKS + k]
        process[_SERIES + k] = -1
        process[_SIZE + k] = vector[_FIRST_PERSISTENCE + k]
        process[_SIZE + _STATES + _FORWARD + k] = vector[_FIRST_PERSISTENCE + _SHOCKS + k]
    return rows, ahead


@kernel
def state_space(vector: Array) -> tuple[bool, Array, Array, Array]:
    """Return whether the model has a solution, and its transition, impact and design matrices.

    The states are ``OBSERVED`` and then ``REMEMBERED``.
    """
    n, p = _SERIES + _STATES, vector.view(RECORD)[0]
    transition, impact, design = np.zeros((n, n)), np.zeros((n, _SHOCKS)), np.zeros((_SERIES, n))
    steady = steady_state(p)
    for margin in margins(p, steady):
        if not margin > 0:
            return False, transition, impact, design
    rows, ahead = _coefficients(vector, steady)
    solved = decision_rule(rows, ahead, _SERIES, _STATES)
    for i in range(n):
        for j in range(_STATES):
            transition[i, _SERIES + j] = -rows[i, _SIZE + j]
        for k in range(_SHOCKS):
            impact[i, k] = -rows[i, _SIZE + _STATES + _FORWARD + k]
    for i in range(_SERIES):
        design[i, i] = 1
    return solved, transition, impact, design


def log_likelihood(vector: Array, data: Array) -> float:
    """Return the log density of centred data, as fractions, at a packed vector of parameters."""
    solved, transition, impact, design = state_space(vector)
    if not solved:
        return -math.inf
    return kalman.log_likelihood(transition, impact, design, _NO_NOISE, data)
