"""Random directions that meet linear equalities and inequalities, on stacks of models.

A shock is a unit vector q among a VAR's Cholesky shocks. Its responses and its value at any date
are linear in q, so a zero restriction is a row with row·q = 0 and a sign restriction one with
row·q ≥ 0.
"""

from typing import NamedTuple

import numpy as np

from empirics.core.types import Array
from empirics.identification.scheme import orthogonal_part

_FIRST_BATCH = 32
_VALUES_IN_A_BATCH = 400_000


class Search(NamedTuple):
    """What a search gave in each of the stack's models."""

    vectors: Array
    """Shape (draws, n): a unit vector that meets the inequalities, or zeros if none did."""
    rates: Array
    """The share of all directions that meet them."""


def free_space(taken: Array, zeros: Array) -> tuple[Array, Array]:
    """Return the projection on the directions left by ``taken`` and ``zeros``, and its weight.

    Shapes are (draws, n, m) and (draws, rows, n). The weight, det(M M')^(−1/2) for the rows M, is
    the density with which a uniform direction meets the zeros. It is the importance weight of
    Arias, Rubio-Ramírez and Waggoner (2018) with volumes measured in impulse responses.
    """
    weight = np.ones(len(taken))
    for row in zeros.swapaxes(0, 1):
        vector = orthogonal_part(row, taken)
        length = np.abs(np.sum(vector * row, axis=1))
        weight /= np.where(length > 0, length, 1)
        taken = np.concatenate([taken, vector[..., None]], axis=-1)
    return np.eye(taken.shape[1]) - taken @ taken.mT, weight


def within(projection: Array, rows: Array) -> Array:
    """Project inequalities on the free directions. One that the zeros settle becomes zeros."""
    projected = rows @ projection
    is_open = np.linalg.norm(projected, axis=-1) > 1e-9 * np.linalg.norm(rows, axis=-1)
    return projected * is_open[..., None]


def search(
    projection: Array, rows: Array, wanted: int, most: int, rng: np.random.Generator, centre: bool
) -> Search:
    """Try directions until ``wanted`` a model are accepted on average, or ``most`` are tried.

    Every model gets the same number of tries, so that their rates can be compared. Each keeps one
    accepted direction or, with ``centre``, their mean. The inequalities describe a convex cone,
    so that mean meets them too.
    """
    draws, count, n = rows.shape
    chosen, accepted, tried = np.zeros((draws, n)), np.zeros(draws), 0
    largest, size = max(_VALUES_IN_A_BATCH // (draws * max(count, n)), 1), _FIRST_BATCH
    while tried < most and accepted.mean() < wanted:
        size = min(size, largest, most - tried)
        candidates = rng.standard_normal((draws, n, size))
        values = rows @ candidates
        # A direction that breaks every inequality has an opposite that meets them all.
        signs = (values.min(axis=1) >= 0).astype(float) - (values.max(axis=1) <= 0)
        if centre:
            free = projection @ candidates
            lengths = np.maximum(np.linalg.norm(free, axis=1), 1e-300)
            chosen += (free @ (signs / lengths)[..., None])[..., 0]
        else:
            new = np.flatnonzero(accepted == 0)
            first = np.abs(signs[new]).argmax(axis=1)
            chosen[new] = candidates[new, :, first] * signs[new, first, None]
        accepted += np.abs(signs).sum(axis=1)
        tried += size
        size = int(tried * (wanted / max(accepted.mean(), 1 / draws) - 1)) + _FIRST_BATCH
    vectors = orthogonal_part((projection @ chosen[..., None])[..., 0], np.zeros((draws, n, 0)))
    return Search(vectors, accepted / (2 * tried))
