"""One year of a firm's problem (sections 3.2 and 3.3, appendix B.4)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.structural.tang_zhang._grid import Grid, Lottery, locate

INACTION_SMOOTHING = 0.25
"""On a smoothed grid, the logistic scale of the choice to invest, over its fixed cost."""


class Conditions(NamedTuple):
    """The aggregate state λ of one year: A, the return R to next year, and p_b."""

    technology: float
    rate: float
    survival: float


class Rollover(NamedTuple):
    """Where a bubble goes if it does not crash, by (bubble, productivity, next capital).

    ``overflow`` is the part of it above the last node, and ``growth`` is R / (p_b p^o) there.
    """

    node: Lottery
    overflow: Array
    growth: float


@dataclass(frozen=True, eq=False)
class Decisions:
    """Values and choices in one year, by (bubble, productivity, capital).

    Attributes
    ----------
    worth, fundamental : ndarray
        F of equation 40, before production, and F^c of equation 41, after it.
    stay, idle : ndarray
        Probability of continuing, and then of leaving capital to depreciate.
    choice, target : Lottery, ndarray
        Next year's capital if the firm adjusts: its place on the grid, and its level.
    outlay : ndarray
        Expected investment and adjustment cost of a firm that continues.
    entry_value, enter, entry_choice, entry_capital
        V^e, the probability of entry, and the capital bought. Their last axis has length 1.
    """

    conditions: Conditions
    worth: Array
    fundamental: Array
    stay: Array
    idle: Array
    choice: Lottery
    target: Array
    outlay: Array
    entry_value: Array
    enter: Array
    entry_choice: Lottery
    entry_capital: Array
    rollover: Rollover


@dataclass(frozen=True, eq=False)
class Firms:
    """The technology and the choices of firms, at given parameter values on a given grid."""

    values: Any
    grid: Grid

    def output(self, technology: float) -> Array:
        """Equation 12, by (productivity, capital)."""
        grid = self.grid
        return technology * np.outer(grid.productivity, grid.capital**self.values.returns_to_scale)

    @cached_property
    def exit_value(self) -> Array:
        """Equation 15, by capital."""
        return -self.outlay(self.grid.capital, 0.0)

    def outlay(self, capital: Array, next_capital: Array | float) -> Array:
        """Investment plus the cost of equation 16, for a firm that adjusts."""
        values = self.values
        rate = next_capital / capital - (1 - values.depreciation)
        cost = values.fixed_adjustment_cost + values.convex_adjustment_cost * rate**2
        return (rate + cost) * capital

    def stay(self, fundamental: Array) -> Array:
        """Continue if V^c = F^c + B (equation 19) is at least V^x (equation 14)."""
        if self.values.fixed_exit_rate:
            return np.full(fundamental.shape, 1 - self.values.fixed_exit_rate)
        value = fundamental + self.grid.bubbles[:, None, None]
        stay = _accept(value - self.exit_value, self.grid.smoothing)
        stay[-1] = 1.0
        return stay

    def rollover(self, growth: float, stay: Array) -> Rollover:
        """Solve equation 21, B' p^o(B') = (R / p_b) B, for next year's bubble B'.

        The left side rises with B', and jumps wherever one more productivity state survives. A
        lottery between two nodes bridges the jumps, so equation 20 holds exactly.
        """
        bubbles = self.grid.bubbles
        surviving = bubbles[:, None, None] * (self.grid.transition @ stay)
        lower, weight, overflow = _invert(surviving, growth * bubbles)
        lasting = 1 - self.values.fixed_exit_rate  # p^o above the last node
        return Rollover(Lottery(lower, weight), overflow / lasting, growth / lasting)

    def entry(self, expected: Array) -> tuple[Array, Array, Lottery, Array]:
        """Equations 22 and 23. An entrant pays no adjustment cost, which would be infinite."""
        choice, capital = self._best_capital(expected, self.grid.capital[None, :])
        value = self.grid.bubbles[:, None, None] + choice.mean(expected) - capital
        if self.values.fixed_exit_rate:
            return value, np.ones(value.shape), choice, capital
        return value, _accept(value, self.grid.smoothing), choice, capital

    def decide(self, now: Conditions, next_survival: float, worth: Array, stay: Array) -> Decisions:
        """Step back one year from next year's ``worth`` and ``stay`` (B.4, steps 2 to 6)."""
        values, grid = self.values, self.grid
        rollover = self.rollover(now.rate / next_survival, stay)
        ahead = grid.transition @ worth
        lasting = rollover.node.mean(ahead, axis=0)
        expected = (next_survival * lasting + (1 - next_survival) * ahead[0]) / now.rate  # F^e

        # Equation 41: the better of adjusting and leaving capital to depreciate.
        choice, target = self._best_capital(expected, self._outlays)
        outlay = self.outlay(grid.capital, target)
        adjusting = choice.mean(expected) - outlay
        waiting = self.depreciated.mean(expected)
        scale = INACTION_SMOOTHING * values.fixed_adjustment_cost if grid.smoothing else 0.0
        idle = _accept((waiting - adjusting) / grid.capital, scale) * self._may_wait
        fundamental = adjusting + idle * (waiting - adjusting)

        # Equation 40.
        stay = self.stay(fundamental)
        earnings = self.output(now.technology) - values.fixed_cost
        worth = earnings + self.exit_value + stay * (fundamental - self.exit_value)
        return Decisions(
            now, worth, fundamental, stay, idle, choice, target, (1 - idle) * outlay,
            *self.entry(expected), rollover,
        )  # fmt: skip

    def safe_bubble(self, decisions: Decisions) -> float:
        """Return the smallest bubble with which no firm would choose to exit, in any state."""
        if self.values.fixed_exit_rate:
            return 0.0
        return float((self.exit_value - decisions.fundamental[-1]).max())

    @cached_property
    def depreciated(self) -> Lottery:
        """The place of (1 − δ) k on the grid."""
        capital = self.grid.capital
        return locate(capital, (1 - self.values.depreciation) * capital[None, None, :])

    @cached_property
    def _may_wait(self) -> Array:
        capital = self.grid.capital
        return (1 - self.values.depreciation) * capital >= capital[0]

    @cached_property
    def _outlays(self) -> Array:
        return self.outlay(self.grid.capital[:, None], self.grid.capital)

    def _best_capital(self, expected: Array, outlays: Array) -> tuple[Lottery, Array]:
        capital = self.grid.capital
        rows = np.ascontiguousarray(expected).reshape(-1, len(capital))
        best = _maximise(rows, outlays, capital, self.grid.smoothing > 0)
        best = best.reshape(*expected.shape[:2], -1)
        return locate(capital, best), best


def _accept(gain: Array, scale: float) -> Array:
    """Return the probability of taking a gain: a step at zero, or a logistic curve."""
    return special.expit(gain / scale) if scale else (gain >= 0).astype(float)


@kernel
def _invert(surviving: Array, owed: Array) -> tuple[Array, Array, Array]:
    """Find, for each node, the lottery over nodes whose mean ``surviving`` bubble is ``owed``."""
    nodes, states, points = surviving.shape
    lower = np.zeros(surviving.shape, np.int64)
    weight, overflow = np.zeros(surviving.shape), np.zeros(surviving.shape)
    for state in range(states):
        for point in range(points):
            below = 0
            for node in range(1, nodes):
                while below < nodes - 2 and surviving[below + 1, state, point] < owed[node]:
                    below += 1
                low, high = surviving[below, state, point], surviving[below + 1, state, point]
                lower[node, state, point] = below
                weight[node, state, point] = min((owed[node] - low) / (high - low), 1.0)
                overflow[node, state, point] = max(owed[node] - high, 0.0)
    return lower, weight, overflow


@kernel
def _maximise(expected: Array, outlays: Array, capital: Array, between: bool) -> Array:
    """Return the capital that maximises each row of ``expected`` less each row of ``outlays``.

    The search is global, since exit makes the objective convex in places. It starts at the last
    row's best node, since a larger firm never chooses less. With ``between``, the answer moves to
    the top of the parabola through the best node and its neighbours.
    """
    points = len(capital)
    chosen = np.empty((len(expected), len(outlays)))
    for row in range(len(expected)):
        value, best = expected[row], 0
        for own in range(len(outlays)):
            cost = outlays[own]
            peak = value[best] - cost[best]
            for node in range(best + 1, points):
                if value[node] - cost[node] > peak:
                    best, peak = node, value[node] - cost[node]
            chosen[row, own] = capital[best]
            if between and 0 < best < points - 1:
                left, right = capital[best] - capital[best - 1], capital[best + 1] - capital[best]
                rise = (peak - value[best - 1] + cost[best - 1]) / left
                fall = (peak - value[best + 1] + cost[best + 1]) / right
                if rise + fall > 0:
                    chosen[row, own] += (rise * right - fall * left) / (2 * (rise + fall))
    return chosen
