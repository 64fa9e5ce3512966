"""The Markov-switching SVAR of Sims and Zha (2006)."""

from empirics.switching._fitting import Sampling as Sampling
from empirics.switching._fragility import RegimeFragility
from empirics.switching._model import SwitchingSVAR
from empirics.switching._result import Regimes
from empirics.switching._specification import GENERAL_MODELS as GENERAL_MODELS
from empirics.switching._specification import MODELS, Chain, Switching

__all__ = ["MODELS", "Chain", "RegimeFragility", "Regimes", "Switching", "SwitchingSVAR"]
