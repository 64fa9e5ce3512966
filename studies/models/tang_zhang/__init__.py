"""Tang and Zhang (2021): firm dynamics with bubbles."""

from studies.models.tang_zhang._claims import scorecard
from studies.models.tang_zhang._report import describe

__all__ = ["describe", "scorecard"]
