"""From a sheet to a table: find which way its dates run, read its series and name them."""

from collections import Counter

import numpy as np
import pandas as pd

from data_sources.errors import DataError, NoTableError, nearest
from data_sources.reader import _words as words
from data_sources.reader._across import PeriodRow, find_period_row, read_wide
from data_sources.reader._cells import Row, Sheet, cell, text
from data_sources.reader._date_columns import (
    first_date_column,
    heading_of,
    named_column,
    strips,
    suggest_heading,
)
from data_sources.reader._down import read_region
from data_sources.reader._labels import chosen_labels, matching
from data_sources.reader._layout import Region, regions
from data_sources.reader._missing_codes import apply_missing_codes
from data_sources.reader._series import FileSeries, SheetWork, listing
from data_sources.reader._spellings import MONTHS, is_serial, readings
from data_sources.reader._split_dates import join_split_dates
from data_sources.reader.choices import FileChoices
from data_sources.reader.dates import frequency_name
from data_sources.reader.numbers import is_number
from data_sources.reader.table import Table

_PARTS_OF_A_YEAR = {
    "monthly": MONTHS
    | {f"{m}{i:0{n}}": i for i in range(1, 13) for m in ("", "m") for n in (1, 2)},
    "quarterly": {f"{q}{i}": i for i in range(1, 5) for q in ("", "q", "qtr")},
}


def holds_dates(sheet: Sheet) -> bool:
    """Say, without reading it, whether a sheet seems to hold a table."""
    return first_date_column(sheet.rows) is not None or find_period_row(sheet.rows) is not None


def parse_sheet(sheet: Sheet, choices: FileChoices) -> Table:
    """Read one sheet, refusing repeated dates and anything that could be read in two ways."""
    work = SheetWork(sheet, choices, [f"Read as {sheet.form}."], list(sheet.cautions))
    tables = [series for series in _read_tables(work) if series]
    if not tables:
        raise NoTableError(f"{sheet.place} has no numbers beside its dates. Check the file.")
    series = [each for table in tables for each in table]
    apply_missing_codes(work, series)
    series = _unfolded(work, _narrowed(work, series))
    _make_names_distinct(series)
    series, usual_frequency = _at_one_frequency(work, series, tables)
    remarks = [each.remark for each in series if each.remark]
    work.cautions += remarks[:5]
    if len(remarks) > 5:
        work.cautions.append(f"{len(remarks) - 5:,} more series have text among their numbers.")
    cautions = tuple(dict.fromkeys(work.cautions))
    notes = (*dict.fromkeys(work.notes), *cautions)
    return Table(tuple(series), sheet.place, notes, cautions, usual_frequency)


def _read_tables(work: SheetWork) -> list[list[FileSeries]]:
    sheet, named = work.sheet, work.choices.date_column
    if named:
        column = named_column(sheet.rows, named)
        if column is None:
            hint = suggest_heading(sheet.rows, named)
            raise NoTableError(f"{sheet.place} has no column '{named}'.{hint}")
        return _read_down(work, sheet.rows, column)
    rows = join_split_dates(sheet).rows
    column, periods = first_date_column(rows), find_period_row(rows)
    if periods and (column is None or not _dates_run_down(rows, column, periods)):
        return read_wide(work, rows, periods)
    if column is None:
        raise NoTableError(
            f"{sheet.place} has no column of dates beside numbers, and no row of dates above them. "
            "Write dates such as 1999Q4, 1999-12 or 1999-12-31, or name their column with "
            "--date-column."
        )
    _doubt_serials(work, rows, column)
    return _read_down(work, rows, column)


def _doubt_serials(work: SheetWork, rows: list[Row], column: int) -> None:
    """Say so if plain numbers were taken as Excel's days with no heading to call them dates."""
    dates = [cell(cells, column) for _, cells in rows[:300] if readings(cell(cells, column))]
    serials = [value for value in dates if is_serial(value) and len(readings(value)) == 1]
    if serials and words.key(heading_of(rows, column)) not in words.ANY_DATE:
        work.cautions.append(
            f"The numbers in column {column + 1}, such as {text(serials[0])}, were read as Excel's "
            "count of days. If they are codes, name the dates with --date-column."
        )


def _dates_run_down(rows: list[Row], column: int, periods: PeriodRow) -> bool:
    """Choose between a column and a row that both look like dates."""
    if column in periods.dates:
        return True  # The row is one of the data.
    below = [cell(cells, column) for _, cells in rows[periods.top + 1 :][:300]]
    dates = [value for value in below if readings(value)]
    if len(set(dates)) < 2:
        return False
    if words.key(heading_of(rows, column)) in words.ANY_DATE:
        return True  # The periods in the headings are vintages, maturities or base years.
    above = rows[max(periods.top - 10, 0) : periods.top]
    if any(all(cell(cells, j) != "" for j in periods.dates) for _, cells in above):
        return column == 0  # Under a row of names, the periods are metadata such as first dates.
    may_be_codes = all(map(is_number, dates)) and (
        heading_of(rows, column) or all(map(is_serial, dates))
    )
    return column == 0 and not may_be_codes


def _read_down(work: SheetWork, rows: list[Row], column: int) -> list[list[FileSeries]]:
    all_strips = strips(work, rows, column)
    side_by_side = len(all_strips) > 1
    if side_by_side:
        places = listing([str(strip.dates + 1) for strip in all_strips])
        work.notes.append(f"Tables stand side by side, with their own dates in columns {places}.")
    tables = []
    for strip in all_strips:
        heading = heading_of(rows, strip.dates)
        named = work.choices.date_column
        if named and strip.dates != column and not matching(named, [heading]):
            continue
        stacked = regions(work, rows, strip)
        if len(stacked) > 1:
            places = listing([str(region.body[0][0]) for region in stacked])
            work.notes.append(f"Tables stand one below another, with data from lines {places}.")
        for number, region in enumerate(stacked, start=1):
            _note_layout(work, region, heading, side_by_side or len(stacked) > 1)
            series = read_region(work, region)
            for each in series:
                if side_by_side:
                    each.dated_by = f"column {strip.dates + 1}" + f" ('{heading}')" * bool(heading)
                if len(stacked) > 1 or (side_by_side and 0 < len(region.title) <= 40):
                    each.labels = {"table": region.title or f"table {number}"} | each.labels
            tables.append(series)
    return tables


def _note_layout(work: SheetWork, region: Region, heading: str, one_of_several: bool) -> None:
    lines = region.headings.lines
    if not one_of_several:
        called = f" ('{heading}')" if heading and heading == region.headings.date_heading else ""
        work.notes.append(f"The dates run down column {region.date_column + 1}{called}.")
    if len(lines) > 1 and not region.offset:
        work.notes.append(f"The headings are on lines {lines[0]} to {lines[-1]}.")


def _narrowed(work: SheetWork, series: list[FileSeries]) -> list[FileSeries]:
    """Apply the conditions of ``where`` that name a row of headings or the tables' titles."""
    place = work.sheet.place
    for asked, wanted in work.choices.conditions.items():
        if asked in work.applied:
            continue
        headings = list(dict.fromkeys(heading for each in series for heading in each.labels))
        matches = matching(asked, headings)
        if not matches:
            raise DataError(
                f"{place} has no column '{asked}' for --where.{nearest(asked, headings)} Its "
                f"series are labelled by: {listing(headings, 30)}."
            )
        labels = [each.labels.get(matches[0], "") for each in series]
        chosen = chosen_labels(wanted, list(dict.fromkeys(labels)), matches[0], place)
        series = [each for each, label in zip(series, labels, strict=True) if label in chosen]
        work.notes.append(f"Kept the series with {asked}={' or '.join(wanted)}.")
    return series


def _unfolded(work: SheetWork, series: list[FileSeries]) -> list[FileSeries]:
    """Make one series of a table with a row for each year and a column for each month."""
    if len(series) > 20 or any(frequency_name(each.index) != "annual" for each in series):
        return series
    for frequency, parts in _PARTS_OF_A_YEAR.items():
        by_part = {parts[name]: each for each in series if (name := each.name.lower()) in parts}
        if len(by_part) < max(parts.values()):
            continue
        if work.choices.frequency != frequency:
            work.notes.append(f"Pass --frequency {frequency} to join the columns into one series.")
            return series
        code = frequency[0].upper()
        pieces = [
            pd.Series(each.values, each.index.asfreq(code, "start") + part - 1)
            for part, each in by_part.items()
        ]
        joined = pd.concat(pieces).sort_index()
        whole = FileSeries("value", "value", "", {}, joined.index, np.asarray(joined))
        whole.remark = next((each.remark for each in by_part.values() if each.remark), "")
        whole.fault = next((each.fault for each in by_part.values() if each.fault), "")
        work.notes.append(f"Each year's row was unfolded into one {frequency} series.")
        return [whole]
    return series


def _make_names_distinct(series: list[FileSeries]) -> None:
    """Lengthen names until no two series of one frequency share one."""

    def clashing() -> list[FileSeries]:
        counts = Counter((each.name, each.index.dtype) for each in series)
        return [each for each in series if counts[each.name, each.index.dtype] > 1]

    if clashing():
        for each in series:
            each.name = each.fuller_name
    if clashing():
        for each in series:
            each.name = f"{each.labels.get('table', '')} {each.name}".strip()
    for each in clashing():
        each.name = f"{each.name} ({each.position})"
    for number, each in enumerate(clashing(), start=1):
        each.name = f"{each.name} ({number})"


def _at_one_frequency(
    work: SheetWork, series: list[FileSeries], tables: list[list[FileSeries]]
) -> tuple[list[FileSeries], str | None]:
    """Keep the frequency that the user chose. Failing a choice, name the one to prefer, if any."""
    frequencies = [frequency_name(each.index) for each in series]
    present = list(dict.fromkeys(frequencies))
    wanted = work.choices.frequency
    if wanted in present:
        if others := [name for name in present if name != wanted]:
            work.notes.append(f"The {' and '.join(others)} series were left out.")
        return [
            each for each, name in zip(series, frequencies, strict=True) if name == wanted
        ], None
    if wanted and len(present) > 1:
        raise DataError(
            f"{work.sheet.place} has {' and '.join(present)} series, and no {wanted} ones. Pass "
            "--frequency with one of them, or set frequency for this file in the spec."
        )
    if wanted:
        work.cautions.append(
            f"The frequency of the dates is {present[0]}, not {wanted}, and was kept: the reader "
            "does not convert series."
        )
    unmixed = all(len({each.index.dtype for each in table}) == 1 for table in tables)
    if len(present) == 1 or not unmixed or any(each.dated_by for each in series):
        return series, None
    # Tables one below another: the first is the file's main one.
    work.cautions.append(
        f"The first table is {present[0]}, and is the one used. Pass --frequency "
        f"{' or '.join(present[1:])} for the series further down."
    )
    return series, present[0]
