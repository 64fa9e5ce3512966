"""Vector autoregressions: their estimators, the Campbell-Shiller gap, and bubble shocks."""

from empirics.var._bubble import BubbleVAR
from empirics.var._bubble_result import BubbleShocks
from empirics.var._plain import VAR
from empirics.var._plain_result import VARResult
from empirics.var._present_value_test import PresentValueTest
from empirics.var._projection import LocalProjection
from empirics.var._projection_result import Projections
from empirics.var._shock import Shock
from empirics.var._shocks import IdentifiedShocks
from empirics.var.sims_zha import SimsZhaPrior
from empirics.var.sweeping import sweep

__all__ = [
    "VAR",
    "BubbleShocks",
    "BubbleVAR",
    "IdentifiedShocks",
    "LocalProjection",
    "PresentValueTest",
    "Projections",
    "Shock",
    "SimsZhaPrior",
    "VARResult",
    "sweep",
]
