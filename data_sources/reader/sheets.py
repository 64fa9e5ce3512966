"""From the bytes of a file to sheets, judging its kind by its content and not by its name."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from data_sources.errors import DataError
from data_sources.reader._cells import Cell, Row, Sheet, cell, lowered, text
from data_sources.reader._frames import is_stata, parquet_sheet, stata_sheet
from data_sources.reader._limits import MAX_BYTES, MAX_UNPACKED_TEXT, check_unpacked
from data_sources.reader._text import text_sheet
from data_sources.reader._workbooks import choose_sheets, workbook_sheets

__all__ = [
    "MAX_BYTES",
    "Cell",
    "Row",
    "Sheet",
    "cell",
    "load_sheets",
    "lowered",
    "read_bytes",
    "text",
]

_EXPORT = "Export the table as CSV from the program that made it."
_UNPACK = "Unpack it, and name the file inside."
_AS_CSV = "Download the data as CSV, or save the table as CSV."
# How each file begins, what it is, and the way out.
_NOT_READ = (
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"MATLAB \d", "a MATLAB file", "Save the table as CSV with writetable."),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _EXPORT),
    (rb"RD[AX][23]\n|X\n\x00\x00\x00", "an R data file", "Save the table with write.csv."),
    (rb"New MicroTSP Workfile|EViews File", "an EViews workfile", _EXPORT),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or netCDF file", _EXPORT),
    (rb"ARROW1|FEA1", "a Feather file", "Save the table as Parquet or CSV."),
    (rb"SQLite format", "an SQLite database", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Save the table with to_csv or to_parquet."),
    (rb"\x93NUMPY", "a NumPy file", "Save the table as CSV, with a column of dates."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"(?s:.{257})ustar", "a tar archive", _UNPACK),
    (rb"\{\\rtf", "an RTF document", _AS_CSV),
    (rb'(\xef\xbb\xbf)?\s*(\[\s*)?(\{\s*"|\[\s*\[)', "a JSON file", _AS_CSV),
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def read_bytes(path: Path) -> bytes:
    """Read a file that is within the size limit."""
    try:
        if path.exists() and not path.is_file():
            raise DataError(f"{path} is not a file. Name a CSV, TSV or Excel file.")
        if path.stat().st_size > MAX_BYTES:
            raise DataError(
                f"{path} is over the limit of {MAX_BYTES // 10**6} MB. Keep only the columns and "
                f"rows that you need, or zip a text file of up to {MAX_UNPACKED_TEXT // 10**6} MB."
            )
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def load_sheets(
    content: bytes, file: str, encoding: str | None = None, only: str | None = None
) -> list[Sheet]:
    """Split a file into sheets: all of them, or the one that ``only`` names."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_UNPACKED_TEXT + 1)
            check_unpacked(file, len(content), MAX_UNPACKED_TEXT)
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return workbook_sheets(content, file, only, archive)
            return _archived_sheets(archive, file, encoding, only)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise DataError(
            f"{file} is a damaged, cut-off or protected workbook or archive ({error}). Save or "
            "download it again."
        ) from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook_sheets(content, file, only)
    if is_stata(content):
        return [stata_sheet(content, file)]
    if content.startswith(b"PAR1") and b"\x00" in content[:1000]:
        return [parquet_sheet(content, file)]
    for opening, kind, way_out in _NOT_READ:
        if re.match(opening, content[:1000]):
            raise DataError(f"{file} is {kind}, a format that is not read. {way_out}")
    return [text_sheet(content, file, "", encoding)]


def _archived_sheets(
    archive: zipfile.ZipFile, file: str, encoding: str | None, only: str | None
) -> list[Sheet]:
    """Read each text table in a ZIP archive as a sheet."""
    members = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    tables = [name for name in members if name.lower().endswith((".csv", ".tsv"))]
    tables = tables or [name for name in members if name.lower().endswith(".txt")]
    if not tables:
        kind = "a Word document" if "word/document.xml" in members else "a ZIP archive"
        raise DataError(
            f"{file} is {kind} with no CSV file in it (it holds {', '.join(members[:5])}). Unpack "
            "it and name the file of data, or save the table as CSV."
        )
    sizes = {name: archive.getinfo(name).file_size for name in choose_sheets(tables, only, file)}
    check_unpacked(file, sum(sizes.values()), MAX_UNPACKED_TEXT)
    # Reading only the declared size keeps an archive that understates it within the limit.
    return [
        text_sheet(archive.open(name).read(size + 1), file, name, encoding)
        for name, size in sizes.items()
    ]
