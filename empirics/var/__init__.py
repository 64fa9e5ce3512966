"""Vector autoregressions: the Campbell-Shiller gap, bubble shocks and max-share identification."""

from empirics.var._model import BubbleVAR
from empirics.var._plain import VAR, Shock, VARResult
from empirics.var._prior import SimsZhaPrior
from empirics.var._result import BubbleShocks
from empirics.var._sweep import sweep

__all__ = ["VAR", "BubbleShocks", "BubbleVAR", "Shock", "SimsZhaPrior", "VARResult", "sweep"]
