"""Dated episodes, and tests for explosive roots."""

from empirics.dating._explosive import Explosive
from empirics.dating._result import ExplosiveTests
from empirics.dating.spells import episodes

__all__ = ["Explosive", "ExplosiveTests", "episodes"]
