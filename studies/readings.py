"""What one method contributes to the monitor."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Reading:
    """One method's measure of the bubble, as far as its inputs run.

    Attributes
    ----------
    values : Series
        The measure on a PeriodIndex: a probability from 0 to 1, or percent of the price.
    lower, upper : Series or None
        A band around it.
    band : str
        What the band covers, such as "68% of posterior draws".
    flags : Series of bool or None
        The periods that the method calls bubbly. None leaves the rule to the monitor.
    cautions : list of str
        Stand-ins, treated periods, poor convergence.
    origins : list of dict
        Origin and hash of each series used.
    """

    values: pd.Series
    lower: pd.Series | None = None
    upper: pd.Series | None = None
    band: str = ""
    flags: pd.Series | None = None
    cautions: list[str] = field(default_factory=list)
    origins: list[dict[str, Any]] = field(default_factory=list)
