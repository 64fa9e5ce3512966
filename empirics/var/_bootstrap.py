"""Bootstraps of a VAR's residuals, with Kilian's (1998) correction for bias."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from empirics.core import algebra
from empirics.core.algebra import Estimate
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array

STREAM = 2
"""The key of the draws' random streams."""
_BIAS_STREAM = 1
_BIAS_DRAWS = 1000
"""The first stage makes this many draws, or as many as the second if that is fewer."""
_BISECTIONS, _FEW_BISECTIONS = 7, 4
_SMALL_STATE = 32
"""Up to this many regressors the full search is cheap, and it gives release 1's very draws."""
_LOCAL_TO_UNITY = 1.5
"""In T observations, a root below 1 + this / T counts as a unit root."""

Chunk = tuple[int, int]
"""A chunk's number, which keys its random stream, and the draws in it."""


def chunks(draws: int, values: Array, lags: int) -> list[Chunk]:
    """Cut draws into chunks of a few megabytes. The cut does not depend on the workers."""
    size = int(np.clip(1_250_000 // (values.size * (lags + 1)), 1, 250))
    return [(i, min(size, draws - start)) for i, start in enumerate(range(0, draws, size))]


def resample(
    errors: Array, used: Array, method: str, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw errors for every period from those of the periods that were ``used``.

    Returns the errors, shape (count, periods, n), and the rows that they were taken from.
    """
    periods = len(errors)
    if method == "wild":
        signs = rng.choice([-1.0, 1.0], (count, periods, 1))
        rows = np.broadcast_to(np.arange(periods), (count, periods))
        return np.where(used[:, None], errors, 0) * signs, rows

    pool = np.flatnonzero(used)
    length = min(round(5.03 * len(pool) ** 0.25), len(pool) // 4) if method == "block" else 1
    blocks = sliding_window_view(pool, max(length, 1))
    picks = rng.integers(len(blocks), size=(count, -(-periods // blocks.shape[1])))
    # Brüggemann, Jentsch and Trenkler (2016): blocks are centred position by position.
    centred = errors[blocks] - errors[blocks].mean(axis=0)
    drawn = centred.take(picks, axis=0).reshape(count, -1, errors.shape[1])
    return drawn[:, :periods], blocks.take(picks, axis=0).reshape(count, -1)[:, :periods]


def _largest_steps(
    values: Array, steps: Array, passes: Callable[[Array], Array], bisections: int
) -> Array:
    """Return the largest share of its step, short of 1, that each of a stack can lose and pass."""
    shares = np.zeros((len(values), 1, 1))
    for part in 0.5 ** np.arange(1, bisections + 1) if len(values) else ():
        shares[passes(values - (shares + part) * steps)] += part
    return shares


def _largest_shares(values: Array, bias: Array, passes: Callable[[Array], Array]) -> Array:
    """Return the largest share of the bias, up to 1, that each of a stack can lose and pass."""
    shares, short = np.ones((len(values), 1, 1)), ~passes(values - bias)
    shares[short] = _largest_steps(values[short], bias, passes, _BISECTIONS)
    return shares


def correct_bias(
    slopes: Array, bias: Array, limit: float = 1.0, guided: bool = False, again: int = _BISECTIONS
) -> tuple[Array, Array]:
    """Subtract the bias from a stack of slopes, as far as each one's roots stay below ``limit``.

    Kilian's (1998) limit is 1, and slopes that stay past it are left as they are. Mostly it is one
    real root that crosses it, which a small determinant shows. A ``guided`` search goes by that,
    and where its answer then fails the full test, bisects ``again`` times below that answer.

    Returns the slopes, and a bound on each one's roots: ``limit``, or infinity if it is past that.
    """
    within = partial(algebra.converges, discount=1 / limit)
    steps = np.zeros_like(slopes)
    if guided:
        sums, of_bias = (algebra.summed_lags(each, 1 / limit) for each in (slopes, bias))
        inside = algebra.passes_determinant(sums)
        steps[inside] = bias * _largest_shares(sums[inside], of_bias, algebra.passes_determinant)
        failed = np.flatnonzero(inside)[~within((slopes - steps)[inside])]
        shares = _largest_steps(slopes[failed], steps[failed], within, again)
        steps[failed] *= shares
        unmoved = failed[shares.ravel() == 0]
        inside[unmoved] = within(slopes[unmoved])
    else:
        inside = within(slopes)
        steps[inside] = bias * _largest_shares(slopes[inside], bias, within)
    return slopes - steps, np.where(inside, limit, np.inf)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Samples from a fitted VAR and its resampled residuals, each fitted afresh.

    Attributes
    ----------
    series, used, exogenous
        The sample, as `Estimation` holds it.
    estimate : Estimate
        What ``fit`` gave on the sample.
    fit : callable
        The estimator, from a stack of samples to a stack of estimates.
    method : {"kilian", "persistent", "wild", "block"}
        Residuals are drawn independently (the first two), given random signs, or drawn in blocks.
    bias : ndarray, optional
        Of the slopes. With it, samples come from the corrected VAR and each draw is corrected.
    """

    series: Array
    used: Array
    exogenous: Array | None
    estimate: Estimate
    fit: Callable[[Array], Estimate]
    method: str
    seed: int
    bias: Array | None = None

    @property
    def _lags(self) -> int:
        return len(self.series) - len(self.used)

    def _corrected(self, slopes: Array) -> tuple[Array, Array]:
        """Subtract the bias. ``persistent`` lets that reach roots that a sample cannot tell from 1.

        A present value hangs on the largest root, which least squares puts too low. Draws that all
        stop short of 1 understate how little the sample says about it.
        """
        assert self.bias is not None
        if self.method == "persistent":
            # The limit is a rough figure, so a rough search for it serves.
            limit = 1 + _LOCAL_TO_UNITY / len(self.used)
            return correct_bias(slopes, self.bias, limit, guided=True, again=_FEW_BISECTIONS)
        return correct_bias(slopes, self.bias, guided=slopes.shape[-1] > _SMALL_STATE)

    @cached_property
    def _errors(self) -> Array:
        """The residuals, enlarged because fitting makes them smaller than the errors."""
        count = self.used.sum()
        outside = 0 if self.exogenous is None else self.exogenous.shape[1]
        scale = np.sqrt(count / (count - self.estimate.slopes.shape[1] - 1 - outside))
        return scale * algebra.residuals(self.series, self.estimate, self.exogenous)

    @cached_property
    def truth(self) -> Estimate:
        """The VAR from which the samples come."""
        if self.bias is None:
            return self.estimate
        slopes = self._corrected(self.estimate.slopes[None])[0][0]
        data = algebra.regression(self.series, self._lags, self.used, self.exogenous)
        return algebra.completed(data, slopes, self.estimate.covariance)

    def _samples(self, stream: int, chunk: Chunk) -> tuple[Array, Array]:
        rng = generator(self.seed, stream, chunk[0])
        errors, rows = resample(self._errors, self.used, self.method, chunk[1], rng)
        drives = algebra.drift(self.truth, self.exogenous) + errors
        return algebra.simulate(self.truth.slopes, self.series[: self._lags], drives), rows

    def bias_corrected(self, draws: int, jobs: int | None) -> "Bootstrap":
        """Run Kilian's first stage, which estimates the bias, and return the second."""

        def total(chunk: Chunk) -> Array:
            return self.fit(self._samples(_BIAS_STREAM, chunk)[0]).slopes.sum(axis=0)

        draws = min(draws, _BIAS_DRAWS)
        totals = run_tasks(total, chunks(draws, self.series, self._lags), jobs=jobs)
        return replace(self, bias=np.sum(totals, axis=0) / draws - self.estimate.slopes)

    def draw(self, chunk: Chunk) -> tuple[Estimate, Array | float, Array, Callable[[], Array]]:
        """Return a chunk's estimates, bounds on their roots, its rows, and its residuals' maker."""
        samples, rows = self._samples(STREAM, chunk)
        fitted = self.fit(samples)
        residuals = partial(algebra.residuals, samples, fitted, self.exogenous)
        if self.bias is None:
            return fitted, np.inf, rows, residuals
        slopes, bounds = self._corrected(fitted.slopes)
        return fitted._replace(slopes=slopes), bounds, rows, residuals
