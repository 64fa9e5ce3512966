"""Turn source series into a panel's variables, as a spec's recipes say."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from data_sources import MissingSeriesError
from data_sources.providers import fred, split
from data_sources.reader.dates import FREQUENCIES, frequency_name
from data_sources.source import where_to_get
from studies.inputs.options import StudyError
from studies.inputs.spec import PERIODS_PER_YEAR, Recipe, Splice

_PERIOD = re.compile(r"(1\d|2[01])\d\d(-?Q[1-4]|-(0[1-9]|1[0-2]))?")
_DAYS_SHORT = 6
"""A period of daily or weekly data counts as complete if it lacks no more days at either end."""


def period(text: str, frequency: str, edge: str) -> pd.Period:
    """Read ``1999Q4``, ``1999-12`` or ``1999`` as the period at its ``start`` or ``end``."""
    if not _PERIOD.fullmatch(text.upper()):
        raise StudyError(f"'{text}' is not a period. Write the {edge} as 1999Q4, 1999-12 or 1999.")
    return pd.Period(text.upper()).asfreq(FREQUENCIES[frequency], edge)


def _aggregate(values: pd.Series, code: str, how: str) -> pd.Series:
    """Lower the frequency. A period that the data do not fill is missing, not a partial mean."""
    groups = values.groupby(values.index.asfreq(code))
    result = groups.agg(how).where(groups.count() > 0)
    periods, own = result.index, values.index.freq
    if frequency_name(values.index) == "daily":
        starts_late = (values.index[0] - periods[0].asfreq(own, "start")).n > _DAYS_SHORT
        ends_early = (periods[-1].asfreq(own, "end") - values.index[-1]).n > _DAYS_SHORT
        return result.iloc[int(starts_late) : len(result) - int(ends_early)]
    if how == "last":
        return pd.Series(values.reindex(periods.asfreq(own, "end")).to_numpy(), periods)
    parts = periods.asfreq(own, "end").asi8 - periods.asfreq(own, "start").asi8 + 1
    return result.where(groups.count() == parts)


def _interpolate(values: pd.Series, code: str, month: int) -> pd.Series:
    """Raise the frequency along straight lines. A missing value leaves its neighbours unjoined."""
    first = values.index.asfreq("M", "start")
    months = (values.index[0].asfreq("M", "end") - first[0]).n + 1
    anchors = (first + (min(month, months) - 1)).asfreq(code)
    periods = pd.period_range(anchors[0], anchors[-1])
    return pd.Series(np.interp(periods.asi8, anchors.asi8, values.to_numpy()), periods)


def to_frequency(values: pd.Series, name: str, frequency: str, recipe: Recipe) -> pd.Series:
    """Bring a series to the panel's frequency, with a row for every period."""
    order, own, code = list(FREQUENCIES), frequency_name(values.index), FREQUENCIES[frequency]
    if order.index(own) < order.index(frequency):
        values = _aggregate(values, code, recipe.aggregate)
    elif own != frequency:
        if recipe.interpolate is None:
            raise StudyError(
                f"{name} is {own} but the panel is {frequency}. In the spec, set frequency = "
                f'"{own}", or give the variable interpolate = N, the month of each period in '
                "which its value stands."
            )
        values = _interpolate(values, code, recipe.interpolate)
    if values.isna().all():
        raise StudyError(f"{name} does not fill one whole period of a {frequency} panel.")
    return values.reindex(pd.period_range(values.index[0], values.index[-1]))


class Builder:
    """Follows recipes. ``lookup`` returns a source series by its name in the spec."""

    def __init__(self, lookup: Callable[[str], pd.Series], frequency: str) -> None:
        self._lookup, self._frequency = lookup, frequency
        self.cautions: list[str] = []
        self.undefined: dict[str, pd.PeriodIndex] = {}
        """Periods in which a series that had to be positive was not."""

    def _series(self, name: str, recipe: Recipe) -> pd.Series:
        return to_frequency(self._lookup(name), name, self._frequency, recipe)

    def _positive(self, name: str, values: pd.Series) -> pd.Series:
        if (values <= 0).any():
            self.undefined[name] = values.index[values <= 0]
        return values.where(values > 0)

    def _divisor(self, name: str, recipe: Recipe) -> pd.Series:
        # Prices and populations are levels: summing them over a period would be wrong.
        how = "mean" if recipe.aggregate == "sum" else recipe.aggregate
        return self._positive(
            name, self._series(name, recipe.model_copy(update={"aggregate": how}))
        )

    def _splice(self, values: pd.Series, splice: Splice, recipe: Recipe) -> pd.Series:
        try:
            other = self._series(splice.source, recipe)
        except MissingSeriesError as error:
            if not splice.optional:
                raise
            self.cautions.append(
                f"{error} {recipe.source[0]} stands in for it from {splice.start or 'the start'} "
                f"to {splice.end or 'the end'}. {how_to_get(splice.source)}"
            )
            return values
        values, other = values.align(other)
        first = period(splice.start, self._frequency, "start") if splice.start else None
        last = period(splice.end, self._frequency, "end") if splice.end else None
        window = (
            values.isna()
            if first is None and last is None
            else values.loc[first:last].notna() | True
        )
        taken = window.reindex(values.index, fill_value=False)
        if splice.link:
            ratio = (values / other).replace([np.inf, -np.inf], np.nan).dropna()
            if ratio.empty or not taken.any():
                raise StudyError(
                    f"{splice.source} cannot be linked: the two series do not overlap."
                )
            edge = values.index[taken & other.notna()].asi8
            distance = np.minimum(abs(ratio.index.asi8 - edge[0]), abs(ratio.index.asi8 - edge[-1]))
            outside = ~taken[ratio.index].to_numpy()
            other = other * ratio.iloc[np.lexsort((distance, ~outside))[0]]
        return values.mask(taken, other)

    def variable(self, recipe: Recipe) -> pd.Series:
        """Make one variable: logs times 100, rates in percent per period."""
        values = self._series(recipe.source[0], recipe)
        for name in recipe.source[1:]:
            values = values + self._series(name, recipe)
        if recipe.splice:
            values = self._splice(values, recipe.splice, recipe)
        if recipe.deflate:
            values = values / self._divisor(recipe.deflate, recipe) * 100
        for name in recipe.per:
            values = values / self._divisor(name, recipe)
        values = values * recipe.scale
        if recipe.transform in ("log", "growth"):
            values = 100 * np.log(self._positive(" + ".join(recipe.source), values))
        if recipe.transform == "growth":
            values = values.diff()
        if recipe.transform == "annual_rate":
            values = values / PERIODS_PER_YEAR[self._frequency]
        if recipe.less_inflation:
            values = values - 100 * np.log(self._divisor(recipe.less_inflation, recipe)).diff()
        return values.cumsum() if recipe.cumulate else values


def how_to_get(identifier: str) -> str:
    """Say how to replace a stand-in with the real series."""
    if identifier.upper() in fred.WITHDRAWN:
        return "FRED has withdrawn it. If you saved a copy, put it in --data DIR."
    live = "use --data live, or " if split(identifier)[0].downloads else ""
    return f"For the real series, {live}put the file from {where_to_get(identifier)} in --data DIR."
