"""Differentiate a model's nonlinear conditions around its steady states."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from empirics.core.types import Array
from empirics.errors import EmpiricsError, EquilibriumError

Conditions = Callable[[Any, Any, Any, Any, int, int], Sequence[Any] | Mapping[str, Any]]
"""``(lead, now, lag, shock, regime, next_regime)`` to residuals with expectation zero."""
_STEP = 1e-30


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """In regime i, ``Σ_j p_ij F_ij E[x(t+1) | j] + B_i x(t) + C_i x(t−1) + D_i e(t) = 0``.

    Attributes
    ----------
    lead : ndarray, shape (regimes, regimes, variables, variables)
        F, by today's regime and tomorrow's.
    current, lag : ndarray, shape (regimes, variables, variables)
        B and C.
    shock : ndarray, shape (regimes, variables, shocks)
        D.
    transition : ndarray, shape (regimes, regimes)
        ``p_ij``, the probability of moving from i to j. Rows sum to one.
    """

    lead: Array
    current: Array
    lag: Array
    shock: Array
    transition: Array
    variables: tuple[str, ...]
    shocks: tuple[str, ...]

    @cached_property
    def states(self) -> Array:
        """Positions of the variables that appear with a lag."""
        return np.flatnonzero(self.lag.any(axis=(0, 1)))

    @cached_property
    def forward(self) -> Array:
        """Positions of the variables that appear with a lead."""
        return np.flatnonzero(self.lead.any(axis=(0, 1, 2)))


def linearize(
    conditions: Conditions,
    steady: Mapping[str, float] | Sequence[Mapping[str, float]],
    shocks: Sequence[str],
    *,
    transition: Array | Sequence[Sequence[float]] = ((1.0,),),
    logs: Collection[str] = (),
    tolerance: float = 1e-8,
) -> LinearSystem:
    """Differentiate equilibrium conditions by the complex step, which is exact to rounding.

    Parameters
    ----------
    conditions : callable
        Takes the variables at t+1, t and t−1 and the shocks at t, each with its names as
        attributes, then today's regime and tomorrow's. Returns a residual per variable, as a list
        or by name; their expectation at t is zero. Values are complex arrays, so use arithmetic
        and numpy's functions, never ``math``, ``abs``, ``max`` or comparisons.
    steady : mapping, or one mapping per regime
        Each variable's steady state. Where regimes have their own, ``lead`` is expanded around
        tomorrow's, and ``now`` and ``lag`` around today's.
    shocks : sequence of str
        Names of the innovations, which are zero in the steady state.
    transition : array, shape (regimes, regimes)
        Probability of moving from the row's regime to the column's.
    logs : collection of str
        Variables measured as log deviations. The others are deviations in level.
    tolerance : float
        The largest residual accepted at the steady state, relative to the condition's largest
        derivative if that exceeds one.
    """
    chain = np.asarray(transition, dtype=float)
    count = len(chain)
    if chain.shape != (count, count) or (chain < 0).any() or not np.allclose(chain.sum(1), 1):
        raise EmpiricsError(
            "Transition probabilities must be a square table, each row summing to 1."
        )
    points = [steady] * count if isinstance(steady, Mapping) else list(steady)
    names, size = tuple(points[0]), len(points[0])
    if len(points) != count:
        raise EmpiricsError(f"There are {len(points)} steady states for {count} regimes.")
    if strays := [name for name in logs if name not in names]:
        raise EmpiricsError(f"'{strays[0]}' is to be logged but has no steady state.")
    levels = np.array([[point[name] for name in names] for point in points], dtype=float)
    scales = np.where([name in logs for name in names], levels, 1.0)
    if (flat := ~(scales > 0).all(axis=0)).any():
        raise EquilibriumError(f"'{names[flat.argmax()]}' must be positive in the steady state.")

    # Each of the arguments' entries takes its imaginary step in its own column.
    cuts = [size, 2 * size, 3 * size]
    steps = np.split(1j * _STEP * np.eye(3 * size + len(shocks)), cuts)
    innovations = SimpleNamespace(**dict(zip(shocks, steps[3], strict=True)))

    def around(regime: int, step: Array) -> SimpleNamespace:
        values = levels[regime, :, None] + scales[regime, :, None] * step
        return SimpleNamespace(**dict(zip(names, values, strict=True)))

    values = np.empty((count, count, size, 3 * size + len(shocks)), dtype=complex)
    for i, j in np.ndindex(count, count):
        with np.errstate(all="ignore"):
            found = conditions(
                around(j, steps[0]), around(i, steps[1]), around(i, steps[2]), innovations, i, j
            )
        if len(found) != size:
            raise EmpiricsError(f"There are {len(found)} conditions for {size} variables.")
        labelled = found if isinstance(found, Mapping) else dict(enumerate(found, start=1))
        for row, residual in enumerate(labelled.values()):
            values[i, j, row] = residual

    expected = np.einsum("ij,ijkl->ikl", chain, values)
    slopes = expected.imag / _STEP
    misses = np.abs(expected.real[..., 0]) / np.maximum(np.abs(slopes).max(axis=-1), 1)
    if (failed := ~(misses <= tolerance) | ~np.isfinite(slopes).all(axis=-1)).any():
        regime, row = np.argwhere(failed)[0]
        raise EquilibriumError(
            f"Condition '{list(labelled)[row]}' does not hold in the steady state, or has no "
            f"derivative there: its residual is {expected.real[regime, row, 0]:.3g}."
        )
    _, current, lag, shock = np.split(slopes, cuts, axis=-1)
    lead = values.imag[..., :size] / _STEP
    return LinearSystem(lead, current, lag, shock, chain, names, tuple(shocks))
