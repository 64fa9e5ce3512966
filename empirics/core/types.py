"""Type aliases used across the methods."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Progress = Callable[[str, int, int], None]
"""Called with the name of a stage, the steps done and the steps in all."""
