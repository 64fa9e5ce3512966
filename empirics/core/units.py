"""From the units that methods work in to those that people read."""

from typing import TypeVar, cast

import numpy as np

Values = TypeVar("Values")


def as_percent(log_points: Values) -> Values:
    """Convert a difference of 100 × logs to percent: 69.3 log points are 100%."""
    return cast(Values, 100 * np.expm1(np.divide(log_points, 100)))  # type: ignore[call-overload]
