"""Larin (2016): a life-cycle business-cycle economy with rational bubbles."""

from empirics.structural.larin._model import Larin

__all__ = ["Larin"]
