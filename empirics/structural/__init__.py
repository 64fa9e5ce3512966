"""Structural bubble models, and the interface that a model of your own implements."""

from empirics.structural._model import Counterpart, Parameter, Simulation, StructuralModel

__all__ = ["Counterpart", "Parameter", "Simulation", "StructuralModel"]
