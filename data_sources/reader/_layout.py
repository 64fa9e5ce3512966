"""Find the tables whose dates run down a column, among a sheet's titles and footnotes."""

import re
from dataclasses import dataclass
from itertools import groupby

from data_sources.errors import DataError
from data_sources.reader import _words as words
from data_sources.reader._cells import Cell, Row, cell, filled, one_line, text, without_blanks
from data_sources.reader._date_columns import Strip
from data_sources.reader._headings import Headings, holds_numbers, read_headings
from data_sources.reader._series import SheetWork
from data_sources.reader._spellings import PLAIN, readings
from data_sources.reader.numbers import is_number

_BROKEN_DATE = re.compile(r"\W*(q?\d|#)|\w{3}\W?\d\d")


@dataclass
class Region:
    """One table. Its rows are cut to its strip, whose first column is the sheet's ``offset``."""

    headings: Headings
    body: list[Row]
    date_column: int
    offset: int
    title: str


def regions(work: SheetWork, rows: list[Row], strip: Strip) -> list[Region]:
    """Find a strip's tables, one below another.

    A row that may be data with a broken date is refused, never skipped.
    """
    if strip.start or strip.stop:
        rows = without_blanks((line, cells[strip.start : strip.stop]) for line, cells in rows)
    column = strip.dates - strip.start
    runs = _runs(rows, column)
    with_data = [
        i
        for i, (dated, run) in enumerate(runs)
        if dated and any(holds_numbers(cells, column) for _, cells in run)
    ]
    if not with_data:
        return []
    first, last = with_data[0], with_data[-1]
    above = [row for _, run in runs[:first] for row in run]
    below = [row for _, run in runs[last + 1 :] for row in run]
    _check_edges(work, above, below, column)

    headings = read_headings(above, column, work.choices.date_column)
    work.prose += above  # A row of metadata among the headings may declare a missing code.
    if not strip.start:
        work.leave_out([row for row in above if row[0] not in headings.lines], "above")
    tables = [Region(headings, runs[first][1], column, strip.start, _title(above, headings))]
    for i in range(first + 2, last + 1, 2):
        _add_table(work, tables, gap=runs[i - 1][1], body=runs[i][1])
    work.leave_out(below, "below")
    top = min(headings.lines, default=tables[0].body[0][0])
    work.doubt_lost_table([row for row in above if row[0] < top])
    work.doubt_lost_table(below)
    return tables


def _runs(rows: list[Row], column: int) -> list[tuple[bool, list[Row]]]:
    """Split rows into runs that are all dated or all undated, and say which each is."""
    labels = [cells[column] if column < len(cells) else "" for _, cells in rows]
    dates = {label for label in set(labels) if readings(label)}
    runs, start = [], 0
    for dated, run in groupby(labels, dates.__contains__):
        stop = start + len(list(run))
        runs.append((dated, rows[start:stop]))
        start = stop
    return runs


def _not_a_date(work: SheetWork, row: Row, column: int) -> DataError:
    line, cells = row
    return DataError(
        f"{work.sheet.place}, line {line}: '{text(cell(cells, column))[:40]}' is not a date. "
        "Correct it (as in 1999Q4, 1999-12 or 1999-12-31) or delete the line."
    )


def _looks_broken(label: Cell) -> bool:
    return bool(_BROKEN_DATE.match(text(label).lower()))


def _check_edges(work: SheetWork, above: list[Row], below: list[Row], column: int) -> None:
    """Refuse numbers just outside the data whose date is mistyped or, below them, forgotten."""
    for row in above[-1:]:
        if _looks_broken(cell(row[1], column)) and holds_numbers(row[1], column):
            raise _not_a_date(work, row, column)
    for row in below[:1]:
        label = cell(row[1], column)
        if (label == "" or _looks_broken(label)) and holds_numbers(row[1], column):
            raise _not_a_date(work, row, column)


def _title(above: list[Row], headings: Headings) -> str:
    """Return the last line above a table that is a single cell and none of its headings."""
    for line, cells in reversed(above):
        if filled(cells) == 1 and line not in headings.lines:
            title = next(one_line(value) for value in cells if value != "")
            if words.key(title) not in words.ANY_DATE:
                return title
    return ""


def _add_table(work: SheetWork, tables: list[Region], gap: list[Row], body: list[Row]) -> None:
    """Take the dated rows after a gap as a new table or as the last one's continuation."""
    previous = tables[-1]
    column = previous.date_column
    corners = [words.key(cell(cells, column)) for _, cells in gap]
    for row, corner in zip(gap, corners, strict=True):
        if holds_numbers(row[1], column) and corner not in words.ANY_DATE:
            raise _not_a_date(work, row, column)
    headings = read_headings(gap, column, work.choices.date_column)
    title = _title(gap, headings)
    new_dates = {cell(cells, column) for _, cells in body}
    recent = previous.body[-20_000:]
    restarts = any(cell(cells, column) in new_dates for _, cells in recent)
    respelt = _spelling(cell(body[0][1], column)) != _spelling(cell(recent[-1][1], column))
    repeated = bool(headings.lines) and headings.names == previous.headings.names
    headed = repeated or filled(headings.names) > 1 or bool(words.ANY_DATE & set(corners))
    mistyped = not headed and _looks_broken(cell(gap[0][1], column))
    if mistyped or not (restarts or respelt or headed):
        raise _not_a_date(work, gap[0], column)

    labelled = any(
        value != "" and not is_number(value) for j, value in enumerate(body[0][1]) if j != column
    )
    if repeated and title in ("", previous.title) and not respelt and (labelled or not restarts):
        work.leave_out(gap, "within")
        previous.body += body
        return
    work.prose += gap
    headings = headings if headings.lines else previous.headings
    tables.append(Region(headings, body, column, previous.offset, title))


def _spelling(date: Cell) -> str:
    """Return a date's frequency if its spelling shows it."""
    stamps = readings(date)
    return stamps[PLAIN].frequency if PLAIN in stamps else ""
