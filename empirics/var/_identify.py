"""Any estimator with any scheme: the shocks of the point estimate, and of every draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.checks import as_seed, counted
from empirics.core.parallel import run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import PresentValueError
from empirics.identification.scheme import Directions, Scheme
from empirics.identification.stack import Resampling, Stack
from empirics.var.estimation import Drawn, Estimation
from empirics.var.present_value import PARTS, PresentValue

MAX_DRAWS = 100_000
_MAX_VALUES = 400_000_000


@dataclass(frozen=True, eq=False)
class Effects:
    """What some shocks do, along a leading axis of draws.

    Attributes
    ----------
    directions : Directions
        The shocks.
    variables : list of str
        The VAR's, then the derived ones.
    responses, shares : ndarray, shape (draws, shocks, variables, horizons)
        Responses to one standard deviation, and shares of the forecast-error variance.
    derived : dict of str to ndarray
        The derived variables' weights on the state, shape (draws, n × lags).
    """

    directions: Directions
    variables: list[str]
    responses: Array
    shares: Array
    derived: dict[str, Array]

    @classmethod
    def of(cls, stack: Stack, directions: Directions, horizon: int) -> "Effects":
        """Trace the shocks of a stack to ``horizon``."""
        responses, shares = algebra.effects(stack.paths, directions.vectors, horizon)
        return cls(directions, stack.variables, responses, shares, dict(stack.derived))

    @classmethod
    def joined(cls, parts: Sequence["Effects"]) -> "Effects":
        """Put chunks of draws together."""
        first = parts[0]
        details = {
            key: np.concatenate([part.directions.details[key] for part in parts])
            for key in first.directions.details
        }
        vectors = np.concatenate([part.directions.vectors for part in parts])
        return cls(
            Directions(first.directions.shocks, vectors, details),
            first.variables,
            np.concatenate([part.responses for part in parts]),
            np.concatenate([part.shares for part in parts]),
            {
                name: np.concatenate([part.derived[name] for part in parts])
                for name in first.derived
            },
        )

    def __len__(self) -> int:
        return len(self.responses)

    def at(self, part: str, shock: str, variable: str) -> Array:
        """Return a shock's ``responses`` or ``shares`` for a variable, shape (draws, horizons)."""
        values: Array = {"responses": self.responses, "shares": self.shares}[part]
        return values[:, self.directions.shocks.index(shock), self.variables.index(variable)]


class Draws(NamedTuple):
    """The draws that gave shocks, how many were made, of which kind, and from which seed."""

    kept: Effects
    made: int
    method: str
    seed: int


@dataclass(frozen=True, eq=False)
class Identification:
    """An estimator and a scheme.

    Attributes
    ----------
    estimation, scheme
        Where the VARs come from, and what picks their shocks.
    columns : sequence of str
        The VAR's variables.
    value : PresentValue or None
        With it, ``fundamental`` and ``gap`` are variables too.
    horizon : int
        The last horizon of the responses.
    """

    estimation: Estimation
    scheme: Scheme
    columns: Sequence[str]
    value: PresentValue | None
    horizon: int

    @property
    def needs_value(self) -> bool:
        """Whether the scheme names the gap or the fundamental."""
        return self.value is not None and bool(self.scheme.mentioned() & set(PARTS))

    def stack(self, drawn: Drawn) -> Stack:
        """Bring draws to levels, and value them.

        Where the present value does not converge, a draw is dropped if the scheme needs it.
        Otherwise only its gap and fundamental are missing.
        """
        estimate, resampling = drawn
        exists = np.ones(len(estimate.slopes), dtype=bool)
        if self.value:
            exists = algebra.converges(estimate.slopes, self.value.discount)
        if self.needs_value and not exists.all():
            kept, whole = exists, resampling
            estimate, exists = estimate.take(kept), exists[kept]
            resampling = whole and (lambda: Resampling(*(part[kept] for part in whole())))
        levels = self.estimation.form.in_levels(estimate)
        derived = self.value.weights(self.columns, levels.slopes, exists) if self.value else {}
        reach = max(self.horizon, self.scheme.reach)
        return Stack(self.columns, levels, reach, derived, resampling)

    def point_stack(self) -> Stack:
        """Return the point estimate as a stack of one."""
        return self.stack(Drawn(self.estimation.estimate.take(None)))

    def effects(self, stack: Stack) -> Effects:
        """Find the shocks of a stack, and trace them."""
        directions = self.scheme.extend(Directions.none(stack), stack)
        return Effects.of(stack, directions, self.horizon)

    def point(self) -> Effects:
        """Return the effects at the point estimate."""
        return self.effects(self.point_stack())

    def valued(self, panel: pd.DataFrame) -> "Identification":
        """Return this without the present value if that diverges, or refuse if it is needed."""
        if self.value is None or self.value.discount * self.estimation.largest_root < 1:
            return self
        if self.needs_value:
            raise _divergence(self.estimation, self.value.discount, panel)
        return replace(self, value=None)

    def draw(
        self,
        point: Effects,
        draws: int,
        method: str,
        seed: object,
        jobs: int | None,
        progress: Progress | None,
    ) -> Draws | None:
        """Identify the shocks afresh in each of ``draws`` draws, if there are any."""
        size = 2 * point.responses.size + len(self.estimation.values)
        draws = counted("number of draws", draws, 0, min(MAX_DRAWS, _MAX_VALUES // size))
        seed = as_seed(seed)
        if not draws:
            return None
        sampler = self.estimation.sampler(method, seed, jobs, draws)

        def work(chunk: tuple[int, int]) -> Effects | None:
            stack = self.stack(sampler(chunk))
            return self.effects(stack) if len(stack) else None

        tasks = self.estimation.chunks(draws)
        parts = run_tasks(work, tasks, jobs=jobs, progress=progress, stage="Drawing bands")
        if not any(parts):
            raise PresentValueError(
                f"The present value converges in none of {draws} draws. Use more, or a lower "
                "discount."
            )
        return Draws(Effects.joined([part for part in parts if part]), draws, method, seed)


def _divergence(estimation: Estimation, discount: float, panel: pd.DataFrame) -> PresentValueError:
    roots, vectors = np.linalg.eig(algebra.companion(estimation.estimate.slopes))
    top = np.abs(roots).argmax()
    root, steps = abs(roots[top]), np.diff(estimation.series, axis=0).std(axis=0)
    loadings = np.abs(vectors[: panel.shape[1], top]) / steps
    return PresentValueError(
        f"The present value does not converge on {panel.index[0]} to {panel.index[-1]}: the VAR's "
        f"largest root, {root:.4f}, times the discount factor, {discount:.4g}, is not below 1. "
        f"That root is mostly in '{panel.columns[loadings.argmax()]}'. Check that it is in logs, "
        f"change the sample, or set discount below {1 / root:.4f}."
    )
