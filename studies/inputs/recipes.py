"""Turn source series into one of a panel's variables, as its recipe says."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from data_sources import DownloadError, MissingSeriesError
from data_sources.source import Found
from empirics.core.cautions import Caution, Code
from studies.inputs.frequencies import bridge, frequency_of, period, to_frequency
from studies.inputs.library import LackingError, Library
from studies.inputs.options import StudyError
from studies.inputs.spec import PERIODS_PER_YEAR, Recipe, Splice

_UNIT_OF_RETURNS = {"fraction": 1.0, "percent": 100.0}


@dataclass(frozen=True, eq=False)
class Ingredient:
    """A source series as a recipe used it.

    Attributes
    ----------
    name : str
        Its name in the spec.
    record : Found
        The whole series, with its origin.
    values : Series
        What was seen of it, at its own frequency and after any bridging.
    last : Period
        The last of the panel's periods that it fills.
    bridged : tuple of Period
        The missing months that were filled in.
    until : Period or None
        The end of the splice that it was used for.
    """

    name: str
    record: Found
    values: pd.Series
    last: pd.Period
    bridged: tuple[pd.Period, ...] = ()
    until: pd.Period | None = None


@dataclass(frozen=True, eq=False)
class Variable:
    """A recipe's outcome.

    Attributes
    ----------
    values : Series
        At the panel's frequency, over all periods that its ingredients cover.
    undefined : dict of str to PeriodIndex
        Periods in which a series that had to be positive was not.
    """

    recipe: Recipe
    values: pd.Series
    ingredients: list[Ingredient] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    undefined: dict[str, pd.PeriodIndex] = field(default_factory=dict)


def advice_for(error: Exception) -> str:
    """Return the way to supply a lacking series. A failed download has already given it."""
    return error.advice if isinstance(error, LackingError) else ""


def make(recipe: Recipe, library: Library, frequency: str) -> Variable:
    """Make one variable: logs times 100, rates in percent per period."""
    return _Steps(recipe, library, frequency).variable()


class _Steps:
    """The steps of one recipe, and what they note on the way."""

    def __init__(self, recipe: Recipe, library: Library, frequency: str) -> None:
        self._recipe, self._library, self._frequency = recipe, library, frequency
        self._ingredients: list[Ingredient] = []
        self._cautions: list[Caution] = []
        self._undefined: dict[str, pd.PeriodIndex] = {}

    def variable(self) -> Variable:
        recipe = self._recipe
        values = self._compounded(recipe.compound) if recipe.compound else self._sum()
        if recipe.splice:
            values = self._spliced(values, recipe.splice)
        for name in recipe.times:
            values = values * self._level(name)
        if recipe.deflate:
            values = values / self._divisor(recipe.deflate) * 100
        for name in recipe.per:
            values = values / self._divisor(name)
        values = values * recipe.scale
        if recipe.transform in ("log", "growth"):
            values = 100 * np.log(self._positive(recipe.formula, values))
        if recipe.transform in ("growth", "difference"):
            values = self._change(values)
        if recipe.transform == "annual_rate":
            values = values / PERIODS_PER_YEAR[self._frequency]
        if recipe.less_inflation:
            values = values - 100 * self._change(np.log(self._divisor(recipe.less_inflation)))
        if recipe.cumulate:
            values = values.cumsum()
        return Variable(recipe, values, self._ingredients, self._cautions, self._undefined)

    def _converted(self, values: pd.Series, name: str, aggregate: str) -> pd.Series:
        choices = self._recipe.model_copy(update={"aggregate": aggregate})
        return to_frequency(values, name, self._frequency, choices)

    def _series(
        self, name: str, aggregate: str, bridging: bool = True, until: pd.Period | None = None
    ) -> pd.Series:
        """Return a series at the panel's frequency, with single missing months bridged."""
        seen = self._library(name)
        if self._library.is_flow(name):
            bridging = False
            aggregate = aggregate if "aggregate" in self._recipe.model_fields_set else "sum"
        values, months = self._converted(seen, name, aggregate), ()
        if bridging and values.hasnans:
            whole = bridge(seen)
            mended = self._converted(whole, name, aggregate)
            gained = values.index[values.isna() & mended.notna()]
            filled = seen.index[seen.isna() & whole.notna()]
            months = tuple(m for m in filled if any(_overlap(m, other) for other in gained))
            values = mended
            seen = seen.fillna(whole[list(months)])
        record = self._library.record(name)
        last = values.last_valid_index()
        self._ingredients.append(Ingredient(name, record, seen, last, months, until))
        return values

    def _sum(self) -> pd.Series:
        recipe, splice = self._recipe, self._recipe.splice
        # A splice without dates is the user's own way to fill holes.
        bridging = splice is None or bool(splice.start or splice.end)
        added = [self._series(name, recipe.aggregate, bridging) for name in recipe.source]
        taken = [self._series(name, recipe.aggregate, bridging) for name in recipe.minus]
        return _net(added, taken)

    def _compounded(self, unit: str) -> pd.Series:
        """Chain returns into an index, at their own frequency.

        The index stands at 100 before the first return. It starts afresh after a hole, since
        nothing links the two sides.
        """
        recipe = self._recipe
        seen = {name: self._library(name) for name in (*recipe.source, *recipe.minus)}
        if len({values.index.freqstr for values in seen.values()}) > 1:
            raise StudyError(
                f"{', '.join(seen)} differ in frequency, so they cannot be added up and "
                "compounded. Give returns of one frequency."
            )
        returns = _net([seen[name] for name in recipe.source], [seen[n] for n in recipe.minus])
        if frequency_of(returns.index) == "daily":
            returns = returns.dropna()
        gross = 1 + returns / _UNIT_OF_RETURNS[unit]
        if (gross <= 0).any():
            raise StudyError(
                f"{recipe.formula} is {returns[gross <= 0].iloc[0]:g} in "
                f"{gross.index[gross <= 0][0]}, a loss of everything if returns are a {unit}. "
                'Check whether compound should be "fraction" or "percent".'
            )
        index = 100 * gross.groupby(gross.isna().cumsum()).cumprod()
        values = self._converted(index, recipe.formula, recipe.aggregate)
        holes = index.index[index.isna()].asfreq(values.index.freq, "end")
        values = values.mask(values.index.isin(holes))
        for name, each in seen.items():
            last = each.index[-1].asfreq(values.index.freq, "end")
            last = min(last, values.last_valid_index() or last)
            self._ingredients.append(Ingredient(name, self._library.record(name), each, last))
        return values

    def _level(self, name: str) -> pd.Series:
        """Return a price, a population or a ratio: summing these over a period would be wrong."""
        return self._series(name, "last" if self._recipe.aggregate == "last" else "mean")

    def _divisor(self, name: str) -> pd.Series:
        return self._positive(name, self._level(name))

    def _positive(self, name: str, values: pd.Series) -> pd.Series:
        if (values <= 0).any():
            self._undefined[name] = values.index[values <= 0]
        return values.where(values > 0)

    def _change(self, values: pd.Series) -> pd.Series:
        """Take first differences. In daily data they reach back over holidays."""
        return (values.dropna() if self._frequency == "daily" else values).diff()

    def _spliced(self, values: pd.Series, splice: Splice) -> pd.Series:
        first = period(splice.start, self._frequency, "start") if splice.start else None
        last = period(splice.end, self._frequency, "end") if splice.end else None
        try:
            other = self._series(splice.source, self._recipe.aggregate, until=last)
        except (MissingSeriesError, DownloadError) as error:
            if not splice.optional:
                raise
            words = (
                f"{error} {self._recipe.source[0]} stands in for it from "
                f"{splice.start or 'the start'} to {splice.end or 'the end'}. {advice_for(error)}"
            )
            subject = (self._recipe.label or splice.source) if advice_for(error) else ""
            self._cautions.append(Caution(Code.STAND_IN, words.strip(), subject))
            return values
        values, other = values.align(other)
        if first is None and last is None:
            taken = values.isna()
        else:
            taken = pd.Series(values.index.isin(values.loc[first:last].index), values.index)
        if splice.link:
            other = other * _link(values, other, taken, splice.source)
        return values.mask(taken, other)


def _net(added: list[pd.Series], taken: list[pd.Series]) -> pd.Series:
    return sum(added[1:], added[0]) - sum(taken)


def _overlap(one: pd.Period, other: pd.Period) -> bool:
    return one.start_time <= other.end_time and other.start_time <= one.end_time


def _link(values: pd.Series, other: pd.Series, taken: pd.Series, name: str) -> float:
    """Return the ratio of two series in the common period nearest to the splice, outside if any."""
    ratio = (values / other).replace([np.inf, -np.inf], np.nan).dropna()
    replaced = values.index[taken & other.notna()].asi8
    if ratio.empty or not len(replaced):
        raise StudyError(f"{name} cannot be linked: the two series do not overlap.")
    common = ratio.index.asi8
    distance = np.minimum(abs(common - replaced[0]), abs(common - replaced[-1]))
    is_inside = taken[ratio.index].to_numpy()
    return ratio.iloc[np.lexsort((distance, is_inside))[0]]
