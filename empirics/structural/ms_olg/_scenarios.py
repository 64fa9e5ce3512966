"""The counterfactuals of section 3.5. Each keeps the benchmark's steady state."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from empirics.core.types import Array

REGIMES = ("high_finance", "low_finance")
_RARELY = 0.01
_MORE_LIKELY = 1.5
_PRINTED_EXIT = 0.4205


@dataclass(frozen=True, eq=False)
class Scenario:
    """Agents' beliefs and changes to the policy rule.

    The regimes are high finance, low finance and, if there are three, long-lasting high finance.
    """

    transition: Array
    changes: dict[str, float] = field(default_factory=dict)

    @property
    def high(self) -> list[bool]:
        """Which regimes follow the high-finance rule."""
        return [True, False, True][: len(self.transition)]


def two_regimes(high_to_low: float, low_to_high: float) -> Array:
    """Return the transition matrix, from row to column, with high finance first."""
    leave_high, leave_low = min(high_to_low, 1), min(low_to_high, 1)
    return np.array([[1 - leave_high, leave_high], [leave_low, 1 - leave_low]])


def _three_regimes(to_lasting: float, to_low: float, low_to_high: float) -> Array:
    """The paper gives the first row, that of temporary high finance. The others are assumed."""
    return np.array(
        [
            [max(1 - to_lasting - to_low, 0), to_low, to_lasting],
            [low_to_high, 1 - low_to_high, 0],
            [0, _RARELY, 1 - _RARELY],
        ]
    )


def scenarios(v: Any) -> dict[str, Scenario]:
    """Return every scenario by name, the benchmark first."""
    benchmark = two_regimes(v.high_to_low, v.low_to_high)
    short = _three_regimes(_RARELY, _PRINTED_EXIT, v.low_to_high)
    long = _three_regimes(1 - _RARELY, _RARELY, v.low_to_high)
    no_leaning = {"leaning_high": 0.0, "leaning_low": 0.0}
    return {
        "benchmark": Scenario(benchmark),
        "no_leaning": Scenario(benchmark, no_leaning),
        "high_credible": Scenario(two_regimes(0, _MORE_LIKELY * v.low_to_high)),
        "low_credible": Scenario(two_regimes(_MORE_LIKELY * v.high_to_low, _RARELY)),
        "high_short": Scenario(short),
        "high_long": Scenario(long),
        "high_short_no_leaning": Scenario(short, no_leaning),
        "high_long_no_leaning": Scenario(long, no_leaning),
    }
