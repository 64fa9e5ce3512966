"""The compiled side of `_lanes`: a Numba type for eight floats, and its arithmetic.

This is the only file that leans on Numba's internals and on llvmlite. LLVM maps the type to
whatever vectors the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from empirics.switching.sampler.system import PADDING

_VECTOR = ir.VectorType(ir.DoubleType(), PADDING)
_intrinsic: Any = intrinsic  # Callers omit the first argument, which its annotations hide.
_INSTRUCTIONS = {operator.add: "fadd", operator.mul: "fmul", operator.truediv: "fdiv"}


class _LanesType(types.Type):
    """The type's name in Numba."""


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type = signature.args[0]
    array = context.make_array(array_type)(context, builder, values[0])
    index = [context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _is_packed(array: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64 and array.ndim == 2


@_intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Return eight neighbours in a row, from ``column`` on. There is no check of bounds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_lanes(array, row, column), emit) if _is_packed(array) else None


@_intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """Write what `load` reads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, row, column, _lanes), emit) if _is_packed(array) else None


def _spread(builder: Any, value: Any) -> Any:
    """Copy a float into every lane. Lanes pass through."""
    if value.type == _VECTOR:
        return value
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane in range(PADDING):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


@_intrinsic
def spread(_: Any, value: Any) -> Any:
    """Return a float in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(builder, values[0])

    return _lanes(types.float64), emit


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            both = [_spread(builder, value) for value in values]
            return getattr(builder, instruction)(*both, flags=("contract",))

        return _lanes(left, right), emit

    @overload(symbol, jit_options={"forceinline": True})
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the signatures.
        if _lanes in (left, right) and {left, right} <= {_lanes, types.float64}:
            return lambda left, right: apply(left, right)
        return None


for _symbol, _instruction in _INSTRUCTIONS.items():
    _define(_symbol, _instruction)


def prove() -> None:
    """Compile and run each operation once. Raise an error if this Numba does not manage."""

    def compute(values: Any) -> None:
        first = load(values, 0, 0)
        store(values, 1, 0, (first + spread(1.0)) * 3.0 / first)

    values = np.arange(1.0, 2 * PADDING + 1).reshape(2, PADDING)
    numba.njit(compute)(values)
    np.testing.assert_allclose(values[1], (values[0] + 1) * 3 / values[0])
