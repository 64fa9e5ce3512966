"""Households' plans under perfect foresight: budgets (29), (32) and Euler equations (33), (38).

Let u be marginal utility to the power −1/ε. By the Euler equation it grows by (βR)^(1/ε)/(1 + g)
a year at every age. A retiree consumes u. A worker takes leisure ψc/w and so consumes
u^m (w/ψ)^(1−m), with m = ε/(ε + ψ(ε − 1)); inelastic labour is ψ = 0 and m = 1. The lifetime
budget then fixes each cohort's first u, so no shooting is needed.

The paper's Table 5 seems to have been computed with the ratio of wages in a worker's Euler equation
upside down. On request that is imitated: a worker then consumes u^m (wψ)^(m−1), and retirement
follows from the last working year by the right equation, which scales u by w^(2(m−1)/m).

Arrays over cohorts run from the oldest alive at date 0 to the last one born. The cohorts that
have a given age at dates 0, 1, ... are therefore the slice ``[oldest - age:]``.
"""

import math
from typing import NamedTuple

import numpy as np

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.structural.larin._parameters import LifeCycleEconomy


class Plans(NamedTuple):
    """What one type of investor does, per head of that type."""

    wealth: Array
    """Capital and bubbles carried into the next year, by date."""
    hours: Array
    """By date."""
    consumption_by_age: Array
    saving_by_age: Array
    """Wealth carried into the next year of life. Zero, up to rounding, at the last age."""


@kernel
def exhaust_budget(
    resources: float, work_cost: float, retirement_cost: float, power: float
) -> tuple[float, float]:
    """Solve ``work_cost * u**power + retirement_cost * u = resources`` for u and u**power.

    Negative resources give the mirror image of the plan for positive ones. That is negative
    consumption, which the caller counts.
    """
    if power == 1 or work_cost == 0 or resources == 0:
        level = resources / (work_cost + retirement_cost)
        return level, level
    size = abs(resources)
    # The cost is convex in log u, so Newton's method descends safely from this upper bound.
    log_level = min(math.log(size / retirement_cost), math.log(size / work_cost) / power)
    for _ in range(100):
        work = work_cost * math.exp(power * log_level)
        retirement = retirement_cost * math.exp(log_level)
        step = (work + retirement - size) / (power * work + retirement)
        log_level -= step
        if not step > 1e-8:
            break
    sign = resources / size
    return sign * math.exp(log_level), sign * math.exp(power * log_level)


@kernel
def _discount_a_year(values: Array, flow: Array, factor: Array) -> None:
    for date in range(len(values)):
        values[date] = flow[date] + factor[date] * values[date]


@kernel
def plan_lives(
    economy: LifeCycleEconomy,
    payout: Array,
    returns: Array,
    wage: Array,
    windfall: Array,
    shown: int,
) -> Plans:
    """Solve the problem of every cohort of one type that lives between dates 0 and N − 1.

    Parameters
    ----------
    payout : array (ages,)
        What each age's capital and bubbles pay at date 0.
    returns, wage, windfall : arrays (N + ages,)
        The gross return R^j, the wage, and a worker's income from new bubbles, by date.
    shown : int
        The date whose cross-section of ages is returned.
    """
    e = economy
    oldest = len(e.cohorts) - 1
    span = len(wage) - 1
    dates = span - oldest
    power = e.risk_aversion / (e.risk_aversion + e.leisure_weight * (e.risk_aversion - 1))
    deflator = 1 / (1 + e.technology_growth)

    # Rates from each date to the next, and a worker's flows per unit of u**power.
    price, income = np.empty(span), np.empty(span)
    growth, growth_at_work = np.empty(span), np.empty(span)
    retirement_price, work_price = np.empty(span), np.empty(span)
    taste, outlay = np.empty(span), np.empty(span)
    for date in range(span):
        price[date] = (1 + e.technology_growth) / returns[date + 1]
        growth[date] = (e.discount * returns[date + 1]) ** (1 / e.risk_aversion) * deflator
        growth_at_work[date], taste[date] = growth[date], 1.0
        if power != 1:
            growth_at_work[date] = growth[date] ** power
            taste[date] = (wage[date] / e.leisure_weight) ** (1 - power)
            if e.inverted_euler:
                taste[date] = (wage[date] * e.leisure_weight) ** (power - 1)
        retirement_price[date] = price[date] * growth[date]
        work_price[date] = price[date] * growth_at_work[date]
        outlay[date] = (1 + e.leisure_weight) * taste[date]
        income[date] = wage[date] + windfall[date]

    # Present values at birth, or at date 0 for those already alive.
    earnings, work_cost, retirement_cost = np.zeros(span), np.zeros(span), np.zeros(span)
    nothing, one = np.zeros(span), np.ones(span)
    for age in range(oldest, -1, -1):
        first, working = oldest - age, age < e.working_years
        _discount_a_year(retirement_cost[first:], nothing if working else one, retirement_price)
        if working:
            _discount_a_year(earnings[first:], income, price)
            _discount_a_year(work_cost[first:], outlay, work_price)

    cash, level, level_at_work = np.zeros(span), np.empty(span), np.empty(span)
    for cohort in range(span):
        if cohort <= oldest:
            cash[cohort] = payout[oldest - cohort]
        last_at_work = cohort - oldest + e.working_years - 1  # a date
        rescaled = 1.0
        if e.inverted_euler and last_at_work >= 0:
            rescaled = wage[last_at_work] ** (2 * (power - 1) / power)
        level[cohort], level_at_work[cohort] = exhaust_budget(
            cash[cohort] + earnings[cohort],
            work_cost[cohort],
            rescaled * retirement_cost[cohort],
            power,
        )
        level[cohort] *= rescaled

    # Live the plans out, one age at a time.
    plans = Plans(np.zeros(dates), np.zeros(dates), np.zeros(oldest + 1), np.zeros(oldest + 1))
    wealth, hours = plans.wealth, plans.hours
    for age in range(oldest + 1):
        first, share = oldest - age, e.cohorts[age]
        held, u, u_at_work = cash[first:], level[first:], level_at_work[first:]
        if age < e.working_years:
            plans.consumption_by_age[age] = u_at_work[shown] * taste[shown]
            for date in range(dates):
                held[date] += income[date] - u_at_work[date] * outlay[date]
                leisure = e.leisure_weight * u_at_work[date] * taste[date] / wage[date]
                hours[date] += share * (1 - leisure)  # (34)
                u_at_work[date] *= growth_at_work[date]
        else:
            plans.consumption_by_age[age] = u[shown]
            for date in range(dates):
                held[date] -= u[date]
        plans.saving_by_age[age] = held[shown] * deflator
        survivors = e.cohorts[age + 1] * deflator if age < oldest else 0.0
        for date in range(dates):
            wealth[date] += survivors * held[date]
            held[date] /= price[date]
            u[date] *= growth[date]
    return plans
