"""Read a wide table: periods across the columns, and a series in each row."""

import re
from dataclasses import dataclass

import numpy as np

from data_sources.errors import DataError
from data_sources.reader._cells import TOP_ROWS, Cell, Row, as_grid, cell, filled, one_line, text
from data_sources.reader._labels import fill_outline, naming_columns, narrow, short
from data_sources.reader._limits import check_series
from data_sources.reader._series import FileSeries, SheetWork, listing
from data_sources.reader._spellings import is_serial, readings
from data_sources.reader._split_dates import is_part_of_year
from data_sources.reader.choices import DECIMALS
from data_sources.reader.dates import parse_dates
from data_sources.reader.numbers import decimal_mark, is_number, read_numbers

# The World Bank's "1990 [YR1990]", and the letters that R, Stata and the IMF put before a year.
_DECORATED = re.compile(r"(?:x|y|f|yr|fy|year)[ _]?(\d{4}(?:[._\-qm]+\d\d?){0,2})|(.*?) ?\[\w+\]")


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
    tables = []
    for start, stop in zip(starts, [*(each.top for each in starts[1:]), len(rows)], strict=True):
        series = _read_table(work, rows[start.top : stop], start)
        above = rows[start.top - 1][1] if start.top else []
        title = one_line(max(above, key=lambda value: value != "")) if filled(above) == 1 else ""
        for each in series if len(starts) > 1 else []:
            each.labels = {"table": title or f"table {len(tables) + 1}"} | each.labels
        tables.append(series)
    return tables


def _read_table(work: SheetWork, rows: list[Row], periods: PeriodRow) -> list[FileSeries]:
    place = work.sheet.place
    heading_line = rows[0][0]
    date_columns = list(periods.dates)
    body = _data_rows(work, rows[periods.height :], date_columns[0])
    if not body:
        return []
    width = max(len(cells) for _, cells in [*rows[: periods.height], *body])
    grid = as_grid(body, width, place)
    lines = np.array([line for line, _ in body])
    _refuse_undated_numbers(work, grid, rows[0], periods)
    headings, labels = _label_columns(grid, rows[: periods.height + 1], periods)
    cells = grid[:, date_columns]
    in_order = ((line, value) for line, row in zip(lines, cells, strict=True) for value in row)
    chosen = DECIMALS.get(work.choices.decimal or "")
    mark = chosen or decimal_mark(in_order, work.sheet.separator, place)

    kept, narrowed_by = narrow(labels, headings, work)
    labels, cells, lines = labels[kept], cells[kept], lines[kept]
    check_series(place, len(labels))
    values, unread, flags = read_numbers(cells.ravel(), mark)
    values, unread = values.reshape(cells.shape), unread.reshape(cells.shape)
    naming = naming_columns({j: labels[:, j] for j in headings}) or sorted(narrowed_by)
    naming = naming or sorted(headings, key=lambda j: is_number(labels[0, j]))[:1]
    named_by = f", named by {listing([repr(headings[j]) for j in naming])}" if naming else ""
    work.notes.append(
        f"The table is wide: the periods run across line {heading_line}, and each row is a "
        f"series{named_by}."
    )
    work.notes += ["Commas mark decimals."] if mark == "," else []
    work.note_flags(flags)

    spelt = np.array(list(periods.dates.values()), dtype=object)
    frequencies = parse_dates(spelt, np.full(len(spelt), heading_line), place, work.choices)
    series = []
    for dates in frequencies:
        work.notes += dates.notes
        if dates.index.has_duplicates:
            period = dates.index[dates.index.duplicated()][0]
            twice = np.array(date_columns)[dates.positions[dates.index == period]] + 1
            raise DataError(
                f"{place}, line {heading_line}: {period} appears twice, in column {twice[0]} and "
                f"column {twice[1]}. Keep one column for each period."
            )
        for i, line in enumerate(lines):
            row_values, row_unread = values[i, dates.positions], unread[i, dates.positions]
            if len(frequencies) > 1 and np.isnan(row_values).all():
                continue
            row_labels = {j: one_line(labels[i, j]) for j in headings}
            name = " ".join(filter(None, (short(row_labels[j]) for j in naming))) or f"line {line}"
            by_heading = {headings[j]: label for j, label in row_labels.items()}
            each = FileSeries(name, name, f"line {line}", by_heading, dates.index, row_values)
            if row_unread.any():
                on_line = np.full(len(row_values), line)
                each.record_text(row_unread, cells[i, dates.positions], on_line, place, mark)
            series.append(each)
    return series


def _data_rows(work: SheetWork, rows: list[Row], first_date: int) -> list[Row]:
    """Keep the rows with numbers, and those among them that are a series with no values."""
    numeric = [
        any(is_number(value) for value in cells[first_date:] if value != "") for _, cells in rows
    ]
    if not any(numeric):
        return []
    usual_labels = filled(rows[numeric.index(True)][1][:first_date])
    last = len(numeric) - 1 - numeric[::-1].index(True)
    body, prose = [], []
    for i, (row, has_numbers) in enumerate(zip(rows, numeric, strict=True)):
        labels, entries = filled(row[1][:first_date]), filled(row[1][first_date:])
        marked_missing = entries > 1 and len(set(row[1][first_date:]) - {""}) == 1 and labels > 0
        labelled = labels >= max(usual_labels, 2) and (0 < i < last or len(row[1]) > first_date)
        heads_labels = i == 0 and not entries and not work.sheet.separator
        is_series = has_numbers or marked_missing or (labelled and not heads_labels)
        (body if is_series else prose).append(row)
    work.leave_out(prose, "within or below")
    return body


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
