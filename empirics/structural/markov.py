"""Markov chains of regimes. A transition matrix goes from row to column."""

import numpy as np

from empirics.core.types import Array
from empirics.errors import EquilibriumError


def ergodic(transition: Array) -> Array:
    """Return the long-run share of time in each regime. Rows of ``transition`` sum to one."""
    count = len(transition)
    balance = np.vstack([transition.T - np.eye(count), np.ones(count)])
    shares, _, rank, _ = np.linalg.lstsq(balance, np.eye(count + 1)[-1])
    if rank < count:
        raise EquilibriumError(
            "More than one regime is never left, so the long-run shares are not unique."
        )
    return np.clip(shares, 0, 1)


def draw_spells(uniforms: Array, first: float, staying: float, entering: float) -> Array:
    """Turn uniform draws into a path that is true while a two-state chain is in one state.

    The arguments are the probabilities of that state at the start, after itself, and after the
    other state.
    """
    path, chance = [], first
    for uniform in uniforms.tolist():
        path.append(uniform < chance)
        chance = staying if path[-1] else entering
    return np.array(path)
