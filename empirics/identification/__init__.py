"""Schemes that turn any estimated VAR into named shocks. Pass one to `VARResult.identify`."""

from empirics.identification._instrument import Instrument
from empirics.identification._max_share import MaxShare
from empirics.identification._recursive import Recursive
from empirics.identification._signs import Signs

__all__ = ["Instrument", "MaxShare", "Recursive", "Signs"]
