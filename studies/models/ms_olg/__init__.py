"""Ciccarone et al. (2023): the Markov-switching OLG model, and the claims about their SVAR."""

from studies.models.ms_olg._claims import scorecard
from studies.models.ms_olg._estimate import estimate
from studies.models.ms_olg._report import describe

__all__ = ["describe", "estimate", "scorecard"]
