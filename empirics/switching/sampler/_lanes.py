"""Four floats that compiled code treats as one number.

The sampler factorises several small matrices of one size in each sweep. Rows that short defeat
both BLAS and the compiler's vectoriser, but four matrices side by side fill the processor's vector
registers exactly. With this type, that code reads as the scalar algorithm. LLVM maps it to
whatever vectors the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_intrinsic: Any = intrinsic  # Callers omit the first argument, which its annotations hide.
_LOOSE = ("contract", "reassoc")


class _LanesType(types.Type):
    """The type's name in Numba."""


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    parts = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _is_packed(array: Any) -> bool:
    return array.layout == "C" and array.dtype == types.float64


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return four neighbours along the last axis, from the tuple ``index`` on. No bounds check."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_lanes(array, index), emit) if _is_packed(array) else None


@_intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write what `load` reads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, index, _lanes), emit) if _is_packed(array) else None


def _spread(builder: Any, value: Any) -> Any:
    """Copy a float into every lane. Lanes pass through."""
    if value.type == _VECTOR:
        return value
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane in range(LANES):
        vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
    return vector


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            both = [_spread(builder, value) for value in values]
            return getattr(builder, instruction)(*both, flags=_LOOSE)

        return _lanes(left, right), emit

    @overload(symbol)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the signatures.
        if _lanes in (left, right) and {left, right} <= {_lanes, types.float64}:
            return lambda left, right: apply(left, right)
        return None


for _symbol, _instruction in {
    operator.add: "fadd", operator.iadd: "fadd", operator.sub: "fsub", operator.isub: "fsub",
    operator.mul: "fmul", operator.truediv: "fdiv",
}.items():  # fmt: skip
    _define(_symbol, _instruction)
