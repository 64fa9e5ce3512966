"""Read a table whose dates run down a column: a plain one, a long one or a stacked panel."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_sources.errors import DataError
from data_sources.reader import _words as words
from data_sources.reader._cells import as_grid, cell, filled, one_line
from data_sources.reader._grouping import Column, group_rows
from data_sources.reader._labels import (
    doubt_near_twins,
    fill_outline,
    naming_columns,
    narrow,
    short,
)
from data_sources.reader._layout import Region
from data_sources.reader._limits import check_series
from data_sources.reader._series import FileSeries, SheetWork, listing
from data_sources.reader._spacing import MONTHS_IN, as_periods, density, frequency_of
from data_sources.reader.dates import Dates, parse_dates
from data_sources.reader.numbers import read_numbers


@dataclass
class _Body:
    """The rows of a table that ``where`` keeps, by column."""

    region: Region
    lines: np.ndarray
    columns: dict[int, Column]
    mark: str


def read_region(work: SheetWork, region: Region) -> list[FileSeries]:
    """Return the series of one table."""
    grid = _grid(work, region)
    lines = np.array([line for line, _ in region.body])
    headings = _column_names(region, grid)
    if len(pd.unique(grid[:, region.date_column])) < len(grid):
        fill_outline(grid, range(region.date_column))
    mark = _decimal_mark(work, region, headings)
    kept, narrowed_by = narrow(grid, headings, work)
    if not kept.all():
        grid, lines = grid[kept], lines[kept]

    columns, flags = {}, set()
    for j, heading in headings.items():
        values, unread, column_flags = read_numbers(grid[:, j], mark)
        columns[j] = Column(heading, grid[:, j], values, unread, narrowed=j in narrowed_by)
        flags.update(column_flags if columns[j].numeric else [])
    work.note_flags(sorted(flags))
    body = _Body(region, lines, columns, mark)
    series = []
    for dates in parse_dates(grid[:, region.date_column], lines, work.sheet.place, work.choices):
        work.notes += dates.notes
        work.cautions += dates.cautions
        series += _series_of(work, body, dates)
    return series


def _grid(work: SheetWork, region: Region) -> np.ndarray:
    """Lay the rows out under their headings, refusing a row that runs past them."""
    lengths = [len(cells) for _, cells in region.body]
    headed = region.headings.names and work.sheet.separator
    width = len(region.headings.names) if headed else max(lengths)
    for line, cells in region.body if max(lengths) > width else []:
        if filled(cells[width:]):
            raise DataError(
                f"{work.sheet.place}, line {line} has {len(cells)} cells under {width} headings. "
                "Put quotes around numbers that hold the separator, or add the missing heading."
            )
    if min(lengths) < width:
        short_lines = [line for line, cells in region.body if len(cells) < width]
        work.notes.append(
            f"{len(short_lines)} short lines (first: {short_lines[0]}) end in missing values."
        )
    return as_grid(region.body, width, work.sheet.place)


def _column_names(region: Region, grid: np.ndarray) -> dict[int, str]:
    """Name each column that has a heading or any content, but for the dates."""
    headings = region.headings
    used = [
        j
        for j in range(grid.shape[1])
        if j != region.date_column and (cell(headings.names, j) or (grid[:, j] != "").any())
    ]
    names = [cell(headings.names, j) for j in used]
    full_names = [cell(headings.full_names, j) for j in used]
    if len(set(full_names) - {""}) > len(set(names) - {""}):
        names = full_names
    return {j: name or _position(region, j) for j, name in zip(used, names, strict=True)}


def _position(region: Region, column: int) -> str:
    return f"column {region.offset + column + 1}"


def _decimal_mark(work: SheetWork, region: Region, headings: dict[int, str]) -> str:
    voters = [j for j, name in headings.items() if words.key(name) == "obs_value"] or headings
    return work.decimal_mark((line, cell(row, j)) for line, row in region.body for j in voters)


def _series_of(work: SheetWork, body: _Body, dates: Dates) -> list[FileSeries]:
    """Return the series among the rows of one frequency."""
    place, region = work.sheet.place, body.region
    columns = {j: column.at(dates.positions) for j, column in body.columns.items()}
    lines = body.lines[dates.positions]
    grouping = group_rows(columns, dates, region.date_column)
    if not grouping.values:
        raise DataError(f"{place} has no column of numbers with '{body.mark}' as the decimal mark.")
    check_series(place, len(grouping.rows) * len(grouping.values))
    naming = naming_columns(grouping.labels) if len(grouping.rows) > 1 else []
    for j in naming:
        doubt_near_twins(work, columns[j].heading, grouping.labels[j])
    _explain(work, columns, grouping.values, naming, len(grouping.rows))

    value_heading = columns[grouping.values[0]].heading
    only_values = len(grouping.values) == 1 and words.key(value_heading) in words.VALUE
    if only_values and not naming:
        naming = [j for j in grouping.labels if columns[j].narrowed]
    series = []
    for group, rows in enumerate(grouping.rows):
        labels = {j: one_line(column[group]) for j, column in grouping.labels.items()}
        by_heading = {columns[j].heading: label for j, label in labels.items()}
        prefix = " ".join(filter(None, (short(labels[j]) for j in naming)))
        index = dates.index[rows] if len(grouping.rows) == 1 else _own_dates(work, dates, rows)
        _check_repeats(work, index, lines[rows], prefix, dates.days is not None)
        for j in grouping.values:
            column = columns[j]
            alone = prefix and len(grouping.values) == 1
            name = prefix if alone else f"{prefix} {column.heading}".strip()
            fuller_name = f"{prefix} {cell(region.headings.full_names, j) or column.heading}"
            each = FileSeries(
                name=name,
                fuller_name=name if alone else fuller_name.strip(),
                position=_position(region, j),
                labels=_with_headings(by_heading, region, j, column.heading),
                index=index,
                values=column.values[rows],
            )
            if column.unread[rows].any():
                cells = column.cells[rows]
                each.record_text(column.unread[rows], cells, lines[rows], place, body.mark)
            if index.has_duplicates:
                each.sum_repeats()
            series.append(each)
    _note_order(work, dates, len(grouping.rows))
    return series


def _with_headings(
    labels: dict[str, str], region: Region, column: int, name: str
) -> dict[str, str]:
    """Add a column's headings to the labels of its rows."""
    rows = region.headings.labels if len(region.headings.labels) > 1 else {}
    labels = labels | {label: cell(row, column) for label, row in rows.items()}
    taken = "variable" in map(words.key, labels)
    return labels | {"heading" if taken else "variable": name}


def _own_dates(work: SheetWork, dates: Dates, rows: np.ndarray) -> pd.PeriodIndex:
    """Date one series of a long table, where days may stand for months here and quarters there."""
    if dates.days is None or len(rows) < 3:
        return dates.index[rows]
    days = dates.days[rows]
    code = frequency_of(days, "D")
    index = as_periods(days, code)
    coarser = MONTHS_IN[code] > MONTHS_IN[dates.index.freqstr[0]]
    forced = work.choices.frequency == "daily"
    return index if coarser and not forced and density(index) == 1 else dates.index[rows]


def _check_repeats(
    work: SheetWork, index: pd.PeriodIndex, lines: np.ndarray, series: str, spelt_as_days: bool
) -> None:
    """Refuse a period that has several rows, unless the user wants a day's rows added up."""
    if not index.has_duplicates:
        return
    if spelt_as_days and work.choices.repeats == "sum":
        repeated = listing(list(map(str, index[index.duplicated()].unique())), 3)
        work.cautions.append(f"Rows with the same date were added up: {repeated}.")
        return
    period = index[index.duplicated()][0]
    first, second = lines[index == period][:2]
    way_out = "Keep one row for each period."
    if spelt_as_days and index.freqstr != "D":
        way_out += " If the dates are single days, pass --frequency daily."
    if index.freqstr == "D":
        way_out += ' To add up announcements, set repeats = "sum" for this file in the spec.'
    if index.duplicated().sum() > 1:
        way_out += " If the rows belong to several series, choose one with --where COLUMN=VALUE."
    whose = f" for '{series}'" if series else ""
    raise DataError(
        f"{work.sheet.place}: {period} appears twice{whose}, on line {first} and line {second}. "
        f"{way_out}"
    )


def _explain(
    work: SheetWork, columns: dict[int, Column], values: list[int], naming: list[int], groups: int
) -> None:
    if groups > 1:
        kind = "long" if len(values) == 1 else "a stacked panel"
        keys = listing([f"'{columns[j].heading}'" for j in naming])
        work.notes.append(f"The table is {kind}: its rows are told apart, and named, by {keys}.")
    used = {*values, *naming}
    if unused := [f"'{column.heading}'" for j, column in columns.items() if j not in used]:
        work.notes.append(f"Columns of labels or text, which are not series: {listing(unused)}.")


def _note_order(work: SheetWork, dates: Dates, groups: int) -> None:
    if groups == 1 and not dates.index.is_monotonic_increasing:
        work.notes.append("Rows were sorted, oldest first.")
    if dates.index.freqstr != "D":
        skipped = pd.period_range(dates.index.min(), dates.index.max()).difference(dates.index)
        if len(skipped):
            work.notes.append(f"{len(skipped)} periods have no row (first: {skipped[0]}).")
