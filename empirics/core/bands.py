"""Pointwise bands from draws."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empirics.core.types import Array

_AT_ONCE = 200_000
"""Values that are sorted together, few enough to stay in the processor's cache."""


def quantiles_of(draws: Array, probabilities: Sequence[float]) -> list[Array]:
    """Return quantiles along the first axis, leaving out NaN. NumPy's own way is far slower."""
    if draws.ndim > 2 and draws.size > _AT_ONCE:
        parts = [quantiles_of(part, probabilities) for part in draws.swapaxes(0, 1)]
        return list(np.stack(parts, axis=1))
    ordered = np.array(np.moveaxis(draws, 0, -1), order="C")  # Contiguous rows sort fastest.
    ordered.sort()  # NaN sorts last.
    last = np.full((*ordered.shape[:-1], 1), ordered.shape[-1] - 1)
    if np.isnan(ordered[..., -1]).any():
        last = np.maximum(last - np.isnan(ordered).sum(axis=-1, keepdims=True), 0)

    def quantile(probability: float) -> Array:
        position = probability * last
        below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=-1)
        above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=-1)
        return (below + (above - below) * (position % 1))[..., 0]

    return [quantile(probability) for probability in probabilities]


class Widening(NamedTuple):
    """An estimate about which a band is mirrored, and the limits that the mirror image keeps to."""

    estimate: Array
    least: Array
    most: Array


def band_of(draws: Array, level: float, widening: Widening | None = None) -> list[Array]:
    """Return the lower edge, median and upper edge along the first axis."""
    lower, median, upper = quantiles_of(draws, [(1 - level) / 2, 0.5, (1 + level) / 2])
    if widening is None:
        return [lower, median, upper]
    estimate, least, most = widening
    below, above = np.fmax(2 * estimate - upper, least), np.fmin(2 * estimate - lower, most)
    return [np.minimum(lower, below), median, np.maximum(upper, above)]
