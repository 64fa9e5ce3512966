"""The deterministic steady state (section 3.2, appendices C.1 and C.3)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from empirics.errors import EquilibriumError
from empirics.structural.larin._markets import (
    Inheritance,
    Markets,
    bubble_created,
    factor_prices,
    supply,
)
from empirics.structural.larin._parameters import LifeCycleEconomy


class RestPoint(NamedTuple):
    """The log of capital per hour, the gross return on capital, and the state that recurs."""

    log_ratio: float
    gross_return: float
    state: Inheritance


def _at_constant_prices(economy: LifeCycleEconomy, log_ratio: float) -> tuple[Inheritance, Markets]:
    """Follow the economy for a lifetime, after which all the living have known no other prices."""
    ages = len(economy.cohorts)
    bubble_return = economy.efficiency * factor_prices(economy, 0.0, log_ratio)[1]
    created = bubble_created(economy)
    bubble = bubble_return * created / (economy.growth - bubble_return) if created else 0.0
    # Any wealth will do at the start: its owners are dead by the date that is read.
    start = Inheritance(np.ones(ages), np.ones(ages), bubble, bubble_return, 0.0)
    markets = supply(economy, start, np.full(2 * ages, log_ratio), ages - 1)
    productive, unproductive = (
        np.append(0.0, plans.saving_by_age[:-1])
        for plans in (markets.productive, markets.unproductive)
    )
    return start._replace(productive=productive, unproductive=unproductive), markets


def solve_steady_state(economy: LifeCycleEconomy) -> RestPoint:
    """Find the steady state with the lowest interest rate.

    The bubble grows without limit as its return nears the economy's growth, so the capital market
    can clear a second time just below that rate. The first root is the one that tends to the
    bubbleless economy as θ goes to zero.
    """
    e = economy

    def excess(log_ratio: float) -> float:
        markets = _at_constant_prices(e, log_ratio)[1]
        return float(markets.capital[-1] / np.exp(log_ratio) - markets.hours[-1])

    ceiling = e.growth / e.efficiency - 1 + e.depreciation if bubble_created(e) else np.inf
    marginal_products = np.geomspace(1e-4, 20, 400)
    if ceiling < marginal_products[-1]:
        approach = ceiling * (1 - np.geomspace(0.1, 1e-9, 80))
        marginal_products = np.append(marginal_products[marginal_products < approach[0]], approach)
    marginal_products = marginal_products[marginal_products > 0]
    grid = np.log(marginal_products / e.capital_share) / (e.capital_share - 1)
    crossing = next((place for place, point in enumerate(grid) if excess(point) > 0), 0)
    if not crossing or not excess(grid[crossing - 1]) <= 0:
        reason = (
            "at no interest rate at which the bubble's return σ(1 + r) is below the economy's "
            f"growth of {e.growth:.4g}. Lower 'new_bubble' or 'efficiency'."
            if bubble_created(e)
            else "at no marginal product of capital from 0.0001 to 20."
        )
        raise EquilibriumError(f"There is no steady state: the capital market (16) clears {reason}")

    log_ratio = brentq(excess, grid[crossing], grid[crossing - 1], xtol=1e-15, rtol=1e-15)
    state, markets = _at_constant_prices(e, log_ratio)
    return RestPoint(log_ratio, float(markets.returns[0]), state)
