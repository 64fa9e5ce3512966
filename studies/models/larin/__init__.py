"""Larin (2016): the life-cycle economy with bubbles."""

from studies.models.larin._claims import scorecard
from studies.models.larin._report import describe

__all__ = ["describe", "scorecard"]
