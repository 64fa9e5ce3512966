"""Miao, Wang and Xu (2012): stock-market bubbles and business cycles."""

from studies.models.miao_wang_xu._claims import scorecard
from studies.models.miao_wang_xu._data import load_data
from studies.models.miao_wang_xu._estimate import estimate, reading
from studies.models.miao_wang_xu._report import describe

__all__ = ["describe", "estimate", "load_data", "reading", "scorecard"]
