"""Estimation of a structural model by matching its responses to estimated ones."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import optimize, stats

from empirics.comparison._compare import compare
from empirics.comparison._distance import NEAR, Distance
from empirics.comparison._match import Match
from empirics.core.bands import band_of
from empirics.core.checks import counted, several, unknown_name
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.errors import EmpiricsError, EquilibriumError
from empirics.responses import Responses
from empirics.structural.model import StructuralModel

_CANDIDATES_PER_START = 16
_MOST_DRAWS = 400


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

    Returns
    -------
    Match
    """
    starts = counted("number of starts", starts, 1)
    _check(model, data, free)
    distance = Distance(model, data, free, several(variables) or None, horizon)
    width = distance.high - distance.low
    given = (np.array([getattr(model.values, name) for name in free]) - distance.low) / width
    cube = stats.qmc.LatinHypercube(len(free), seed=generator(seed))
    candidates = [np.clip(given, NEAR, 1 - NEAR), *cube.random(_CANDIDATES_PER_START * starts)]
    tried = run_tasks(
        distance.responses, candidates, jobs=jobs, progress=progress, stage="Screening"
    )
    solved = [i for i, each in enumerate(tried) if not isinstance(each, EquilibriumError)]
    if not solved:
        raise EquilibriumError(
            f"None of {len(candidates)} parameter values within the bounds has an equilibrium. "
            f"One of the refusals: {tried[0]}"
        )
    distance.weigh(candidates[solved[0]])
    squares = [np.sum(distance.weighted(each) ** 2) for each in tried]
    best = [candidates[i] for i in sorted(solved, key=squares.__getitem__)[:starts]]

    def descend(point: Array) -> tuple[tuple[float, Array, bool], list[bool]]:
        copy = distance.apart()
        return copy.descend(point), copy.solved

    searches = run_tasks(descend, best, jobs=jobs, progress=progress, stage="Matching")
    distance.solved += [outcome for _, record in searches for outcome in record]
    ends = sorted((end for end, _ in searches), key=lambda end: end[0])
    limits = distance.limits(ends[0][1])
    if "equilibrium" in limits:
        ends[0] = distance.slide(ends[0][1])
        limits = distance.limits(ends[0][1])
    loss, point, converged = ends[0]

    slopes, fitted = distance.slopes(point), distance.model(point)
    lower, _, upper = band_of(_refits(distance, point, slopes), data.level)
    _, sizes, directions = np.linalg.svd(slopes, full_matrices=False)
    flat = np.abs(directions[sizes <= 1e-6 * sizes[0]]).max(axis=0, initial=0) > 0.1
    # A value drawn at random between the bounds would have a band of this width.
    unidentified = flat | (upper - lower >= data.level)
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
        comparison=compare(fitted, data, horizon),
        estimates=pd.DataFrame(estimates),
        loss=loss,
        points=len(distance.target),
        left_out=distance.left_out,
        losses=tuple(end[0] for end in ends),
        evaluations=len(distance.solved),
        failures=distance.solved.count(False),
        converged=converged,
        unidentified=tuple(itertools.compress(free, unidentified)),
    )


def _refits(distance: Distance, point: Array, slopes: Array) -> Array:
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
    model: StructuralModel, data: Responses, free: Mapping[str, tuple[float, float]]
) -> None:
    if data.draws is None:
        raise EmpiricsError(
            "The data's responses have no draws, so there are no bands to weigh by."
        )
    if not free:
        raise EmpiricsError("Matching needs at least one free parameter.")
    continuous = [p.name for p in model.parameters if isinstance(p.default, float)]
    for name, (low, high) in free.items():
        if name not in continuous:
            raise EmpiricsError(unknown_name("continuous parameter", name, continuous))
        if not low < high:
            raise EmpiricsError(f"The bounds of '{name}' must increase, not be {low} and {high}.")
        for bound in (low, high):
            model.replace(**{name: bound})  # refuses a bound outside the parameter's range
