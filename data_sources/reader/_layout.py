"""Find the dates, the headings and the data among a sheet's titles and footnotes."""

import re
from dataclasses import dataclass, replace

from data_sources.errors import DataError, nearest
from data_sources.reader.dates import FREQUENCIES, MONTHS, readings
from data_sources.reader.numbers import is_number
from data_sources.reader.sheets import Cell, Row, Sheet, cell, lowered, text

_YEAR = {"year", "yr", "jahr", "année", "annee", "año"}
_PART = dict.fromkeys(["quarter", "qtr", "q", "quartal", "trimestre"], "Q")
_PART |= dict.fromkeys(["month", "mon", "monat", "mois", "mes"], "M") | {"period": ":"}
_DATE = {"date", "dates", "time", "datum", "fecha", "sasdate", "observation_date", "time_period"}


class NoTableError(DataError):
    """A sheet holds nothing that looks like dated numbers."""


@dataclass(frozen=True)
class Layout:
    """Where a sheet keeps its table. ``header`` is None if the columns have no headings."""

    header: list[Cell] | None
    body: list[Row]
    date_column: int
    notes: list[str]


def _join_year_and_part(sheet: Sheet) -> Sheet:
    """Merge a year column and a quarter or month column. A blank year repeats the one above."""
    for top in range(min(40, len(sheet.rows))):
        names = lowered(sheet.rows[top][1])
        years = [j for j, name in enumerate(names) if name in _YEAR]
        parts = [j for j, name in enumerate(names) if name in _PART]
        if years and parts and not _DATE & set(names):
            break
    else:
        return sheet
    part = min(parts, key=lambda j: _PART[names[j]] != "M")
    rows, year = sheet.rows[: top + 1], ""
    for line, cells in sheet.rows[top + 1 :]:
        cells, within = list(cells), text(cell(cells, part)).lower()
        if within and max(years[0], part) < len(cells):
            year = text(cells[years[0]]) or year
            mark = _PART[names[part]] if within.isdecimal() else " "
            short = within in MONTHS or len(within) <= 3
            cells[years[0]] = f"{year}{mark}{within}" if short else cells[part]
        rows.append((line, cells))
    keep = [years[0], *(j for j in range(len(names)) if j not in (years[0], *parts))]
    columns = {j: "date" if j == years[0] else text(rows[top][1][j]) for j in keep}
    return replace(sheet, rows=rows).narrowed(top, columns)


def _holds_numbers(cells: list[Cell], date_column: int) -> bool:
    return any(is_number(value) for j, value in enumerate(cells) if j != date_column)


def _date_column(sheet: Sheet, named: str | None) -> int:
    if named:
        top = sheet.find(named.lower())
        if top is None:
            words = [text(value) for _, cells in sheet.rows[:20] for value in cells]
            raise NoTableError(f"{sheet.place} has no column '{named}'.{nearest(named, words)}")
        return lowered(sheet.rows[top][1]).index(named.lower())
    sample = [cells for _, cells in sheet.rows[:300]]
    for headings in (_DATE, _YEAR | set(_PART)):
        for top, cells in enumerate(sample[:40]):
            for j, name in enumerate(lowered(cells)):
                if name in headings and any(readings(cell(row, j)) for row in sample[top:]):
                    return j
    numeric = [cells for cells in sample if sum(map(is_number, cells[:40]))]
    for j in range(min(max(map(len, sample), default=0), 40)):
        column = [cell(cells, j) for cells in numeric if readings(cell(cells, j))]
        if len(column) > len(numeric) / 2 and (j == 0 or not all(map(is_number, column))):
            return j
    raise NoTableError(
        f"{sheet.place} has no column of dates beside numbers. Put one period in each row, with "
        "dates such as 1999Q4, 1999-12 or 1999-12-31, or name the column with --date-column."
    )


def _not_a_date(sheet: Sheet, row: Row, column: int) -> DataError:
    return DataError(
        f"{sheet.place}, line {row[0]}: '{text(cell(row[1], column))[:40]}' is not a date. Correct "
        "it (as in 1999Q4, 1999-12 or 1999-12-31) or delete the line."
    )


def _one_frequency(sheet: Sheet, body: list[Row], column: int, wanted: str | None) -> list[Row]:
    """Pick from a table that stacks years, quarters and months, as statistical offices do."""
    kinds = []
    for _, cells in body:
        found = readings(cell(cells, column))
        kinds.append(found["any"].frequency if "any" in found else "")
    present = [name for name, code in FREQUENCIES.items() if code in kinds and code != "D"]
    if len(present) < 2:
        return body
    if wanted not in present:
        raise DataError(
            f"{sheet.place} mixes {' and '.join(present)} rows. Pass --frequency with one of them, "
            "or set frequency for this file in the spec."
        )
    return [row for row, kind in zip(body, kinds, strict=True) if kind == FREQUENCIES[wanted]]


def locate(sheet: Sheet, date_column: str | None = None, frequency: str | None = None) -> Layout:
    """Find the table. A row that may be data with a broken date is refused, never skipped."""
    if not date_column:
        sheet = _join_year_and_part(sheet)
    column, rows = _date_column(sheet, date_column), sheet.rows
    dated = [bool(readings(cell(cells, column))) for _, cells in rows]
    filled = [i for i, (_, cells) in enumerate(rows) if dated[i] and _holds_numbers(cells, column)]
    if not filled:
        raise NoTableError(f"{sheet.place} has no numbers beside its dates. Check the file.")
    first, last = filled[0], filled[-1]
    while first > 0 and dated[first - 1]:
        first -= 1
    while last + 1 < len(rows) and dated[last + 1]:
        last += 1
    for i in range(max(first - 1, 0), min(last + 2, len(rows))):
        label = text(cell(rows[i][1], column))
        broken = re.match(r"\W*(q?\d|#)|\w{3}\W?\d\d", label.lower()) or (i > last and not label)
        edge = broken and _holds_numbers(rows[i][1], column)
        if not dated[i] and (first < i < last or edge):
            raise _not_a_date(sheet, rows[i], column)

    header = _header(rows[:first], column, date_column)
    notes = []
    for where, spare in (("above", rows[:first]), ("below", rows[last + 1 :])):
        if lines := [str(line) for line, cells in spare if cells is not header]:
            notes.append(f"Lines left out {where} the data: {', '.join(lines[:20])}.")
    body = _one_frequency(sheet, rows[first : last + 1], column, frequency)
    return Layout(header, body, column, notes)


def _header(above: list[Row], column: int, named: str | None) -> list[Cell] | None:
    """Take the row that names the date column, or else the nearest row of words."""
    known = {named.lower()} if named else _DATE | _YEAR | set(_PART) | {"title"}
    worded = [cells for _, cells in reversed(above) if any(cells[:column] + cells[column + 1 :])]
    labelled = (cells for cells in worded if text(cell(cells, column)).lower() in known)
    return next(labelled, next((c for c in worded if not _holds_numbers(c, column)), None))
