"""Any estimator with any scheme: the shocks of the point estimate, and of every draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.checks import as_seed, counted
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import PresentValueError
from empirics.identification.context import Context
from empirics.identification.scheme import Directions, Scheme, UnmetError
from empirics.identification.stack import Resampling, Stack
from empirics.var.estimation import Drawn, Estimation
from empirics.var.present_value import PARTS, PresentValue

MAX_DRAWS = 100_000
_MAX_VALUES = 400_000_000
_SCHEME_STREAM, _ESTIMATE_STREAM, _WEIGHING_STREAM = 3, 4, 5
_SECOND_TRIES = 200


@dataclass(frozen=True, eq=False)
class Effects:
    """What some shocks do, along a leading axis of draws.

    Attributes
    ----------
    directions : Directions
        The shocks.
    variables : list of str
        The VAR's, then the derived ones.
    responses : ndarray, shape (draws, shocks, variables, horizons)
        To a shock of the scheme's size.
    variances : ndarray, shape (draws, variables, horizons)
        What each horizon adds to the forecast-error variance, from all shocks together.
    derived : dict of str to ndarray
        The derived variables' weights on the state, shape (draws, n × lags).
    """

    directions: Directions
    variables: list[str]
    responses: Array
    variances: Array
    derived: dict[str, Array]

    @classmethod
    def of(cls, stack: Stack, directions: Directions, horizon: int) -> "Effects":
        """Trace the shocks of a stack to ``horizon``."""
        responses, variances = algebra.effects(stack.paths, directions.vectors, horizon)
        for shock, size in directions.sizes.items():
            responses[:, directions.shocks.index(shock)] *= size[:, None, None]
        return cls(directions, stack.variables, responses, variances, dict(stack.derived))

    @classmethod
    def joined(cls, parts: Sequence["Effects"]) -> "Effects":
        """Put chunks of draws together."""
        first = parts[0]
        return cls(
            Directions.joined([part.directions for part in parts]),
            first.variables,
            np.concatenate([part.responses for part in parts]),
            np.concatenate([part.variances for part in parts]),
            {
                name: np.concatenate([part.derived[name] for part in parts])
                for name in first.derived
            },
        )

    def take(self, which: Array) -> "Effects":
        """Keep some draws."""
        derived = {name: weights[which] for name, weights in self.derived.items()}
        directions = self.directions.take(which)
        return Effects(
            directions, self.variables, self.responses[which], self.variances[which], derived
        )

    def __len__(self) -> int:
        return len(self.responses)

    def _shares(self, shock: str, variables: int | slice) -> Array:
        squares = self.responses[:, self.directions.shocks.index(shock), variables] ** 2
        if shock in self.directions.sizes:
            squares = (squares.T / self.directions.sizes[shock] ** 2).T
        with np.errstate(invalid="ignore"):  # A variable that nothing moves has no shares.
            return squares.cumsum(axis=-1) / self.variances[:, variables].cumsum(axis=-1)

    @property
    def shares(self) -> Array:
        """Each shock's share of the forecast-error variance, shaped like the responses."""
        return np.stack([self._shares(each, slice(None)) for each in self.directions.shocks], 1)

    def at(self, part: str, shock: str, variable: str) -> Array:
        """Return a shock's ``responses`` or ``shares`` for a variable, shape (draws, horizons)."""
        place = self.variables.index(variable)
        if part == "shares":
            return self._shares(shock, place)
        return self.responses[:, self.directions.shocks.index(shock), place]


class Draws(NamedTuple):
    """The draws that gave shocks, how many were made, of which kind, and from which seed."""

    kept: Effects
    made: int
    method: str
    seed: int
    tried: Directions
    """Of all the draws that the scheme saw, with their weights."""

    @property
    def effective(self) -> float:
        """How many equally weighted draws would be as informative."""
        weights = self.tried.weights
        return len(self.kept) if weights is None else weights.sum() ** 2 / np.sum(weights**2)


def _weighed(effects: Effects, seed: int) -> Effects:
    """Repeat each draw in proportion to its weight, by systematic resampling."""
    weights = effects.directions.weights
    if weights is None:
        return effects
    if not (count := np.count_nonzero(weights)):
        raise UnmetError(
            f"None of {len(weights):,} draws gave a shock that meets the scheme. Use more draws, "
            "or fewer restrictions."
        )
    marks = (np.arange(count) + generator(seed, _WEIGHING_STREAM).random()) / count
    cumulated = weights.cumsum()
    return effects.take(np.searchsorted(cumulated, marks * cumulated[-1], side="right"))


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
    dates : PeriodIndex, optional
        Of the periods after the lags. Schemes that use dates or random numbers need them.
    """

    estimation: Estimation
    scheme: Scheme
    columns: Sequence[str]
    value: PresentValue | None
    horizon: int
    dates: pd.PeriodIndex | None = None

    @cached_property
    def _data(self) -> algebra.Regression:
        estimation = self.estimation
        return algebra.regression(
            estimation.values, estimation.order, estimation.used, estimation.exogenous
        )

    def context(self, seed: int, *stream: int, is_estimate: bool = False) -> Context | None:
        """Return the dated sample with the random stream of this key, if there are dates."""
        if self.dates is None:
            return None
        rng = generator(seed, *stream)
        return Context(self.dates, self.estimation.used, self._data, rng, is_estimate)

    @property
    def needs_value(self) -> bool:
        """Whether the scheme names the gap or the fundamental."""
        return self.value is not None and bool(self.scheme.mentioned() & set(PARTS))

    def stack(self, drawn: Drawn, context: Context | None = None) -> Stack:
        """Bring draws to levels, and value them.

        Where the present value does not converge, a draw is dropped if the scheme needs it.
        Otherwise only its gap and fundamental are missing.
        """
        estimate, resampling, bounds = drawn
        exists = np.ones(len(estimate.slopes), dtype=bool)
        if self.value:
            unsure = exists & (bounds * self.value.discount > 1)
            exists[unsure] = algebra.converges(estimate.slopes[unsure], self.value.discount)
        if self.needs_value and not exists.all():
            kept, whole = exists, resampling
            estimate, exists = estimate.take(kept), exists[kept]
            resampling = whole and (lambda: Resampling(*(part[kept] for part in whole())))
        levels = self.estimation.form.in_levels(estimate)
        derived = self.value.weights(self.columns, levels.slopes, exists) if self.value else {}
        reach = max(self.horizon, self.scheme.reach)
        return Stack(self.columns, levels, reach, derived, resampling, context=context)

    def point_stack(self, seed: int = 0) -> Stack:
        """Return the point estimate as a stack of one."""
        context = self.context(seed, _ESTIMATE_STREAM, is_estimate=True)
        return self.stack(Drawn(self.estimation.estimate.take(None)), context)

    def effects(self, stack: Stack) -> Effects:
        """Find the shocks of a stack, and trace them."""
        directions = self.scheme.extend(Directions.none(stack), stack)
        return Effects.of(stack, directions, self.horizon)

    def point(self, seed: int = 0) -> Effects:
        """Return the effects at the point estimate."""
        try:
            return self.effects(self.point_stack(seed))
        except UnmetError:
            # The most typical first shock may leave no room for a second, where another does.
            copies = self.estimation.estimate.take(None).take(np.zeros(_SECOND_TRIES, dtype=int))
            effects = self.effects(self.stack(Drawn(copies), self.context(seed, _ESTIMATE_STREAM)))
            weights = effects.directions.weights
            if weights is None or not weights.any():
                raise
            return effects.take(np.array([weights.argmax()]))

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
        self.scheme.check_bands(method)
        sampler = self.estimation.sampler(method, seed, jobs, draws)

        def work(chunk: tuple[int, int]) -> Effects | None:
            stack = self.stack(sampler(chunk), self.context(seed, _SCHEME_STREAM, chunk[0]))
            return self.effects(stack) if len(stack) else None

        tasks = self.estimation.chunks(draws)
        parts = run_tasks(work, tasks, jobs=jobs, progress=progress, stage="Drawing bands")
        if not any(parts):
            raise PresentValueError(
                f"The present value converges in none of {draws} draws. Use more, or a lower "
                "discount."
            )
        effects = Effects.joined([part for part in parts if part])
        return Draws(_weighed(effects, seed), draws, method, seed, effects.directions)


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
