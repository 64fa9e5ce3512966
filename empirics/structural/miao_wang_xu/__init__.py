"""Miao, Wang and Xu (2012): stock-market bubbles in an estimated business-cycle model."""

from empirics.structural.miao_wang_xu._fit import MiaoWangXuFit
from empirics.structural.miao_wang_xu._model import MiaoWangXu
from empirics.structural.miao_wang_xu.history import History

__all__ = ["History", "MiaoWangXu", "MiaoWangXuFit"]
