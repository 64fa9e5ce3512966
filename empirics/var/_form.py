"""The two forms of a VAR: in levels, or in the price-dividend ratio and growth rates.

The ratio form (Campbell and Shiller 1988) fits z[t] = M0 y[t] + M1 y[t−1]. A VAR in z with p lags
is a restricted VAR in the levels y with p + 1, so everything after estimation works on levels.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from empirics.core.algebra import Estimate
from empirics.core.types import Array

_RATIO_PERSISTENCE = {12: 0.98 ** (1 / 3), 4: 0.98, 1: 0.9}
_RATE_PERSISTENCE = {12: 0.8 ** (1 / 3), 4: 0.8, 1: 0.8}
"""Prior means of own first lags, by periods in a year. They are assumed, and never estimated."""


class Levels:
    """The panel as it is."""

    lost_periods = 0

    def transformed(self, values: Array) -> Array:
        """Return the series that the VAR is fitted to."""
        return values

    def in_levels(self, estimate: Estimate) -> Estimate:
        """Return the VARs in levels that a stack of fitted ones amounts to."""
        return estimate

    def errors_in_levels(self, errors: Array) -> Array:
        """Convert residuals, shape (..., n), in the same way."""
        return errors


@dataclass(frozen=True, eq=False)
class Ratio(Levels):
    """Price less dividend in the price's place, stationary columns as they are, others' changes.

    Attributes
    ----------
    now, before : ndarray, shape (n, n)
        M0 and M1.
    persistence : ndarray, shape (n,)
        The prior mean of each series' own first lag.
    """

    now: Array
    before: Array
    persistence: Array
    lost_periods = 1

    @classmethod
    def of(
        cls,
        columns: Sequence[str],
        price: str | None,
        dividend: str | None,
        stationary: Sequence[str],
        periods_per_year: int,
    ) -> "Ratio":
        """Lay the form out. Without a price or a dividend there is no ratio, only changes."""
        is_stationary = np.isin(columns, list(stationary))
        now, is_change = np.eye(len(columns)), ~is_stationary
        persistence = np.where(is_stationary, _RATE_PERSISTENCE[periods_per_year], 0.0)
        if price and dividend:
            row = columns.index(price)
            now[row, columns.index(dividend)] = -1
            is_change[row] = False
            persistence[row] = _RATIO_PERSISTENCE[periods_per_year]
        return cls(now, -np.diag(is_change.astype(float)), persistence)

    def transformed(self, values: Array) -> Array:
        """Return z, which starts a period after the levels do."""
        return values[1:] @ self.now.T + values[:-1] @ self.before.T

    def in_levels(self, estimate: Estimate) -> Estimate:
        """Substitute for z, and solve for y[t]."""
        stack, n = estimate.slopes.shape[:-2], len(self.now)
        by_lag = estimate.slopes.reshape(-1, n)
        slopes = np.zeros((*stack, n, estimate.slopes.shape[-1] + n))
        slopes[..., :-n] = (by_lag @ self.now).reshape(estimate.slopes.shape)
        slopes[..., n:] += (by_lag @ self.before).reshape(estimate.slopes.shape)
        slopes[..., :n] -= self.before
        undo = np.linalg.inv(self.now)
        return Estimate(
            undo @ slopes,
            estimate.constant @ undo.T,
            undo @ estimate.covariance @ undo.T,
            None if estimate.loadings is None else undo @ estimate.loadings,
        )

    def errors_in_levels(self, errors: Array) -> Array:
        """Convert residuals, shape (..., n), in the same way."""
        return errors @ np.linalg.inv(self.now).T
