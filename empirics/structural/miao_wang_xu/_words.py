"""What the model, and its reading of a sample, say in words."""

from typing import Any

import pandas as pd

from empirics.core.cautions import Caution, Code
from empirics.structural.miao_wang_xu._solved import LEVELS, Solved


def model_cautions(values: Any, solved: Solved) -> list[Caution]:
    """Return what a reader must know about a solved model."""
    cautions = []
    if values.calibration != "table2":
        text = (
            "This calibration is not printed in the paper. Its values were recovered by fitting "
            "Tables 3 and 5, and are no peak of the posterior on the paper's data."
        )
        cautions.append(Caution(Code.ASSUMED, text))
    elif values.version != "baseline":
        text = (
            "The paper re-estimated this version but did not print the estimates, so any "
            "parameter not set or estimated here is the baseline's. Sentiment moves nothing."
        )
        cautions.append(Caution(Code.ASSUMED, text))
    if values.version == "no_bubble":
        text = (
            "The bubbleless steady state keeps the investment share by recalibrating firms' "
            "efficiency. It is another economy, not this one after a crash."
        )
        cautions.append(Caution(Code.INTERPRETATION, text))
    swing = solved.responses(0)[0, LEVELS.index("bubble"), 0]
    if abs(swing) > 25:
        text = (
            f"A typical sentiment shock moves the bubble by {swing:.0f}%, far beyond the range "
            "in which a log-linear solution is accurate. The price is the linear sum (47), and "
            "its two parts should not be read as levels."
        )
        cautions.append(Caution(Code.INTERPRETATION, text))
    return cautions


def history_findings(gap: pd.Series, log_likelihood: float) -> list[str]:
    """Say how well the model fits a sample, and when the gap was widest."""
    return [
        f"The log likelihood is {log_likelihood:.1f}.",
        f"The price stood furthest above its fundamental in {gap.idxmax()}, by {gap.max():.0f} "
        f"log points. In {gap.index[-1]} this gap was {gap.iloc[-1]:+.0f}.",
    ]


def history_cautions(gap: pd.Series, demeaned: bool) -> list[Caution]:
    """Return what a reader must know about a smoothed gap."""
    cautions = []
    if demeaned:
        text = (
            "Each series is measured from its own mean, not from the model's growth rates and "
            "hours as in the paper. The setting 'means' chooses between the two."
        )
        cautions.append(Caution(Code.ASSUMED, text))
    if negative := int((gap < 0).sum()):
        text = (
            f"The log-linear solution puts the bubble below zero in {negative} of {len(gap)} "
            "quarters, which the model itself rules out. Read the gap's timing, not its level."
        )
        cautions.append(Caution(Code.MISFIT, text))
    return cautions
