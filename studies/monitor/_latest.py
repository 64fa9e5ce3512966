"""Each method's latest reading: as a row for a scheduled job, in a table, and in a sentence."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from studies.markets.published import published_record
from studies.monitor._methods import METHODS
from studies.monitor.readings import NotApplicableError, Reading
from studies.registry import Gauge
from studies.report.steps import with_band

Row = dict[str, Any]
_MARGINS = {"probability": 0.1, "log points": 2.0, "t ratio": 0.25}
"""A reading this near its threshold is borderline, as is one whose band holds the threshold."""
_DOUBT = 0.68
_FIELDS = "date value lower upper percentile bubbly age_months unit problem"
_ADDED_FIELDS = "threshold state fired_share ended_by record"


def state_of(row: Row, is_falling: bool = False, chance: float | None = None) -> str:
    """Word where a reading stands against its threshold.

    ``chance`` is the probability that the truth is above it. Where that is known it takes the place
    of the band, so that a 95% band makes a reading no more borderline than a 68% band would.
    """
    value, threshold = row["value"], row["threshold"]
    if value > threshold and not row["bubbly"]:
        return "above, in a fall" if is_falling else "above, not yet confirmed"
    if chance is None:
        is_in_doubt = row["lower"] is not None and row["lower"] <= threshold <= row["upper"]
    else:
        is_in_doubt = abs(chance - 0.5) <= _DOUBT / 2
    if is_in_doubt or abs(value - threshold) <= _MARGINS[row["unit"]]:
        return "borderline"
    return "above" if row["bubbly"] else "below"


def _record(gauge: Gauge, assets: Sequence[str]) -> str:
    """Say how well a signal foretold busts in other markets, if it has been scored there."""
    if gauge.signal is None:
        return ""
    scores = {asset: published_record(asset).loc[gauge.signal, "bust"] for asset in assets}
    return ", ".join(
        f"{with_band(score[['auc', 'lower', 'upper']], '.2f')} for {asset}"
        for asset, score in scores.items()
    )


def row_of(name: str, outcome: Reading | Exception, today: pd.Period, assets: Sequence[str]) -> Row:
    """Describe a method's last period, in the form that ``results.json`` holds.

    ``assets`` are the kinds of market whose record is quoted.
    """
    gauge = METHODS[name]
    row: Row = {"method": name, "status": "ok"} | dict.fromkeys(
        f"{_FIELDS} {_ADDED_FIELDS}".split()
    )
    row |= {"unit": gauge.unit, "problem": "", "record": _record(gauge, assets)}
    if isinstance(outcome, Exception):
        status = "not applicable" if isinstance(outcome, NotApplicableError) else "failed"
        return row | {"status": status, "state": status, "problem": str(outcome)}
    values = outcome.values.dropna()
    last = values.index[-1]
    row |= {
        "date": last,
        "value": values[last],
        "percentile": 100 * (values <= values[last]).mean(),
        "bubbly": bool(outcome.flags[last]),
        "age_months": (today - last.asfreq("M", "end")).n,
        "threshold": outcome.thresholds[last],
        "fired_share": float(outcome.flags[values.index].mean()),
        "ended_by": ", ".join(outcome.data.ended_by),
    }
    if outcome.lower is not None and outcome.upper is not None and pd.notna(outcome.lower[last]):
        row |= {"lower": outcome.lower[last], "upper": outcome.upper[last]}
    return row | {"state": state_of(row, outcome.is_falling, outcome.chance)}


def _with_band(row: Row) -> str:
    number = METHODS[row["method"]].number
    band = "" if row["lower"] is None else f" [{number(row['lower'])}, {number(row['upper'])}]"
    return (number(row["value"]) + band).replace("-", "−")


def shown(rows: list[Row]) -> pd.DataFrame:
    """Return the table of the first screen."""
    lines = []
    for row in rows:
        gauge = METHODS[row["method"]]
        line = {"Method": gauge.title, "Reading": "", "Threshold": "", "State": row["state"]}
        if row["status"] == "ok":
            limit = f" ({row['ended_by']})" if row["ended_by"] else ""
            line |= {
                "Reading": _with_band(row),
                "Threshold": gauge.number(row["threshold"]),
                "Data to": f"{row['date']}{limit}",
                "Fired": f"{row['fired_share']:.0%}",
            }
        lines.append(line | {"Record": row["record"] or "not scored"})
    return pd.DataFrame(lines).fillna("")


def sentence(row: Row, outcome: Reading | Exception) -> str:
    """Say the same in words."""
    gauge = METHODS[row["method"]]
    if isinstance(outcome, Exception):
        return f"{gauge.title}: {row['status']}. {outcome}"
    age = f"{row['age_months']} months old" if row["age_months"] > 1 else "current"
    band = "" if row["lower"] is None else f" ({outcome.band})"
    return (
        f"{gauge.title}: {row['state']} in {row['date']} ({age}). It reads {_with_band(row)}{band} "
        f"against a threshold of {gauge.number(row['threshold'])}, at percentile "
        f"{row['percentile']:.0f} of its history. {outcome.detail}"
    ).strip()
