"""Estimation of a structural model by matching its responses to estimated ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import optimize, stats

from empirics._parallel import generator, run_tasks
from empirics._result import Result
from empirics._types import Array, Progress
from empirics.comparison._alignment import Alignment, align
from empirics.comparison._compare import Comparison
from empirics.errors import EmpiricsError, EquilibriumError, _unknown
from empirics.responses import Responses, _band
from empirics.structural._model import StructuralModel

# Distances between parameter values are shares of each one's range.
_STEP = 1e-6
_NEAR = 1e-3
_CANDIDATES_PER_START = 16
_MOST_DRAWS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Match(Result):
    """The parameters at which a model's responses come closest to the data's.

    Attributes
    ----------
    model : StructuralModel
        The model at the estimates.
    responses : Alignment
        Its responses and the data's, scaled as they were matched.
    estimates : DataFrame
        Columns ``name, estimate, lower, upper, minimum, maximum, limit``. ``lower`` and ``upper``
        cover ``responses.data.level`` of the estimates that the data's draws would give if the
        model were linear in its parameters. ``limit`` is ``minimum`` or ``maximum`` on a bound,
        ``equilibrium`` where a small step leaves no unique stable one, and otherwise empty.
        An estimate at a limit has no interval.
    loss : float
        The mean squared distance, in standard deviations implied by the data's bands.
    points, left_out : int
        Responses matched, and those left out because they or their bands do not exist.
    losses : tuple of float
        The loss reached from each start, lowest first.
    evaluations, failures : int
        Parameter values tried, and how many of them had no equilibrium.
    converged : bool
        Whether the best search stopped before its limit on evaluations.
    unidentified : tuple of str
        Parameters that can move, alone or together, without changing the matched responses.
    """

    model: StructuralModel
    responses: Alignment
    estimates: pd.DataFrame
    loss: float
    points: int
    left_out: int
    losses: tuple[float, ...]
    evaluations: int
    failures: int
    converged: bool
    unidentified: tuple[str, ...]

    def _findings(self) -> list[str]:
        found = ", ".join(f"{row.name} = {row.estimate:.4g}" for row in self.estimates.itertuples())
        return [f"The loss over {self.points} responses is {self.loss:.3g}, at {found}."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return ``estimates``, and the ``fit`` and ``irf`` of a `Comparison` at them."""
        return {"estimates": self.estimates, **Comparison(self.responses).tables()}

    def plot(self, regime: str | None = None) -> Figure:
        """Draw the model at the estimates over the data's band."""
        return Comparison(self.responses).plot(regime)

    def cautions(self) -> list[str]:
        """Return what a reader must know about this fit, a sentence each."""
        limits = self.estimates.set_index("name")["limit"]
        lists = {
            "The data lack these variables, which were not matched": self.responses.missing,
            "These estimates are on a bound of the search": limits.index[
                limits.isin(["minimum", "maximum"])
            ],
            "A small step in these estimates leaves the model with no unique stable equilibrium": (
                limits.index[limits == "equilibrium"]
            ),
            "The responses do not identify these parameters separately": self.unidentified,
        }
        found = [f"{words}: {', '.join(names)}." for words, names in lists.items() if len(names)]
        if self.left_out:
            found.append(f"{self.left_out} responses have no estimate or band and were left out.")
        if self.failures:
            found.append(
                f"{self.failures} of the {self.evaluations} parameter values tried have no unique "
                "stable equilibrium and were passed over."
            )
        if worse := sum(loss > 1.01 * self.loss + 1e-8 for loss in self.losses):
            found.append(
                f"{worse} of {len(self.losses)} searches ended more than 1% above the best loss, "
                "which may itself be a local minimum."
            )
        if not self.converged:
            found.append("The best search reached its limit on evaluations before it converged.")
        return found


class _Distance:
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

    def model(self, point: Array) -> StructuralModel:
        values = np.clip(self.low + point * (self.high - self.low), self.low, self.high)
        return self.start.replace(**dict(zip(self.names, values.tolist(), strict=True)))

    def responses(self, point: Array) -> Array | None:
        """Return the model's scaled responses, or None if it has no equilibrium."""
        try:
            pair = align(self.model(point), self.point_data, self.horizon)
        except EquilibriumError as error:
            self.solved.append(False)
            self.refusal = error
            return None
        self.solved.append(True)
        return pair.model.normalized(pair.unit_variable, pair.unit_horizon).estimate.values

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

    def weighted(self, responses: Array | None) -> Array:
        if responses is None:
            return np.full(len(self.target), np.inf)
        return (responses[self.used] - self.target) / self.spread

    def gaps(self, point: Array) -> Array:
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
        for place, step in zip(point, _NEAR * np.eye(len(point)), strict=True):
            if not _NEAR <= place <= 1 - _NEAR:
                limits.append("minimum" if place < _NEAR else "maximum")
            else:
                solves = all(self.responses(point + move) is not None for move in (step, -step))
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


def match_responses(
    model: StructuralModel,
    data: Responses,
    free: Mapping[str, tuple[float, float]],
    *,
    variables: Sequence[str] | None = None,
    horizon: int | None = None,
    starts: int = 4,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Match:
    """Choose parameters so that a model's responses come closest to the data's.

    Both sides are aligned and scaled as the model's ``counterpart`` directs. Each gap is divided
    by the standard deviation that the width of the data's band implies under normality, and the
    squares are averaged. The search screens a Latin hypercube, then runs bounded least squares
    from its best points. Parameters with no equilibrium are passed over and counted.

    Parameters
    ----------
    model : StructuralModel
        Supplies the parameters that are not estimated, and one candidate start.
    data : Responses
        Estimated responses, with draws.
    free : mapping of str to (float, float)
        The parameters to estimate, with the smallest and largest value of each.
    variables : sequence of str, optional
        The data's names of the variables to match. The default is all that both sides have.
    horizon : int, optional
        The last horizon matched, in the longer of the two periods.
    starts : int
        Number of local searches.
    """
    _check(model, data, free, starts)
    distance = _Distance(model, data, free, variables, horizon)
    width = distance.high - distance.low
    own = (np.array([getattr(model.values, name) for name in free]) - distance.low) / width
    cube = stats.qmc.LatinHypercube(len(free), seed=generator(seed))
    candidates = [np.clip(own, _NEAR, 1 - _NEAR), *cube.random(_CANDIDATES_PER_START * starts)]
    tried = run_tasks(
        distance.responses, candidates, jobs=jobs, progress=progress, stage="Screening"
    )
    solved = [(c, found) for c, found in zip(candidates, tried, strict=True) if found is not None]
    if not solved:
        raise EquilibriumError(
            f"None of {len(candidates)} parameter values within the bounds has an equilibrium. "
            f"One of the refusals: {distance.refusal}"
        )
    distance.weigh(solved[0][0])
    solved.sort(key=lambda pair: float(np.sum(distance.weighted(pair[1]) ** 2)))
    best = [point for point, _ in solved[:starts]]
    ends = run_tasks(distance.descend, best, jobs=jobs, progress=progress, stage="Matching")
    ends.sort(key=lambda end: end[0])
    limits = distance.limits(ends[0][1])
    if "equilibrium" in limits:
        ends[0] = distance.slide(ends[0][1])
        limits = distance.limits(ends[0][1])
    loss, point, converged = ends[0]

    slopes, fitted = distance.slopes(point), distance.model(point)
    lower, _, upper = _band(_refits(distance, point, slopes), data.level)
    _, sizes, directions = np.linalg.svd(slopes, full_matrices=False)
    flat = np.abs(directions[sizes <= 1e-6 * sizes[0]]).max(axis=0, initial=0) > 0.1
    lower, upper = np.where(
        flat, [[0], [1]], np.where(np.equal(limits, ""), [lower, upper], np.nan)
    )
    estimates = {
        "name": list(free),
        "estimate": [getattr(fitted.values, name) for name in free],
        "lower": distance.low + lower * width,
        "upper": distance.low + upper * width,
        "minimum": distance.low,
        "maximum": distance.high,
        "limit": limits,
    }
    return Match(
        model=fitted,
        responses=align(fitted, data, horizon).normalized(),
        estimates=pd.DataFrame(estimates),
        loss=loss,
        points=len(distance.target),
        left_out=distance.left_out,
        losses=tuple(end[0] for end in ends),
        evaluations=len(distance.solved),
        failures=distance.solved.count(False),
        converged=converged,
        unidentified=tuple(name for name, is_flat in zip(free, flat, strict=True) if is_flat),
    )


def _refits(distance: _Distance, point: Array, slopes: Array) -> Array:
    """Match the model, linearised at ``point``, to evenly spaced draws of the data's responses."""
    gaps, refits = distance.gaps(point), []
    stride = -(-len(distance.draws) // _MOST_DRAWS)
    for draw in distance.draws[::stride]:
        exists = np.isfinite(draw)
        if exists.sum() >= len(point):
            aim = (draw - gaps + slopes @ point)[exists]
            refits.append(optimize.lsq_linear(slopes[exists], aim, (0, 1), method="bvls").x)
    return np.array(refits or [np.full(len(point), np.nan)])


def _check(
    model: StructuralModel, data: Responses, free: Mapping[str, tuple[float, float]], starts: int
) -> None:
    if data.draws is None:
        raise EmpiricsError(
            "The data's responses have no draws, so there are no bands to weigh by."
        )
    if not free or starts < 1:
        raise EmpiricsError("Matching needs at least one free parameter and one start.")
    continuous = [p.name for p in model.parameters if isinstance(p.default, float)]
    for name, (low, high) in free.items():
        if name not in continuous:
            raise EmpiricsError(_unknown("continuous parameter", name, continuous))
        if not low < high:
            raise EmpiricsError(f"The bounds of '{name}' must increase, not be {low} and {high}.")
        for bound in (low, high):
            model.replace(**{name: bound})  # refuses a bound outside the parameter's range
