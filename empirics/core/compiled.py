"""How hot loops are compiled."""

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from empirics.core.cautions import Caution, Code, warn

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "forceinline": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp"},
}


class _Announcer(event.Listener):
    """Log each compilation, so that a command line can explain the wait without importing Numba."""

    def on_start(self, _: Any) -> None:
        logging.getLogger(__name__).info("Compiling")

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the interpreter lock.

    Sums may be reordered and fused so that loops vectorise. NaN and infinity keep their meaning.
    A kernel is inlined into those that call it. Otherwise a caller would use one copy of it when
    just compiled and another, with sums in another order, when read from disk.

    Numba notices edits to a kernel's own file only: after editing a kernel that another file's
    kernels call, delete ``__pycache__``.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Numba found no folder that it may write to.
        _say_not_kept()
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    with contextlib.suppress(AttributeError):  # Another Numba may keep its cache elsewhere.
        _make_forgiving(compiled._cache)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Mark a step of a `kernel` that allocates no array. Called from Python, it stays plain Python.

    Such a step needs no entry from Python and no counting of references, so it compiles several
    times faster than a kernel does.
    """
    return cast(Function, register_jitable(**_OPTIONS, **_without_counting())(function))


def _without_counting() -> dict[str, bool]:
    """Return Numba's unofficial option against counting references, if it still exists."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if "_nrt" in dir(CPUTargetOptions) else {}


@functools.cache
def _say_not_kept() -> None:
    text = (
        "Compiled code cannot be saved, so every run compiles it again. Set NUMBA_CACHE_DIR to a "
        "writable folder with some free space."
    )
    warn(Caution(Code.FAILED, text))


def _make_forgiving(cache: Any) -> None:
    """Have a kernel's cache compile again what it cannot read, and go on if it cannot write."""
    load, save, empty = cache.load_overload, cache.save_overload, cache.flush

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # A file cut short, or one that names a class of an earlier release.
            with contextlib.suppress(OSError):
                empty()
            return None

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except Exception:  # A full disk, or an unreadable index that could not be emptied.
            _say_not_kept()

    cache.load_overload = load_or_forget
    cache.save_overload = save_if_possible
