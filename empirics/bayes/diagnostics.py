"""Whether chains agree, and how much they hold.

R-hat and the effective sample size are the rank-normalised, split-chain versions of Vehtari,
Gelman, Simpson, Carpenter and Bürkner (2021). They equal ArviZ's, which takes longer to import than
these take to compute for several hundred quantities at once.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from empirics.core.types import Array

MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100
_CHUNK_VALUES = 200_000


def _normal_scores(draws: Array) -> Array:
    """Replace each quantity's draws by the normal quantiles of their ranks. Ties share a rank."""
    flat = draws.reshape(len(draws), -1)
    count = flat.shape[1]
    by_half_rank = ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(flat.shape)
    for values, score in zip(flat, scores, strict=True):
        order = np.argsort(values)
        edges = np.flatnonzero(np.diff(values[order], prepend=-np.inf, append=np.inf))
        score[order] = np.repeat(by_half_rank[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(draws.shape)


def _variances(draws: Array) -> tuple[Array, Array]:
    """Return the mean variance within chains, and the estimate that adds that between them."""
    length = draws.shape[2]
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(draws: Array) -> Array:
    within, pooled = _variances(draws)
    return np.sqrt(pooled / within)


def _effective_size(draws: Array) -> Array:
    """Divide the number of draws by the autocorrelation time, cut by Geyer's (1992) rule."""
    quantities, chains, length = draws.shape
    size = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(draws - draws.mean(axis=2, keepdims=True), size)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariances = np.fft.irfft(power, size)[:, :length] / length
    within, pooled = _variances(draws)
    correlations = 1 - (within[:, None] - covariances) / pooled[:, None]
    correlations[:, 0] = 1

    # Sums of neighbouring lags are positive and falling, until noise takes over.
    most = max((length - 3) // 2, 0)
    pairs = correlations[:, 0 : 2 * most : 2] + correlations[:, 1 : 2 * most : 2]
    falling = np.minimum.accumulate(pairs, axis=1).clip(0)
    next_lag = correlations[np.arange(quantities), 2 * (falling > 0).sum(axis=1)]
    time = 2 * falling.sum(axis=1) - 1 + next_lag.clip(0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def _diagnose_stack(draws: Array) -> tuple[Array, Array]:
    """Return R-hat and the effective size for draws of shape (quantity, chain, draw)."""
    half = draws.shape[2] // 2
    split = np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)
    bulk = _normal_scores(split)
    tails = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.fmax(_r_hat(bulk), _r_hat(tails)), _effective_size(bulk)


def diagnose(draws: Mapping[str, Array]) -> pd.DataFrame:
    """Return ``parameter, r_hat, ess`` for scalars that are all drawn in one shape (chain, draw).

    Scalars that never move are left out. A single chain's R-hat compares its two halves.
    """
    names = [name for name, values in draws.items() if np.ptp(values) > 0]
    r_hat, ess = np.full((2, len(names)), np.nan)
    if names and draws[names[0]].shape[1] >= 4:
        step = max(_CHUNK_VALUES // draws[names[0]].size, 1)
        for start in range(0, len(names), step):
            chunk = slice(start, start + step)
            stack = np.array([draws[name] for name in names[chunk]], dtype=float)
            r_hat[chunk], ess[chunk] = _diagnose_stack(stack)
    return pd.DataFrame({"parameter": names, "r_hat": r_hat, "ess": ess})


def convergence_problem(table: pd.DataFrame) -> str | None:
    """Say what is wrong with a table from ``diagnose``, or return None."""
    poor = table[(table["r_hat"] > MAX_R_HAT) | (table["ess"] < MIN_EFFECTIVE_DRAWS)]
    if poor.empty:
        return None
    worst = poor.sort_values("ess").iloc[0]
    return (
        f"The chains have not converged for {len(poor)} of {len(table)} quantities (R-hat above "
        f"{MAX_R_HAT} or fewer than {MIN_EFFECTIVE_DRAWS} effective draws). The worst is "
        f"{worst['parameter']}, with R-hat {worst['r_hat']:.2f} and {worst['ess']:.0f} effective "
        "draws. Use more draws before relying on the numbers."
    )
