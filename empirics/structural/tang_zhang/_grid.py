"""The grids of productivity, capital and bubbles (appendix B.4, step 1)."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from empirics.core.types import Array


class Resolution(NamedTuple):
    """How finely an economy is solved."""

    productivity_states: int
    capital_points: int
    capital_max: float
    smoothing: float


class Lottery(NamedTuple):
    """A place between two nodes: ``lower + 1`` with probability ``weight``, else ``lower``."""

    lower: Array
    weight: Array

    def mean(self, values: Array, axis: int = 2) -> Array:
        """Interpolate ``values``, whose nodes run along ``axis``."""
        lower, upper = self.places(values.shape, axis)
        below = values.take(lower)
        return below + self.weight * (values.take(upper) - below)

    def places(self, shape: tuple[int, ...], axis: int) -> tuple[Array, Array]:
        """Return the two nodes' positions in a flattened array of this shape."""
        stride = math.prod(shape[axis + 1 :])
        lower = _first_nodes(shape, axis) + stride * self.lower
        return lower, lower + stride


@functools.lru_cache(maxsize=16)
def _first_nodes(shape: tuple[int, ...], axis: int) -> Array:
    return np.arange(math.prod(shape)).reshape(shape).take([0], axis)


@dataclass(frozen=True, eq=False)
class Grid:
    """A firm's states. Arrays over them have shape (bubbles, productivity, capital).

    Attributes
    ----------
    bubbles : ndarray
        Zero, then rising sizes. The last node stands for every bubble that rules out exit.
    productivity, transition : ndarray
        Levels of φ, and the probabilities of moving from a row's level to a column's.
    projects : ndarray
        Distribution of potential entrants over φ.
    smoothing : float
        Scale of the logistic entry and exit rules. Above 0, capital is chosen between nodes too.
    """

    bubbles: Array
    productivity: Array
    capital: Array
    transition: Array
    projects: Array
    smoothing: float

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.bubbles), len(self.productivity), len(self.capital)


def rouwenhorst(states: int, persistence: float) -> Array:
    """Return the transition matrix of the number of two-state chains that are switched on."""
    keep = (1 + persistence) / 2
    rows = []
    for on in range(states):
        row = np.ones(1)
        for chance in [keep] * on + [1 - keep] * (states - 1 - on):
            row = np.convolve(row, [1 - chance, chance])
        rows.append(row)
    return np.array(rows)


def build_grid(values: Any, resolution: Resolution, bubbles: Array) -> Grid:
    """Discretise equation 13 and the entrants' draw of section 3.3, and space out capital."""
    states, persistence = resolution.productivity_states, values.productivity_persistence
    scores = np.linspace(-1, 1, states) * np.sqrt(states - 1)
    spread = values.productivity_volatility / np.sqrt(1 - persistence**2)
    edges = np.concatenate([[-np.inf], (scores[1:] + scores[:-1]) / 2, [np.inf]])

    user_cost = 1 / values.discount - 1 + values.depreciation
    alpha = values.returns_to_scale
    typical_capital = (alpha * values.technology / user_cost) ** (1 / (1 - alpha))
    smallest = min(1.0, typical_capital / 100)
    return Grid(
        bubbles=bubbles,
        productivity=np.exp(spread * scores),
        capital=np.geomspace(smallest, resolution.capital_max, resolution.capital_points),
        transition=rouwenhorst(states, persistence),
        projects=np.diff(special.ndtr(edges + values.entrant_shift)),
        smoothing=resolution.smoothing,
    )


def locate(nodes: Array, points: Array) -> Lottery:
    """Split each point between its neighbouring nodes, keeping its mean."""
    lower = np.searchsorted(nodes[1:-1], points, side="right")
    below = nodes[lower]
    return Lottery(lower, np.maximum(points - below, 0) / (nodes[lower + 1] - below))
