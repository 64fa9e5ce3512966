"""Join dates that are spread over several columns: a year, a quarter or month, and a day."""

import re
from dataclasses import dataclass, replace

from data_sources.reader import _words as words
from data_sources.reader._cells import TOP_ROWS, Cell, Row, Sheet, cell, text, without_blanks
from data_sources.reader._spellings import MONTHS, readings
from data_sources.reader.numbers import is_number

_NAMED_PART = re.compile(r"q[1-4]|[1-4]q|m\d\d?|i{1,3}|iv")
_FOUR_DIGITS = re.compile(r"[12]\d{3}")


@dataclass(frozen=True)
class _SplitDate:
    """The columns of one date. ``mark`` joins a year to a part that is a bare number."""

    year: int
    part: int
    mark: str
    day: int | None = None
    redundant: tuple[int, ...] = ()


def is_part_of_year(value: Cell) -> bool:
    """Say whether a cell names a quarter or a month without its year: Q1, IV, M01, Jan."""
    spelt = text(value).lower()
    return spelt.rstrip(".") in MONTHS or bool(_NAMED_PART.fullmatch(spelt))


def join_split_dates(sheet: Sheet) -> Sheet:
    """Write each date into its year's column, and blank the columns of its other parts."""
    for top, (_, cells) in enumerate(sheet.rows[:TOP_ROWS]):
        keys = [words.key(value) for value in cells]
        if words.DATE & set(keys):
            return sheet
        below = [cells for _, cells in sheet.rows[top + 1 : top + TOP_ROWS]]
        if dates := [date for date in _by_headings(keys) if _belong_together(date, below)]:
            return _joined(sheet, top, top + 1, dates)
        if dates := _by_content(sheet.rows[top : top + 2]):
            return _joined(sheet, top - 1, top, dates)
    return sheet


def _by_headings(keys: list[str]) -> list[_SplitDate]:
    """Pair each year with the parts up to the next year, as tables side by side have them."""
    years = [j for j, key in enumerate(keys) if key in words.YEAR]
    dates = []
    for year, start, stop in zip(years, [0, *years[1:]], [*years[1:], len(keys)], strict=False):
        parts = [j for j in range(start, stop) if keys[j] in words.PERIOD]
        days = [j for j in range(start, stop) if keys[j] in words.DAY]
        months = [j for j in parts if keys[j] in words.MONTH]
        if months:
            dates.append(_SplitDate(year, months[0], "M", days[0] if days else None, tuple(parts)))
        elif parts:
            mark = "Q" if keys[parts[0]] in words.QUARTER else ":"
            dates.append(_SplitDate(year, parts[0], mark, None, tuple(parts)))
    return dates


def _belong_together(date: _SplitDate, rows: list[list[Cell]]) -> bool:
    """Rule out a series called q, and whole dates that start another table than the years do."""
    parts = [cell(cells, date.part) for cells in rows]
    numbers = [text(part) for part in parts if is_number(part) and not readings(part)]
    if sum(not (part.isdecimal() and len(part) <= 2) for part in numbers) > len(parts) / 2:
        return False
    years = [text(cell(cells, date.year)) for cells in rows]
    for year, part in zip(years, parts, strict=True):
        spelt_years = {f"{stamp.year % 100:02}" for stamp in readings(part).values()}
        if spelt_years and year[-2:] not in spelt_years:
            return abs(date.year - date.part) == 1  # Side by side, the year may be a fiscal one.
    return True


def _by_content(rows: list[Row]) -> list[_SplitDate]:
    """Recognise ``2001, Q1`` above ``, Q2`` whatever the headings are."""
    if len(rows) < 2:
        return []
    first, second = rows[0][1], rows[1][1]
    for j, value in enumerate(first[:5]):
        parts = [cell(first, j + 1), cell(second, j + 1)]
        changing = parts[0] != parts[1] and all(map(is_part_of_year, parts))
        if changing and _FOUR_DIGITS.fullmatch(text(value)):
            return [_SplitDate(j, j + 1, " ")]
    return []


def _joined(sheet: Sheet, heading: int, first: int, dates: list[_SplitDate]) -> Sheet:
    rows = [(line, list(cells)) for line, cells in sheet.rows]
    for date in dates:
        year = ""
        for _, cells in rows[first:]:
            part = text(cell(cells, date.part))
            if words.key(cell(cells, date.year)) in words.YEAR:
                _rewrite(cells, date, "date")  # The headings of a further table.
            elif part and date.year < len(cells):
                year = text(cells[date.year]) or year  # A blank year repeats the one above.
                day = "" if date.day is None else text(cell(cells, date.day))
                _rewrite(cells, date, _spell(year, date.mark, part, day))
        if heading >= 0 and date.year < len(rows[heading][1]):
            _rewrite(rows[heading][1], date, "date")
    return replace(sheet, rows=without_blanks(rows))


def _spell(year: str, mark: str, part: str, day: str) -> str:
    if day:
        return f"{year}-{part}-{day}"
    if part.isdecimal() and len(part) <= 2:
        return f"{year}{mark}{part}"
    whole_date = len(part) > 3 and not is_part_of_year(part)
    return part if whole_date else f"{year} {part}"


def _rewrite(cells: list[Cell], date: _SplitDate, spelt: str) -> None:
    for j in (date.part, date.day, *date.redundant):
        if j is not None and j < len(cells):
            cells[j] = ""
    cells[date.year] = spelt
