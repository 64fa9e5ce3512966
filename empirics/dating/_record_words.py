"""The sentences of a signal's record."""

import pandas as pd

from empirics.core.cautions import Caution, Code

_FEW_EVENTS = 10


def findings(scores: pd.Series, horizon: int, level: float) -> list[str]:
    """Word the AUC and, where they were asked for, the alarms, the returns and the revisions."""
    opening = f"Over {scores['readings']:,.0f} readings the AUC is {scores['auc']:.2f}"
    if pd.isna(scores["lower"]):
        lines = [f"{opening}."]
    else:
        verdict = "cannot be told from a coin"
        if not scores["lower"] <= 0.5 <= scores["upper"]:
            verdict = "beats a coin" if scores["auc"] > 0.5 else "points the wrong way"
        edges = f"{level:.0%} band {scores['lower']:.2f} to {scores['upper']:.2f}"
        lines = [f"{opening} ({edges}), so the signal {verdict}."]
    if pd.notna(scores["rate_after_alarm"]):
        lines.append(
            f"Within {horizon} periods the outcome followed {scores['rate_after_alarm']:.0%} of "
            f"alarms, against {scores['base_rate']:.0%} of all readings. The hit rate is "
            f"{scores['hit_rate']:.0%} and the false-alarm rate {scores['false_alarm_rate']:.0%}."
        )
    elif pd.notna(scores["hit_rate"]):
        lines.append("No reading was an alarm.")
    if pd.notna(scores["lead"]):
        lines.append(f"The median lead of a true alarm is {scores['lead']:g} periods.")
    if pd.notna(scores["return_after_alarm"]):
        lines.append(
            f"Over {horizon} periods the price moved by {scores['return_after_alarm']:+.0f} log "
            f"points after an alarm, and by {scores['return_otherwise']:+.0f} otherwise."
        )
    if pd.notna(scores["revision"]):
        lines.append(f"Readings were later revised by {scores['revision']:.3g} on average.")
    return lines


def cautions(scores: pd.Series) -> list[Caution]:
    """Word what limits a record."""
    notes = []
    if pd.isna(scores["lower"]):
        text = "The AUC has no band: the sample spans too few horizons, or separates perfectly."
        notes.append(Caution(Code.COVERAGE, text))
    if scores["events"] < _FEW_EVENTS:
        text = f"The record rests on {scores['events']:.0f} events, so its band may be too narrow."
        notes.append(Caution(Code.COVERAGE, text))
    return notes
