"""Larin (2016): a life-cycle business-cycle economy with rational bubbles."""

from empirics.structural.larin._larin import Larin

__all__ = ["Larin"]
