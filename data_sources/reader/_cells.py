"""A sheet: the rows and cells that every kind of file is turned into."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from data_sources.reader._limits import check_size

TOP_ROWS = 40
"""Headings are looked for in this many rows."""

Cell = Any
"""Stripped text, or a number or date from a workbook."""
Row = tuple[int, list[Cell]]
"""A line number and the cells on that line."""


@dataclass(frozen=True)
class Sheet:
    """The rows of one table that are not blank. ``separator`` is empty for a workbook."""

    file: str
    name: str
    rows: list[Row]
    separator: str = ""
    form: str = "workbook"
    cautions: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        """The file and sheet, for messages."""
        return f"{self.file}, sheet '{self.name}'" if self.name else self.file

    def find(self, *words: str) -> int | None:
        """Return the position of the first of the top rows that holds all these headings."""
        wanted = set(words)
        top = enumerate(self.rows[:TOP_ROWS])
        return next((i for i, (_, cells) in top if wanted <= set(lowered(cells))), None)

    def narrowed(self, header: int, columns: dict[int, str]) -> "Sheet":
        """Keep the rows from ``header`` on, and the given columns under new headings."""
        body = [(line, [cell(row, j) for j in columns]) for line, row in self.rows[header + 1 :]]
        headings = (self.rows[header][0], list(columns.values()))
        return replace(self, rows=[headings, *without_blanks(body)])


def cell(cells: list[Cell], column: int) -> Cell:
    """Return a cell, or a blank where the row is too short."""
    return cells[column] if column < len(cells) else ""


def text(value: Cell) -> str:
    """Spell a cell as a spreadsheet would show it."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def one_line(value: Cell) -> str:
    """Spell a cell without line breaks and repeated spaces, and each accent in one way."""
    return unicodedata.normalize("NFC", " ".join(text(value).split()))


def lowered(cells: list[Cell]) -> list[str]:
    """Spell a row in lower case."""
    return [text(value).lower() for value in cells]


def filled(cells: list[Cell]) -> int:
    """Count the cells that are not blank."""
    return len(cells) - cells.count("")


def without_blanks(rows: Iterable[Row]) -> list[Row]:
    """Drop the rows that hold nothing."""
    return [row for row in rows if any(row[1]) or filled(row[1])]  # Zeros are not blank.


def as_grid(rows: list[Row], width: int, place: str) -> np.ndarray:
    """Return the cells as an array of shape (rows, width), with short rows padded by blanks."""
    check_size(place, len(rows), width)
    blanks = [""] * width
    even = (cells if len(cells) == width else (cells + blanks)[:width] for _, cells in rows)
    return np.fromiter(chain.from_iterable(even), object, len(rows) * width).reshape(-1, width)
