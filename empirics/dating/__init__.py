"""Dated episodes, and tests for explosive roots."""

from empirics.dating._episodes import episodes
from empirics.dating._explosive import Explosive
from empirics.dating._result import ExplosiveTests

__all__ = ["Explosive", "ExplosiveTests", "episodes"]
