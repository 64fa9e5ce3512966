"""The types and limits of the settings that several schemes share."""

from typing import Literal

from empirics.core.checks import counted

Criterion = Literal["variance", "summed_variances", "summed_shares", "frequency_band"]
SignRule = Literal["cumulative", "impact"]
MAX_HORIZON = 1200


def as_horizon(name: str, horizon: object, least: int = 0) -> int:
    """Return a horizon in periods, or refuse one that is not a whole number within the limit."""
    return counted(name, horizon, least, MAX_HORIZON)
