"""The sizes past which a file is refused, so that reading stays within 2 GB and some seconds."""

from data_sources.errors import DataError

MAX_BYTES = 50_000_000
MAX_UNPACKED_TEXT = 150_000_000
MAX_UNPACKED_WORKBOOK = 300_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 20_000
MAX_CELLS = 15_000_000
MAX_SERIES = 100_000
_ROOM_FOR_HEADINGS = 100
_WAY_OUT = "Keep only the rows and columns that you need."


def too_large(rows: int, columns: int) -> bool:
    """Say whether a rectangle of cells is past a limit."""
    too_long = rows > MAX_ROWS + _ROOM_FOR_HEADINGS
    return too_long or columns > MAX_COLUMNS or rows * columns > MAX_CELLS


def size_error(place: str, way_out: str = _WAY_OUT) -> DataError:
    """Return the refusal of a table with too many rows, columns or cells."""
    return DataError(
        f"{place} is over the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or "
        f"{MAX_CELLS:,} cells. {way_out}"
    )


def check_size(place: str, rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if too_large(rows, columns):
        raise size_error(place)


def check_unpacked(file: str, size: int, limit: int) -> None:
    """Refuse a compressed file that unpacks to more than ``limit`` bytes."""
    if size > limit:
        raise DataError(f"{file} unpacks to over the limit of {limit // 10**6} MB. {_WAY_OUT}")


def check_series(place: str, count: int) -> None:
    """Refuse to tell more series apart than the limit."""
    if count > MAX_SERIES:
        raise DataError(
            f"{place} holds {count:,} series, over the limit of {MAX_SERIES:,}. Keep some of them "
            "with --where COLUMN=VALUE, or set where for this file in the spec."
        )
