"""Guerron-Quintana, Hirano and Jinnai (2023): recurrent bubbles and growth."""

from studies.models.guerron_hirano_jinnai._claims import scorecard
from studies.models.guerron_hirano_jinnai._data import load_data
from studies.models.guerron_hirano_jinnai._estimate import estimate, reading
from studies.models.guerron_hirano_jinnai._report import describe

__all__ = ["describe", "estimate", "load_data", "reading", "scorecard"]
