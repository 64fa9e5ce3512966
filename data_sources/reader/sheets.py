"""From the bytes of a text file, workbook or archive to rows of cells."""

import codecs
import csv
import io
import zipfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from data_sources.errors import DataError

MAX_BYTES = 50_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 2_000
_MAX_UNPACKED = 10 * MAX_BYTES
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]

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

    @property
    def place(self) -> str:
        """The file and sheet, for messages."""
        return f"{self.file}, sheet '{self.name}'" if self.name else self.file

    def find(self, *words: str) -> int | None:
        """Return the position of the first of the top rows that holds all these headings."""
        wanted = set(words)
        top = enumerate(self.rows[:40])
        return next((i for i, (_, cells) in top if wanted <= set(lowered(cells))), None)

    def narrowed(self, header: int, columns: dict[int, str]) -> "Sheet":
        """Keep the rows from ``header`` on, and the given columns under new headings."""
        body = [(line, [cell(row, j) for j in columns]) for line, row in self.rows[header + 1 :]]
        body = [(line, row) for line, row in body if any(value != "" for value in row)]
        return replace(self, rows=[(self.rows[header][0], list(columns.values())), *body])


def cell(cells: list[Cell], column: int) -> Cell:
    """Return a cell, or a blank where the row is too short."""
    return cells[column] if column < len(cells) else ""


def text(value: Cell) -> str:
    """Spell a cell as a spreadsheet would show it."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def lowered(cells: list[Cell]) -> list[str]:
    """Spell a row in lower case."""
    return [text(value).lower() for value in cells]


def read_bytes(path: Path) -> bytes:
    """Read a file that is within the size limit."""
    try:
        if path.exists() and not path.is_file():
            raise DataError(f"{path} is not a file. Name a CSV, TSV or Excel file.")
        if path.stat().st_size > MAX_BYTES:
            raise DataError(
                f"{path} is over the limit of {MAX_BYTES // 10**6} MB. Keep only the columns and "
                "rows that you need."
            )
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def load_sheets(content: bytes, file: str, encoding: str | None = None) -> list[Sheet]:
    """Split a file into sheets, judging its kind by its content and not by its name."""
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [_text_sheet(content, file, "", encoding)]
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise DataError(f"{file} unpacks to over the limit of {_MAX_UNPACKED // 10**6} MB.")
            if members := [name for name in archive.namelist() if name.lower().endswith(".csv")]:
                return [_text_sheet(archive.read(name), file, name, encoding) for name in members]
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        for name in book.sheet_names:
            page = book.get_sheet_by_name(name)
            _check_size(file, page.total_height, page.total_width)
            rows = enumerate(page.to_python(skip_empty_area=False), start=1)
            sheets.append(Sheet(file, name, _without_blanks(rows)))
        return sheets
    except (CalamineError, zipfile.BadZipFile, OSError, RuntimeError) as error:
        raise DataError(
            f"{file} is a damaged, cut-off or protected workbook ({error}). Save or download it "
            "again."
        ) from None


def _check_size(file: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise DataError(
            f"{file} is over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns. Keep only "
            "those that you need."
        )


def _without_blanks(rows: Any) -> list[Row]:
    tidy = ((n, [c.strip() if isinstance(c, str) else c for c in cells]) for n, cells in rows)
    return [(line, cells) for line, cells in tidy if any(value != "" for value in cells)]


def _decode(content: bytes, file: str, encoding: str | None) -> tuple[str, str]:
    encodings = [encoding] if encoding else [n for mark, n in _MARKS if content.startswith(mark)]
    if not encodings and content[:200].count(0) > len(content[:200]) / 3:
        encodings = ["utf-16-le" if content[0] else "utf-16-be"]
    for name in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            decoded = content.decode(name).lstrip("\ufeff")
        except (UnicodeError, LookupError):
            continue
        if "\x00" not in decoded:
            return decoded, name
    raise DataError(
        f"{file} is neither a workbook nor text in {encoding or 'a known encoding'}. Save it as "
        "CSV, or name its encoding with --encoding."
    )


def _split(content: str, separator: str) -> list[Row]:
    reader = csv.reader(
        io.StringIO(content, newline=None), delimiter=separator, skipinitialspace=True
    )
    return _without_blanks((reader.line_num, cells) for cells in reader)


def _separator(sample: str) -> str:
    """Pick the mark that cuts most lines into equally many cells. Commas also mark decimals."""
    scores = {}
    for mark in "\t;|,":
        widths = Counter(len(cells) for _, cells in _split(sample, mark) if len(cells) > 1)
        scores[mark] = max(widths.values(), default=0)
    best = max(scores.values())
    return next((mark for mark, score in scores.items() if score > max(0.7 * best, 1)), " ")


def _text_sheet(content: bytes, file: str, name: str, encoding: str | None) -> Sheet:
    decoded, encoding = _decode(content, file, encoding)
    if not decoded.strip():
        raise DataError(f"{file} is empty. Save or download it again.")
    opening = decoded.lstrip()[:1000].lower()
    if opening.startswith("<") and any(tag in opening for tag in ("<!doctype", "<html", "<body")):
        raise DataError(
            f"{file} is a web page, not data. The download probably failed: get the file again."
        )
    _check_size(file, max(decoded.count("\n"), decoded.count("\r")), 0)
    try:
        separator = _separator("\n".join(decoded[:1_000_000].splitlines()[:300]))
        rows = _split(decoded, separator)
    except csv.Error as error:
        raise DataError(f"{file} is not a table: {error}. Look for an unclosed quote.") from None
    _check_size(file, len(rows), max((len(cells) for _, cells in rows), default=0))
    return Sheet(file, name, rows, separator, f"{encoding} text split at {_SEPARATORS[separator]}")
