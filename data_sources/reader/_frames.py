"""Read Stata and Parquet files, through pandas and pyarrow."""

import datetime
import decimal
import io
import re
import struct

import pandas as pd

from data_sources.errors import DataError
from data_sources.reader._cells import Cell, Sheet, without_blanks
from data_sources.reader._limits import MAX_UNPACKED_WORKBOOK, check_size, check_unpacked

# Since Stata 13, a tag. Before: the format's number, the byte order and the type of file.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")


def is_stata(content: bytes) -> bool:
    """Say whether a file begins as a Stata data set does."""
    return bool(_STATA.match(content))


def stata_sheet(content: bytes, file: str) -> Sheet:
    """Read a .dta file. Coded values become their labels, and formatted dates become dates."""
    try:
        try:
            frame = pd.read_stata(io.BytesIO(content))
        except ValueError:  # pandas refuses value labels that repeat.
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    except (ValueError, LookupError, OverflowError, MemoryError, struct.error) as error:
        raise DataError(
            f"{file} is a Stata file that cannot be read ({error}). Get it again, or save it as "
            "CSV with 'export delimited'."
        ) from None
    return _as_sheet(frame, file, "a Stata file")


def parquet_sheet(content: bytes, file: str) -> Sheet:
    """Read a Parquet file, after checking the size that it declares."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise DataError(
            f"{file} is a Parquet file, which needs pyarrow. Install it with "
            "pip install 'bubble-empirics[parquet]', or save the table as CSV."
        ) from None
    try:
        stored = parquet.ParquetFile(io.BytesIO(content))
        about = stored.metadata
        check_size(file, about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_unpacked(file, size, MAX_UNPACKED_WORKBOOK)
        # The pandas reader knows the types of pandas' own periods and indexes.
        frame = pd.read_parquet(io.BytesIO(content), engine="pyarrow", use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise DataError(
            f"{file} is a damaged or cut-off Parquet file ({error}). Save or download it again."
        ) from None
    return _as_sheet(frame, file, "a Parquet file")


def _as_sheet(frame: pd.DataFrame, file: str, form: str) -> Sheet:
    check_size(file, *frame.shape)
    counts_rows = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if not counts_rows or (len(frame) and 1000 <= frame.index.min() <= frame.index.max() < 2200):
        levels = range(frame.index.nlevels)
        frame = frame.rename_axis([frame.index.names[i] or "" for i in levels])
        frame = frame.reset_index(allow_duplicates=True)
    headings = [_cells(frame.columns.get_level_values(i)) for i in range(frame.columns.nlevels)]
    columns = [_cells(values) for _, values in frame.items()]
    rows = [*headings, *map(list, zip(*columns, strict=True))]
    return Sheet(file, "", without_blanks(enumerate(rows, start=1)), form=form)


def _cells(values: pd.Series | pd.Index) -> list[Cell]:
    plain = pd.Series(values).astype(object)
    cells = plain.where(plain.notna(), "").tolist()
    return cells if pd.api.types.is_numeric_dtype(values) else list(map(_cell, cells))


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return str(value) if value.tzinfo and value.hour else value.date()
    if isinstance(value, decimal.Decimal):
        return float(value)
    return value if isinstance(value, int | float | datetime.date) else str(value).strip()
