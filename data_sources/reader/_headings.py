"""Name a table's columns from the rows above its data, of which there may be several.

One row usually names every column, and the others only add labels by which a column can also be
asked for. Where that row repeats a name or leaves one out, the rows are read together.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from data_sources.reader import _words as words
from data_sources.reader._cells import Cell, Row, cell, filled, one_line
from data_sources.reader._spellings import readings
from data_sources.reader.numbers import is_number

_MOST_ROWS = 20
_LONGEST_LABEL = 30  # Longer text above the dates is a title.
_UNIT = re.compile(
    r"[%£$€¥]\W*\w{0,3}|\(.*\)|\[.*\]|(in )?per ?cent|.*= ?100"
    r"|(in |\w{3} )?(thousand|million|billion|mn|bn)s?( of .*| \w{3})?",
    re.IGNORECASE,
)
_UNIT_OR_NAME = re.compile(r"(?i:index|number|ratio|points)|USD|EUR|GBP|JPY|CHF")


@dataclass
class Headings:
    """A table's headings, with an entry for each column in every list.

    Attributes
    ----------
    names : list of str
        The row that names the columns. It is blank for the dates.
    full_names : list of str
        All the rows of names, read from top to bottom.
    labels : dict of str to list of str
        Every row of headings, by its own label or else by its line.
    lines : list of int
        Where those rows stand.
    date_heading : str
        What the dates are called.
    """

    names: list[str] = field(default_factory=list)
    full_names: list[str] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    date_heading: str = ""


@dataclass(eq=False)
class _HeadingRow:
    """A row above the data. ``corner`` is its cell above the dates, which is blank in ``cells``."""

    line: int
    corner: str
    cells: list[str]
    numeric: bool

    @property
    def describes(self) -> bool:
        """Whether the row gives units, sources or time stamps rather than names."""
        entries = [entry for entry in self.cells if entry]
        others = [entry for entry in entries if not _UNIT.fullmatch(entry)]
        units = len(others) < len(entries) and all(map(_UNIT_OR_NAME.fullmatch, others))
        stamps = bool(self.corner) and all(readings(entry) for entry in entries)
        return units or stamps or words.is_metadata(self.corner)


def holds_numbers(cells: list[Cell], date_column: int) -> bool:
    """Say whether a row has a number beside its date."""
    return any(is_number(value) for j, value in enumerate(cells) if j != date_column)


def read_headings(above: list[Row], date_column: int, named: str | None) -> Headings:
    """Find the headings among the rows above a table. ``named`` is the user's date column."""
    rows = []
    for line, cells in above[-60:]:
        spelt = [one_line(value) if j != date_column else "" for j, value in enumerate(cells)]
        if filled(spelt):
            corner = one_line(cell(cells, date_column))
            rows.append(_HeadingRow(line, corner, spelt, holds_numbers(cells, date_column)))
    main = _main_row(rows, {words.key(named)} if named else words.ANY_DATE | {"title"})
    if main is None:
        return Headings()
    stack = _stack(rows, main)
    width = max(len(row.cells) for row in stack[stack.index(main) :])
    for row in stack:
        row.cells = (row.cells + [""] * width)[:width]
    naming = [row for row in stack if row is main or not row.describes]
    spread = {row: row.cells for row in stack}
    for row in naming[:-1]:
        spread[row] = _spread(row, naming[-1].cells, only_row_above=len(naming) == 2)

    full_names = _read_down([spread[row] for row in naming])
    for row in stack:
        longer = _read_down([spread[each] for each in stack if each in naming or each is row])
        if row not in naming and len(set(longer)) > len(set(full_names)):
            naming.append(row)  # The tickers of several shares, for instance.
            full_names = longer
    labels = {}
    for row in stack:
        own_label = row.corner and words.key(row.corner) not in words.ANY_DATE
        labels[row.corner if own_label else f"line {row.line}"] = spread[row]
    return Headings(main.cells, full_names, labels, [row.line for row in stack], main.corner)


def _main_row(
    rows: list[_HeadingRow], date_headings: set[str] | frozenset[str]
) -> _HeadingRow | None:
    """Take the row that names the date column, or else the nearest row of names."""
    for row in reversed(rows):
        if words.key(row.corner) in date_headings:
            return row
    worded = [row for row in rows if not row.numeric]
    if not worded:
        return None
    nearest = worded[-1]
    if not nearest.describes:
        return nearest
    # Metadata hang below the headings, of which the first full row holds the series' codes.
    naming = [row for row in worded if not row.describes and len(row.corner) <= _LONGEST_LABEL]
    full = [row for row in naming if filled(row.cells) >= filled(nearest.cells)]
    return max(full, key=lambda row: filled(row.cells)) if full else nearest


def _stack(rows: list[_HeadingRow], main: _HeadingRow) -> list[_HeadingRow]:
    """Return the rows of headings: those that adjoin the main one, and those beneath it."""
    position = rows.index(main)
    stack = [main, *(row for row in rows[position + 1 :] if not row.numeric)]
    for row in reversed(rows[max(position - _MOST_ROWS, 0) : position]):
        below = stack[0]
        if row.numeric or below.line - row.line > 1:
            break
        lone = filled(row.cells) == 1 and filled(main.cells) > 1
        # Higher up than the next row, only a word or two of a wrapped heading stands alone.
        longest = _LONGEST_LABEL if below is main else _LONGEST_LABEL // 2
        if lone and (row.corner or len(max(row.cells, key=len)) > longest):
            break  # A title, which a comma may have cut in two.
        stack.insert(0, row)
    return stack


def _spread(row: _HeadingRow, lowest: list[str], only_row_above: bool) -> list[str]:
    """Repeat a heading over the columns that it spans, as a merged cell does.

    A blank may instead be the top of a short heading beside a tall one, so a column gets its
    neighbour's heading only if the spans are alike or its own name needs it.
    """
    named = [j for j, name in enumerate(lowest) if name]
    starts = [j for j, entry in enumerate(row.cells) if entry]
    if not named or starts[:1] > named[:1] or not starts:
        return row.cells
    spans = [
        [j for j in range(start, stop) if lowest[j]]
        for start, stop in pairwise([*starts, len(lowest)])
    ]
    alike = len(set(map(len, spans))) == 1 and (len(spans) > 1 or only_row_above)
    counts = Counter(lowest)
    alike |= only_row_above and any(counts[lowest[j]] > 1 for j in named)
    cells = list(row.cells)
    for start, span in zip(starts, spans, strict=True):
        for j in span:
            if alike or counts[lowest[j]] > 1:
                cells[j] = row.cells[start]
    return cells


def _read_down(rows: list[list[str]]) -> list[str]:
    return [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*rows, strict=True)]
