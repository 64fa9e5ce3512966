"""Checks on the arguments that many methods take."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, cast

import numpy as np

from empirics.errors import EmpiricsError


def unknown_name(kind: str, name: object, valid: Iterable[object]) -> str:
    """Word the refusal of a name, with the nearest valid one and the full list."""
    names = [str(item) for item in valid]
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return f"There is no {kind} '{name}'.{hint} Choose from: {', '.join(names)}."


def counted(what: str, value: object, least: int, most: int | None = None) -> int:
    """Return a whole number from ``least`` to ``most`` as an int, though it be given as 25.0."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    number = float(cast(float, value)) if is_number else math.nan
    if not number.is_integer() or number < least or (most is not None and number > most):
        span = f", {least} or more" if most is None else f" from {least} to {most:,}"
        raise EmpiricsError(f"The {what} must be a whole number{span}, not {value}.")
    return int(cast(float, value))


def as_seed(seed: object) -> int:
    """Return a seed as an int that can be recorded. None and a Generator each supply a new one."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**31))
    return counted("seed", seed, 0)


def as_level(level: object) -> float:
    """Return the probability that a band covers."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise EmpiricsError(f"The level of the bands must lie between 0 and 1, not {level}.")
    return float(level)


def several(values: object) -> list[Any]:
    """Return a list, where one value may stand for a list of one and None for an empty one."""
    if isinstance(values, Iterable) and not isinstance(values, str | Mapping):
        return list(values)
    return [] if values is None else [values]


def one_of(kind: str, name: object, valid: Collection[object]) -> None:
    """Refuse a name that is not among the ``valid`` ones."""
    if name not in list(valid):
        raise EmpiricsError(unknown_name(kind, name, valid))
