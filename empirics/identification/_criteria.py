"""The shock that explains the most of a target's variance, on stacks of models.

Each criterion is a quadratic form q'Sq in the shock's direction q among the Cholesky shocks, so
the maximiser is the leading eigenvector of S.
"""

import numpy as np

from empirics.core.types import Array

_NODES = 48


def over_horizons(target: Array, criterion: str) -> Array:
    """Return S from the target's responses, shape (..., horizon + 1, n), to the Cholesky shocks."""
    weights = np.ones(target.shape[:-1])
    if criterion == "summed_shares":
        weights = 1 / (target**2).sum(axis=-1).cumsum(axis=-1)
    if criterion != "variance":
        # The response at lag h counts in the variance at h and at every later horizon.
        weights = weights[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return (target * weights[..., None]).mT @ target


def over_frequencies(
    slopes: Array, factor: Array, target: Array, band: tuple[float, float]
) -> Array:
    """Return S for cycles of ``band`` periods. ``target``, shape (..., np), weights the state."""
    n = slopes.shape[-2]
    by_lag = slopes.reshape(*slopes.shape[:-1], -1, n)
    weights_by_lag = target.reshape(*target.shape[:-1], -1, n)
    low, high = 2 * np.pi / band[1], 2 * np.pi / band[0]
    total = np.zeros(factor.shape)
    for node, weight in zip(*np.polynomial.legendre.leggauss(_NODES), strict=True):
        z = np.exp(-1j * (low + (high - low) * (node + 1) / 2))
        powers = z ** np.arange(by_lag.shape[-2])
        polynomial = np.eye(n) - (z * powers) @ by_lag
        gain = np.linalg.solve(polynomial.mT, (powers @ weights_by_lag)[..., None]).mT @ factor
        total += weight * (high - low) / 2 * (gain.conj().mT @ gain).real
    return total


def leading(form: Array, taken: Array) -> tuple[Array, Array]:
    """Maximise q'Sq over unit q orthogonal to the orthonormal columns of ``taken`` (..., n, m).

    Returns the eigenvalues and the eigenvectors as columns, the largest first.
    """
    away = np.eye(form.shape[-1]) - taken @ taken.mT
    values, vectors = np.linalg.eigh(away @ form @ away)
    return values[..., ::-1], vectors[..., ::-1]
