"""Miao, Wang and Xu (2012): stock-market bubbles in an estimated business-cycle model."""

from empirics.structural.miao_wang_xu._fit import MiaoWangXuFit
from empirics.structural.miao_wang_xu._history import History
from empirics.structural.miao_wang_xu._model import MiaoWangXu

__all__ = ["History", "MiaoWangXu", "MiaoWangXuFit"]
