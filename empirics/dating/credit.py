"""Warnings from credit: its gap from trend, and a joint boom in credit and prices."""

import numpy as np
import pandas as pd

from empirics.core.checks import one_of
from empirics.core.panel import checked_panel, periods_per_year
from empirics.core.types import Array
from empirics.dating._outcome import by_market
from empirics.errors import EmpiricsError, PanelError

R_ZONES = {"households": (7.60, 12.67), "business": (8.99, 26.56)}
"""Three-year rises in debt to GDP, in points, and in the real price, in log points, above which
Greenwood et al. (2022) speak of the R-zone. They are the top fifth and third of their sample."""
_BIS_SMOOTHING, _WARM_UP_YEARS, _BOOM_YEARS = 400_000, 10, 3


def _one_series(series: pd.Series | pd.DataFrame, name: str) -> pd.Series:
    """Return one series with a row for every period."""
    frame = by_market(series, name)
    if frame.shape[1] != 1:
        raise PanelError(f"The {name} must be one series, and has {frame.shape[1]} columns.")
    return frame.iloc[:, 0].rename(name)


def _one_sided_trend(values: Array, smoothing: float) -> Array:
    """Return the last point of the Hodrick-Prescott trend of the data up to each date.

    That is the Kalman filter of a trend whose second difference is noise (Stock and Watson 1999).
    """
    trend = values.copy()
    step = np.array([[2.0, -1.0], [1.0, 0.0]])
    state, variance = values[1::-1], np.eye(2)
    for t in range(2, len(values)):
        state = step @ state
        variance = step @ variance @ step.T + np.diag([1 / smoothing, 0])
        gain = variance[0] / (variance[0, 0] + 1)
        state = state + gain * (values[t] - state[0])
        variance = variance - np.outer(gain, variance[0])
        trend[t] = state[0]
    return trend


def credit_gap(credit: pd.Series, smoothing: float | None = None) -> pd.Series:
    """Return credit to GDP less its one-sided trend, as the BIS computes it.

    Parameters
    ----------
    credit : Series, shape (periods,)
        Credit in percent of a year's GDP. Monthly, quarterly or annual, without holes.
    smoothing : float, optional
        λ of the Hodrick-Prescott filter. Default: 400,000 for quarters, scaled by the fourth power
        of the frequency.

    Returns
    -------
    Series, shape (periods,)
        In percentage points. Each value uses only the data up to its date. The first ten years,
        in which the trend is still finding its slope, are NaN.

    References
    ----------
    Drehmann, Borio, Gambacorta, Jiménez and Trucharte (2010), Countercyclical capital buffers:
    exploring options, BIS Working Paper 317.

    Examples
    --------
    >>> years = pd.period_range("1990", "2005", freq="Y")
    >>> credit = pd.Series([100.0] * 15 + [110.0], years)
    >>> credit_gap(credit).round(1).tolist()[-2:]
    [0.0, 7.6]
    """
    credit = checked_panel(_one_series(credit, "credit").dropna().to_frame())["credit"]
    year = periods_per_year(credit.index)
    weight = _BIS_SMOOTHING * (year / 4) ** 4 if smoothing is None else smoothing
    if not weight > 0:
        raise EmpiricsError(f"The smoothing must be positive, not {smoothing}.")
    gap = credit - _one_sided_trend(credit.to_numpy(), weight)
    gap.iloc[: _WARM_UP_YEARS * year] = np.nan
    return gap.rename("credit_gap")


def r_zone(credit: pd.Series, price: pd.Series, sector: str = "households") -> pd.DataFrame:
    """Find the periods in which credit and an asset's price have both boomed for three years.

    Parameters
    ----------
    credit : Series, shape (periods,)
        The sector's debt, in percent of a year's GDP.
    price : Series, shape (periods,)
        100 × log of the real price: of houses for households, and of stocks for business.
    sector : {"households", "business"}
        Chooses the thresholds: rises of 7.60 and 12.67, or of 8.99 and 26.56. The authors set
        them with hindsight, on data from 1950 to 2016.

    Returns
    -------
    DataFrame, shape (periods, 4)
        For the periods with both three-year changes: ``credit_growth`` and ``price_growth``;
        ``strength``, the smaller of the two as a multiple of its threshold; and ``inside``, which
        is true where that exceeds 1.

    References
    ----------
    Greenwood, Hanson, Shleifer and Sørensen (2022), Predictable financial crises, Journal of
    Finance 77(2).

    Examples
    --------
    >>> years = pd.period_range("2002", "2006", freq="Y")
    >>> debt, price = pd.Series([60, 61, 63, 66, 72], years), pd.Series([0, 5, 12, 20, 30], years)
    >>> r_zone(debt, price)["inside"].tolist()
    [False, True]
    """
    one_of("sector", sector, R_ZONES)
    credit, price = _one_series(credit, "credit"), _one_series(price, "price")
    if credit.index.freqstr != price.index.freqstr:
        raise PanelError("Credit and the price must have the same frequency. Convert one of them.")
    span = _BOOM_YEARS * periods_per_year(price.index)
    changes = {"credit_growth": credit.diff(span), "price_growth": price.diff(span)}
    zone = pd.DataFrame(changes).dropna()
    zone["strength"] = (zone / list(R_ZONES[sector])).min(axis=1)
    zone["inside"] = zone["strength"] > 1
    return zone
