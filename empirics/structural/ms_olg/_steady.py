"""The stationary states (appendix G.5) and the three channels (section 3.1).

Quantities are per unit of trend. Throughout, ``v`` holds the parameter values and ``new_bubble``
is ω, the bubbles created each year over output.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from empirics.errors import EquilibriumError

_EDGE = 1e-13  # How near R may come to g, where the bubble is infinite.


@dataclass(frozen=True)
class SteadyState:
    """One stationary state. Rates and returns are gross, per year."""

    new_bubble: float
    real_rate: float
    capital_return: float
    capital: float
    output: float
    bubble: float
    credit: float
    bequest: float


def flexible_cost(v: Any) -> float:
    """Return real marginal cost under flexible prices, μ (G23)."""
    return 1 - 1 / v.demand_elasticity


def bequest_share(v: Any) -> float:
    """Return the share of capital's gross return that borrowers bequeath (below G19)."""
    return (1 - v.pledgeable_share) * v.bequest_weight / (v.bequest_weight + v.discount)


def outlay(v: Any) -> float:
    """Return what young borrowers spend, consumption included, per unit of capital (G19)."""
    return v.growth * (1 + 1 / (v.discount + v.bequest_weight))


def saving(v: Any, rate: Any, wage: Any, next_profit: Any) -> Any:
    """Return savers' supply of credit (G10). ``next_profit`` is in units of next year's trend."""
    patience = (v.discount * rate) ** (1 / v.saver_curvature)
    return (patience * wage - v.growth * next_profit) / (rate + patience)


def _output_per_capital(v: Any, new_bubble: Any, rate: Any) -> Any:
    """Return y/k at which borrowers' funds pay for their outlay (G27)."""
    funds = v.growth / rate * v.pledgeable_share + bequest_share(v)  # per unit of gross return
    return (outlay(v) - (1 - v.depreciation) * funds) / (
        funds * flexible_cost(v) * v.capital_share + v.growth / rate * new_bubble
    )


def _excess_supply(v: Any, new_bubble: Any, rate: Any) -> Any:
    """Return the supply of credit less the demand, over output (G26)."""
    cost = flexible_cost(v)
    supply = saving(v, rate, cost * (1 - v.capital_share), 1 - cost)
    resale = (1 - v.depreciation) / _output_per_capital(v, new_bubble, rate)
    collateral = v.pledgeable_share * (cost * v.capital_share + resale)
    return supply - v.growth / rate * (collateral + new_bubble * v.growth / (v.growth - rate))


def _rates(v: Any) -> Any:
    """Return a grid of the real rates below g at which capital is finite."""
    kept = 1 - v.depreciation
    lowest = v.growth * v.pledgeable_share * kept / (outlay(v) - kept * bequest_share(v))
    if not 0 <= lowest < v.growth:
        raise EquilibriumError(
            "There is no steady state: at every real rate below the growth rate, bequests and "
            "loans make capital grow without bound (G27). Lower 'pledgeable_share' or raise "
            "'depreciation'."
        )
    return np.linspace(lowest + 1e-6 * (v.growth - lowest), v.growth - _EDGE, 400)


def _slackest(v: Any, new_bubble: float) -> tuple[float, float]:
    """Return the real rate at which the excess supply of credit peaks, and the peak."""
    rates = _rates(v)
    best = int(_excess_supply(v, new_bubble, rates).argmax())
    found = optimize.minimize_scalar(
        lambda rate: -_excess_supply(v, new_bubble, rate),
        bounds=rates[[max(best - 1, 0), min(best + 1, len(rates) - 1)]],
        options={"xatol": 1e-12},
    )
    return found.x, -found.fun


def largest_new_bubble(v: Any) -> float:
    """Return the ω at which the two steady states meet, and above which there is none."""
    if _slackest(v, 0.0)[1] <= 0:
        raise EquilibriumError(
            "There is no steady state with R < g: even without bubbles, the demand for credit "
            "exceeds the supply at every real rate below the growth rate (G26). Lower "
            "'pledgeable_share' or raise 'discount'."
        )
    return optimize.brentq(lambda new_bubble: _slackest(v, new_bubble)[1], 0, 1, xtol=1e-12)


def steady_states(v: Any, new_bubble: float) -> tuple[SteadyState, SteadyState]:
    """Return the stationary states with the low and the high real rate.

    With no new bubbles the first has no bubble, and in the second an old one lasts at R = g.
    """
    middle, peak = _slackest(v, new_bubble)
    if peak <= 0:
        raise EquilibriumError(
            f"There is no steady state: new bubbles average {new_bubble:.4g} of output, and savers "
            f"can finance at most {largest_new_bubble(v):.4g} at a real rate below the growth "
            "rate (G26). Lower 'new_bubble_high' or 'new_bubble_low'."
        )

    def clearing(edge: float) -> float:
        if _excess_supply(v, new_bubble, edge) > 0:
            return edge
        return optimize.brentq(lambda r: _excess_supply(v, new_bubble, r), middle, edge, xtol=1e-15)

    low, high = (_state(v, new_bubble, clearing(edge)) for edge in _rates(v)[[0, -1]])
    return low, high


def _state(v: Any, new_bubble: float, rate: float) -> SteadyState:
    """Fill in (G25) at a real rate that clears the credit market."""
    cost, ratio = flexible_cost(v), _output_per_capital(v, new_bubble, rate)
    capital = (v.productivity / ratio) ** (1 / (1 - v.capital_share))
    output = ratio * capital
    gross = cost * v.capital_share * ratio + 1 - v.depreciation
    credit = saving(v, rate, cost * (1 - v.capital_share), 1 - cost) * output
    if v.growth - rate > 1e-6:
        bubble = v.growth * new_bubble * output / (v.growth - rate)
    else:  # At R = g the bubble takes up whatever credit capital does not back.
        bubble = rate * credit / v.growth - v.pledgeable_share * gross * capital
    bequest = bequest_share(v) * gross * capital
    return SteadyState(new_bubble, rate, gross, capital, output, bubble, credit, bequest)


def channels(v: Any, state: SteadyState) -> dict[str, float]:
    """Split d ln k / dω, the total derivative of (G27), into the channels of section 3.1.

    New bubbles are collateral. The real rate that they raise then cuts the loans that capital
    backs (price) and what is left of a loan once old bubbles are bought (asset allocation).
    """
    new_bubble, rate, step = state.new_bubble, state.real_rate, 1e-30j
    by_bubble = _excess_supply(v, new_bubble + step, rate).imag
    by_rate = _excess_supply(v, new_bubble, rate + step).imag
    dearer = -by_bubble / by_rate / rate  # d ln R / dω
    ratio = state.output / state.capital
    ratio_by_bubble = _output_per_capital(v, new_bubble + step, rate).imag / step.imag
    collateral = -ratio_by_bubble / ratio / (1 - v.capital_share)
    return {
        "collateral": collateral,
        "price": -collateral * dearer * v.pledgeable_share * state.capital_return / ratio,
        "asset_allocation": -collateral * dearer * new_bubble,
    }
