"""Tang and Zhang's (2021) sequence of shocks, on stacks of models."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from empirics.core import algebra
from empirics.core.algebra import Estimate
from empirics.core.types import Array
from empirics.var import _max_share
from empirics.var.present_value import fundamental_weights


@dataclass(frozen=True)
class Scheme:
    """What identifies the shocks, for columns ordered TFP (if any), controls, the rest.

    ``dividend``, ``price`` and ``rate`` are column numbers. Responses run to ``last``.
    """

    tfp: bool
    controls: int
    dividend: int
    price: int
    rate: int
    discount: float
    news_horizon: int
    horizon: int
    last: int
    criterion: str
    band: tuple[float, float]
    sign: str


class Identified(NamedTuple):
    """The shocks, in the order TFP surprise, controls, news, bubble.

    Variables are the VAR's, then the fundamental and the gap.
    """

    responses: Array
    """Shape (..., shocks, variables, horizons)."""
    shares: Array
    """Forecast-error variance shares, in the same shape."""
    gap_weights: Array
    """Shape (..., np): the gap is a constant plus these times the state."""
    factor: Array
    """The lower Cholesky factor of the covariance."""
    directions: Array
    """Shape (..., n, shocks): each shock as a unit combination of the Cholesky shocks."""
    runner_up: Array
    """Shape (..., n): the direction that explains the gap second best."""
    eigenvalue_ratio: Array
    """What the runner-up explains, over what the bubble shock does."""


def _signed(direction: Array, effect: Array) -> Array:
    """Turn a direction, shape (..., n, 1), so that ``effect``·direction is positive."""
    return np.where(effect[..., None, :] @ direction < 0, -direction, direction)


def identify(estimate: Estimate, scheme: Scheme) -> Identified:
    """Find the shocks. The present value must exist in every model of the stack."""
    slopes, factor = estimate.slopes, np.linalg.cholesky(estimate.covariance)
    n, unit = factor.shape[-1], np.eye(slopes.shape[-1])
    fundamental = fundamental_weights(
        algebra.companion(slopes), unit[scheme.dividend], unit[scheme.rate], scheme.discount
    )
    gap = unit[scheme.price] - fundamental
    longest = max(scheme.last, scheme.horizon, scheme.news_horizon)
    state = algebra.propagate(slopes, factor, longest)
    derived = np.stack([fundamental, gap], axis=-2)[..., None, :, :] @ state
    paths = np.concatenate([state[..., :n, :], derived], axis=-2)  # (..., horizon, variable, n)

    # (44): the TFP surprise and the controls are the first Cholesky shocks.
    recursive = scheme.tfp + scheme.controls
    taken = np.broadcast_to(np.eye(n, recursive), (*factor.shape[:-1], recursive))
    spectral = scheme.criterion == "frequency_band"
    if scheme.tfp:  # (47): news leaves TFP unmoved on impact and explains the most of it later.
        tfp = paths[..., : scheme.news_horizon + 1, 0, :]
        form = _max_share.over_horizons(tfp, "variance" if spectral else scheme.criterion)
        news = _max_share.leading(form, taken)[1][..., :1]
        taken = np.concatenate([taken, _signed(news, tfp.sum(axis=-2))], axis=-1)

    # (48): of what is left, the bubble shock explains the most of the gap.
    if spectral:
        form = _max_share.over_frequencies(slopes, factor, gap, scheme.band)
    else:
        form = _max_share.over_horizons(paths[..., : scheme.horizon + 1, -1, :], scheme.criterion)
    sizes, vectors = _max_share.leading(form, taken)
    rise = paths[..., : 1 if scheme.sign == "impact" else scheme.horizon + 1, -1, :].sum(axis=-2)
    directions = np.concatenate([taken, _signed(vectors[..., :1], rise)], axis=-1)

    paths = paths[..., : scheme.last + 1, :, :].swapaxes(-3, -1)  # (..., n, variable, horizon)
    flat = paths.reshape(*paths.shape[:-2], -1)
    responses = (directions.mT @ flat).reshape(*paths.shape[:-3], -1, *paths.shape[-2:])
    variance = (paths**2).sum(axis=-3, keepdims=True).cumsum(axis=-1)
    shares = (responses**2).cumsum(axis=-1) / variance
    ratio = np.maximum(sizes[..., 1], 0) / sizes[..., 0]
    return Identified(responses, shares, gap, factor, directions, vectors[..., 1], ratio)
