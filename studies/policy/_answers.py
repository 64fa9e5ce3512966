"""Each identification's answer, for a tightening of one point a year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from empirics.core.panel import periods_per_year
from empirics.identification import weak
from empirics.responses import Responses
from empirics.var import VAR, IdentifiedShocks

TITLES = {"recursive": "Recursive order", "instrument": "Instrument", "signs": "Sign restrictions"}
_YEARS_QUOTED = (0, 1, 2, 4)
LEANING = 0.68
"""Where no band is clear of zero, a band of this level that is still shows a leaning."""
_EDGE_NOISE = 2.6
"""Over √draws: two standard errors of a normal 90% band's edge, per its distance from the line."""


class Reading(NamedTuple):
    """One response, with the range that may be quoted for it."""

    horizon: int
    estimate: float
    lower: float
    upper: float

    @property
    def direction(self) -> int:
        """1 or −1 where the range, or without one the estimate, is on one side of zero, else 0."""
        if np.isnan(self.lower):
            return int(np.sign(self.estimate))
        return int(self.lower > 0) - int(self.upper < 0)


@dataclass(frozen=True, eq=False)
class Answer:
    """What one identification finds. Its ``name`` is also its shock's in ``result``."""

    name: str
    result: IdentifiedShocks
    model: VAR

    @property
    def rates(self) -> list[str]:
        """The variables that are shown in points a year."""
        return list(self.model.rate_units())

    @cached_property
    def _to_annual(self) -> pd.Series:
        """The factor that brings each variable to the units in which it is shown."""
        model, year = self.model, periods_per_year(self.model.panel.index)
        per_period = [model.real_rate] if model.annual_rates else self.rates
        names = self.result.responses.variables
        return pd.Series([year if name in per_period else 1 for name in names], names)

    @cached_property
    def responses(self) -> Responses:
        """To one point a year on impact, in the estimate and in every draw."""
        factors = xr.DataArray(self._to_annual.to_numpy(), dims="variable")

        def per_point(values: xr.DataArray) -> xr.DataArray:
            annual = values * factors
            return annual / annual.sel(variable=self.model.policy_rate, horizon=0, drop=True)

        scaled = self.result.responses.select(shocks=[self.name]).mapped(per_point)
        return replace(scaled, units=dict.fromkeys(self.rates, "points a year"))

    @property
    def shocks(self) -> pd.Series:
        """The tightenings, in points a year."""
        rate = self.model.policy_rate
        impact = self.result.responses.paths(self.name).loc[0, rate] * self._to_annual[rate]
        return self.result.shocks[self.name] * impact

    @cached_property
    def sets(self) -> pd.DataFrame | None:
        """The instrument's Anderson-Rubin sets, in the same units, if it has any."""
        if (sets := self.result.scheme_tables().get(weak.TABLE)) is None:
            return None
        factors = sets["variable"].map(self._to_annual) / self._to_annual[self.model.policy_rate]
        numbers = ["estimate", "lower", "upper", "hole_lower", "hole_upper"]
        return sets.assign(**{name: sets[name] * factors for name in numbers})

    @property
    def is_weak(self) -> bool:
        """Whether the sets for a weak instrument must be quoted in place of the bands."""
        return self.sets is not None and weak.is_weak(self.result.diagnostics)

    @property
    def is_uninformative(self) -> bool:
        """Whether the instrument is so weak that no quoted set for the gap is bounded."""
        return self.is_weak and all(np.isinf(each.lower) for each in self.readings("gap"))

    @cached_property
    def quoted(self) -> pd.DataFrame:
        """Columns ``estimate, lower, upper`` by variable and horizon: bands, or sets if weak."""
        table = self.sets if self.sets is not None and self.is_weak else self.responses.to_frame()
        return table.set_index(["variable", "horizon"])[["estimate", "lower", "upper"]]

    def readings(self, variable: str) -> list[Reading]:
        """Return a response on impact, and after 1, 2 and 4 years as far as the horizon goes."""
        path, year = self.quoted.loc[variable], self.responses.periods_per_year
        horizons = dict.fromkeys(min(year * years, len(path) - 1) for years in _YEARS_QUOTED)
        return [Reading(horizon, *path.loc[horizon]) for horizon in horizons]

    @cached_property
    def is_firm(self) -> bool:
        """Whether the gap's range is clear of zero at some horizon that is quoted."""
        return any(reading.direction for reading in self.readings("gap"))

    @property
    def is_marginal(self) -> bool:
        """Whether the range that decides `is_firm` ends within the draws' own noise of zero."""
        clearances = [
            side * edge / abs(reading.estimate - edge)
            for reading in self.readings("gap")
            for side, edge in ((1, reading.lower), (-1, reading.upper))
            if side * reading.estimate > 0 and 0 < abs(reading.estimate - edge) < np.inf
        ]
        if not clearances or self.responses.draws is None:
            return False
        return bool(abs(max(clearances)) < _EDGE_NOISE / np.sqrt(len(self.responses.draws)))

    @cached_property
    def directions(self) -> dict[int, int]:
        """The gap's direction at each quoted horizon. Unless `is_firm`, it is only a leaning.

        An instrument has one only if its sets are bounded. Few draws then have a first stage of
        the wrong sign, and the inner band is close to the set of its level.
        """
        readings = self.readings("gap")
        if not self.is_firm and np.isfinite([reading.lower for reading in readings]).all():
            narrow = replace(self.responses.select(variables=["gap"]), level=LEANING)
            lower, upper = (edge.values.ravel() for edge in narrow.bands())
            readings = [
                each._replace(lower=lower[each.horizon], upper=upper[each.horizon])
                for each in readings
            ]
        return {reading.horizon: reading.direction for reading in readings}

    @property
    def verdict(self) -> str:
        """``pricks``, ``inflates``, ``both`` or ``unclear``, by the gap's `directions`."""
        directions = set(self.directions.values()) - {0}
        if len(directions) != 1:
            return "both" if directions else "unclear"
        return "inflates" if 1 in directions else "pricks"


def split(answers: Sequence[Answer]) -> pd.DataFrame:
    """Return ``identification, horizon, price, fundamental, gap, gap_lower, gap_upper``."""
    rows = [
        {
            "identification": answer.name,
            "horizon": gap.horizon,
            "price": price.estimate,
            "fundamental": price.estimate - gap.estimate,
            "gap": gap.estimate,
            "gap_lower": gap.lower,
            "gap_upper": gap.upper,
        }
        for answer in answers
        for price, gap in zip(
            answer.readings(str(answer.model.price)), answer.readings("gap"), strict=True
        )
    ]
    return pd.DataFrame(rows)
