"""What one method contributes to the monitor."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import pandas as pd

from studies.inputs.loading import Inputs


class Limit(Enum):
    """What the top of the monitor's page says of a method, after "This method"."""

    STAND_INS = "uses stand-ins for the papers' series"
    UNCONVERGED = "rests on chains that have not converged"
    STALE = "uses stale or cached downloads"
    UNITS = "has a column whose units look wrong"
    NO_BOOM = "finds regimes that hardly differ in price growth"
    HINDSIGHT = "tends to see a bubble only after it has burst"


def limits_of(data: Inputs, **others: object) -> frozenset[Limit]:
    """Return the limits of these data, and those others, named in lower case, that are true."""
    flags = {"stand_ins": data.stand_ins, "stale": data.stale} | others
    return frozenset(Limit[name.upper()] for name, flag in flags.items() if flag)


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
    limits : frozenset of Limit
        The gravest of the cautions.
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
    limits: frozenset[Limit] = frozenset()
