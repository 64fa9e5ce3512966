"""A model's responses and the data's, brought to one frequency and one set of names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import xarray as xr
from scipy import stats

from empirics.core.roles import Roles
from empirics.core.types import Array
from empirics.errors import EmpiricsError
from empirics.responses import Responses
from empirics.structural.model import Counterpart

DATA_SHOCKS = {"shocks": "bubble", "regimes": "policy"}
"""The shock that each empirical method offers for comparison."""

RATES = Roles().rates
"""The data's variables that are in percent per period, and so add up over a longer one."""


class Responding(Protocol):
    """What alignment needs of a model. Responses estimated on its samples offer the same."""

    @property
    def counterpart(self) -> Counterpart:
        """Which responses stand for the data's."""

    @property
    def periods_per_year(self) -> int:
        """Length of the period."""

    def impulse_responses(self, horizon: int = 40) -> Responses:
        """Return the responses at horizons 0 to ``horizon``."""


@dataclass(frozen=True, eq=False)
class Alignment:
    """Two sets of responses with the same labels and shape, under the data's names.

    If only one side has regimes, the other is repeated in each of them.

    Attributes
    ----------
    model, data : Responses
        One shock, at the lower of the two frequencies. The data's keep their draws.
    missing : tuple of str
        Variables of the model's ``counterpart`` that the data lack. Tell the reader.
    unit_variable : str
        The variable on which the ``counterpart`` asks for a unit effect ...
    unit_horizon : int
        ... and the horizon, in the periods of these responses.
    """

    model: Responses
    data: Responses
    missing: tuple[str, ...]
    unit_variable: str
    unit_horizon: int

    def spread(self) -> xr.DataArray:
        """Return the standard deviations that the data's bands imply."""
        lower, upper = self.data.bands()
        return (upper - lower) / (2 * stats.norm.ppf((1 + self.data.level) / 2))

    def is_unit(self) -> xr.DataArray:
        """Flag the response that scaling makes equal on both sides."""
        labels = self.data.estimate
        return (labels["variable"] == self.unit_variable) & (labels["horizon"] == self.unit_horizon)

    @property
    def unit(self) -> tuple[str, int]:
        """The variable and horizon that set the scale, which the responses must reach."""
        if (last := self.data.estimate.sizes["horizon"] - 1) < self.unit_horizon:
            raise EmpiricsError(
                f"The model's counterpart sets the scale by '{self.unit_variable}' at horizon "
                f"{self.unit_horizon}, but these responses end at {last}. Use a longer horizon."
            )
        return self.unit_variable, self.unit_horizon

    def normalized(self) -> Alignment:
        """Scale each side, in each regime, to a unit effect on ``unit_variable``."""
        unit = self.unit
        return replace(self, model=self.model.normalized(*unit), data=self.data.normalized(*unit))


def align(model: Responding, data: Responses, horizon: int | None = None) -> Alignment:
    """Lay a model's responses beside estimated ones, as its ``counterpart`` directs.

    The side with shorter periods is averaged over the other's, starting with the impact, except
    that ``RATES`` are added up. An incomplete last period is left out. Nothing is rescaled.

    Parameters
    ----------
    model : StructuralModel
        Its responses are computed for as long as the data's run.
    data : Responses
        From the method that the ``counterpart`` names.
    horizon : int, optional
        The last horizon, in the longer of the two periods. The default is all that the data have.
    """
    link = model.counterpart
    frequency = min(model.periods_per_year, data.periods_per_year)
    shock = DATA_SHOCKS[link.method]
    shared = [name for name in link.variables if name in data.variables]
    if not shared:
        raise EmpiricsError(
            f"The data have none of the variables that the model describes: "
            f"{', '.join(link.variables)}."
        )
    by_regime = bool(link.regimes and data.regimes)
    data = data.select(
        shocks=[shock], variables=shared, regimes=list(link.regimes) if by_regime else None
    )
    available = data.estimate.sizes["horizon"] * frequency // data.periods_per_year - 1
    last = available if horizon is None else horizon
    if not 0 <= last <= available:
        raise EmpiricsError(
            f"At {frequency} period(s) a year the data's responses cover {available + 1} whole "
            f"period(s), so horizon {max(last, 0) if horizon is None else last} is out of reach."
        )
    data = _at_frequency(data, frequency).select(horizon=last)

    own = model.impulse_responses((last + 1) * model.periods_per_year // frequency - 1).select(
        shocks=[link.shock],
        variables=[link.variables[name] for name in shared],
        regimes=list(link.regimes.values()) if link.regimes else None,
    )
    names = {"shock": [shock], "variable": shared}
    names |= {"regime": list(link.regimes)} if link.regimes else {}
    own = _at_frequency(own.mapped(lambda values: values.assign_coords(names)), frequency)
    own = replace(own, units=data.units)
    if own.regimes != data.regimes:
        if own.regimes and data.regimes:
            raise EmpiricsError(
                "The model's counterpart must say which of its regimes stand for "
                f"{' and '.join(data.regimes)}."
            )
        regimes = own.regimes or data.regimes
        own, data = _in_each(own, regimes), _in_each(data, regimes)
    missing = tuple(name for name in link.variables if name not in shared)
    return Alignment(own, data, missing, link.unit_variable, link.unit_horizon * frequency // 4)


def annual_transition(transition: Array, periods_per_year: int = 4) -> Array:
    """Return the probabilities of each regime a year ahead, given those for one period ahead."""
    return np.linalg.matrix_power(transition, periods_per_year)


def _at_frequency(responses: Responses, frequency: int) -> Responses:
    periods = responses.periods_per_year // frequency
    if periods == 1:
        return responses
    # ``annual`` gathers ``periods_per_year`` horizons into one, however long they are.
    gathered = replace(responses, periods_per_year=periods).annual(RATES)
    unit = "points a year" if frequency == 1 else "points a quarter"
    units = {**responses.units, **{name: unit for name in RATES if name in responses.variables}}
    return replace(gathered, periods_per_year=frequency, units=units)


def _in_each(responses: Responses, regimes: Sequence[str]) -> Responses:
    if responses.regimes:
        return responses
    return responses.mapped(lambda values: values.expand_dims(regime=list(regimes), axis=-4))
