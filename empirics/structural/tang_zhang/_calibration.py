"""Choose parameters to bring moments close to targets (section 4)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize

from empirics.core.cautions import Caution
from empirics.core.checks import unknown_name
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.structural.model import Parameter
from empirics.structural.tang_zhang._moments import MOMENTS
from empirics.structural.tang_zhang._parameters import ECONOMY
from empirics.structural.tang_zhang._words import search_cautions

if TYPE_CHECKING:
    from empirics.structural.tang_zhang._model import TangZhang

_WIDTHS = (0.1, -0.3, 0.8)
"""Sides of the first simplex of each search, relative to the parameters' starting values."""
_SOLUTIONS_PER_PARAMETER = 60
_CLOSE = 1e-3
_UNSOLVED = 1e12


def read_targets(targets: Mapping[str, float]) -> dict[str, float]:
    """Check the names and values of the targets."""
    if not targets:
        raise EmpiricsError(f"Give at least one target, from: {', '.join(MOMENTS)}.")
    for name, target in targets.items():
        if name not in MOMENTS:
            raise EmpiricsError(unknown_name("moment", name, MOMENTS))
        if not (isinstance(target, int | float | np.number) and 0 < target < math.inf):
            raise EmpiricsError(f"The target for '{name}' must be a positive number, not {target}.")
        if name.endswith(("_share", "_rate")) and target > 1:
            raise EmpiricsError(f"'{name}' is a fraction from 0 to 1, so it cannot be {target}.")
    return {name: float(target) for name, target in targets.items()}


def _read_free(model: TangZhang, free: Sequence[str]) -> list[Parameter]:
    known = {key: p for p in ECONOMY for key in (p.name, p.alias)}
    names = [free] if isinstance(free, str) else list(free)
    listing = [p.name for p in ECONOMY]
    if not names:
        raise EmpiricsError(f"Free at least one parameter, from: {', '.join(listing)}.")
    for name in names:
        if name not in known:
            raise EmpiricsError(unknown_name("parameter to calibrate", name, listing))
        if math.isinf(getattr(model.values, known[name].name)):
            raise EmpiricsError(f"Set '{name}' to a finite starting value before freeing it.")
    return list(dict.fromkeys(known[name] for name in names))


def search(
    model: TangZhang, targets: Mapping[str, float], free: Sequence[str]
) -> tuple[dict[str, float], list[Caution]]:
    """Minimise the sum of squared relative misses. Return the values, and cautions.

    Sharp choices on a grid make the moments step functions, so the search uses no derivatives
    and starts again with a wider simplex while a target is missed.
    """
    parameters = _read_free(model, free)
    names = [p.name for p in parameters]
    start = np.array([getattr(model.values, name) for name in names])
    scale = np.array([abs(x) or min(p.default, 1) for x, p in zip(start, parameters, strict=True)])
    lower, upper = np.array([p.bounds for p in parameters]).T
    model.moments()  # a start with no equilibrium is refused with its own reason
    tried: dict[tuple[float, ...], float] = {}

    def distance(point: Array) -> float:
        key = tuple(np.clip(start + scale * point, lower, upper).tolist())
        if key not in tried:
            try:
                reached = model.replace(**dict(zip(names, key, strict=True))).moments()
            except EmpiricsError:
                reached = {}
            misses = [reached.get(name, math.inf) / target - 1 for name, target in targets.items()]
            tried[key] = min(math.hypot(*misses), _UNSOLVED)
        return max(tried[key], _CLOSE)

    point, finished = np.zeros(len(names)), True
    for width in _WIDTHS:
        if distance(point) <= _CLOSE:
            break
        settings = {
            "initial_simplex": np.vstack([point, point + width * np.eye(len(names))]),
            "maxfev": _SOLUTIONS_PER_PARAMETER * len(names),
            "xatol": 2e-3,
            "fatol": math.inf,
        }
        result = optimize.minimize(distance, point, method="Nelder-Mead", options=settings)
        point, finished = result.x, result.success

    unsolved = sum(value == _UNSOLVED for value in tried.values())
    cautions = search_cautions(finished, unsolved, len(tried), len(names) > len(targets))
    return dict(zip(names, min(tried, key=tried.__getitem__), strict=True)), cautions
