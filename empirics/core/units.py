"""Convert log points, and notice columns that are not in the units that a method expects."""

from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from empirics.core.cautions import Caution, Code, coded, warn
from empirics.core.dates import periods_per_year
from empirics.core.types import Array

Values = TypeVar("Values")


def as_percent(log_points: Values) -> Values:
    """Convert a difference of 100 × logs to percent: 69.3 log points are 100%."""
    return cast(Values, 100 * np.expm1(np.divide(log_points, 100)))  # type: ignore[call-overload]


def _gain_from_logs(values: Array) -> float:
    """Return by how much a random walk in logs fits better than one in levels.

    This is the log likelihood ratio per observation (Box and Cox 1964). It is positive if the
    changes grow with the level, and zero for a series that has no logarithm.
    """
    if len(values) < 12 or not (values > 0).all():
        return 0.0
    logs = np.log(values / values.max())
    in_levels, in_logs = np.diff(np.exp(logs)).std(), np.diff(logs).std()
    if min(in_levels, in_logs) == 0:
        return 0.0
    return float(np.log(in_levels / in_logs) - logs.mean())


def grows_in_levels(values: Array) -> bool:
    """Tell whether a series has multiplied as a price does, with changes that grew in step."""
    if _gain_from_logs(values) <= 0:
        return False
    tenth = max(len(values) // 10, 1)
    factor = np.median(values[-tenth:]) / np.median(values[:tenth])
    growth = np.diff(np.log(values))
    steady = growth.sum() > 2 * growth.std() * np.sqrt(len(growth))
    return bool(factor > 5 or (factor > 2.5 and steady))


def _indexes_at_100(logs: pd.DataFrame) -> list[str]:
    """Return the columns that are all 100 in one period, or on average in one year."""
    values, years = logs.to_numpy(), logs.index.year.to_numpy()
    _, starts, lengths = np.unique(years, return_index=True, return_counts=True)
    yearly = np.add.reduceat(values, starts) / lengths[:, None]
    at_base = np.abs(np.vstack([values, yearly]) - 100) < 0.005
    at_base &= (values > 0).all(axis=0) & (np.ptp(values, axis=0) > 5)
    best = at_base[at_base.sum(axis=1).argmax()]
    return list(logs.columns[best]) if best.sum() > 1 else []


def _about_logs(logs: pd.DataFrame, year: int) -> list[str]:
    texts, indexes = [], _indexes_at_100(logs)
    known = {
        name: each[~np.isnan(each)] for name, each in zip(logs, logs.to_numpy().T, strict=True)
    }
    gains = {name: _gain_from_logs(values) for name, values in known.items()}
    # Logs that start near zero can pass for levels by chance, but seldom all of a panel's.
    plausible = min(gains.values()) > -0.05
    for name, values in known.items():
        yearly = float(np.sqrt(np.mean(np.diff(values) ** 2) * year))
        in_levels = plausible and gains[name] > max(0.08, 10 / len(values))
        if not 0.5 < yearly < 90:
            texts.append(
                f"'{name}' typically moves by {yearly:.3g} in a year, which does not look like "
                "100 × log. Check its transform."
            )
        elif name in indexes or (in_levels and grows_in_levels(values)):
            texts.append(
                f"'{name}' looks like an index or a level, not 100 × log. If it is one, take "
                '100 * np.log of it (transform = "log").'
            )
    return texts


def _about_rate(name: str, rate: pd.Series, year: int) -> list[str]:
    yearly = float(np.nanmean(np.abs(rate.to_numpy())) * year)
    if year > 1 and yearly > (7.5 if "real" in name else 13):
        return [
            f"'{name}' averages {yearly / year:.3g}% a period in size, or {yearly:.3g}% a year. "
            f'If it is an annual rate, divide it by {year} (transform = "annual_rate").'
        ]
    if yearly < 0.15:
        return [f"'{name}' averages {yearly:.2g} a year in size. If it is a fraction, use percent."]
    return []


def _about_growth(name: str, growth: pd.Series, year: int) -> list[str]:
    # A level is large, or moves far less from one period to the next than over the sample.
    if abs(growth.mean()) * year > 60 or growth.diff().var() < 0.1 * growth.var():
        return [
            f"'{name}' looks like a level, not a percent change per period. If it is one, take "
            'the change in 100 × log (transform = "growth").'
        ]
    return []


def warn_about_units(
    panel: pd.DataFrame, logs: Sequence[str], rates: Sequence[str], growth: Sequence[str] = ()
) -> list[Caution]:
    """Warn where a column does not look like 100 × log, a rate or growth in percent per period.

    The cautions are returned too, for the result to repeat.
    """
    year = periods_per_year(panel.index)
    texts = _about_logs(panel[list(logs)], year) if logs else []
    for name in rates:
        texts += _about_rate(name, panel[name], year)
    for name in growth:
        texts += _about_growth(name, panel[name], year)
    cautions = coded(Code.UNITS, texts)
    for caution in cautions:
        warn(caution)
    return cautions
