"""The Campbell-Shiller fundamental as a linear function of a VAR's state."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from empirics.core import algebra
from empirics.core.panel import periods_per_year
from empirics.core.types import Array
from empirics.errors import EmpiricsError

PARTS = ("fundamental", "gap")
"""The variables into which a price is split."""
_PLAUSIBLE_YIELDS = (0.005, 0.15)


def check_discount(discount: float) -> None:
    """Refuse a discount factor outside (0, 1)."""
    if not (isinstance(discount, Real) and 0 < discount < 1):
        raise EmpiricsError(f"The discount factor must lie between 0 and 1, not {discount}.")


def typical_yield(panel: pd.DataFrame, price: str | None, dividend: str | None) -> float | None:
    """Return the geometric mean of dividend over price, or None if that cannot be a yield.

    The dividend is read as an annual rate in the price's units. Two indexes give no yield.
    """
    if not (price and dividend):
        return None
    log_yield = (panel[dividend] - panel[price]).mean() / 100
    low, high = np.log(_PLAUSIBLE_YIELDS)
    return float(np.exp(log_yield)) if low < log_yield < high else None


def discount_from_yield(panel: pd.DataFrame, price: str | None, dividend: str | None) -> float:
    """Return Λ = 1 / (1 + dividend / price) a period, at which Campbell and Shiller linearise."""
    if (annual := typical_yield(panel, price, dividend)) is None:
        low, high = _PLAUSIBLE_YIELDS
        raise EmpiricsError(
            'discount="yield" needs a price and an annual dividend in the same units, with a '
            f"yield of {low:.1%} to {high:.0%}. These are not: give the discount as a number."
        )
    return 1 / (1 + annual / periods_per_year(panel.index))


def discounted_sum(transition: Array, flow: Array, discount: float) -> Array:
    """Return w such that w·x[t] = Σ_h discount^h flow·E[t] x[t+h]. Shapes (..., size).

    The sum exists only if ``discount`` times the largest root of ``transition`` is below 1.
    """
    system = np.eye(transition.shape[-1]) - discount * transition
    return np.linalg.solve(system.mT, flow[..., None])[..., 0]


def fundamental_weights(transition: Array, dividend: Array, rate: Array, discount: float) -> Array:
    """Return w such that the fundamental is a constant plus w·x[t].

    Equation (29) of Tang and Zhang (2021): f[t] = Σ_h Λ^h E[t] ((1 − Λ) d[t+h+1] − r[t+h]), where
    d[t] = ``dividend``·x[t] and r[t] = ``rate``·x[t].
    """
    next_dividend = (dividend[..., None, :] @ transition)[..., 0, :]
    return discounted_sum(transition, (1 - discount) * next_dividend - rate, discount)


@dataclass(frozen=True)
class NominalRate:
    """A nominal rate, which is made real by the inflation that the VAR expects next period.

    This is the real rate of Galí and Gambetti (2015). Inflation is a column, or the change in a
    ``price_level``; without either the rate counts as real. The rate and the column of inflation
    are divided by ``periods``, which is 1 unless they are in percent a year.
    """

    rate: str
    inflation: str | None
    price_level: str | None
    periods: int = 1

    def real(self, columns: Sequence[str], transition: Array) -> Array:
        """Return the real rate per period as weights on the state, shape ([draws,] n × lags)."""
        unit = np.eye(transition.shape[-1])
        nominal = unit[columns.index(self.rate)] / self.periods
        if self.inflation:
            return nominal - transition[:, columns.index(self.inflation)] / self.periods
        if self.price_level:
            place = columns.index(self.price_level)
            return nominal - (transition[:, place] - unit[place])
        return nominal


@dataclass(frozen=True)
class PresentValue:
    """The columns that value a price, and Λ.

    Without a ``real_rate`` the ``nominal`` rate stands in, and without either the rate is constant.
    """

    price: str
    dividend: str
    real_rate: str | None
    discount: float
    nominal: NominalRate | None = None

    def weights(self, columns: Sequence[str], slopes: Array, exists: Array) -> dict[str, Array]:
        """Return each of `PARTS` as weights on the state, shape (draws, n × lags).

        They are NaN in the draws in which the present value does not exist.
        """
        unit = np.eye(slopes.shape[-1])
        dividend = unit[columns.index(self.dividend)]
        rate = unit[columns.index(self.real_rate)] if self.real_rate else 0 * dividend
        fundamental = np.full((len(slopes), len(unit)), np.nan)
        transition = algebra.companion(slopes[exists])
        if self.nominal and not self.real_rate:
            rate = self.nominal.real(columns, transition)
        fundamental[exists] = fundamental_weights(transition, dividend, rate, self.discount)
        return {"fundamental": fundamental, "gap": unit[columns.index(self.price)] - fundamental}
