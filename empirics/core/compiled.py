"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the interpreter lock.

    Sums may be reordered and fused so that loops vectorise. NaN and infinity keep their meaning.
    A kernel is inlined into those that call it. Otherwise a caller would use one copy of it when
    just compiled and another, with sums in another order, when read from disk.

    Numba notices edits to a kernel's own file only: after editing a kernel that another file's
    kernels call, delete ``__pycache__``.
    """
    compile_ = numba.njit(
        cache=True,
        nogil=True,
        forceinline=True,
        error_model="numpy",
        fastmath={"reassoc", "contract", "arcp"},
    )
    return cast(Function, compile_(function))
