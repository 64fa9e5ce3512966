"""Pointwise bands from draws."""

from collections.abc import Sequence

import numpy as np

from empirics.core.types import Array


def quantiles_of(draws: Array, probabilities: Sequence[float]) -> list[Array]:
    """Return quantiles along the first axis, leaving out NaN. NumPy's own way is far slower."""
    ordered = np.sort(draws, axis=0)  # NaN sorts last
    last = np.maximum((~np.isnan(ordered)).sum(axis=0, keepdims=True) - 1, 0)

    def quantile(probability: float) -> Array:
        position = probability * last
        below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=0)
        above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=0)
        return (below + (above - below) * (position % 1))[0]

    return [quantile(probability) for probability in probabilities]


def band_of(draws: Array, level: float, around: Array | None = None) -> list[Array]:
    """Return the lower edge, median and upper edge along the first axis.

    With an estimate as ``around``, the band is widened to hold its own mirror image about it.
    """
    lower, median, upper = quantiles_of(draws, [(1 - level) / 2, 0.5, (1 + level) / 2])
    if around is None:
        return [lower, median, upper]
    return [np.minimum(lower, 2 * around - upper), median, np.maximum(upper, 2 * around - lower)]
