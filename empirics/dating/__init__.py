"""Dated episodes, and tests for explosive roots."""

from empirics.dating._episodes import episodes

__all__ = ["episodes"]
