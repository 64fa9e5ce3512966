"""Recurrent bubbles and endogenous growth: Guerron-Quintana, Hirano and Jinnai (2023)."""

from empirics.structural.guerron_hirano_jinnai._fit import GuerronHiranoJinnaiFit
from empirics.structural.guerron_hirano_jinnai._model import GuerronHiranoJinnai

__all__ = ["GuerronHiranoJinnai", "GuerronHiranoJinnaiFit"]
