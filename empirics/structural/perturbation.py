"""First-order solutions of rational-expectations models, with or without regimes.

A model writes its nonlinear conditions once. ``linearize`` differentiates them, and ``solve``
finds the decision rule and says whether it is stable and unique::

    def conditions(lead, now, lag, shock, regime, next_regime):
        return [
            now.price - 0.9 * (lead.price + lead.dividend),
            np.log(now.dividend) - 0.5 * np.log(lag.dividend) - shock.news,
        ]

    steady = {"price": 9.0, "dividend": 1.0}
    solution = solve(linearize(conditions, steady, ["news"], logs=steady)).require()
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from empirics.core.checks import counted
from empirics.core.types import Array
from empirics.errors import EquilibriumError
from empirics.structural.linearize import LinearSystem

_SINGULAR = 1e13
_UNIT = 1e-9  # A radius this close to one counts as one.


@dataclass(frozen=True, eq=False)
class Solution:
    """The rule ``x(t) = T_i x(t−1) + Q_i e(t)``, where i is the regime at t.

    Attributes
    ----------
    system : LinearSystem
        What was solved.
    persistence : ndarray, shape (regimes, variables, variables)
        T. Only the columns ``system.states`` are not zero.
    impact : ndarray, shape (regimes, variables, shocks)
        Q.
    feedback : ndarray, shape (regimes, regimes, variables, forward variables)
        ``X_i⁻¹ F_ij`` with ``X_i = B_i + Σ_j p_ij F_ij T_j``: how expectations act on today.
    """

    system: LinearSystem
    persistence: Array
    impact: Array
    feedback: Array

    @cached_property
    def stability_radius(self) -> float:
        """Spectral radius of the blocks ``p_ji T_i ⊗ T_i``; below one is mean-square stable.

        With one regime it is the squared modulus of the largest root in the solution.
        """
        states, transition = self.system.states, self.system.transition
        rule = self.persistence[:, states][:, :, states]
        return _second_moment_radius(transition.T, np.repeat(rule[:, None], len(rule), axis=1))

    @cached_property
    def determinacy_radius(self) -> float:
        """Spectral radius of the blocks ``p_ij X_i⁻¹F_ij ⊗ X_i⁻¹F_ij``; above one admits sunspots.

        With one regime it is one over the squared modulus of the smallest root left out.
        """
        blocks = self.feedback[:, :, self.system.forward]
        return _second_moment_radius(self.system.transition, blocks)

    @property
    def stable(self) -> bool:
        """Whether the variance of every variable stays bounded."""
        return self.stability_radius < 1 - _UNIT

    @property
    def determinate(self) -> bool:
        """Whether this is the only mean-square stable solution."""
        return self.stable and self.determinacy_radius <= 1 + _UNIT

    @property
    def status(self) -> str:
        """``determinate``, ``indeterminate`` or ``unstable``."""
        return "determinate" if self.determinate else "indeterminate" if self.stable else "unstable"

    def require(self, unique: bool = True) -> Solution:
        """Return the solution, or raise ``EquilibriumError`` if it is unstable or not unique."""
        if not self.stable:
            raise EquilibriumError(
                "No stable solution was found: the mean-square stability radius is "
                f"{self.stability_radius:.4g}, and must be below 1."
            )
        if unique and not self.determinate:
            raise EquilibriumError(
                "The stable solution is not unique: the determinacy radius is "
                f"{self.determinacy_radius:.4g}, and must be at most 1."
            )
        return self

    def responses(self, horizon: int) -> Array:
        """Return responses to unit shocks, of shape (regimes, shocks, variables, horizon + 1).

        The regime stays as it is, although agents expect it to switch.
        """
        paths = [self.impact]
        for _ in range(counted("horizon", horizon, 0)):
            paths.append(self.persistence @ paths[-1])
        return np.stack(paths, axis=-1).swapaxes(1, 2)

    def intercepts(self, means: Array) -> Array:
        """Return the rule's constants, (regimes, variables), if shocks have a mean in each regime.

        ``means`` has shape (regimes, shocks), and agents know it. This is how a switching
        parameter that would move the steady state enters a solution around a single one.
        """
        count, size, _ = self.impact.shape
        ahead = np.zeros((count, count, size, size))
        ahead[..., self.system.forward] = self.system.transition[..., None, None] * self.feedback
        stacked = np.eye(count * size) + ahead.swapaxes(1, 2).reshape(count * size, -1)
        direct = np.einsum("ivs,is->iv", self.impact, means)
        return np.linalg.solve(stacked, direct.ravel()).reshape(count, size)


def solve(system: LinearSystem, tolerance: float = 1e-12, iterations: int = 5000) -> Solution:
    """Find the solution with the fewest state variables, whether or not it is stable or unique.

    With one regime it keeps the smallest roots of the generalised Schur form. With several it is
    the limit of ``T_i ← −(B_i + Σ_j p_ij F_ij T_j)⁻¹ C_i`` from zero, which is the solution of
    an economy whose last period recedes for ever. Call ``require`` on the result, or read its
    ``status``.

    Raises
    ------
    EquilibriumError
        If the conditions are singular or no solution is found.
    """
    states, forward = system.states, system.forward
    lead = system.lead[..., forward]
    weighted = system.transition[:, :, None, None] * lead

    def today(rule: Array) -> Array:
        combined = system.current.copy()
        combined[:, :, states] += (weighted @ rule[:, forward]).sum(axis=1)
        return combined

    try:
        with np.errstate(all="ignore"):
            if len(system.transition) == 1:
                rule = _smallest_roots(system)[None]
            else:
                rule = _recede(today, system.lag[:, :, states], tolerance, iterations)
            combined = today(rule)
            inverse = np.linalg.inv(combined)
            # Skeel's condition number does not depend on how the conditions are scaled.
            if not (np.abs(inverse) @ np.abs(combined)).max() < _SINGULAR:
                raise np.linalg.LinAlgError
    except np.linalg.LinAlgError:
        raise EquilibriumError(
            "The linearised conditions are singular: they do not determine every variable."
        ) from None
    persistence = np.zeros_like(system.lag)
    persistence[:, :, states] = rule
    return Solution(system, persistence, -inverse @ system.shock, inverse[:, None] @ lead)


def _recede(
    today: Callable[[Array], Array], lag: Array, tolerance: float, iterations: int
) -> Array:
    """Step back from a last period until the rule's state columns stop changing."""
    rule = -np.linalg.pinv(today(np.zeros_like(lag))) @ lag
    for _ in range(iterations):
        previous, rule = rule, -np.linalg.solve(today(rule), lag)
        if np.abs(rule - previous).max(initial=0) <= tolerance * np.abs(rule).max(initial=1):
            return rule
    raise EquilibriumError(
        f"No solution was found: the decision rule has not converged after {iterations} steps."
    )


def _smallest_roots(system: LinearSystem) -> Array:
    """Return the state columns of T for one regime, from the pencil in (states(t−1), x(t))."""
    states, size = system.states, len(system.variables)
    count = len(states)
    if count == 0:
        return np.zeros((size, 0))
    after, before = np.zeros((2, count + size, count + size))
    after[range(count), range(count)] = before[range(count), count + states] = 1
    after[count:, count:] = system.lead[0, 0]
    before[count:] = -np.hstack([system.lag[0][:, states], system.current[0]])

    def smallest(alpha: Array, beta: Array) -> Array:
        moduli = np.abs(alpha) / np.abs(beta)
        if (np.abs(alpha) + np.abs(beta)).min() < 1 / _SINGULAR:
            raise np.linalg.LinAlgError
        return moduli.argsort().argsort() < count

    try:
        upper, _, alpha, beta, _, basis = linalg.ordqz(before, after, sort=smallest)
    except ValueError:  # The reordering is too ill-conditioned.
        raise np.linalg.LinAlgError from None
    if upper[count, count - 1] != 0:
        modulus = abs(alpha[count] / beta[count])
        failure = "The stable solution is not unique" if modulus < 1 else "No solution is stable"
        raise EquilibriumError(
            f"{failure}: a complex pair of roots of modulus {modulus:.4g} leaves too "
            f"{'many' if modulus < 1 else 'few'} stable roots for the {count} state variables."
        )
    return np.linalg.solve(basis[:count, :count].T, basis[count:, :count].T).T


def _second_moment_radius(weights: Array, blocks: Array) -> float:
    """Return the spectral radius of the map ``V_i ← Σ_j weights_ij blocks_ij V_j blocks_ij'``."""
    count, size = len(weights), blocks.shape[-1]
    if count == 1 or size == 0:
        return float(np.abs(np.linalg.eigvals(blocks[0, 0])).max(initial=0) ** 2)
    scaled, order = np.sqrt(weights)[:, :, None, None] * blocks, count * size**2

    def step(moments: Array) -> Array:
        return (scaled @ moments.reshape(count, size, size) @ scaled.swapaxes(2, 3)).sum(1).ravel()

    if order > 100:
        # The map keeps matrices positive, so the identity has weight on the leading root.
        start = np.tile(np.eye(size).ravel(), count)
        try:
            operator = LinearOperator((order, order), step, dtype=float)
            roots = eigs(operator, 1, which="LR", v0=start, tol=1e-11, return_eigenvectors=False)
            return float(np.abs(roots[0]))
        except ArpackError:
            pass  # The dense method below is slower and gives the same number.
    matrix = np.block([[np.kron(block, block) for block in row] for row in scaled])
    return float(np.abs(np.linalg.eigvals(matrix)).max())
