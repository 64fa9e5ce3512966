"""Draws of a VAR's coefficients: three bias-corrected bootstraps and the Sims-Zha posterior."""

from collections.abc import Callable

import numpy as np

from empirics.core import algebra
from empirics.core.algebra import Estimate
from empirics.core.checks import unknown_name
from empirics.core.parallel import generator, run_tasks
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.var import sims_zha

METHODS = {
    "kilian": "Kilian's bias-corrected bootstrap-after-bootstrap",
    "wild": "the bias-corrected wild bootstrap",
    "block": "the bias-corrected moving-block bootstrap",
    "posterior": "the Sims-Zha posterior",
}
BIAS_DRAWS = 1000
"""The first stage makes this many draws, or as many as the second if that is fewer."""
_BISECTIONS = 7
_BIAS_STREAM, _DRAW_STREAM = 1, 2

Chunk = tuple[int, int]
"""A chunk's number, which keys its random stream, and the draws in it."""


def chunks(draws: int, values: Array, lags: int) -> list[Chunk]:
    """Cut draws into chunks of a few megabytes. The cut does not depend on the workers."""
    size = int(np.clip(1_250_000 // (values.size * (lags + 1)), 1, 250))
    return [(i, min(size, draws - start)) for i, start in enumerate(range(0, draws, size))]


def _resample(
    errors: Array, used: Array, method: str, count: int, rng: np.random.Generator
) -> Array:
    """Draw errors for every period from those of the periods that were ``used``."""
    pool, periods = errors[used], len(errors)
    if method == "wild":
        return np.where(used[:, None], errors, 0) * rng.choice([-1.0, 1.0], (count, periods, 1))
    # Brüggemann, Jentsch and Trenkler (2016): blocks are centred position by position.
    length = min(round(5.03 * len(pool) ** 0.25), len(pool) // 4) if method == "block" else 1
    length = max(length, 1)
    blocks = np.lib.stride_tricks.sliding_window_view(pool, length, axis=0).mT
    picks = rng.integers(len(blocks), size=(count, -(-periods // length)))
    return (blocks - blocks.mean(axis=0))[picks].reshape(count, -1, errors.shape[1])[:, :periods]


def correct_bias(slopes: Array, bias: Array) -> Array:
    """Subtract the bias from a stack of slopes, as far as each stays stable (Kilian 1998).

    Slopes that are already unstable are left as they are.
    """

    def stable(which: Array, share: Array) -> Array:
        return algebra.is_stable(algebra.companion(slopes[which] - share[:, None, None] * bias))

    share, everyone = np.zeros(len(slopes)), np.arange(len(slopes))
    open_ = everyone[stable(everyone, share)]
    whole = stable(open_, np.ones(len(open_)))
    share[open_[whole]], open_ = 1, open_[~whole]
    for step in 0.5 ** np.arange(1, _BISECTIONS + 1):
        share[open_] += step * stable(open_, share[open_] + step)
    return slopes - share[:, None, None] * bias


class Bootstrap:
    """Kilian's two stages. Building it runs the first, which estimates the bias."""

    def __init__(
        self,
        values: Array,
        lags: int,
        used: Array,
        method: str,
        seed: int,
        jobs: int | None,
        draws: int = BIAS_DRAWS,
    ) -> None:
        self._values, self._lags, self._used = values, lags, used
        self._method, self._seed = method, seed
        fit = algebra.least_squares(values, lags, used)
        # Least-squares residuals are smaller than the errors by the degrees of freedom.
        count = used.sum()
        scale = np.sqrt(count / (count - fit.slopes.shape[1] - 1))
        self._errors = scale * algebra.residuals(values, fit)

        def total(chunk: Chunk) -> Array:
            return self._refit(fit, _BIAS_STREAM, chunk).slopes.sum(axis=0)

        totals = run_tasks(total, chunks(draws, values, lags), jobs=jobs)
        self.bias = np.sum(totals, axis=0) / draws - fit.slopes
        slopes = correct_bias(fit.slopes[None], self.bias)[0]
        mean_state = algebra.states(values, lags)[:-1][used].mean(axis=0)
        constant = fit.constant + (fit.slopes - slopes) @ mean_state
        self.corrected = Estimate(slopes, constant, fit.covariance)

    def _refit(self, truth: Estimate, stream: int, chunk: Chunk) -> Estimate:
        rng = generator(self._seed, stream, chunk[0])
        errors = _resample(self._errors, self._used, self._method, chunk[1], rng)
        paths = algebra.simulate(truth.slopes, self._values[: self._lags], truth.constant + errors)
        return algebra.least_squares(paths, self._lags, None if self._used.all() else self._used)

    def __call__(self, chunk: Chunk) -> Estimate:
        """Draw from the corrected model, and correct each draw by the first stage's bias."""
        fit = self._refit(self.corrected, _DRAW_STREAM, chunk)
        return fit._replace(slopes=correct_bias(fit.slopes, self.bias))


def sampler(
    values: Array,
    lags: int,
    used: Array,
    method: str,
    seed: int,
    jobs: int | None,
    draws: int = BIAS_DRAWS,
) -> Callable[[Chunk], Estimate]:
    """Return the function that makes one chunk of draws."""
    if method not in METHODS:
        raise EmpiricsError(unknown_name("kind of band", method, METHODS))
    if method != "posterior":
        return Bootstrap(values, lags, used, method, seed, jobs, min(draws, BIAS_DRAWS))
    rows = sims_zha.regressors(values, lags)[used]
    prior = sims_zha.precision(values, lags, sims_zha.SimsZhaPrior(), used)

    def draw(chunk: Chunk) -> Estimate:
        rng = generator(seed, _DRAW_STREAM, chunk[0])
        return sims_zha.draw_posterior(rows, prior, values.shape[1], chunk[1], rng)

    return draw
