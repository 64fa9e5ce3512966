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
    flags : Series of bool
        The periods that the method calls bubbly.
    cautions : list of str
        Stand-ins, treated periods, poor convergence.
    origins : list of dict
        Origin and hash of each series used.
    beside : Series or None
        A second, named line for the same panel.
    detail : str
        What else to say of the latest period.
    """

    values: pd.Series
    lower: pd.Series | None = None
    upper: pd.Series | None = None
    band: str = ""
    flags: pd.Series = field(default_factory=lambda: pd.Series(dtype=bool))
    cautions: list[str] = field(default_factory=list)
    origins: list[dict[str, Any]] = field(default_factory=list)
    beside: pd.Series | None = None
    detail: str = ""
