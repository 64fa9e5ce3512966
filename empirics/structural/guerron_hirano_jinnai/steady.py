"""Regime steady states: shocks are off, but households still expect switches (appendix H).

Given the liquidity premium and hours, the static conditions give every other variable. The loose
economy has a closed form. The tight one is reached from it by lowering liquidity step by step,
and the recurrent-bubble one from that by letting the bubble grow from zero.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Literal

import numpy as np
from scipy import optimize

from empirics.core.types import Array
from empirics.errors import EquilibriumError
from empirics.structural.guerron_hirano_jinnai.equations import GrowthEconomy

_TOLERANCE = 1e-11
_SMALLEST_STEP = 1e-7


@dataclass(frozen=True)
class RegimeSteadyStates:
    """The kind of equilibrium, and each variable in the fundamental and the bubbly regime."""

    kind: Literal["loose", "tight", "recurrent"]
    regimes: tuple[dict[str, float], ...]

    def __getitem__(self, name: str) -> Array:
        return np.array([regime[name] for regime in self.regimes])


def _allocation(e: GrowthEconomy, premium: float, hours: float) -> SimpleNamespace:
    """Solve the static conditions. ``bubble`` is what investors would need to invest this much."""
    alpha, phi, pi = e.capital_share, e.liquidity, e.investors
    price, labor = (1 + premium) / (1 + phi * premium), (1 - pi) * np.float64(hours)
    cost = e.wear * price * (1 + pi * premium * phi) / (1 + pi * premium)
    exponent = 1 / (1 + e.utilization_elasticity - alpha)
    utilization = (alpha * e.technology * labor ** (1 - alpha) / cost) ** exponent
    x = SimpleNamespace(utilization=utilization, hours=hours, capital_price=price)
    x.liquidity_premium, x.rental = premium, cost * utilization**e.utilization_elasticity
    x.output = utilization * x.rental / alpha
    x.wage = (1 - alpha) * x.output / labor
    x.consumption = x.wage * (1 - hours) / e.leisure
    x.investment = x.output - x.consumption
    x.growth = 1 - e.depreciation(utilization) + x.investment
    x.bubble = x.investment * (1 - phi * price) / pi - e.liquid_funds(x)
    return x


def _capital_errors(e: GrowthEconomy, regimes: Sequence[SimpleNamespace]) -> Array:
    """Return the relative errors of (17) and (18)."""
    payoffs = np.array([e.capital_payoff(x) / x.consumption for x in regimes])
    costs = np.array([x.capital_price * x.growth / x.consumption for x in regimes])
    return e.discount * (e.switching @ payoffs) / costs - 1


def _bubble_returns(e: GrowthEconomy, premia: Sequence[float]) -> Array:
    """Return R such that (19) and (20) read m/ĉ = R m/ĉ."""
    returns = e.discount * e.switching * e.inherited * (1 + e.investors * np.array(premia))
    return returns * [[e.collapse < 1], [1]]


def _follow(errors: Callable[[Array, float], Sequence[float]], start: Sequence[float]) -> Array:
    """Follow the root of ``errors(x, distance)`` from distance 0, where it is ``start``, to 1.

    ``x[0]`` is a liquidity premium. A negative one means that a step has left the branch.
    """
    root, done, step = np.array(start), 0.0, 0.25
    while done < 1:
        target = min(done + step, 1)
        with np.errstate(all="ignore"):
            found = optimize.root(errors, root, args=(target,), tol=1e-13)
        if np.abs(found.fun).max() < _TOLERANCE and found.x[0] > -1e-9:
            root, done, step = found.x, target, 2 * step
        elif (step := step / 4) < _SMALLEST_STEP:
            raise EquilibriumError(
                "No steady state was found: the pricing conditions (17) to (20) have no solution "
                "near the one at higher liquidity."
            )
    return root


def loose_threshold(e: GrowthEconomy) -> float:
    """Return the liquidity φ from which investors can finance the loose economy's investment."""
    x = _allocation(e, 0, e.loose_hours)
    needed = x.investment / e.investors
    return float((needed - x.rental) / (needed + 1 - e.depreciation(1)))


def _tight(e: GrowthEconomy) -> SimpleNamespace:
    """Solve C.2."""
    threshold = loose_threshold(e)

    def errors(unknown: Array, distance: float) -> list[float]:
        nearer = replace(e, liquidity=threshold + distance * (e.liquidity - threshold))
        x = _allocation(nearer, *unknown)
        return [_capital_errors(nearer, [x, x])[0], x.bubble]

    return _allocation(e, *_follow(errors, [0, e.loose_hours]))


def _excess_return(e: GrowthEconomy, premium: float) -> tuple[float, Array]:
    """Return the factor by which a vanishingly small bubble beats its cost, and its shape."""
    roots, vectors = np.linalg.eig(_bubble_returns(e, [premium, premium]))
    return float(roots.real.max()), np.abs(vectors[:, roots.real.argmax()])


def bubble_threshold(e: GrowthEconomy) -> float:
    """Return the liquidity φ from which no bubble exists; 0 if none exists at any."""

    def excess(liquidity: float) -> float:
        return _excess_return(e, _tight(replace(e, liquidity=liquidity)).liquidity_premium)[0] - 1

    upper = loose_threshold(e)
    if upper <= 0 or excess(0) <= 0:
        return 0.0
    return float(optimize.brentq(excess, 0, upper))


def _recurrent(e: GrowthEconomy, tight: SimpleNamespace) -> list[SimpleNamespace]:
    """Solve C.3, lifting a tax on the bubble that at first keeps it at zero."""
    excess, shape = _excess_return(e, tight.liquidity_premium)
    partial = e.collapse < 1

    def errors(unknown: Array, distance: float) -> list[float]:
        low, high = _allocation(e, *unknown[:2]), _allocation(e, *unknown[2:4])
        sizes = np.array([np.exp(unknown[4]) if partial else 0, 1])  # m/ĉ, relative to bubbly
        worth = excess ** (distance - 1) * _bubble_returns(e, unknown[[0, 2]].tolist()) @ sizes
        return [
            *_capital_errors(e, [low, high]),
            low.bubble - sizes[0] * high.bubble * low.consumption / high.consumption,
            *(worth / sizes - 1)[0 if partial else 1 :],
        ]

    start = [tight.liquidity_premium, tight.hours] * 2
    root = _follow(errors, [*start, np.log(shape[0] / shape[1])] if partial else start)
    return [_allocation(e, *root[:2]), _allocation(e, *root[2:4])]


def _check(e: GrowthEconomy, x: SimpleNamespace) -> None:
    needs = {
        "the price of capital must be at least 1 in both regimes": x.liquidity_premium > -1e-9,
        "hours must be between 0 and 1": 0 < x.hours < 1,
        "investment must be positive": x.investment > 0,
        "depreciation must be between 0 and 1": 0 <= e.depreciation(x.utilization) <= 1,
        "the bubble must not be negative": x.bubble > -1e-9,
    }
    for need, met in needs.items():
        if not met:
            raise EquilibriumError(f"There is no steady state at these parameters: {need}.")


def solve_steady(e: GrowthEconomy, bubbles: bool) -> RegimeSteadyStates:
    """Return the recurrent-bubble steady state if it is wanted and exists, or else C.1 or C.2."""
    kind: Literal["loose", "tight", "recurrent"] = "loose"
    regimes = [_allocation(e, 0, e.loose_hours)] * 2
    if e.liquidity < loose_threshold(e):
        kind, regimes = "tight", [_tight(e)] * 2
        if bubbles and _excess_return(e, regimes[0].liquidity_premium)[0] > 1 + 1e-9:
            kind, regimes = "recurrent", _recurrent(e, regimes[0])

    values = []
    for place, x in enumerate(regimes):
        if kind != "recurrent" or (place == 0 and e.collapse == 1):
            x.bubble = 0.0
        _check(e, x)
        x.stock_value = e.liquidity * x.capital_price * x.growth + x.bubble
        expected = e.switching[place] @ [1 / after.consumption for after in regimes]
        x.interest = x.growth / (e.discount * x.consumption * expected)
        values.append({name: float(value) for name, value in vars(x).items()})
    return RegimeSteadyStates(kind, tuple(values))
