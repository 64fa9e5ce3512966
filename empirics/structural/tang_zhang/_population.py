"""The measure of firms and of their bubbles, and its totals (section 3.4, appendices B.3, B.6)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from empirics.core.types import Array
from empirics.structural.tang_zhang._firms import Decisions, Firms
from empirics.structural.tang_zhang._grid import Lottery

MATURE_AGE = 20
"""Firms of this age or more make up the stock index (section 4.2)."""


class Population(NamedTuple):
    """Firms per newborn household.

    Equation 21 puts no bound on a bubble, so no grid can hold the aggregate. Above the last node
    its size changes no decision, and only its sum is kept.

    Attributes
    ----------
    mass : ndarray, shape (bubbles, productivity, capital, ages)
        Entrants have age 0. The last age stands for all later ones too.
    excess : ndarray, shape (productivity, capital, ages)
        Total by which the bubbles at the last node exceed that node.
    """

    mass: Array
    excess: Array

    def older(self) -> Population:
        """Add a year to every age."""
        return Population(*map(_shift_ages, self))

    def plus(self, other: Population) -> Population:
        """Add two populations."""
        return Population(self.mass + other.mass, self.excess + other.excess)

    def between(self, first: int, stop: int | None = None) -> Population:
        """Keep a slice of the ages."""
        return Population(self.mass[..., first:stop], self.excess[..., first:stop])

    def aged(self, first: int) -> Population:
        """Sum over the ages from ``first`` on, dropping that axis."""
        chosen = (np.arange(self.mass.shape[-1]) >= first).astype(float)
        return Population(self.mass @ chosen, self.excess @ chosen)


def _shift_ages(measure: Array) -> Array:
    shifted = np.empty_like(measure)
    shifted.reshape(-1)[1:] = measure.reshape(-1)[:-1]
    shifted[..., 0] = 0.0
    shifted[..., -1] += measure[..., -1]
    return shifted


@dataclass(frozen=True, eq=False)
class Year:
    """What one year's decisions do to the population.

    ``optimism`` is the share of potential entrants that have a bubble.
    """

    firms: Firms
    decisions: Decisions
    optimism: float

    @cached_property
    def entrants(self) -> Array:
        """Condition 4 of B.3, by (bubble, productivity, 1). Node 1 is the initial bubble."""
        grid = self.firms.grid
        sentiment = np.zeros(len(grid.bubbles))
        sentiment[:2] = 1 - self.optimism, self.optimism
        return np.outer(sentiment, grid.projects)[..., None] * self.decisions.enter

    def newborn(self) -> Population:
        """Return the entrants by the capital that they buy, as a population of one age."""
        mass = np.zeros(self.firms.grid.shape)
        lower, weight = self.decisions.entry_choice
        np.put_along_axis(mass, lower, self.entrants * (1 - weight), axis=-1)
        np.put_along_axis(mass, lower + 1, self.entrants * weight, axis=-1)
        return Population(mass[..., None], np.zeros((*mass.shape[1:], 1)))

    def survivors(self, producers: Population) -> Population:
        """Condition 5 of B.3: remove the firms that exit, and index the rest by next capital."""
        return Population(
            _apply(self._investing, producers.mass), _apply(self._safe_investing, producers.excess)
        )

    def close(self, producers: Population) -> Population:
        """Return the firms at the end of the year: survivors and entrants."""
        firms = self.survivors(producers)
        firms.mass[..., :1] += self.newborn().mass
        return firms

    def next_producers(self, firms: Population, survival: float) -> Population:
        """Condition 6 of B.3: bubbles grow or crash, then productivity moves. Ages stay.

        Bubbles grow as was expected this year, and a share ``survival`` of them lasts. If that is
        no surprise, their sum grows by R (equation 24).
        """
        values, grid, rollover = self.firms.values, self.firms.grid, self.decisions.rollover
        mass = _apply(self._rolling, firms.mass)
        excess = rollover.growth * firms.excess
        excess += np.einsum("bpk,bpka->pka", rollover.overflow, firms.mass)
        if np.isfinite(values.bubble_ceiling):
            excess = np.minimum(excess, (values.bubble_ceiling - grid.bubbles[-1]) * mass[-1])

        mass[0] += (1 - survival) * mass[1:].sum(axis=0)
        mass[1:] *= survival
        moves = grid.transition.T / (1 + values.growth)
        states = len(moves)
        return Population(
            (moves @ mass.reshape(len(mass), states, -1)).reshape(mass.shape),
            (survival * moves @ excess.reshape(states, -1)).reshape(excess.shape),
        )

    def bubble(self, producers: Population) -> Array:
        """Return the sum of the bubbles of surviving firms, by state."""
        total = producers.mass * self.decisions.stay * self.firms.grid.bubbles[:, None, None]
        total[-1] += producers.excess * self.decisions.stay[-1]
        return total

    def totals(self, everyone: Population, mature: Population) -> dict[str, float]:
        """Return the year's aggregates, with A, R and p_b, from producers summed over ages."""
        firms, decisions, entrants = self.firms, self.decisions, self.entrants
        staying, listed = everyone.mass * decisions.stay, mature.mass * decisions.stay
        leaving = everyone.mass - staying
        output = firms.output(decisions.conditions.technology)
        earnings = output - firms.values.fixed_cost
        new_bubble = entrants[1].sum() * firms.grid.bubbles[1]
        old_bubble = self.bubble(everyone).sum()
        cash = (everyone.mass * earnings).sum() + (leaving * firms.exit_value).sum()
        investment = (staying * decisions.outlay).sum() + (entrants * decisions.entry_capital).sum()
        entry_value = (entrants * decisions.entry_value).sum()
        return {
            "output": (everyone.mass * output).sum(),  # condition 8 of B.3
            "capital": (everyone.mass * firms.grid.capital).sum(),
            "productivity": (everyone.mass * firms.grid.productivity[:, None]).sum(),
            "consumption": cash - investment,
            "welfare": cash + (staying * decisions.fundamental).sum() + old_bubble + entry_value,
            "entry_value": entry_value,
            "producers": everyone.mass.sum(),
            "firms": staying.sum() + entrants.sum(),
            "bubbly_firms": staying[1:].sum() + entrants[1:].sum(),
            "entrants": entrants.sum(),
            "exits": leaving.sum(),
            "bubbly_exits": leaving[1:].sum(),
            "bubble": old_bubble + new_bubble,  # equation 25
            "new_bubble": new_bubble,
            "index_firms": listed.sum(),
            "index_fundamental": (listed * decisions.fundamental).sum(),
            "index_bubble": self.bubble(mature).sum(),
            "index_earnings": (listed * earnings).sum(),
            "index_payout": (listed * (earnings - decisions.outlay)).sum(),
            **decisions.conditions._asdict(),
        }

    @cached_property
    def _investing(self) -> sparse.sparray:
        stay, idle = self.decisions.stay, self.decisions.idle
        moves = [(self.decisions.choice, stay * (1 - idle)), (self.firms.depreciated, stay * idle)]
        return _moves(moves, axis=2)

    @cached_property
    def _safe_investing(self) -> sparse.sparray:
        cells = self.decisions.stay[-1].size
        return self._investing[-cells:, -cells:]

    @cached_property
    def _rolling(self) -> sparse.sparray:
        node = self.decisions.rollover.node
        return _moves([(node, np.ones(node.weight.shape))], axis=0)


def _moves(moves: list[tuple[Lottery, Array]], axis: int) -> sparse.sparray:
    """Return the matrix that sends shares of each state's firms by lotteries along one axis."""
    shape = moves[0][1].shape
    size = moves[0][1].size
    places: list[Array] = []
    shares: list[Array] = []
    for lottery, share in moves:
        places += lottery.places(shape, axis)
        shares += [share * (1 - lottery.weight), share * lottery.weight]
    starts = np.arange(size + 1) * len(places)
    entries = np.stack(shares, -1).ravel(), np.stack(places, -1).ravel(), starts
    return sparse.csc_array(entries, shape=(size, size))


def _apply(moves: sparse.sparray, measure: Array) -> Array:
    return (moves @ measure.reshape(-1, measure.shape[-1])).reshape(measure.shape)
