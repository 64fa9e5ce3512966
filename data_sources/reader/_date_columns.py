"""Find the column of dates, and any further ones that start tables beside the first."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from data_sources.errors import nearest
from data_sources.reader import _words as words
from data_sources.reader._cells import TOP_ROWS, Cell, Row, cell, one_line, text
from data_sources.reader._labels import matching
from data_sources.reader._series import SheetWork
from data_sources.reader._spacing import MONTHS_IN
from data_sources.reader._spellings import PLAIN, Stamp, is_serial, readings
from data_sources.reader.numbers import is_number

_SAMPLE_ROWS = 300
_FIRST_COLUMNS = 40
_DATE_WORD = re.compile(r"(^|_)(date|dates|datum|year|quarter|month|period)(_|\.?\d*$)")
_NUMBERED_COPY = re.compile(r"[._]?\(?\d+\)?$|_[xy]$")


class Strip(NamedTuple):
    """The columns ``start`` to ``stop`` (excluded) of a sheet, which ``dates`` dates."""

    start: int
    stop: int | None
    dates: int


def named_column(rows: list[Row], name: str) -> int | None:
    """Return the column with the heading that the user gave."""
    for _, cells in rows[:TOP_ROWS]:
        headings = [one_line(value) for value in cells]
        if matches := matching(name, headings):
            return headings.index(matches[0])
    return None


def suggest_heading(rows: list[Row], name: str) -> str:
    """Return a sentence with the heading that is nearest to a name."""
    return nearest(name, [text(value) for _, cells in rows[:20] for value in cells[:200]])


def heading_of(rows: list[Row], column: int) -> str:
    """Return the last text in a column before its first date."""
    heading = ""
    for _, cells in rows[:TOP_ROWS]:
        if readings(cell(cells, column)):
            break
        if words.key(heading) not in words.ANY_DATE:
            heading = one_line(cell(cells, column)) or heading
    return heading


def first_date_column(rows: list[Row]) -> int | None:
    """Find the dates by their heading, or else by their looks."""
    sample = [cells for _, cells in rows[:_SAMPLE_ROWS]]
    for headings in (words.DATE, words.YEAR | words.PERIOD):
        for top, cells in enumerate(sample[:TOP_ROWS]):
            for j, heading in enumerate(cells):
                if isinstance(heading, str) and words.key(heading) in headings:
                    dates = _dates_in(sample[top:], j)
                    if dates and (headings is words.DATE or _credible(dates)):
                        return j
    numeric = [cells for cells in sample if any(map(is_number, cells[:_FIRST_COLUMNS]))]
    candidates = []
    leftmost_numbers = True
    for j in range(min(max(map(len, sample), default=0), _FIRST_COLUMNS)):
        dates = _dates_in(numeric, j)
        heading = heading_of(rows, j)
        if len(dates) > len(numeric) / 2 and not words.is_identifier(heading):
            if not all(map(is_number, dates)):
                candidates.append((words.is_attribute(heading) or len(set(dates)) == 1, j))
            elif _credible(dates) if j == 0 else leftmost_numbers and _run_of_years(dates):
                candidates.append((is_serial(dates[0]) or j > 0, j))
        leftmost_numbers &= not any(is_number(cell(cells, j)) for cells in numeric)
    # The first member of each pair marks a column that is taken only if there is no better one.
    return min(candidates)[1] if candidates else None


def _dates_in(rows: list[list[Cell]], column: int) -> list[Cell]:
    return [cell(cells, column) for cells in rows if readings(cell(cells, column))]


def _credible(dates: list[Cell]) -> bool:
    """Say whether numbers with no heading that calls them dates are spaced as dates are."""
    if not all(map(is_serial, dates)):
        return True
    if all(len(readings(value)) > 1 for value in dates):
        steps = np.abs(np.diff([int(text(value)) for value in dict.fromkeys(dates)]))
        if len(steps) and np.mean(np.isin(steps, (1, 7))) > 0.7:
            return True  # 19993, 19994, 20001
    steps = np.diff(sorted({int(text(value)) for value in dates}))
    usual_steps = ((1, 4), (6, 8), (27, 34), (88, 95), (180, 186), (362, 369))
    return len(steps) > 0 and any(
        np.mean((low <= steps) & (steps <= high)) > 0.8 for low, high in usual_steps
    )


def _run_of_years(dates: list[Cell]) -> bool:
    """Say whether numbers are a run of years (or of 199912 or 19994), which prices never are."""
    if not all(text(value).isdecimal() for value in dates):
        return False
    numbers = sorted({int(text(value)) for value in dates})
    modern = all(1800 <= int(str(number)[:4]) < 2100 for number in numbers)
    return modern and len(numbers) > 2 and bool(np.mean(np.diff(numbers) == 1) >= 0.7)


def strips(work: SheetWork, rows: list[Row], main: int) -> list[Strip]:
    """Divide a sheet among its columns of dates. Most sheets are one strip."""
    sample = [cells for _, cells in rows[:_SAMPLE_ROWS]]
    first = next((i for i, cells in enumerate(sample) if readings(cell(cells, main))), 0)
    body = sample[first:]
    width = max(map(len, body), default=0)
    dated = [j for j in range(width) if j == main or _holds_dates(rows, body, j)]

    def numbers_between(start: int, stop: int) -> bool:
        columns = (j for j in range(start, stop) if j not in dated)
        return any(is_number(cell(cells, j)) for j in columns for cells in body)

    dates_on_the_right = numbers_between(0, dated[0]) and not numbers_between(dated[-1], width)
    starts = []
    for previous, j, following in zip([-1, *dated], dated, [*dated[1:], width], strict=False):
        if j == main:
            starts.append(j)
            continue
        has_own_numbers = numbers_between(
            *((previous, j) if dates_on_the_right else (j, following))
        )
        apart = numbers_between(*sorted((j, main)))
        if not (has_own_numbers and apart):
            continue
        if _starts_a_table(rows, j, main):
            starts.append(j)
        elif not _same_periods(rows, j, main):
            work.cautions.append(
                f"Column {j + 1} ('{heading_of(rows, j)}') also holds dates, but every series was "
                f"dated by column {main + 1}. If it starts a table of its own, head it 'date'."
            )
    edges = [j + 1 for j in starts[:-1]] if dates_on_the_right else starts[1:]
    bounds = pairwise([0, *edges, None])
    return [Strip(start or 0, stop, j) for (start, stop), j in zip(bounds, starts, strict=True)]


def _holds_dates(rows: list[Row], body: list[list[Cell]], column: int) -> bool:
    values = [value for cells in body[:TOP_ROWS] if (value := cell(cells, column)) != ""]
    dates = [value for value in values if readings(value)]
    if len(dates) <= len(values) / 2:
        return False
    if not all(map(is_number, dates)):
        return True
    heading = heading_of(rows, column)
    if _is_date_heading(heading):
        return _credible(dates) or words.key(heading) in words.DATE
    return _run_of_years(dates) and (not heading or heading == heading_of(rows, 0))


def _is_date_heading(heading: str) -> bool:
    return _NUMBERED_COPY.sub("", words.key(heading)) in words.ANY_DATE


def _starts_a_table(rows: list[Row], column: int, main: int) -> bool:
    """Tell a second table's dates from dates that describe the first, such as release dates."""
    heading, main_heading = heading_of(rows, column), heading_of(rows, main)
    if words.key(heading) == words.key(main_heading):
        return True
    if _same_periods(rows, column, main):
        return False
    if not heading or _is_date_heading(heading):
        return True
    named_alike = not _is_date_heading(main_heading) and all(
        _DATE_WORD.search(words.key(name)) for name in (heading, main_heading)
    )
    dated_rows = [cells for _, cells in rows if readings(cell(cells, column))]
    after_a_gap = column > 0 and all(cell(cells, column - 1) == "" for cells in dated_rows)
    outlasts_main = any(cell(cells, main) == "" for cells in dated_rows)
    undated_rows = [cells for _, cells in rows if cell(cells, column) == ""]
    ends_with_its_numbers = any(readings(cell(cells, main)) for cells in undated_rows) and not any(
        is_number(cell(cells, column + 1)) for cells in undated_rows
    )
    return named_alike or after_a_gap or outlasts_main or ends_with_its_numbers


def _same_periods(rows: list[Row], column: int, main: int) -> bool:
    """Say whether a column only repeats the main dates, or their year, in every row."""
    for _, cells in rows:
        theirs, ours = readings(cell(cells, column)), readings(cell(cells, main))
        candidates = [theirs[PLAIN]] if PLAIN in theirs and not is_serial(cells[column]) else []
        pairs = ((a, b) for a in candidates or theirs.values() for b in ours.values())
        if theirs and not any(_overlap(*pair) for pair in pairs):
            return False
    return True


def _overlap(first: Stamp, second: Stamp) -> bool:
    months = max(MONTHS_IN[first.frequency], MONTHS_IN[second.frequency])
    if months == 0:
        return first == second
    same_year = first.year % 100 == second.year % 100
    return same_year and (first.month - 1) // months == (second.month - 1) // months
