"""The distance between a model's responses and the data's, and the searches that shorten it."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize

from empirics.comparison.alignment import align
from empirics.core.types import Array
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.responses import Responses
from empirics.structural.model import StructuralModel

# Distances between parameter values are shares of each one's range.
_STEP = 1e-6
NEAR = 1e-3


class Distance:
    """Weighted gaps between model and data, as a function of a point in the unit cube."""

    def __init__(
        self,
        model: StructuralModel,
        data: Responses,
        free: Mapping[str, tuple[float, float]],
        variables: Sequence[str] | None,
        horizon: int | None,
    ) -> None:
        self.start, self.horizon, self.names = model, horizon, list(free)
        self.low, self.high = np.array(list(free.values()), dtype=float).T
        self.data, self.point_data = data, Responses(data.estimate, None, 0, data.periods_per_year)
        self.variables = variables
        self.solved: list[bool] = []

    def apart(self) -> Distance:
        """Return a copy with its own record of ``solved``, for a task that may run elsewhere."""
        twin = copy.copy(self)
        twin.solved = []
        return twin

    def model(self, point: Array) -> StructuralModel:
        """Return the model at a point."""
        values = np.clip(self.low + point * (self.high - self.low), self.low, self.high)
        return self.start.replace(**dict(zip(self.names, values.tolist(), strict=True)))

    def responses(self, point: Array) -> Array | EquilibriumError:
        """Return the model's scaled responses, or why it has no equilibrium."""
        try:
            pair = align(self.model(point), self.point_data, self.horizon)
        except EquilibriumError as error:
            return error
        return pair.model.normalized(*pair.unit).estimate.values

    def weigh(self, point: Array) -> None:
        """Fix the targets and their weights, given a point at which the model solves."""
        pair = align(self.model(point), self.data, self.horizon).normalized()
        data = pair.data
        wanted = data.select(variables=self.variables).variables
        spread = pair.spread().values
        chosen = data.estimate["variable"].isin(wanted) & ~pair.is_unit()
        asked = np.broadcast_to(chosen.values, spread.shape)
        self.used = asked & np.isfinite(data.estimate.values) & (spread > 1e-10)
        self.left_out = int((asked & ~self.used).sum())
        if self.used.sum() < len(self.names):
            raise EmpiricsError(
                f"{self.used.sum()} responses cannot determine {len(self.names)} parameters. "
                "Match more variables or horizons."
            )
        self.target, self.spread = data.estimate.values[self.used], spread[self.used]
        assert data.draws is not None
        self.draws = (data.draws.values[:, self.used] - self.target) / self.spread

    def weighted(self, responses: Array | EquilibriumError) -> Array:
        """Return the gaps in standard deviations, and record whether the model solved."""
        self.solved.append(not isinstance(responses, EquilibriumError))
        if isinstance(responses, EquilibriumError):
            return np.full(len(self.target), np.inf)
        return (responses[self.used] - self.target) / self.spread

    def gaps(self, point: Array) -> Array:
        """Return ``weighted`` at a point. They are infinite where there is no equilibrium."""
        return self.weighted(self.responses(point))

    def slopes(self, point: Array) -> Array:
        """Differentiate, stepping to whichever side is inside the cube and has an equilibrium."""
        here = self.gaps(point)
        slopes = np.zeros((len(here), len(point)))
        for column, direction in enumerate(np.eye(len(point))):
            for step in (_STEP, -_STEP):
                if 0 <= point[column] + step <= 1:
                    there = self.gaps(point + step * direction)
                    if np.isfinite(there).all():
                        slopes[:, column] = (there - here) / step
                        break
        return slopes

    def limits(self, point: Array) -> list[str]:
        """Say, for each parameter, what stops it from moving a little."""
        limits = []
        for place, step in zip(point, NEAR * np.eye(len(point)), strict=True):
            if not NEAR <= place <= 1 - NEAR:
                limits.append("minimum" if place < NEAR else "maximum")
            else:
                solves = all(np.isfinite(self.gaps(point + move)).all() for move in (step, -step))
                limits.append("" if solves else "equilibrium")
        return limits

    def descend(self, point: Array) -> tuple[float, Array, bool]:
        """Return the loss, the point and whether the search converged."""
        found = optimize.least_squares(
            self.gaps, point, self.slopes, bounds=(0, 1), ftol=1e-6, max_nfev=60
        )
        return float(np.mean(found.fun**2)), found.x, found.success

    def slide(self, point: Array) -> tuple[float, Array, bool]:
        """Search without derivatives, which can follow the edge of the equilibrium region."""

        def loss(angles: Array) -> float:  # Angles keep the simplex from flattening on a bound.
            return float(np.mean(self.gaps(np.sin(angles) ** 2) ** 2))

        angles, size = np.arcsin(np.sqrt(point)), len(point)
        simplex = angles + 0.15 * np.eye(size + 1, size, -1)
        options = {"xatol": 1e-2, "fatol": 1e-4 * loss(angles), "maxfev": 200 * size}
        found = optimize.minimize(
            loss, angles, method="Nelder-Mead", options={**options, "initial_simplex": simplex}
        )
        return float(found.fun), np.sin(found.x) ** 2, found.success
