"""Series with a unit root and no bubble, and the critical values that they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from empirics.core.bands import quantiles_of
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array, Progress
from empirics.dating.recursive import design

_CHUNK, _STREAM = 50, 31
_BLOCK = 500
"""Dates whose draws are sorted at once, which bounds the memory for a long series."""


def _changes_alone(values: Array, lags: int) -> tuple[Array, float, Array]:
    """Regress the change on its lags: return the lag polynomial, the constant and the errors."""
    rows = design(values, lags)
    regressors = np.column_stack([*rows[:-2], np.ones(rows.shape[1])])
    fit = np.linalg.lstsq(regressors, rows[-1])[0]
    polynomial, constant = np.append(1, -fit[:-1]), fit[-1]
    if lags and np.abs(np.roots(polynomial)).max(initial=0) >= 1:
        # The changes are explosive themselves, which is not the null.
        polynomial, constant = np.ones(1), rows[-1].mean()
    return polynomial, constant, rows[-1] - regressors @ fit


def random_walks(values: Array, lags: int, count: int, rng: np.random.Generator) -> Array:
    """Draw Gaussian random walks with a negligible drift, shape (count, T)."""
    return (rng.standard_normal((count, len(values))) + 1 / len(values)).cumsum(axis=1)


def wild_samples(values: Array, lags: int, count: int, rng: np.random.Generator) -> Array:
    """Draw series in which each error keeps its date and size (Phillips and Shi 2020)."""
    from scipy.signal import lfilter  # Slow to import, and seldom needed.

    polynomial, _, errors = _changes_alone(values, lags)
    shocks = np.pad(errors, (lags + 1, 0)) * rng.standard_normal((count, len(values)))
    return lfilter([1], polynomial, shocks).cumsum(axis=1)


def sieve_samples(values: Array, lags: int, count: int, rng: np.random.Generator) -> Array:
    """Draw panels, shape (count, series, T), from ``values`` of shape (series, T).

    Every series takes its errors from the same drawn dates, so they move together as they do in
    the data. Each starts from its own first changes (Pavlidis et al. 2016).
    """
    fits = [_changes_alone(series, lags) for series in values]
    slopes = np.array([np.pad(-each[1:], (0, lags + 1 - len(each))) for each, _, _ in fits])
    shocks = np.array([constant + errors for _, constant, errors in fits]).T
    dates = rng.integers(len(shocks), size=(len(shocks), count))
    steps = np.empty((values.shape[1], count, len(values)))
    steps[: lags + 1] = np.diff(values[:, : lags + 1], prepend=0).T[:, None]
    steps[lags + 1 :] = shocks[dates]
    for t in range(lags + 1, len(steps)):
        for lag in range(1, lags + 1):
            steps[t] += slopes[:, lag - 1] * steps[t - lag]
    return steps.cumsum(axis=0).transpose(1, 2, 0).copy()


NULLS = {"simulation": random_walks, "wild": wild_samples}


@dataclass(frozen=True)
class Rule:
    """How episodes are dated.

    Attributes
    ----------
    yardstick : callable
        From sequences of shape (draws, 2, T) to the statistic whose quantile BSADF must exceed.
    min_duration : callable
        From the sample's length to the shortest episode.
    """

    yardstick: Callable[[Array], Array]
    min_duration: Callable[[int], int]


RULES = {
    "bsadf": Rule(lambda paths: paths[:, 1], lambda count: round(np.log(count))),
    "dallasfed": Rule(lambda paths: np.fmax.accumulate(paths[:, 0], axis=1), lambda count: 2),
}


def drawn_in_parts(
    draw: Callable[[int, np.random.Generator], Array],
    draws: int,
    seed: int,
    jobs: int | None,
    progress: Progress | None,
) -> list[Array]:
    """Call ``draw(count, rng)`` until there are ``draws``, each part from its own stream."""

    def work(start: int) -> Array:
        return draw(min(_CHUNK, draws - start), generator(seed, _STREAM, start)).astype(np.float32)

    stage = "Drawing critical values"
    return run_tasks(work, range(0, draws, _CHUNK), jobs=jobs, progress=progress, stage=stage)


def critical_sequence(parts: Sequence[Array], level: float, control: int) -> Array:
    """Return a critical value for each date, from parts of shape (draws, T), which it overwrites.

    Every span of ``control`` dates has a quantile of its largest statistic. A date takes the
    highest among the spans that hold it, so that no span's chance of an alarm exceeds 1 − level.
    """
    dates = parts[0].shape[1]
    span = min(control, dates)
    for part in parts if span > 1 else []:
        largest = _trailing_maximum(part, span)
        part[:] = np.where(np.isinf(largest), np.nan, largest)
    critical = np.empty(dates)
    for start in range(0, dates, _BLOCK):
        drawn = np.concatenate([part[:, start : start + _BLOCK] for part in parts])
        (critical[start : start + _BLOCK],) = quantiles_of(drawn, [level])
    highest = _trailing_maximum(critical[::-1], span)[::-1]
    return np.where(np.isinf(highest), np.nan, highest)


def _trailing_maximum(values: Array, span: int) -> Array:
    from scipy.ndimage import maximum_filter1d  # Slow to import, and the VARs do not need it.

    known = np.nan_to_num(values, nan=-np.inf)
    return maximum_filter1d(known, span, origin=(span - 1) // 2, mode="nearest")
