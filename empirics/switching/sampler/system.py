"""A switching SVAR laid out as arrays for the compiled kernels.

In joint regime s, equation j is ``z[t]·θ = e[t] / sqrt(ζ)``: see `empirics.var.sims_zha` for z and
θ = (d, a). A *version* is one equation in one regime of its chain. Chain 0 switches variances.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from empirics.core.types import Array
from empirics.errors import EmpiricsError

SCALING_DEVIATION = 50.0
"""Prior standard deviation of the factors δ under the ``sims_zha`` scaling."""
PADDING = 8
"""Kernels read this many neighbours at once, so their matrices are padded with zeros."""
_CACHE_LINE = 64
LOST_PRECISION = (
    "The sampler lost numerical precision. A column is probably far larger than its changes, or "
    "nearly a combination of others: take logs, rescale it or leave it out."
)


def padded(length: int) -> int:
    """Round a length up to a multiple of `PADDING`."""
    return length + -length % PADDING


def padded_zeros(rows: int, columns: int) -> Array:
    """Return zeros with padded columns, placed so that no read straddles two cache lines."""
    size = rows * padded(columns)
    memory = np.zeros(size + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + size].reshape(rows, -1)


def _padded_copy(matrix: Array) -> Array:
    """Pad both axes. A kernel that reads four neighbours may start at the last true column."""
    copy = padded_zeros(padded(len(matrix)), matrix.shape[1] + 3)
    copy[: len(matrix), : matrix.shape[1]] = matrix
    return copy


class System(NamedTuple):
    """Data, prior and structure. T periods, K regressors, V versions, S joint regimes."""

    rows: Array
    """(T, K), both padded: z[t]."""
    used: Array
    """(T,): 1, or 0 for a period that is left out. Such a period's z is zero."""
    prior: Array
    """(K, K): the constant model's prior precision."""
    dummies: Array
    """(K, K), both padded: rows whose cross-product is that precision."""
    regimes: Array
    """(S, chains): each chain's regime in each joint regime."""
    version: Array
    """(S, n): each equation's version in each joint regime."""
    equation: Array
    """(V,): each version's equation."""
    tightness: Array
    """(V,): the multiple of ``prior`` that is each version's precision."""
    plain: Array
    """The versions of equations that are recursive and have no other restriction."""
    sizes: Array
    """(chains,): regimes in each chain."""
    stay_weight: Array
    """(chains,): the Dirichlet weight on staying. Each way of leaving has weight 1."""
    neighbours: bool
    """Whether a chain moves only to the next regime up or down."""

    @property
    def regressors(self) -> Array:
        """A view of ``rows`` without the padding."""
        return self.rows[: len(self.used), : len(self.prior)]


class Block(NamedTuple):
    """The free parameters x of one equation. Its versions' θ, end to end, are ``basis @ x``.

    Under the ``sims_zha`` scaling the rows of ``basis`` are first multiplied by their factors δ.
    """

    equation: int
    first: int
    """Its first version."""
    versions: int
    basis: Array
    """(versions × K, free). The elements of A0 come last."""
    places: Array
    """(free,): the element of the stacked θ that equals each x."""
    impacts: int
    """How many of the free parameters are elements of A0."""
    prior: Array
    """(free, free): the precision of x."""
    root: Array
    """Its lower Cholesky factor."""
    scaled: bool

    @property
    def span(self) -> slice:
        """Its versions."""
        return slice(self.first, self.first + self.versions)


class Restricted(NamedTuple):
    """The blocks that have no exact draw, stacked and padded: one kernel then serves any number."""

    equation: Array
    first: Array
    versions: Array
    free: Array
    """How many free parameters each block has."""
    impacts: Array
    scaled: Array
    basis: Array
    places: Array
    prior: Array


def _stacked(arrays: list[Array]) -> Array:
    stack = np.zeros((len(arrays), *np.max([a.shape for a in arrays], axis=0)), arrays[0].dtype)
    for place, array in zip(stack, arrays, strict=True):
        place[tuple(map(slice, array.shape))] = array
    return stack


def _restricted(blocks: list[Block]) -> Restricted:
    return Restricted(
        equation=np.array([block.equation for block in blocks]),
        first=np.array([block.first for block in blocks]),
        versions=np.array([block.versions for block in blocks]),
        free=np.array([len(block.places) for block in blocks]),
        impacts=np.array([block.impacts for block in blocks]),
        scaled=np.array([block.scaled for block in blocks]),
        basis=_stacked([block.basis for block in blocks]),
        places=_stacked([block.places for block in blocks]),
        prior=_stacked([block.prior for block in blocks]),
    )


class State(NamedTuple):
    """One value of the parameters and the regimes. Stacks of states have leading axes."""

    theta: Array
    """(V, K)."""
    delta: Array
    """(V, n): the factors on each variable's lags; all 1 without the ``sims_zha`` scaling."""
    zeta: Array
    """(variance regimes, n): precisions. The first row is 1."""
    transitions: Array
    """(chains, H, H), padded with zeros: the probability of moving from row to column."""
    path: Array
    """(T + 1,): the joint regime, from the period before the sample."""

    def at(self, rows: slice | Array) -> "State":
        """Return some states of a stack: a view for a slice, and otherwise a copy."""
        return State(*(part[rows] for part in self))


@dataclass(frozen=True, eq=False)
class Layout:
    """The system, every equation's block, and the blocks that the plain sampler cannot draw."""

    system: System
    blocks: tuple[Block, ...]
    restricted: Restricted | None


def _block(j: int, first: int, count: int, free: Array, prior: Array, scaled: bool) -> Block:
    """Lay out one equation. ``free`` has shape (lags + 1, variable)."""
    size, n = len(prior), free.shape[1]
    scaled = bool(scaled and count > 1)
    slopes, constant = np.flatnonzero(free[1:].ravel()), size - n - 1
    impacts = size - n + np.flatnonzero(free[0])
    offsets = size * np.arange(count)[:, None]
    lagged = [slopes, offsets + constant] if scaled else [offsets + np.append(slopes, constant)]
    places = np.concatenate([part.ravel() for part in [*lagged, offsets + impacts]])
    basis = np.eye(count * size)[:, places]
    for offset in offsets.ravel():
        if scaled:
            basis[offset + slopes, : len(slopes)] = np.eye(len(slopes))
        # A+ = D + A0 at the first lag, so a zero there ties d to −a.
        for i in np.flatnonzero(free[0] & ~free[1]):
            basis[offset + i] = -basis[offset + size - n + i]
    precision = basis.T @ block_diag(*[prior] * count) @ basis
    basis = np.ascontiguousarray(basis)
    root = np.ascontiguousarray(np.linalg.cholesky(precision))
    return Block(j, first, count, basis, places, count * len(impacts), precision, root, scaled)


def lay_out(
    rows: Array,
    prior: Array,
    sizes: list[int],
    owner: Array,
    free: Array,
    *,
    neighbours: bool,
    scaled: bool,
    duration: float,
    used: Array | None = None,
) -> Layout:
    """Arrange a model whose chains have ``sizes`` regimes. ``owner`` is each equation's chain."""
    if scaled and not free[1:].all():
        raise EmpiricsError("The sims_zha scaling cannot be combined with exclusions on lags.")
    if not 1 < duration < np.inf:
        raise EmpiricsError(f"The prior duration of a regime must be above 1, not {duration}.")
    n = len(owner)
    weights = np.ones(len(rows)) if used is None else used.astype(float)
    regimes = np.array(list(np.ndindex(*sizes)), dtype=np.int64)
    counts = np.where(owner > 0, np.array(sizes)[owner], 1)
    firsts = np.cumsum(counts) - counts
    tightness = np.prod(sizes[1:]) / counts
    try:
        dummies = np.linalg.cholesky(prior).T
        blocks = tuple(
            _block(j, int(firsts[j]), int(counts[j]), free[:, :, j], tightness[j] * prior, scaled)
            for j in range(n)
        )
    except np.linalg.LinAlgError:
        raise EmpiricsError(LOST_PRECISION) from None
    triangular = not np.tril(free[0], -1).any()
    simple = [
        triangular and free[0, : j + 1, j].all() and free[1:, :, j].all() and not blocks[j].scaled
        for j in range(n)
    ]
    equation = np.repeat(np.arange(n), counts)
    system = System(
        rows=_padded_copy(rows * weights[:, None]),
        used=weights,
        prior=np.ascontiguousarray(prior),
        dummies=_padded_copy(dummies),
        regimes=regimes,
        version=np.ascontiguousarray(firsts + regimes[:, owner] * (owner > 0)),
        equation=equation,
        tightness=tightness[equation].astype(float),
        plain=np.flatnonzero(np.array(simple)[equation]),
        sizes=np.array(sizes, dtype=np.int64),
        stay_weight=(duration - 1.0) * (np.array(sizes) - 1),
        neighbours=bool(neighbours),
    )
    others = [block for block in blocks if not simple[block.equation]]
    return Layout(system, blocks, _restricted(others) if others else None)


def blank_state(layout: Layout, *stack: int) -> State:
    """Return a state, or a stack of them, to be filled in. Stacks carry no paths."""
    system, most = layout.system, layout.system.sizes.max()
    versions, n = len(system.equation), system.version.shape[1]
    transitions = np.zeros((*stack, len(system.sizes), most, most))
    transitions[..., 0, 0] = 1
    return State(
        np.zeros((*stack, versions, len(system.prior))),
        np.ones((*stack, versions, n)),
        np.ones((*stack, system.sizes[0], n)),
        transitions,
        np.zeros((*stack, 0 if stack else len(system.used) + 1), dtype=np.int64),
    )
