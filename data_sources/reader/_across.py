"""Read a wide table: periods across the columns, and a series in each row."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from data_sources.errors import DataError
from data_sources.reader._cells import TOP_ROWS, Cell, Row, as_grid, cell, filled, one_line, text
from data_sources.reader._labels import fill_outline, naming_columns, narrow, short
from data_sources.reader._limits import check_series
from data_sources.reader._series import FileSeries, SheetWork, listing
from data_sources.reader._spellings import is_serial, readings
from data_sources.reader._split_dates import is_part_of_year
from data_sources.reader.dates import Dates, parse_dates
from data_sources.reader.numbers import is_number, number, read_numbers

# The World Bank's "1990 [YR1990]", and the letters that R, Stata and the IMF put before a year.
_DECORATED = re.compile(
    r"(?:x|y|f|yr|fy|year)[ _]?((?:1[89]|20)\d\d(?:[._\-qm]+\d\d?){0,2})|(.*?) ?\[\w+\]"
)


@dataclass(frozen=True)
class PeriodRow:
    """The headings of a wide table: ``rows[top : top + height]``, with a date for some columns."""

    top: int
    height: int
    dates: dict[int, Cell]


def find_period_row(rows: list[Row]) -> PeriodRow | None:
    """Find a row of periods near the top of a sheet."""
    candidates = (_as_period_row(rows, top) for top in range(min(TOP_ROWS, len(rows) - 1)))
    return next(filter(None, candidates), None)


def _bare_date(heading: Cell) -> Cell:
    match = _DECORATED.fullmatch(text(heading).lower())
    return (match[1] or match[2]).replace("_", "-") if match else heading


def _as_period_row(rows: list[Row], top: int) -> PeriodRow | None:
    cells = rows[top][1]
    dates = {}
    for j, heading in enumerate(cells):
        date = _bare_date(heading)
        if readings(date):
            dates[j] = date
        elif is_number(heading):
            return None
    if not dates:
        return None
    if top + 1 < len(rows) and (joined := _with_parts(dates, rows[top + 1][1])):
        return PeriodRow(top, 2, joined)
    first, last = min(dates), max(dates)
    if len(dates) < 2 or len(dates) < 0.75 * filled(cells[first : last + 1]):
        return None
    if all(map(is_number, dates.values())) and not _in_step(list(dates.values())):
        return None
    return PeriodRow(top, 1, dates)


def _in_step(dates: list[Cell]) -> bool:
    """Say whether numbers proceed as periods do, and not as a row of prices or codes might."""
    numbers = np.array([float(re.sub(r"[^\d.]", ".", text(date))) for date in dates])
    steps = np.diff(numbers)
    if len(dates) < 3 and (numbers % 1).any():
        return False
    ordered = (steps >= 0).all() or (steps <= 0).all()
    longest = 370 if all(map(is_serial, dates)) else 100 if numbers.min() > 1e7 else 10
    small = 0 < np.median(np.abs(steps)) <= longest or len(set(dates)) > 2 or numbers.min() > 1e5
    return bool(ordered and small and steps.any())


def _with_parts(years: dict[int, Cell], below: list[Cell]) -> dict[int, Cell]:
    """Join a row of years, each written once or repeated, to a row of quarters or months."""
    first = min(years)
    parts = {j: value for j, value in enumerate(below) if j >= first and value != ""}
    named = [j for j, value in parts.items() if is_part_of_year(value)]
    if len(named) < 2 or len(named) < 0.75 * len(parts):
        return {}
    dates, year = {}, ""
    for j in range(first, max(named) + 1):
        year = text(years.get(j, year))
        if j in parts:
            dates[j] = f"{year} {parts[j]}" if is_part_of_year(parts[j]) else year
    return dates if all(map(readings, dates.values())) else {}


def read_wide(work: SheetWork, rows: list[Row], first: PeriodRow) -> list[list[FileSeries]]:
    """Return the series of each wide table in a sheet. A further row of periods starts another."""
    starts = [first]
    corner = rows[first.top][1][: min(first.dates)]
    for top in range(first.top + first.height + 1, len(rows) - 1):
        line, cells = rows[top]
        set_apart = line - rows[top - 1][0] > 1 or filled(rows[top - 1][1]) == 1
        may_be_headings = set_apart or cells[: len(corner)] == corner
        date = _bare_date(cell(cells, min(first.dates)))
        if readings(date) and (may_be_headings or not is_number(date)):
            starts += filter(None, [_as_period_row(rows, top)])
    work.leave_out(rows[: first.top], "above")
    work.doubt_lost_table(rows[: first.top])
    tables: list[list[FileSeries]] = []
    for start, stop in zip(starts, [*(each.top for each in starts[1:]), len(rows)], strict=True):
        series = _read_table(work, rows[start.top : stop], start)
        above = rows[start.top - 1][1] if start.top else []
        title = one_line(max(above, key=lambda value: value != "")) if filled(above) == 1 else ""
        for each in series if len(starts) > 1 else []:
            each.labels = {"table": title or f"table {len(tables) + 1}"} | each.labels
        tables.append(series)
    return tables


@dataclass
class _Body:
    """The rows that ``where`` keeps: arrays with a row for each, and what the labels are called."""

    lines: np.ndarray
    labels: np.ndarray
    cells: np.ndarray
    headings: dict[int, str]
    narrowed_by: list[int]
    mark: str


def _read_body(work: SheetWork, rows: list[Row], periods: PeriodRow) -> _Body | None:
    place = work.sheet.place
    body = _data_rows(work, rows[periods.height :], min(periods.dates))
    if not body:
        return None
    width = max(len(cells) for _, cells in [*rows[: periods.height], *body])
    grid = as_grid(body, width, place)
    lines = np.array([line for line, _ in body])
    _refuse_undated_numbers(work, grid, rows[0], periods)
    headings, labels = _label_columns(grid, rows[: periods.height + 1], periods)
    cells = grid[:, list(periods.dates)]
    in_order = ((line, value) for line, row in zip(lines, cells, strict=True) for value in row)
    mark = work.decimal_mark(in_order)
    kept, narrowed_by = narrow(labels, headings, work)
    check_series(place, kept.sum())
    return _Body(lines[kept], labels[kept], cells[kept], headings, narrowed_by, mark)


def _naming(body: _Body) -> list[int]:
    """Choose the labels that name the rows. A lone row gets those asked for, or its first word."""
    telling = naming_columns({j: body.labels[:, j] for j in body.headings})
    words_first = sorted(body.headings, key=lambda j: is_number(body.labels[0, j]))
    return telling or sorted(body.narrowed_by) or words_first[:1]


def _read_periods(work: SheetWork, periods: PeriodRow, line: int) -> list[Dates]:
    place = work.sheet.place
    spelt = np.array(list(periods.dates.values()), dtype=object)
    frequencies = parse_dates(spelt, np.full(len(spelt), line), place, work.choices)
    for dates in frequencies:
        work.notes += dates.notes
        work.cautions += dates.cautions
        if dates.index.has_duplicates:
            period = dates.index[dates.index.duplicated()][0]
            twice = np.array(list(periods.dates))[dates.positions[dates.index == period]] + 1
            raise DataError(
                f"{place}, line {line}: {period} appears twice, in column {twice[0]} and "
                f"column {twice[1]}. Keep one column for each period."
            )
    return frequencies


def _read_table(work: SheetWork, rows: list[Row], periods: PeriodRow) -> list[FileSeries]:
    body = _read_body(work, rows, periods)
    if body is None:
        return []
    values, unread, flags = read_numbers(body.cells.ravel(), body.mark)
    values, unread = values.reshape(body.cells.shape), unread.reshape(body.cells.shape)
    naming = _naming(body)
    named_by = listing([f"'{body.headings[j]}'" for j in naming]) or "its line"
    work.notes.append(
        f"The table is wide: the periods run across line {rows[0][0]}, and each row is a series, "
        f"named by {named_by}."
    )
    work.note_flags(flags)
    frequencies = _read_periods(work, periods, rows[0][0])
    sections = _sections(rows)
    series = []
    for dates in frequencies:
        for i, line in enumerate(body.lines):
            at = (i, dates.positions)
            if len(frequencies) > 1 and np.isnan(values[at]).all():
                continue
            labels = {j: one_line(body.labels[i, j]) for j in body.headings}
            name = " ".join(filter(None, (short(labels[j]) for j in naming))) or f"line {line}"
            section = {"section": sections[line]} if sections[line] else {}
            each = FileSeries(
                name=name,
                fuller_name=f"{sections[line]} {name}".strip(),
                position=f"line {line}",
                labels=section | {body.headings[j]: label for j, label in labels.items()},
                index=dates.index,
                values=values[at],
            )
            if unread[at].any():
                on_line = np.full(len(dates.index), line)
                each.record_text(unread[at], body.cells[at], on_line, work.sheet.place, body.mark)
            series.append(each)
    return series


def _data_rows(work: SheetWork, rows: list[Row], first_date: int) -> list[Row]:
    """Keep the rows with numbers, and those among them that are a series with no values."""
    end = _end_of_table(rows, first_date)
    rows, rest = rows[:end], rows[end:]
    work.doubt_lost_table(rest)
    numeric = [
        any(is_number(value) for value in cells[first_date:] if value != "") for _, cells in rows
    ]
    if not any(numeric):
        return []
    usual_labels = filled(rows[numeric.index(True)][1][:first_date])
    last = len(numeric) - 1 - numeric[::-1].index(True)
    body: list[Row] = []
    prose: list[Row] = []
    for i, (row, has_numbers) in enumerate(zip(rows, numeric, strict=True)):
        labels, entries = filled(row[1][:first_date]), filled(row[1][first_date:])
        marked_missing = entries > 1 and len(set(row[1][first_date:]) - {""}) == 1 and labels > 0
        labelled = labels >= max(usual_labels, 2) and (0 < i < last or len(row[1]) > first_date)
        heads_labels = i == 0 and not entries and not work.sheet.separator
        is_series = has_numbers or marked_missing or (labelled and not heads_labels)
        (body if is_series else prose).append(row)
    work.leave_out(prose + rest, "within or below")
    return body


def _end_of_table(rows: list[Row], first_date: int) -> int:
    """Find where, after a gap, words in place of numbers head a table of another kind."""
    for i, ((previous_line, previous), (line, cells)) in enumerate(pairwise(rows), start=1):
        if line - previous_line > 1 or filled(previous) == 1:
            entries = cells[first_date:]
            worded = any(number(value, ".") is None for value in entries)
            dated_below = i + 1 < len(rows) and readings(rows[i + 1][1][0])
            if (worded or dated_below) and filled(cells) > 1 and not any(map(is_number, entries)):
                return i
    return len(rows)


def _sections(rows: list[Row]) -> dict[int, str]:
    """Return, for each line, the last label above it that has a row to itself."""
    sections, section = {}, ""
    for line, cells in rows:
        if filled(cells) == 1 and cells[0] != "":
            section = one_line(cells[0])
        sections[line] = section
    return sections


def _refuse_undated_numbers(
    work: SheetWork, grid: np.ndarray, headings: Row, periods: PeriodRow
) -> None:
    """Refuse numbers among the periods whose heading is no date, and numbers past the headings."""
    line, cells = headings
    for j in range(min(periods.dates), grid.shape[1]):
        heading = text(cell(cells, j))
        suspect = j < max(periods.dates) or not heading or heading[0].isdigit()
        if j not in periods.dates and suspect and any(map(is_number, grid[:, j])):
            raise DataError(
                f"{work.sheet.place}, line {line}, column {j + 1}: the numbers here are headed "
                f"'{heading[:40]}', which is not a date. Give each column one period, as in "
                "1999Q4, 1999-12 or 1999, or delete the column."
            )


def _label_columns(
    grid: np.ndarray, top_rows: list[Row], periods: PeriodRow
) -> tuple[dict[int, str], np.ndarray]:
    """Return the headings of the labels, and their cells with a column for each heading."""
    first, last = min(periods.dates), max(periods.dates)
    heading_rows = [cells for _, cells in top_rows[: periods.height]]
    below = top_rows[-1][1]
    if not filled(below[first:]) and filled(below[:first]) == first and "TIME" in heading_rows[0]:
        heading_rows.append(below)  # Eurostat's workbooks head their labels on a row of their own.
    fill_outline(grid, range(first - 1))
    headings, columns = [], []
    for j in [*range(first), *range(last + 1, grid.shape[1])]:
        written = [one_line(cell(cells, j)) for cells in heading_rows if cell(cells, j) != ""]
        heading = written[-1] if written else f"column {j + 1}"
        # Eurostat packs its labels into one cell, under "freq,unit,geo\TIME_PERIOD".
        packed = heading.partition("\\")[0].split(",")
        parts = [text(value).split(",") for value in grid[:, j]]
        if "\\" in heading and all(len(each) == len(packed) for each in parts):
            headings += packed
            columns += list(np.array(parts, dtype=object).T)
        elif (grid[:, j] != "").any():
            headings.append(heading)
            columns.append(grid[:, j])
    labels = np.column_stack(columns) if columns else np.empty((len(grid), 0), dtype=object)
    return dict(enumerate(headings)), labels
