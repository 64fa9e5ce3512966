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
from data_sources.reader._spellings import PLAIN, YEAR_AND_QUARTER, Stamp, is_serial, readings
from data_sources.reader.numbers import is_number

_SAMPLE_ROWS = 300
_FIRST_COLUMNS = 40
# Days from one observation to the next, for daily data up to annual ones.
_USUAL_STEPS = ((1, 4), (6, 8), (27, 34), (88, 95), (180, 186), (362, 369))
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
            elif j == 0 and _credible(dates) and (_modern(dates) or len(numeric) > 250):
                candidates.append((is_serial(dates[0]), j))
            elif leftmost_numbers and _run_of_years(dates):
                candidates.append((True, j))
        leftmost_numbers &= not any(is_number(cell(cells, j)) for cells in numeric)
    # The first member of each pair marks a column that is taken only if there is no better one.
    return min(candidates)[1] if candidates else None


def _dates_in(rows: list[list[Cell]], column: int) -> list[Cell]:
    return [cell(cells, column) for cells in rows if readings(cell(cells, column))]


def _credible(dates: list[Cell]) -> bool:
    """Say whether numbers with no heading that calls them dates are spaced as dates are."""
    if not all(map(is_serial, dates)):
        return True
    if np.mean([YEAR_AND_QUARTER in readings(value) for value in dates]) > 0.8:
        return len(set(dates)) > 1
    steps = np.diff(sorted({int(text(value)) for value in dates}))
    return len(steps) > 0 and any(
        np.mean((low <= steps) & (steps <= high)) > 0.8 for low, high in _USUAL_STEPS
    )


def _modern(dates: list[Cell]) -> bool:
    """Say whether numbers are late enough to be years rather than codes such as 1001, 1002."""
    return any(stamp.year >= 1700 for value in dates for stamp in readings(value).values())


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
        if _starts_a_table(work, rows, j, main):
            starts.append(j)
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
    if _DATE_WORD.search(words.key(heading)) or _is_date_heading(heading):
        return _credible(dates) or words.key(heading) in words.DATE
    return _run_of_years(dates) and len(set(dates)) == len(values)


def _is_date_heading(heading: str) -> bool:
    return _NUMBERED_COPY.sub("", words.key(heading)) in words.DATE | words.YEAR


def _starts_a_table(work: SheetWork, rows: list[Row], column: int, main: int) -> bool:
    """Tell a second table's dates from dates that describe the first, such as release dates."""
    heading = heading_of(rows, column)
    if words.key(heading) == words.key(heading_of(rows, main)):
        return True
    if _same_periods(rows, column, main):
        return False
    if not heading or _is_date_heading(heading):
        return True
    dates = _dates_in([cells for _, cells in rows], column)
    starts = not words.describes_a_row(heading) and len(set(dates)) == len(dates)
    outcome = (
        f"and dates the series beside it. If column {main + 1} should date them, delete it."
        if starts
        else f"but column {main + 1} dates every series. If it starts a table, head it 'date'."
    )
    work.cautions.append(f"Column {column + 1} ('{heading}') also holds dates, {outcome}")
    return starts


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
