"""What is gathered while a sheet is read: its series, and what the user should know."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from data_sources.reader._cells import Cell, Row, Sheet, text
from data_sources.reader.choices import DECIMALS, FileChoices
from data_sources.reader.numbers import decimal_mark, is_number

_WORDS = re.compile(r"(?!\W*inf(inity)?$)\D*([^\W\d_]{3}|[^\x00-\u2fff]{2})", re.IGNORECASE)


@dataclass(eq=False, slots=True)
class FileSeries:
    """One series in a file.

    Attributes
    ----------
    name, fuller_name, position : str
        Its name; a longer one, in case another series has the same; and, as the last resort,
        where it stands ("column 3").
    labels : dict of str to str
        Everything that the file calls it, by the label's heading, in the file's order.
    index, values : PeriodIndex, ndarray
        Its periods, none of them twice, and its numbers.
    dated_by : str
        Which column holds its dates, if the sheet has several.
    remark : str
        A sentence on text that stood among its numbers.
    fault : str
        Why it is refused to whoever asks for it by name.
    """

    name: str
    fuller_name: str
    position: str
    labels: dict[str, str]
    index: pd.PeriodIndex
    values: np.ndarray
    dated_by: str = ""
    remark: str = ""
    fault: str = ""

    def sum_repeats(self) -> None:
        """Add up the numbers that share a period."""
        sums = pd.Series(self.values, self.index).groupby(level=0).sum(min_count=1)
        self.index, self.values = sums.index, sums.to_numpy()

    def record_text(
        self, unread: np.ndarray, cells: np.ndarray, lines: np.ndarray, place: str, mark: str
    ) -> None:
        """Judge the cells that are not numbers. All three arrays are shaped like ``values``.

        Words before the first number or after the last ("discontinued") are a note. Anything else
        may be a mistyped number.
        """
        numbered = self.index.asi8[~np.isnan(self.values)]
        start, end = (numbered.min(), numbered.max()) if len(numbered) else (0, 0)
        positions = np.flatnonzero(unread)
        for i in positions:
            if start < self.index.asi8[i] < end or not _WORDS.match(text(cells[i])):
                self.fault = (
                    f"{place}, line {lines[i]}, column '{self.name}': '{text(cells[i])[:40]}' is "
                    f"not a number with '{mark}' as the decimal mark. Correct it, or leave the "
                    "cell empty."
                )
                break
        first = positions[0]
        others = f", as were {len(positions) - 1} more such cells" if len(positions) > 1 else ""
        self.remark = (
            f"'{text(cells[first])[:40]}' (line {lines[first]}, {self.index[first]}) in "
            f"'{self.name}' is not a number and was taken as missing{others}."
        )


@dataclass
class SheetWork:
    """A sheet that is being read, and what has been learnt about it.

    Attributes
    ----------
    notes, cautions : list of str
        How it was understood, and what in that may surprise the user.
    prose : list of rows
        Titles, footnotes and other rows outside the data.
    applied : set of str
        The columns of ``where`` that have been used to choose rows.
    """

    sheet: Sheet
    choices: FileChoices
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    prose: list[Row] = field(default_factory=list)
    applied: set[str] = field(default_factory=set)

    def leave_out(self, rows: list[Row], position: str) -> None:
        """Record rows that are not data."""
        self.prose += rows
        if rows:
            lines = listing([str(line) for line, _ in rows], 20)
            self.notes.append(f"Lines left out {position} the data: {lines}.")

    def doubt_lost_table(self, rows: list[Row]) -> None:
        """Caution if rows that were left out hold enough numbers to be a table."""
        numeric = [line for line, cells in rows if any(map(is_number, cells[1:]))]
        if len(numeric) > 1:
            self.cautions.append(
                f"{len(numeric)} lines with numbers, from line {numeric[0]} on, were left out. If "
                "they are another table, give it a sheet or a file of its own."
            )

    def decimal_mark(self, cells: Iterable[tuple[int, Cell]]) -> str:
        """Return the user's decimal mark, or the one that these lines' cells show."""
        chosen = DECIMALS.get(self.choices.decimal or "")
        mark = chosen or decimal_mark(cells, self.sheet.separator, self.sheet.place)
        if mark == ",":
            self.notes.append("Commas mark decimals.")
        return mark

    def note_flags(self, flags: list[str]) -> None:
        """Record the marks that stood after numbers."""
        if flags:
            self.notes.append(f"Flags after numbers were dropped: {listing(flags)}.")


def listing(items: list[str], most: int = 12) -> str:
    """Join the first items, and count the rest."""
    separator = "; " if any(", " in item for item in items[:most]) else ", "
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(items[:most]) + rest
