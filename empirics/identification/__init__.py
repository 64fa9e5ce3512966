"""Schemes that turn any estimated VAR into named shocks. Pass one to `VARResult.identify`."""

from empirics.identification._max_share import MaxShare
from empirics.identification._recursive import Recursive

__all__ = ["MaxShare", "Recursive"]
