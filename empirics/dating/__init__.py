"""Dated episodes, tests for explosive roots, warnings from credit, and the record of a signal."""

from empirics.dating._combination import combine_signals
from empirics.dating._explosive import Explosive
from empirics.dating._outcome import Outcome
from empirics.dating._panel import ExplosivePanel
from empirics.dating._record import SignalRecord, score_signal
from empirics.dating._result import ExplosivePanelTests, ExplosiveTests
from empirics.dating.credit import credit_gap, r_zone
from empirics.dating.spells import episodes

__all__ = [
    "Explosive",
    "ExplosivePanel",
    "ExplosivePanelTests",
    "ExplosiveTests",
    "Outcome",
    "SignalRecord",
    "combine_signals",
    "credit_gap",
    "episodes",
    "r_zone",
    "score_signal",
]
