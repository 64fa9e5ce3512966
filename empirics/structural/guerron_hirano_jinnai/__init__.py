"""Recurrent bubbles and endogenous growth: Guerron-Quintana, Hirano and Jinnai (2023)."""

from empirics.structural.guerron_hirano_jinnai._model import GuerronHiranoJinnai
from empirics.structural.guerron_hirano_jinnai.fit import GuerronHiranoJinnaiFit

__all__ = ["GuerronHiranoJinnai", "GuerronHiranoJinnaiFit"]
