"""Regressors beside the lags and the constant: a trend, and series from outside the VAR."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from empirics.core.checks import one_of
from empirics.core.dates import spell
from empirics.core.series import as_floats, with_plain_names
from empirics.core.types import Array
from empirics.errors import PanelError
from empirics.identification.dated import on_dates

Trend = Literal["constant", "linear", "quadratic"]
_OTHER_SPELLINGS: dict[object, Trend] = {
    None: "constant",
    False: "constant",
    True: "linear",
    "c": "constant",
    "ct": "linear",
    "ctt": "quadratic",
}


def as_trend(trend: Trend) -> Trend:
    """Return a trend's name, which may be given as statsmodels writes it, or as True."""
    one_of("trend", trend, [*get_args(Trend), *(key for key in _OTHER_SPELLINGS if key == trend)])
    return _OTHER_SPELLINGS.get(trend, trend)


def as_exogenous(exogenous: object, dates: pd.PeriodIndex) -> pd.DataFrame | None:
    """Return the outside series on ``dates``, in all of which they must have values."""
    if exogenous is None:
        return None
    if isinstance(exogenous, pd.Series):
        exogenous = exogenous.to_frame("exogenous" if exogenous.name is None else exogenous.name)
    if not isinstance(exogenous, pd.DataFrame):
        raise PanelError(
            "exogenous must be a DataFrame or a Series with dates as its index, not a "
            f"{type(exogenous).__name__}."
        )
    columns = {}
    for name, series in with_plain_names(exogenous).items():
        if series.isna().all():
            raise PanelError(f"The regressor '{name}' has no values. Leave it out.")
        columns[name] = on_dates(series, dates, f"regressor '{name}'")
    frame = as_floats(pd.DataFrame(columns, dates))
    for name, is_missing in (~np.isfinite(frame)).items():
        if is_missing.any():
            raise PanelError(
                f"The regressor '{name}' is missing or not finite in {spell(dates[is_missing])}. "
                "Fill it in, or choose a sample that it covers."
            )
    return frame


def trend_terms(trend: Trend, dates: pd.PeriodIndex) -> pd.DataFrame:
    """Return the powers of time, which is 1 in the first of ``dates``."""
    time = np.arange(1.0, len(dates) + 1)
    terms = pd.DataFrame({"trend": time, "trend_squared": time**2}, dates)
    return terms.iloc[:, : get_args(Trend).index(trend)]


def check_independent(regressors: pd.DataFrame, observations: Array) -> None:
    """Refuse regressors that repeat one another, the constant, or the VAR's own ``observations``.

    Those are the outcomes and their lags, in the same rows.
    """
    columns = np.column_stack([np.ones(len(regressors)), observations, regressors])
    if len(columns) <= columns.shape[1]:
        raise PanelError(
            f"Too few observations: {len(columns)} periods cannot carry the lags and "
            f"{regressors.shape[1]} further regressors. Use fewer of either."
        )
    lengths = np.linalg.norm(columns, axis=0)
    novelty = np.abs(np.diag(np.linalg.qr(columns, mode="r")))
    is_repeated = (novelty <= 1e-9 * lengths)[-regressors.shape[1] :]
    if is_repeated.any():
        raise PanelError(
            f"The regressor '{regressors.columns[is_repeated][0]}' is constant in the sample, or "
            "an exact combination of the variables, their lags and the other regressors. Leave it "
            "out."
        )
