"""A compiled solver for small linear rational-expectations models, for use inside a sampler.

Given today's expectations f(t) = E[F x(t+1)] and yesterday's states, the conditions fix today's
variables. That links the states and expectations of adjacent periods. Joining the link to itself
doubles the span, and the two ends come apart if and only if one stable solution exists.
"""

import numpy as np

from empirics.core.compiled import inlined, kernel
from empirics.core.types import Array


@inlined
def _eliminate(rows: Array) -> None:
    """Turn [A, B] into [I, A⁻¹B] by Gauss-Jordan steps that skip zeros."""
    size, width = rows.shape
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(rows[i, k]) > abs(rows[best, k]):
                best = i
        pivot = rows[best, k]
        for c in range(width):
            rows[best, c], rows[k, c] = rows[k, c], rows[best, c] / pivot
        for i in range(size):
            weight = rows[i, k]
            if i != k and weight != 0:
                for c in range(width):
                    rows[i, c] -= weight * rows[k, c]


@inlined
def _add_product(left: Array, right: Array, total: Array, at: int, of: int) -> None:
    """Add ``left[:, at:] @ right[:, of:]``, over the rows that ``right`` has, to ``total``."""
    for i in range(len(total)):
        for k in range(len(right)):
            weight, row = left[i, at + k], right[k, of:]
            if weight != 0:
                for c in range(total.shape[1]):
                    total[i, c] += weight * row[c]


@kernel
def _double(states: Array, hopes: Array) -> tuple[Array, Array, float]:
    """Join a link to itself, and measure how strongly its ends are still tied.

    Both arguments act on (first states, last expectations): ``states`` gives the last states
    and ``hopes`` the first expectations.
    """
    n, m = len(states), len(hopes)
    through, middle = np.zeros((m, n + m)), np.zeros((m, m + n + m))
    _add_product(hopes, states, through, 0, 0)
    middle_states = np.zeros((n, n + m))
    new_states, new_hopes = np.zeros((n, n + m)), np.zeros((m, n + m))
    for i in range(m):
        for j in range(m):
            middle[i, j], middle[i, m + n + j] = (i == j) - through[i, n + j], hopes[i, n + j]
        for j in range(n):
            middle[i, m + j], new_hopes[i, j] = through[i, j], hopes[i, j]
            new_states[j, n + i] = states[j, n + i]
    _eliminate(middle)
    tie = 0.0
    for i in range(n):
        for j in range(n):
            middle_states[i, j] = states[i, j]
            tie += states[i, j] ** 2
    for i in range(m):
        for j in range(m):
            tie += hopes[i, n + j] ** 2
    _add_product(states, middle, middle_states, n, m)
    _add_product(states, middle_states, new_states, 0, 0)
    _add_product(hopes, middle, new_hopes, n, m)
    return new_states, new_hopes, tie


@kernel
def decision_rule(rows: Array, ahead: Array, first: int, n: int) -> bool:
    """Solve A x(t) + B s(t−1) + C f(t) + D e(t) = 0; False if no unique stable solution exists.

    ``rows`` holds [A, B, C, D] and ``ahead`` holds F, with one row for each of the first
    conditions, which alone look ahead. The states s are the ``n`` variables from ``first`` on.
    On return ``rows`` holds [I, −T, ·, −R], where x(t) = T s(t−1) + R e(t).
    """
    size, m = len(rows), len(ahead)
    given = rows.copy()
    _eliminate(given)
    states, hopes = np.zeros((n, n + m)), np.zeros((m, n + m))
    for c in range(n + m):
        for i in range(n):
            states[i, c] = -given[first + i, size + c]
        for i in range(m):
            for k in range(size):
                hopes[i, c] -= ahead[i, k] * given[k, size + c]
    for _ in range(40):
        states, hopes, tie = _double(states, hopes)
        if tie < 1e-12:
            for i in range(m):
                for j in range(n):
                    rows[i, first + j] += hopes[i, j]
            _eliminate(rows)
            return True
    return False
