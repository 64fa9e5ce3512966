"""The first-order solution around both regimes' steady states at once (appendices C.3 and H)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from empirics.core.types import Array
from empirics.structural.guerron_hirano_jinnai.equations import SHOCKS, GrowthEconomy, conditions
from empirics.structural.guerron_hirano_jinnai.steady import RegimeSteadyStates
from empirics.structural.linearize import LinearSystem, linearize
from empirics.structural.perturbation import solve


@dataclass(frozen=True, eq=False)
class Rules:
    """Each variable as a function of the regime and of productivity and preference, (a, d).

    Nothing else is a state, because quantities are ratios to capital. With both regimes'
    variables stacked, x = direct·(a, d) + foresight·E x′, so a shock with autocorrelation ρ moves
    them by (I − ρ·foresight)⁻¹ direct. Estimation changes ρ without solving the model again.

    Attributes
    ----------
    direct : ndarray, shape (2 × variables, shocks)
    foresight : ndarray, shape (2 × variables, 2 × variables)
    persistence : ndarray, shape (shocks,)
    """

    economy: GrowthEconomy
    steady: RegimeSteadyStates
    direct: Array
    foresight: Array
    persistence: Array

    @cached_property
    def slopes(self) -> dict[str, Array]:
        """Derivative of each variable's log, of shape (regimes, shocks); 0 if the variable is 0."""
        matrices = np.eye(len(self.direct)) - self.persistence[:, None, None] * self.foresight
        moves = np.linalg.solve(matrices, self.direct.T[..., None]).T.reshape(2, -1, 2)
        levels = np.array([list(regime.values()) for regime in self.steady.regimes])[..., None]
        logs = moves[:, : -len(SHOCKS)] / np.where(levels > 0, levels, np.inf)
        return dict(zip(self.steady.regimes[0], logs.swapaxes(0, 1), strict=True))

    @property
    def forward_root(self) -> float:
        """The largest root of ``foresight``. Below one, no other solution is bounded."""
        return float(np.abs(np.linalg.eigvals(self.foresight)).max())

    def log(self, name: str, regimes: Array, states: Array) -> Array:
        """Return 100 × the log of a variable, given regimes (T,) and states (T, 2) in percent."""
        level = 100 * np.log(self.steady[name])
        return level[regimes] + (self.slopes[name][regimes] * states).sum(axis=1)


def linear_system(e: GrowthEconomy, steady: RegimeSteadyStates) -> LinearSystem:
    """Linearise (11) to (30), in deviations of levels."""
    low, high = steady["bubble"] > 0
    return linearize(
        partial(conditions, e, steady.kind == "loose", (low, high)),
        [regime | dict.fromkeys(SHOCKS, 0.0) for regime in steady.regimes],
        SHOCKS,
        transition=e.switching,
    )


def solve_rules(e: GrowthEconomy, steady: RegimeSteadyStates) -> Rules:
    """Solve the linearised model."""
    passing = replace(e, productivity_persistence=0, preference_persistence=0)
    solution = solve(linear_system(passing, steady))
    size = len(solution.system.variables)
    blocks = np.zeros((2, 2, size, size))
    blocks[..., solution.system.forward] = -e.switching[:, :, None, None] * solution.feedback
    foresight = blocks.swapaxes(1, 2).reshape(2 * size, -1)
    persistence = np.array([e.productivity_persistence, e.preference_persistence])
    return Rules(e, steady, solution.impact.reshape(2 * size, -1), foresight, persistence)
