"""Signs and regime labels, which the likelihood leaves open."""

import itertools

import numpy as np

from empirics.core.types import Array
from empirics.switching.sampler.system import Layout, State, System


def marginal(system: System, probabilities: Array, chain: int) -> Array:
    """Sum probabilities of joint regimes, shape (..., S), to those of one chain, (..., H)."""
    return probabilities @ np.eye(system.sizes[chain])[system.regimes[:, chain]]


def symmetries(layout: Layout, chain: int) -> list[tuple[int, ...]]:
    """List the relabellings of a chain that leave the posterior unchanged, the identity first.

    Variance regimes have none, because the first carries the scale of A0 and its prior.
    """
    same = tuple(range(layout.system.sizes[chain]))
    if chain == 0 or any(block.scaled for block in layout.blocks):
        return [same]
    return [same, same[::-1]] if layout.system.neighbours else list(itertools.permutations(same))


def representative(layout: Layout, chain: int, orders: Array) -> Array:
    """Pick, for each row of ``orders``, the first of its equivalent relabellings."""
    size = orders.shape[1]
    options = orders[:, symmetries(layout, chain)]
    return options[np.arange(len(orders)), (options @ size ** np.arange(size)[::-1]).argmin(axis=1)]


def reorder(system: System, states: State, chain: int, order: Array) -> None:
    """Relabel a stack in place, so that regime k of draw i is what was regime ``order[i, k]``."""
    draws, size = np.arange(len(order))[:, None], order.shape[1]
    moves = states.transitions[:, chain, :size, :size]
    moves[:] = moves[draws[:, :, None], order[:, :, None], order[:, None, :]]
    if chain == 0:
        states.zeta[:] = states.zeta[draws, order]
        return
    for versions in system.version.T:
        if np.array_equal(versions - versions[0], system.regimes[:, chain]):
            for values in (states.theta, states.delta):
                values[:, versions[0] : versions[0] + size] = values[draws, versions[0] + order]


def joint_relabelling(system: System, orders: list[Array]) -> Array:
    """Return matrices (draws, S, S) that sort probabilities of joint regimes as `reorder` does."""
    pairs = zip(orders, system.regimes.T, strict=True)
    before = np.ravel_multi_index([order[:, k] for order, k in pairs], system.sizes.tolist())
    return np.eye(len(system.regimes))[before].mT


def make_diagonal_positive(layout: Layout, theta: Array) -> None:
    """Flip the sign of each version whose own variable has a negative weight, in place.

    Under the ``sims_zha`` scaling an equation's versions share lags, so the first decides for all.
    """
    for block in layout.blocks:
        versions = theta[..., block.span, :]
        diagonal = versions[..., [block.equation - len(layout.blocks)]]
        versions *= np.where((diagonal[..., :1, :] if block.scaled else diagonal) < 0, -1, 1)


def rank(system: System, zeta: Array, smoothed: Array, markers: Array) -> list[Array]:
    """Order each chain's regimes in each draw.

    Variance regimes run from the smallest product of shock variances to the largest. Coefficient
    regimes run from the highest probability-weighted mean of their marker to the lowest.
    ``markers`` has a row for each chain on coefficients, with zeros in the periods left out.
    """
    orders = [np.argsort(-np.log(zeta).sum(axis=-1), axis=-1)]
    for chain, marker in enumerate(markers, start=1):
        weights = marginal(system, smoothed, chain) + 1e-300
        orders.append(np.argsort(-(marker @ weights) / (system.used @ weights), axis=-1))
    return orders
