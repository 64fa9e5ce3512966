"""Firms, bubbles and market clearing along one expected path, in the units of appendix A.2.

Prices depend on capital and hours only through their ratio. So one unknown a year, the log of
capital per hour, serves for both kinds of labour supply.
"""

import math
from typing import NamedTuple

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.structural.larin._households import Plans, plan_lives
from empirics.structural.larin._parameters import LifeCycleEconomy


class Inheritance(NamedTuple):
    """What a year inherits, and its two shocks."""

    productive: Array
    """Wealth of a productive investor, by age."""
    unproductive: Array
    """Wealth of an unproductive investor, bubbles included, by age."""
    bubble: float
    bubble_return: float
    """The realised gross return 1 + q of (12) and (28)."""
    log_tfp: float


class Markets(NamedTuple):
    """Prices, and the quantities supplied at those prices, by date."""

    wage: Array
    returns: Array
    """The gross return on capital, 1 + r."""
    bubble: Array
    capital: Array
    hours: Array
    productive: Plans
    unproductive: Plans


@kernel
def factor_prices(
    economy: LifeCycleEconomy, log_tfp: float, log_ratio: float
) -> tuple[float, float]:
    """Return the wage (7) and the gross return on capital (8), from the technology (5)."""
    share = economy.capital_share
    wage = (1 - share) * math.exp(log_tfp + share * log_ratio)
    return wage, 1 + share * math.exp(log_tfp + (share - 1) * log_ratio) - economy.depreciation


@kernel
def bubble_created(economy: LifeCycleEconomy) -> float:
    """Return the new bubbles of an optimistic year, (10) and (11), before their return."""
    return economy.new_bubble * economy.productive_share * economy.workers


@kernel
def per_head(economy: LifeCycleEconomy, by_age: Array) -> float:
    """Average over ages."""
    total = 0.0
    for age in range(len(by_age)):
        total += economy.cohorts[age] * by_age[age]
    return total


@kernel
def capital_supplied(
    economy: LifeCycleEconomy, productive: float, unproductive: float, bubble: float
) -> float:
    """Return capital (16), given wealth per head of each type. The bubble displaces some."""
    share = economy.productive_share
    return share * productive + economy.efficiency * ((1 - share) * unproductive - bubble)


@kernel
def bubble_holdings(economy: LifeCycleEconomy, state: Inheritance) -> Array:
    """Share the bubble among the unproductive: equally as in (24), or by positive wealth."""
    holdings = np.zeros(len(economy.cohorts))
    for age in range(1, len(holdings)):
        holdings[age] = max(state.unproductive[age], 0.0) if economy.holdings_by_wealth else 1.0
    total = (1 - economy.productive_share) * per_head(economy, holdings)
    for age in range(1, len(holdings)):
        holdings[age] *= state.bubble / total if total > 0 else 0.0
    return holdings


@kernel
def supply(economy: LifeCycleEconomy, state: Inheritance, log_ratios: Array, shown: int) -> Markets:
    """Let households respond to the prices that a path of capital per hour implies.

    ``log_ratios`` covers the N dates solved for, and one lifetime beyond them. ``shown`` is the
    date whose cross-section of ages is kept.
    """
    e = economy
    ages, span = len(e.cohorts), len(log_ratios)
    dates = span - ages
    wage, returns, low_returns = np.empty(span), np.empty(span), np.empty(span)
    windfall, bubble = np.empty(span), np.empty(span + 1)
    log_tfp, bubble[0] = state.log_tfp, state.bubble
    for date in range(span):
        wage[date], returns[date] = factor_prices(e, log_tfp, log_ratios[date])
        low_returns[date] = e.efficiency * returns[date]
        bubble_return = low_returns[date] if date else state.bubble_return  # (23), (40)
        windfall[date] = bubble_return * e.new_bubble
        bubble[date + 1] = bubble_return * (bubble[date] + bubble_created(e)) / e.growth  # (17)
        log_tfp *= e.tfp_persistence  # (37)

    holdings = bubble_holdings(e, state)
    high_payout, low_payout = np.empty(ages), np.empty(ages)
    for age in range(ages):
        high_payout[age] = returns[0] * state.productive[age]
        low_payout[age] = (
            low_returns[0] * (state.unproductive[age] - holdings[age])
            + state.bubble_return * holdings[age]
        )
    high = plan_lives(e, high_payout, returns, wage, windfall, shown)
    low = plan_lives(e, low_payout, low_returns, wage, np.zeros(span), shown)

    capital, hours = np.empty(dates + 1), np.empty(dates)
    capital[0] = capital_supplied(
        e, per_head(e, state.productive), per_head(e, state.unproductive), state.bubble
    )
    for date in range(dates):
        capital[date + 1] = capital_supplied(
            e, high.wealth[date], low.wealth[date], bubble[date + 1]
        )
        hours[date] = low.hours[date] + e.productive_share * (high.hours[date] - low.hours[date])
    return Markets(wage, returns, bubble, capital, hours, high, low)


@kernel
def excess_capital(markets: Markets, log_ratios: Array) -> Array:
    """Return, by date, capital supplied over what firms want for the hours supplied, less 1.

    Zeros clear the markets for labour, (15) or (34), and for capital (16).
    """
    excess = np.empty(len(markets.hours))
    for date in range(len(excess)):
        wanted = math.exp(log_ratios[date]) * markets.hours[date]
        excess[date] = markets.capital[date] / wanted - 1
    return excess
