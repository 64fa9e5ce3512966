"""The deterministic extended path (section 3.3, appendices C.2 and D).

Each year solves the perfect-foresight economy in which future shocks take their expected values,
keeps that year's choices, and moves on. The solver starts from last year's path and takes Newton
steps with the Jacobian of the steady state, which is computed once.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from empirics.core.compiled import kernel
from empirics.core.types import Array
from empirics.errors import EquilibriumError
from empirics.structural.larin._markets import (
    Inheritance,
    Markets,
    excess_capital,
    per_head,
    supply,
)
from empirics.structural.larin._parameters import LifeCycleEconomy
from empirics.structural.larin._steady import RestPoint

TOLERANCE = 1e-9
"""Largest relative excess supply of capital at any date of a solved path, rounding allowing."""
MOST_STEPS = 200

_UNSOLVED = (
    "the solver found no expected path that clears the capital market (16). The bubble may have "
    "outgrown the wealth of the unproductive (23), or a shock be too large: lower "
    "'new_bubble' or 'tfp_volatility'."
)
_NO_BUYERS = (
    "the wealth of the unproductive is negative or less than the bubble, against conditions (19) "
    "and (23). Lower 'new_bubble', or make them save more with a higher 'risk_aversion'."
)
_IN_DEBT = (
    "the productive are in debt as a group, against condition (19). They borrow against income "
    "from bubbles that a long pessimism withholds: lower 'new_bubble' or 'pessimism_persistence'."
)
_GOODS = "the goods market (18) does not clear. Move the parameters towards the calibration."

COLUMNS = (
    "tfp", "output", "consumption", "investment", "hours", "capital", "bubble", "wage",
    "gross_return", "expected_return", "bubble_return", "friction_loss", "fundamental", "price",
    "dividend", "capital_productive", "capital_unproductive", "goods_residual", "capital_residual",
    "lowest_consumption",
)  # fmt: skip


@kernel
def _clear_markets(
    economy: LifeCycleEconomy,
    state: Inheritance,
    log_ratios: Array,
    inverse: Array,
    tolerance: float,
) -> tuple[Markets, float]:
    """Move ``log_ratios`` to the equilibrium path. Return its markets and largest excess."""
    dates = len(inverse)
    today = dates - dates  # a literal 0 would make numba compile ``supply`` a second time
    step, damping, best, worst = np.zeros(dates), 1.0, math.inf, math.inf
    for attempt in range(MOST_STEPS + 1):
        markets = supply(economy, state, log_ratios, today)
        excess = excess_capital(markets, log_ratios)
        size = worst = 0.0
        for date in range(dates):
            size += excess[date] ** 2
            worst = max(worst, abs(excess[date]))
        if not math.isfinite(size):
            worst = math.inf
        if worst < tolerance or attempt == MOST_STEPS:
            break
        if not size < best:  # overshot: take half of the last step back, and go on with care
            damping = max(damping / 2, 0.1)
            best *= 1.5
            for date in range(dates):
                step[date] /= 2
                log_ratios[date] += step[date]
            continue
        best = size
        for date in range(dates):
            total = 0.0
            for other in range(dates):
                total += inverse[date, other] * excess[other]
            step[date] = damping * total
            log_ratios[date] -= step[date]
    return markets, worst


@kernel
def _record(
    economy: LifeCycleEconomy, state: Inheritance, markets: Markets, worst: float, row: Array
) -> None:
    """Write this year's aggregates and checks in the order of ``COLUMNS``."""
    e, high, low = economy, markets.productive, markets.unproductive
    share, tfp, hours = e.productive_share, math.exp(state.log_tfp), markets.hours[0]
    capital, next_capital, next_bubble = markets.capital[0], markets.capital[1], markets.bubble[1]
    output = tfp * capital**e.capital_share * hours ** (1 - e.capital_share)  # (5)
    consumption = share * per_head(e, high.consumption_by_age)
    consumption += (1 - share) * per_head(e, low.consumption_by_age)
    unproductive_capital = (1 - share) * low.wealth[0] - next_bubble
    loss = e.growth * (1 - e.efficiency) * unproductive_capital
    left, fundamental = (1 - e.depreciation) * capital, e.growth * next_capital
    goods_residual = (output + left - consumption - fundamental - loss) / output  # (18)
    lowest = math.inf
    for age in range(len(e.cohorts)):
        lowest = min(lowest, high.consumption_by_age[age], low.consumption_by_age[age])
    values = (
        tfp, output, consumption, next_capital - left, hours, capital, state.bubble,
        markets.wage[0], markets.returns[0], markets.returns[1], state.bubble_return, loss,
        fundamental, fundamental + e.growth * next_bubble,
        markets.returns[0] * capital - fundamental, share * high.wealth[0], unproductive_capital,
        goods_residual, worst, lowest,
    )  # fmt: skip
    for column in range(len(values)):
        row[column] = values[column]


@kernel
def _extend(
    economy: LifeCycleEconomy,
    steady: RestPoint,
    inverse: Array,
    tolerance: float,
    innovations: Array,
    surprises: Array,
) -> Array:
    """Return a row of ``COLUMNS`` per year, up to the first year that cannot be solved."""
    ages, dates = len(economy.cohorts), len(inverse)
    rows = np.empty((len(innovations), len(COLUMNS)))
    log_ratios = np.full(dates + ages, steady.log_ratio)
    productive, unproductive = steady.state.productive.copy(), steady.state.unproductive.copy()
    bubble, expected_return, log_tfp = steady.state.bubble, steady.gross_return, 0.0
    for year in range(len(rows)):
        log_tfp = economy.tfp_persistence * log_tfp + innovations[year]  # (6)
        bubble_return = surprises[year] * economy.efficiency * expected_return  # (28), (40)
        state = Inheritance(productive, unproductive, bubble, bubble_return, log_tfp)
        markets, worst = _clear_markets(economy, state, log_ratios, inverse, tolerance)
        _record(economy, state, markets, worst, rows[year])
        if not worst < tolerance:
            return rows[: year + 1]
        for age in range(1, ages):
            productive[age] = markets.productive.saving_by_age[age - 1]
            unproductive[age] = markets.unproductive.saving_by_age[age - 1]
        bubble, expected_return = markets.bubble[1], markets.returns[1]
        for date in range(dates):
            log_ratios[date] = log_ratios[date + 1]
    return rows


@dataclass(frozen=True, eq=False)
class Solver:
    """An economy with its steady state and the inverse Jacobian there."""

    economy: LifeCycleEconomy
    steady: RestPoint
    inverse: Array
    tolerance: float

    @classmethod
    def around(cls, economy: LifeCycleEconomy, steady: RestPoint, dates: int) -> "Solver":
        """Differentiate the excess supply of capital at each of ``dates`` dates."""
        compounding = (steady.gross_return / (1 + economy.technology_growth)) ** len(
            economy.cohorts
        )
        rounding = 1e-15 * compounding
        if rounding > 1e-5:
            raise EquilibriumError(
                f"Interest of about {steady.gross_return - 1:.0%} a year compounds rounding errors "
                "too far over a lifetime. Move the parameters towards the calibration."
            )

        def excess(date: int, change: float) -> Array:
            log_ratios = np.full(dates + len(economy.cohorts), steady.log_ratio)
            log_ratios[date] += change
            return excess_capital(supply(economy, steady.state, log_ratios, 0), log_ratios)

        step = 1e-3
        jacobian = np.column_stack(
            [(excess(date, step) - excess(date, -step)) / (2 * step) for date in range(dates)]
        )
        if not np.isfinite(jacobian).all() or np.linalg.cond(jacobian, 1) > 1e10:
            raise EquilibriumError(
                "The path to the steady state is not determined: the Jacobian of the capital "
                "market (16) is singular. Move the parameters towards the calibration."
            )
        return cls(
            economy, steady, np.ascontiguousarray(np.linalg.inv(jacobian)), max(TOLERANCE, rounding)
        )

    def steady_markets(self) -> Markets:
        """Return prices and plans in the steady state."""
        log_ratios = np.full(len(self.economy.cohorts) + 1, self.steady.log_ratio)
        return supply(self.economy, self.steady.state, log_ratios, 0)

    def check_steady_state(self) -> None:
        """Raise if the steady state breaks a condition of equilibrium."""
        rows = _extend(
            self.economy, self.steady, self.inverse, self.tolerance, np.zeros(1), np.ones(1)
        )
        if failure := self._first_failure(rows):
            raise EquilibriumError(f"There is no steady state: {failure[1]}")

    def run(self, innovations: Array, surprises: Array) -> pd.DataFrame:
        """Follow the economy from the steady state, and check every year.

        ``innovations`` move log TFP. ``surprises`` are sentiment over its expected value, by
        which the bubble's realised return differs from the return that was expected.
        """
        rows = _extend(
            self.economy, self.steady, self.inverse, self.tolerance, innovations, surprises
        )
        if failure := self._first_failure(rows):
            year, why = failure
            raise EquilibriumError(f"There is no equilibrium in year {year} of the path: {why}")
        return pd.DataFrame(rows, columns=COLUMNS)

    def _first_failure(self, rows: Array) -> tuple[int, str] | None:
        """Return the first year that is no equilibrium, and why. (20) holds by construction."""
        path = dict(zip(COLUMNS, rows.T, strict=True))
        conditions = {
            _UNSOLVED: path["capital_residual"] < self.tolerance,
            _NO_BUYERS: path["capital_unproductive"] >= 0,
            _IN_DEBT: path["capital_productive"] >= 0,
            _GOODS: abs(path["goods_residual"]) < 100 * self.tolerance,
        }
        failures = [(int(np.argmin(ok)), why) for why, ok in conditions.items() if not ok.all()]
        return min(failures, key=lambda failure: failure[0], default=None)
