"""Read the sheets of Excel and OpenDocument workbooks.

Calamine lays a sheet out as a full rectangle, so that one stray cell in a far corner can cost
gigabytes. The extent of each sheet is therefore measured in its XML before it is loaded.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from data_sources.errors import DataError, nearest
from data_sources.reader._cells import Sheet, without_blanks
from data_sources.reader._limits import (
    MAX_CELLS,
    MAX_UNPACKED_WORKBOOK,
    check_unpacked,
    size_error,
    too_large,
)

# A tag that closes itself is a cell with a format and no value.
_EXCEL_CELL = re.compile(rb"""[<:]c\s(?:[^>]*?\s)?r=["']([A-Z]{1,3})(\d{1,9})["'][^>/]*>""")
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(\s[^>]*|/?)>")
_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,18})"')


def choose_sheets(names: list[str], only: str | None, file: str) -> list[str]:
    """Return all the names, or the one that the user asked for in any letter case."""
    if not only:
        return names
    chosen = [name for name in names if name.strip().lower() == only.strip().lower()]
    if not chosen:
        raise DataError(
            f"{file} has no sheet '{only}'.{nearest(only, names)} Its sheets are: "
            f"{', '.join(names)}."
        )
    return [only] if only in chosen else chosen


def workbook_sheets(
    content: bytes, file: str, only: str | None, archive: zipfile.ZipFile | None = None
) -> list[Sheet]:
    """Read a workbook. ``archive`` is its ZIP container, which the old .xls format lacks."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if archive:
            _check_extents(archive, file, only)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets, cells_read = [], 0
        for name in choose_sheets(book.sheet_names, only, file):
            page = book.get_sheet_by_name(name)
            height, width = page.total_height + 1, page.total_width + 1
            _check_corner(f"{file}, sheet '{name}'", height, width)
            cells_read += height * width
            if cells_read > MAX_CELLS:
                raise size_error(file, "Pass --sheet with the sheet that you need.")
            rows = (
                (line, [value.strip() if isinstance(value, str) else value for value in cells])
                for line, cells in enumerate(page.to_python(skip_empty_area=False), start=1)
            )
            sheets.append(Sheet(file, name, without_blanks(rows)))
        return sheets
    except (CalamineError, ElementTree.ParseError, KeyError, OSError, RuntimeError) as error:
        raise DataError(
            f"{file} is a damaged, cut-off or protected workbook ({error}). Save or download it "
            "again."
        ) from None


def _check_corner(place: str, row: int, column: int) -> None:
    if too_large(row, column):
        raise size_error(
            place,
            f"It reaches to {_column_letters(column)}{row}. Delete any stray cells far from the "
            "table, or keep only the rows and columns that you need.",
        )


def _column_letters(column: int) -> str:
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))


def _check_extents(archive: zipfile.ZipFile, file: str, only: str | None) -> None:
    check_unpacked(file, sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_WORKBOOK)
    if "content.xml" in archive.namelist():
        _check_open_document(archive, file)
    elif "xl/workbook.xml" in archive.namelist():
        parts = _excel_parts(archive)
        for name in choose_sheets(list(parts), only, file):
            if parts[name] in archive.namelist():
                _check_excel_sheet(archive, parts[name], f"{file}, sheet '{name}'")


def _excel_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the path inside the archive of each sheet, by its name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link_id = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link_id, "").removeprefix("/").removeprefix("xl/")
        parts[sheet.get("name", "")] = f"xl/{target}"
    return parts


def _pieces(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Yield an XML part in pieces that end with a whole tag."""
    rest = b""
    with archive.open(part) as stream:
        while piece := stream.read(4_000_000):
            whole, bracket, rest = (rest[-10_000:] + piece).rpartition(b">")
            yield whole + bracket


def _check_excel_sheet(archive: zipfile.ZipFile, part: str, place: str) -> None:
    height = width = 0
    for piece in _pieces(archive, part):
        if addresses := _EXCEL_CELL.findall(piece):
            columns, rows = zip(*addresses, strict=True)
            height = max(height, *map(int, set(rows)))
            width = max(width, *map(_column_number, set(columns)))
            _check_corner(place, height, width)


def _check_open_document(archive: zipfile.ZipFile, file: str) -> None:
    """OpenDocument gives no addresses: it counts repeated rows and cells."""
    row = column = width = 0
    for piece in _pieces(archive, "content.xml"):
        for kind, attributes in _OPEN_DOCUMENT_TAG.findall(piece):
            repeats = _REPEATS.search(attributes)
            count = int(repeats[1]) if repeats else 1
            if kind == b"-row":
                row += count
                column = 0
            elif kind == b"-cell":
                column += count
                if b"value-type" in attributes:
                    width = max(width, column)
                    _check_corner(file, row, width)
            else:
                row = width = 0
