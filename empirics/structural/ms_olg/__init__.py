"""The Markov-switching overlapping-generations model of Ciccarone et al. (2023)."""

from empirics.structural.ms_olg._model import MsOlg

__all__ = ["MsOlg"]
