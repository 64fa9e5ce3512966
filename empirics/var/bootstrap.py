"""To be replaced by `VARResult.identify`."""

from typing import Any

from empirics.var.estimation import Estimation


def sampler(values: Any, lags: int, used: Any, method: str, seed: int, jobs: int) -> Any:
    """Return the function that makes one chunk of draws."""
    draw = Estimation(values, lags, used).sampler(method, seed, jobs, 1000)
    return lambda chunk: draw(chunk).estimate
