"""Economies whose truth is known, written without the package."""

import numpy as np
import pandas as pd


def quarters(count):
    return pd.period_range("1960Q1", periods=count, freq="Q", name="date")


def bubble_economy(periods=200, seed=0, discount=0.98):
    """A price that is its exact present value plus an AR(1) bubble, which also lifts GDP."""
    shocks = np.random.default_rng(seed).standard_normal((periods, 6))
    tfp, news, bubble, dividend, rate, demand = np.zeros((6, periods))
    for t in range(1, periods):
        tfp[t] = 0.9 * tfp[t - 1] + news[t - 1] + shocks[t, 0]
        news[t] = 0.7 * news[t - 1] + 0.5 * shocks[t, 1]
        bubble[t] = 0.9 * bubble[t - 1] + 5 * shocks[t, 2]
        dividend[t] = 0.9 * dividend[t - 1] + 2 * shocks[t, 3]
        rate[t] = 0.6 * rate[t - 1] + 0.2 * shocks[t, 4]
        demand[t] = 0.5 * demand[t - 1] + 0.05 * bubble[t - 1] + 0.1 * shocks[t, 5]
    fundamental = (1 - discount) * 0.9 / (1 - discount * 0.9) * dividend - rate / (
        1 - discount * 0.6
    )
    columns = {
        "tfp": tfp,
        "gdp": 900 + tfp + demand,
        "dividend": 300 + dividend,
        "price": 600 + fundamental + bubble,
        "real_rate": 0.5 + rate,
        "confidence": news,
    }
    truth = {"tfp": shocks[:, 0], "news": shocks[:, 1], "bubble": shocks[:, 2], "gap": bubble}
    return pd.DataFrame(columns, quarters(periods)), pd.DataFrame(truth, quarters(periods))


def switching_economy(periods=160, seed=0):
    """Booms in which the price rises and ignores the rate, and a stretch of large shocks."""
    rng = np.random.default_rng(seed)
    boom = np.arange(periods) // 20 % 2 == 0
    loud = (np.arange(periods) > 0.55 * periods) & (np.arange(periods) < 0.8 * periods)
    shocks = rng.standard_normal((periods, 3)) * np.where(loud, 3, 1)[:, None]
    dividend, rate, price = np.full(periods, 300.0), np.ones(periods), np.full(periods, 600.0)
    for t in range(1, periods):
        dividend[t] = 300 + 0.9 * (dividend[t - 1] - 300) + shocks[t, 0]
        rate[t] = 1 + 0.8 * (rate[t - 1] - 1) + 0.1 * shocks[t, 1]
        price[t] = (
            price[t - 1] + shocks[t, 2] + (4 if boom[t] else -4 - 20 * (rate[t] - rate[t - 1]))
        )
    dates = quarters(periods)
    panel = pd.DataFrame({"dividend": dividend, "policy_rate": rate, "price": price}, dates)
    return panel, pd.DataFrame({"high_finance": boom, "high_variance": loud}, dates)


def ratio_economy(periods=200, seed=0, bubble_shock=5, rate_shock=0.2, discount=0.98):
    """Dividends and GDP with unit roots, and a price that is the present value plus an AR(1)."""
    shocks = np.random.default_rng(seed).standard_normal((periods, 4))
    bubble, growth, rate = np.zeros((3, periods))
    for t in range(1, periods):
        bubble[t] = 0.9 * bubble[t - 1] + bubble_shock * shocks[t, 0]
        growth[t] = 0.5 * growth[t - 1] + shocks[t, 1]
        rate[t] = 0.6 * rate[t - 1] + rate_shock * shocks[t, 2]
    dividend = 300 + np.cumsum(0.4 + growth)
    ratio = 250 + 0.5 * growth / (1 - discount * 0.5) - rate / (1 - discount * 0.6)
    columns = {
        "gdp": 900 + np.cumsum(0.5 + 0.3 * growth + 0.5 * shocks[:, 3]),
        "dividend": dividend,
        "price": dividend + ratio + bubble,
        "real_rate": 0.5 + rate,
    }
    truth = {"bubble": shocks[:, 0], "gap": bubble}
    return pd.DataFrame(columns, quarters(periods)), pd.DataFrame(truth, quarters(periods))
