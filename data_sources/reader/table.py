"""From a sheet to a clean table of dated numbers."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_sources.errors import DataError, nearest
from data_sources.reader._layout import Layout, locate
from data_sources.reader.dates import FREQUENCIES, frequency_name, parse_dates
from data_sources.reader.numbers import decimal_mark, number
from data_sources.reader.sheets import Sheet, cell, text

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class Reading:
    """Choices that settle an ambiguous file. None means "work it out".

    Attributes
    ----------
    sheet : str
        The sheet of a workbook.
    date_column : str
        The heading of the dates.
    date_order : {"day-first", "month-first"}
        How to read 01/02/2005.
    frequency : {"daily", "monthly", "quarterly", "annual"}
        How to read 1999:4, or which rows to take from a file that mixes frequencies.
    decimal : {"point", "comma"}
        How to read 1.234.
    encoding : str
        Any encoding that Python knows.
    """

    sheet: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    frequency: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "date_order": ["day-first", "month-first"],
            "frequency": list(FREQUENCIES),
            "decimal": list(_DECIMALS),
        }
        for key, valid in choices.items():
            if (value := getattr(self, key)) not in (None, *valid):
                words = " or ".join(word for word in valid if len(word) > 1)
                raise DataError(f"{key} must be {words}, not '{value}'.{nearest(value, valid)}")


@dataclass(frozen=True, eq=False)
class Table:
    """A file's numbers, and how the file was understood.

    Attributes
    ----------
    frame : DataFrame
        Floats on a PeriodIndex named ``date``, oldest first. Periods that the file skips are NaN
        rows, except in daily data.
    place : str
        The file and sheet.
    notes : tuple of str
        Each choice that was made and each thing that was left out.
    """

    frame: pd.DataFrame
    place: str
    notes: tuple[str, ...]

    def column(self, name: str) -> pd.Series:
        """Return the column with this heading, in any letter case."""
        headings = list(self.frame.columns)
        matches = [h for h in headings if h == name] or [
            h for h in headings if h.lower() == name.strip().lower()
        ]
        if len(matches) != 1:
            raise DataError(
                f"{self.place} has no column '{name}'.{nearest(name, headings)} Its columns are: "
                f"{', '.join(headings[:30])}."
            )
        return self.frame[matches[0]]


def _headings(sheet: Sheet, layout: Layout) -> dict[int, str]:
    """Name each column but the dates. Repeated and absent headings get the column's number."""
    header = layout.header or []
    width = len(header) if header and sheet.separator else max(len(c) for _, c in layout.body)
    for line, cells in layout.body:
        if any(value != "" for value in cells[width:]):
            raise DataError(
                f"{sheet.place}, line {line} has {len(cells)} cells under {width} headings. Put "
                "quotes around numbers that hold the separator, or add the missing heading."
            )
    names = {j: " ".join(text(cell(header, j)).split()) for j in range(width)}
    counts = Counter(names.values())
    return {
        j: f"{name} (column {j + 1})" if name and counts[name] > 1 else name or f"column {j + 1}"
        for j, name in names.items()
        if j != layout.date_column
    }


def _columns(sheet: Sheet, layout: Layout, reading: Reading) -> tuple[dict[str, list], list[str]]:
    names = _headings(sheet, layout)
    cells = ((line, cell(row, j)) for line, row in layout.body for j in names)
    mark = _DECIMALS.get(reading.decimal or "") or decimal_mark(cells, sheet.separator, sheet.place)
    columns, notes = {}, ["Commas mark decimals."] if mark == "," else []
    for j, name in names.items():
        values = [number(cell(row, j), mark) for _, row in layout.body]
        words = values.count(None)
        numbers = sum(value is not None and not np.isnan(value) for value in values)
        if words > numbers:
            notes.append(f"Column '{name}' holds text, not numbers, and was left out.")
        elif words:
            line, row = layout.body[values.index(None)]
            raise DataError(
                f"{sheet.place}, line {line}, column '{name}': '{text(row[j])[:40]}' is not a "
                f"number with '{mark}' as the decimal mark. Correct it, or leave the cell empty."
            )
        elif numbers or cell(layout.header or [], j) != "":
            columns[name] = values
    if not columns:
        raise DataError(
            f"{sheet.place} has no column of numbers with '{mark}' as the decimal mark."
        )
    short = [line for line, row in layout.body if len(row) <= max(names)]
    if short:
        notes.append(f"{len(short)} short lines (first: {short[0]}) end in missing values.")
    return columns, notes


def parse_sheet(sheet: Sheet, reading: Reading) -> Table:
    """Read one sheet, refusing repeated dates and anything that could be read in two ways."""
    layout = locate(sheet, reading.date_column, reading.frequency)
    lines = [line for line, _ in layout.body]
    dates = [cell(row, layout.date_column) for _, row in layout.body]
    chosen = {"date_order": reading.date_order, "frequency": reading.frequency}
    index, date_notes = parse_dates(dates, lines, sheet.place, chosen)
    if index.has_duplicates:
        period = index[index.duplicated()][0]
        first, second = np.array(lines)[index == period][:2]
        raise DataError(
            f"{sheet.place}: {period} appears twice, on line {first} and line {second}. Keep one "
            "row for each period."
        )
    columns, notes = _columns(sheet, layout, reading)
    frame = pd.DataFrame(columns, index=index, dtype=float).sort_index()
    if not index.is_monotonic_increasing:
        notes.append("Rows were sorted, oldest first.")
    if frequency_name(index) != "daily":
        frame = frame.reindex(pd.period_range(index.min(), index.max()))
        if len(skipped := frame.index.difference(index)):
            notes.append(f"{len(skipped)} periods have no row (first: {skipped[0]}).")
    notes = [f"Read as {sheet.form}.", *layout.notes, *date_notes, *notes]
    return Table(frame.rename_axis("date"), sheet.place, tuple(notes))
