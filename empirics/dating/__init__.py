"""Dated episodes, tests for explosive roots, and the record of a signal."""

from empirics.dating._explosive import Explosive
from empirics.dating._panel import ExplosivePanel
from empirics.dating._result import ExplosivePanelTests, ExplosiveTests
from empirics.dating.spells import episodes

__all__ = ["Explosive", "ExplosivePanel", "ExplosivePanelTests", "ExplosiveTests", "episodes"]
