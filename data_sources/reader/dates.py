"""Read a column of dates, in whichever spelling, as periods.

A cell such as ``01/02/2005`` or ``1999.1`` has several readings, each under a convention (see
`_spellings`). Each convention is tried on the whole column, and the one that gives a regular
series wins. If several do, the file is refused, and the message names the option that settles it.
"""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_sources.errors import DataError
from data_sources.reader import _spellings as spellings
from data_sources.reader._cells import Cell, text
from data_sources.reader._spacing import MONTHS_IN, as_periods, density, frequency_of
from data_sources.reader._spellings import FREQUENCIES, PLAIN, YEAR_AND_QUARTER, Stamp, readings
from data_sources.reader.choices import FileChoices

__all__ = ["FREQUENCIES", "Dates", "frequency_name", "parse_dates", "readings"]

# The option, and its value, with which a user asks for each convention.
_SETTLED_BY = {
    spellings.DAY_FIRST: ("date_order", "day-first"),
    spellings.MONTH_FIRST: ("date_order", "month-first"),
    spellings.NUMBERED_MONTHS: ("frequency", "monthly"),
    spellings.DECIMAL_MONTHS: ("frequency", "monthly"),
    spellings.NUMBERED_QUARTERS: ("frequency", "quarterly"),
    spellings.QUARTER_FRACTIONS: ("frequency", "quarterly"),
    spellings.MONTH_FRACTIONS: ("frequency", "monthly"),
}
_EVENING_IN_UTC = re.compile(r".*-(2[89]|3[01])[ T](1[2-9]|2\d):[03]0(:00)?(Z|\+00:?00)")
_DECIMAL_YEAR = re.compile(r"\d{4}[.,]\d+")


@dataclass(frozen=True, eq=False)
class Dates:
    """The cells of a column that share a frequency, read as dates.

    Attributes
    ----------
    positions : ndarray
        Which of the column's cells these are.
    index : PeriodIndex
        The period of each.
    days : ndarray or None
        The day of each, counted from 1970, if the cells spell out days.
    notes, cautions : list of str
        How they were read, and what may be wrong with that.
    """

    positions: np.ndarray
    index: pd.PeriodIndex
    days: np.ndarray | None
    notes: list[str]
    cautions: list[str]


def frequency_name(index: pd.PeriodIndex) -> str:
    """Return ``daily``, ``monthly``, ``quarterly`` or ``annual``."""
    return next(name for name, code in FREQUENCIES.items() if index.freqstr.startswith(code))


def parse_dates(
    cells: np.ndarray, lines: np.ndarray, place: str, choices: FileChoices
) -> list[Dates]:
    """Read cells that are all dates, giving one group for each frequency among them."""
    # A long table repeats its dates for every series, so each spelling is read once.
    codes, distinct = pd.factorize(cells)
    first_lines = lines[np.unique(codes, return_index=True)[1]]
    kinds = _kinds(distinct)
    groups = []
    for kind in dict.fromkeys(kinds):
        members = kinds == kind
        column = _DateColumn(distinct[members], first_lines[members], place, choices)
        convention, index = column.best_reading()
        positions = np.flatnonzero(members[codes])
        among_members = (np.cumsum(members) - 1)[codes[positions]]
        stamps = column.stamps(convention)
        days = _days(stamps)[among_members] if _stated(stamps) == "D" else None
        notes = _notes(convention, stamps, index)
        cautions = _cautions(distinct[members], index)
        groups.append(Dates(positions, index[among_members], days, notes, cautions))
    return groups


def _kinds(cells: np.ndarray) -> np.ndarray:
    """Sort the cells of a column that mixes years, quarters and months. Others get one kind."""
    kinds = np.array([_evident_frequency(value) for value in cells])
    if "Y" in kinds and any(_DECIMAL_YEAR.fullmatch(text(value)) for value in cells[kinds != "Y"]):
        # Among 1999.25 and 1999.5, 1999 is a quarter; but a series may begin with whole years.
        years = np.array([min(stamp.year for stamp in readings(c).values()) for c in cells])
        early = years < years[kinds != "Y"].min()
        return early if early.sum() > 1 else np.zeros(len(cells))
    if len(set(kinds) - {"D", "?"}) < 2:
        return np.zeros(len(cells))
    return np.where(kinds == "?", "M", kinds) if "M" in kinds else kinds


def _evident_frequency(value: Cell) -> str:
    stamps = readings(value)
    if PLAIN in stamps:
        return stamps[PLAIN].frequency
    frequencies = {stamp.frequency for stamp in stamps.values()}
    decimal = _DECIMAL_YEAR.fullmatch(text(value))
    return frequencies.pop() if len(frequencies) == 1 and not decimal else "?"


class _DateColumn:
    """Distinct cells that must all be read under one convention."""

    def __init__(
        self, cells: np.ndarray, lines: np.ndarray, place: str, choices: FileChoices
    ) -> None:
        self._cells = cells
        self._lines = lines
        self._place = place
        self._choices = choices
        self._readings = [readings(value) for value in cells]

    def stamps(self, convention: str) -> list[Stamp]:
        """Read the cells under a convention, up to the first that does not fit it."""
        stamps = []
        for each in self._readings:
            stamp = each.get(convention)
            if stamp is None and convention != YEAR_AND_QUARTER:
                stamp = each.get(PLAIN)
            if stamp is None:
                break
            stamps.append(stamp)
        return stamps

    def best_reading(self) -> tuple[str, pd.PeriodIndex]:
        """Return the convention that gives the most regular dates, and those dates."""
        chosen = FREQUENCIES.get(self._choices.frequency or "")
        candidates = {}
        misfit = 0
        for convention in self._conventions():
            stamps = self.stamps(convention)
            if len(stamps) < len(self._cells):
                misfit = max(misfit, len(stamps))
                continue
            days = _days(stamps)
            candidates[convention] = as_periods(days, frequency_of(days, _stated(stamps), chosen))
        if not candidates:
            raise DataError(
                f"{self._place}, line {self._lines[misfit]}: the date "
                f"'{text(self._cells[misfit])}' does not fit the spelling or order of the other "
                "dates. Write them all alike, as in 1999Q4 or 1999-12."
            )
        best, *rivals = sorted(candidates, key=lambda name: -density(candidates[name]))
        for rival in rivals:
            if not _beats(candidates[best], candidates[rival]):
                raise self._ambiguity({name: candidates[name][-1] for name in (best, rival)})
        return best, candidates[best]

    def _conventions(self) -> list[str]:
        """List the conventions that the cells suggest and the user's choices allow."""
        # Only four in ten of Excel's serial numbers end in 1, 2, 3 or 4, as 19994 does.
        quarters = np.mean([YEAR_AND_QUARTER in each for each in self._readings])
        if quarters > 0.8 and self._choices.frequency != "daily":
            return [YEAR_AND_QUARTER]
        if all(PLAIN in each for each in self._readings):
            return [PLAIN]
        suggested = [name for name in _SETTLED_BY if any(name in each for each in self._readings)]
        allowed = []
        for convention in suggested:
            option, value = _SETTLED_BY[convention]
            if getattr(self._choices, option) in (None, value):
                allowed.append(convention)
        return allowed if allowed or self._choices.date_order else suggested

    def _ambiguity(self, last_dates: dict[str, pd.Period]) -> DataError:
        ways = " or as ".join(f"{name} ({date})" for name, date in last_dates.items())
        option = _SETTLED_BY[next(iter(last_dates))][0]
        values = " or ".join(dict.fromkeys(_SETTLED_BY[name][1] for name in last_dates))
        return DataError(
            f"{self._place}: dates such as '{text(self._cells[-1])}' (line {self._lines[-1]}) are "
            f"ambiguous: they can be read as {ways}. Pass --{option.replace('_', '-')} {values}, "
            f"or set {option} for this file in the spec."
        )


def _beats(best: pd.PeriodIndex, rival: pd.PeriodIndex) -> bool:
    """Say whether the most regular reading leaves no reason to ask about its rival."""
    ours, theirs = density(best), density(rival)
    alone_regular = ours == 1 and theirs < 1
    far_ahead = ours >= 0.75 and theirs < 0.75 * ours
    return alone_regular or far_ahead or rival.equals(best)


def _stated(stamps: Sequence[Stamp]) -> str:
    """Return the finest frequency in which any of the dates is spelt."""
    return min({stamp.frequency for stamp in stamps}, key=MONTHS_IN.__getitem__)


def _days(stamps: Sequence[Stamp]) -> np.ndarray:
    """Count the days from 1970 to each date."""
    years, months, days = np.array([stamp[:3] for stamp in stamps]).T
    months_since_1970 = (_with_centuries(years) - 1970) * 12 + months - 1
    month_starts = months_since_1970.astype("datetime64[M]").astype("datetime64[D]")
    return month_starts.astype(np.int64) + days - 1


def _with_centuries(years: np.ndarray) -> np.ndarray:
    """Give two-digit years the century that avoids both jumps and the future."""
    short = years < 100
    if not short.any():
        return years
    # From 99 to 00 is one year on, not 99 back: every step is taken as less than 50 years.
    steps = (np.diff(years) + 50) % 100 - 50
    unbroken = years[0] + np.concatenate([[0], np.cumsum(steps)])
    if short.all():
        centuries = (datetime.date.today().year - unbroken.max()) // 100
        return unbroken + 100 * centuries
    shift = (years - unbroken)[~short][0]  # A year in four digits fixes the century.
    return np.where(short, unbroken + shift, years)


def _notes(convention: str, stamps: Sequence[Stamp], index: pd.PeriodIndex) -> list[str]:
    notes = [] if convention == PLAIN else [f"Dates were read as {convention}."]
    if any(stamp.year < 100 for stamp in stamps):
        notes.append(f"Two-digit years were read as {index.min().year} to {index.max().year}.")
    return notes


def _cautions(cells: np.ndarray, index: pd.PeriodIndex) -> list[str]:
    """Doubt the last evening of a month in UTC, which further east is the next month's start."""
    if index.freqstr == "D" or not all(_EVENING_IN_UTC.fullmatch(text(value)) for value in cells):
        return []
    return [
        f"'{cells[0]}' was read as {index[0]}. If it is midnight in another time zone, converted "
        "to UTC, every date is one period early: save the local dates instead."
    ]
