"""Vector autoregressions: the Campbell-Shiller gap, bubble shocks and max-share identification."""

from empirics.var._model import BubbleVAR
from empirics.var._plain import VAR, Shock, VARResult
from empirics.var._result import BubbleShocks
from empirics.var._sweep import sweep
from empirics.var.sims_zha import SimsZhaPrior

__all__ = ["VAR", "BubbleShocks", "BubbleVAR", "Shock", "SimsZhaPrior", "VARResult", "sweep"]
