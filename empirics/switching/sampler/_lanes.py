"""Several floats that compiled code treats as one number, and their plain twin: one float.

The sampler's matrices are too small for BLAS, and their rows too short for the compiler's
vectoriser. So kernels step along a row by `lanes` floats at a time, and add and multiply what
`load` returns as if it were a single number. The functions here do just that with one lane. They
serve in plain Python, and in compiled code wherever `_vectors` cannot offer eight.

A *tile* is four such numbers. Four sums that do not wait for each other keep the processor busy.
"""

import functools
from types import ModuleType
from typing import Any

from numba.extending import overload

from empirics.core.cautions import Caution, Code, warn
from empirics.core.compiled import inlined
from empirics.core.types import Array
from empirics.switching.sampler.system import PADDING

Lanes = Any
Tile = tuple[Lanes, Lanes, Lanes, Lanes]
TILE = 4


def lanes() -> int:
    """Return the number of floats that `load` returns."""
    return 1


def load(array: Array, row: int, column: int) -> Lanes:
    """Return the lanes that start at a place in a matrix."""
    return array[row, column]


def store(array: Array, row: int, column: int, value: Lanes) -> None:
    """Write what `load` reads."""
    array[row, column] = value


def spread(value: float) -> Lanes:
    """Return a float in every lane."""
    return value


@functools.cache
def vectors() -> ModuleType | None:
    """Return the fast implementation if it imports and compiles. Only compilation asks."""
    try:
        from empirics.switching.sampler import _vectors

        _vectors.prove()
    except Exception as error:  # A change in Numba's internals could raise anything.
        text = (
            f"This Numba cannot compile the sampler's vector code ({type(error).__name__}), so "
            "slower plain code takes its place. Upgrading bubble-empirics may restore the speed."
        )
        warn(Caution(Code.STAND_IN, text))
        return None
    return _vectors


def _compile_as(plain: Any, fast: Any) -> None:
    """Have compiled code use ``fast(vectors())`` for ``plain``, or else ``plain`` itself."""

    @overload(plain, jit_options={"forceinline": True}, strict=False)
    def choose(*_: Any) -> Any:
        return fast(module) if (module := vectors()) else plain


_compile_as(lanes, lambda _: lambda: PADDING)
_compile_as(load, lambda module: lambda array, row, column: module.load(array, row, column))
_compile_as(store, lambda module: lambda array, i, k, value: module.store(array, i, k, value))
_compile_as(spread, lambda module: lambda value: module.spread(value))


@inlined
def zero_tile() -> Tile:
    """Return a tile of zeros."""
    zero = spread(0.0)
    return zero, zero, zero, zero


@inlined
def load_tile(array: Array, row: int, column: int) -> Tile:
    """Load from four rows, the first of which is ``row``."""
    return (
        load(array, row, column),
        load(array, row + 1, column),
        load(array, row + 2, column),
        load(array, row + 3, column),
    )


@inlined
def store_tile(array: Array, row: int, column: int, tile: Tile) -> None:
    """Write what `load_tile` reads."""
    store(array, row, column, tile[0])
    store(array, row + 1, column, tile[1])
    store(array, row + 2, column, tile[2])
    store(array, row + 3, column, tile[3])


@inlined
def across(array: Array, row: int, column: int) -> Tile:
    """Return four floats that follow each other in a row."""
    return (
        array[row, column],
        array[row, column + 1],
        array[row, column + 2],
        array[row, column + 3],
    )


@inlined
def down(array: Array, row: int, column: int) -> Tile:
    """Return four floats that follow each other in a column."""
    return (
        array[row, column],
        array[row + 1, column],
        array[row + 2, column],
        array[row + 3, column],
    )


@inlined
def add_products(tile: Tile, factors: Tile, common: Lanes) -> Tile:
    """Add each of the ``factors``, times ``common``, to its place in the tile."""
    return (
        tile[0] + factors[0] * common,
        tile[1] + factors[1] * common,
        tile[2] + factors[2] * common,
        tile[3] + factors[3] * common,
    )


@inlined
def multiply(left: Array, right: Array, product: Array) -> None:
    """Write the product of padded matrices. ``right`` says how many columns of ``left`` count."""
    for row in range(0, len(left), TILE):
        for column in range(0, right.shape[1], lanes()):
            tile = zero_tile()
            for k in range(len(right)):
                tile = add_products(tile, down(left, row, k), load(right, k, column))
            store_tile(product, row, column, tile)
