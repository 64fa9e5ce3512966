"""What a scheme sees of an estimator: a stack of VARs in levels, one for each draw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from empirics.core import algebra
from empirics.core.checks import one_of
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.identification.context import Context

Target = str | Mapping[str, float]
"""A variable, or weights on several, such as ``{"price": 1, "dividend": -1}``."""


class Resampling(NamedTuple):
    """How bootstrap samples were made, for a scheme that must resample a series alongside."""

    rows: Array
    """Shape (draws, periods): the observation whose residual each period was given."""
    residuals: Array
    """Shape (draws, periods, n): each draw's residuals in its own sample."""


@dataclass(frozen=True, eq=False)
class Stack:
    """VARs in levels along a leading axis of draws. The point estimate is a stack of one.

    Attributes
    ----------
    columns : sequence of str
        The VAR's n variables.
    estimate : Estimate
        Slopes of shape (draws, n, n × lags), and the rest.
    reach : int
        The last horizon of `paths`.
    derived : mapping of str to ndarray
        Further variables, such as the gap, as weights of shape (draws, n × lags) on the state.
        They are NaN in a draw in which the variable does not exist.
    resampling : callable or None
        Returns the `Resampling` behind bootstrap draws.
    context : Context or None
        The dated sample and a random stream, for the schemes that need them.
    """

    columns: Sequence[str]
    estimate: algebra.Estimate
    reach: int
    derived: Mapping[str, Array] = field(default_factory=dict)
    resampling: Callable[[], Resampling] | None = None
    context: Context | None = None

    def __len__(self) -> int:
        return len(self.estimate.slopes)

    @property
    def variables(self) -> list[str]:
        """The columns, then the derived variables."""
        return [*self.columns, *self.derived]

    @cached_property
    def factor(self) -> Array:
        """The lower Cholesky factors of the covariances, shape (draws, n, n)."""
        return np.linalg.cholesky(self.estimate.covariance)

    @cached_property
    def _on_state(self) -> Array:
        """Each variable's weights on the state, shape (draws, variables, n × lags)."""
        slopes = self.estimate.slopes
        columns = np.broadcast_to(np.eye(*slopes.shape[1:]), slopes.shape)
        return np.concatenate([columns, *(row[:, None] for row in self.derived.values())], axis=1)

    @cached_property
    def paths(self) -> Array:
        """Responses to the Cholesky shocks, shape (draws, reach + 1, variables, n)."""
        derived = self._on_state[:, len(self.columns) :]
        return algebra.responses(self.estimate.slopes, self.factor, self.reach, derived)

    def weights(self, target: Target) -> Array:
        """Return a target's weights on the variables."""
        weights = np.zeros(len(self.variables))
        for name, weight in (target if isinstance(target, Mapping) else {target: 1.0}).items():
            one_of("variable", str(name), self.variables)
            weights[self.variables.index(str(name))] = weight
        if not (np.isfinite(weights).all() and weights.any()):
            raise EmpiricsError(f"The weights {target} must be finite, and not all zero.")
        return weights

    def path_of(self, target: Target, horizon: int) -> Array:
        """Return a target's responses to the Cholesky shocks, shape (draws, horizon + 1, n)."""
        return self._combined(target, self.paths[:, : horizon + 1])

    def on_state(self, target: Target) -> Array:
        """Return a target's weights on the state, shape (draws, n × lags)."""
        return self._combined(target, self._on_state)

    def _combined(self, target: Target, values: Array) -> Array:
        """Weigh the last axis but one, touching no variable of weight zero, which may be NaN."""
        weights = self.weights(target)
        first, *others = (weights[i] * values[..., i, :] for i in np.flatnonzero(weights))
        return sum(others, first)
