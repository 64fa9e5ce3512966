"""Decide which rows of a table form a series, and which columns hold labels and which values."""

import functools
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data_sources.reader import _words as words
from data_sources.reader._labels import encode, refine, separating
from data_sources.reader.dates import Dates

# An empty column is a series with no values, unless it has no heading or is meant for flags.
_NO_SERIES = re.compile(r"column_\d+|.*_flags")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells, their values, and which are text. ``narrowed``: ``where`` names it."""

    heading: str
    cells: np.ndarray
    values: np.ndarray
    unread: np.ndarray
    narrowed: bool

    @functools.cached_property
    def numbers(self) -> np.ndarray:
        """The values that are not missing."""
        return self.values[~np.isnan(self.values)]

    @property
    def numeric(self) -> bool:
        """Whether the column holds at least as many numbers as words."""
        return bool(self.unread.sum() <= len(self.numbers))

    @property
    def whole(self) -> bool:
        """Whether every number in it could be a code."""
        return bool((self.numbers % 1 == 0).all())

    def at(self, rows: np.ndarray) -> "Column":
        """Keep some rows, given in their order."""
        if len(rows) == len(self.cells):
            return self
        cells, values, unread = self.cells[rows], self.values[rows], self.unread[rows]
        return replace(self, cells=cells, values=values, unread=unread)


@dataclass(frozen=True)
class Grouping:
    """How a table's rows form series.

    Attributes
    ----------
    rows : list of ndarray
        The rows of each group, such as a country. A plain table is one group.
    values : list of int
        The columns of numbers, each of which is a series in every group.
    labels : dict of int to ndarray
        For each column of labels that never changes within a group, its cell in every group.
    """

    rows: list[np.ndarray]
    values: list[int]
    labels: dict[int, np.ndarray]


def group_rows(columns: dict[int, Column], dates: Dates, date_column: int) -> Grouping:
    """Group the rows by the labels that make the dates unique."""
    periods = pd.factorize(dates.index.asi8)[0]
    repeated = periods.max() + 1 < len(periods)
    value_column = _value_column(columns)
    sdmx = value_column is not None and words.key(columns[value_column].heading) == "obs_value"
    long = value_column if sdmx or repeated or any(c.narrowed for c in columns.values()) else None
    label_columns = [j for j, column in columns.items() if _holds_labels(column, j, long, repeated)]
    if repeated and not label_columns:
        label_columns = _numbered_units(columns, periods, date_column)
    codes = {j: encode(columns[j].cells)[0] for j in label_columns}

    keys = {j: codes[j] for j in label_columns if _may_be_a_key(columns[j], codes[j], periods)}
    certain = [
        j
        for j in keys
        if columns[j].narrowed
        or words.key(columns[j].heading) in words.DIMENSION
        or (long is not None and j < max(date_column, long))
    ]
    groups = np.zeros(len(periods), dtype=np.int64)
    groups = functools.reduce(refine, (keys[j] for j in certain), groups)
    # A label that settles a single clash is more likely a remark on a repeated row.
    needed = separating(refine(groups, periods), keys, least_gain=2 if periods.any() else 1)
    groups = functools.reduce(refine, (keys[j] for j in needed), groups)

    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(groups.max() + 1))
    firsts = order[starts]

    def constant(column_codes: np.ndarray) -> bool:
        return bool((column_codes == column_codes[firsts][groups]).all())

    labels = {j: columns[j].cells[firsts] for j in label_columns if constant(codes[j])}
    plain = len(firsts) == 1 and long is None

    def holds_values(j: int, column: Column) -> bool:
        if sdmx or not column.numeric or column.narrowed or j in certain + needed:
            return False
        if not len(column.numbers) and _NO_SERIES.fullmatch(words.key(column.heading)):
            return False
        if long is not None and constant(pd.factorize(column.values)[0]):
            return False  # A multiplier or a base year.
        return plain or not (j in labels or _is_bookkeeping(column, j))

    values = [j for j, column in columns.items() if j == long or holds_values(j, column)]
    labels = {j: cells for j, cells in labels.items() if j not in values}
    return Grouping(np.split(order, starts[1:]), values, labels)


def _value_column(columns: dict[int, Column]) -> int | None:
    """Find the one column of a long table that holds the observations."""
    headed = [j for j, c in columns.items() if words.key(c.heading) in words.VALUE]
    for j in headed:
        if words.key(columns[j].heading) == "obs_value":
            return j
    numeric = [j for j in headed if len(columns[j].numbers)]
    return numeric[0] if len(numeric) == 1 else None


def _holds_labels(column: Column, position: int, value_column: int | None, repeated: bool) -> bool:
    if position == value_column:
        return False
    if column.narrowed or not column.numeric:
        return True
    if not len(column.numbers):
        # Labels such as N, S and NA look like marks for missing values.
        return (repeated or value_column is not None) and bool((column.cells != "").all())
    if words.key(column.heading) in words.DIMENSION or words.is_identifier(column.heading):
        return repeated and column.whole
    return value_column is not None and position < value_column and column.whole


def _numbered_units(columns: dict[int, Column], periods: np.ndarray, date_column: int) -> list[int]:
    """Find the column that numbers a panel's firms or regions, whatever its heading is.

    It is the first beside the dates. The quarters of a year look the same, but follow the year
    and start again in each.
    """
    if len(columns) < 2:
        return []
    j, column = next(iter(columns.items()))
    if len(column.numbers) < len(periods) or not column.whole:
        return []
    codes = pd.factorize(column.values)[0]
    in_runs = (np.diff(codes) >= 0).all()
    settles_all = refine(periods, codes).max() + 1 == len(periods)
    mostly_repeated = periods.max() + 1 <= 0.6 * len(periods)
    return [j] if settles_all and mostly_repeated and (j < date_column or in_runs) else []


def _may_be_a_key(column: Column, codes: np.ndarray, periods: np.ndarray) -> bool:
    """Rule out remarks on single observations, and numbers that are different in every row."""
    if column.narrowed:
        return True
    if words.is_attribute(column.heading) or words.key(column.heading) in words.ANY_DATE:
        return False
    mostly_blank = np.mean(column.cells == "") > 0.5
    counts_rows = codes.max() + 1 > 0.75 * len(codes) and periods.any()
    return not (mostly_blank or counts_rows)


def _is_bookkeeping(column: Column, position: int) -> bool:
    """Recognise a second copy of the dates, and the row numbers that pandas and R write first."""
    if words.key(column.heading) in words.DATE | words.YEAR:
        return True
    unnamed = position == 0 and column.heading == "column 1"
    return unnamed and column.whole and len(np.unique(column.numbers)) == len(column.cells)
