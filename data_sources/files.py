"""The one reader for files that people saved."""

from dataclasses import replace
from pathlib import Path

from data_sources.errors import DataError, nearest
from data_sources.providers import Provider, recognise
from data_sources.reader._layout import NoTableError
from data_sources.reader.sheets import Sheet, load_sheets, read_bytes
from data_sources.reader.table import Reading, Table, parse_sheet


def parse_recognised(provider: Provider, plain: Sheet, reading: Reading) -> Table:
    """Read a sheet that a provider's parser has put in plain form."""
    table = parse_sheet(plain, replace(reading, frequency=provider.frequency or reading.frequency))
    return replace(table, notes=(f"The layout is that of {provider.title}.", *table.notes))


def parse_file(content: bytes, file: str, reading: Reading) -> Table:
    """Read the one table that a file holds."""
    sheets = load_sheets(content, file, reading.encoding)
    names = [sheet.name for sheet in sheets]
    if reading.sheet and any(names):
        sheets = [sheet for sheet in sheets if sheet.name.lower() == reading.sheet.lower()]
        if not sheets:
            raise DataError(
                f"{file} has no sheet '{reading.sheet}'.{nearest(reading.sheet, names)} Its "
                f"sheets are: {', '.join(names)}."
            )
    known = [] if reading.date_column else [found for s in sheets if (found := recognise(s))]
    if len(known) == 1 and (known[0][0].name != "fred" or known[0][1].name):
        return parse_recognised(*known[0], reading)

    tables: dict[str, Table | DataError] = {}
    for sheet in sheets:
        try:
            tables[sheet.name] = parse_sheet(sheet, reading)
        except DataError as error:
            if len(sheets) == 1:
                raise
            if not isinstance(error, NoTableError):
                tables[sheet.name] = error
    if len(tables) != 1:
        raise DataError(
            f"{file} holds {len(tables) or 'no'} tables of dated numbers. Pass --sheet with one of "
            f"{', '.join(tables or names)}, or set sheet for this file in the spec."
        )
    (table,) = tables.values()
    if isinstance(table, DataError):
        raise table
    return table


def read_table(path: Path | str, **choices: str | None) -> Table:
    """Read a CSV, TSV or Excel file of dated series, however it was saved.

    Parameters
    ----------
    path : path
        The file. Its kind is judged by its content.
    **choices
        ``sheet``, ``date_column``, ``date_order`` (``day-first`` or ``month-first``),
        ``frequency``, ``decimal`` (``point`` or ``comma``) and ``encoding``. They are needed only
        where the file is ambiguous, and the error then names the one to pass.

    Returns
    -------
    Table
        ``frame`` has shape (periods, series), in the file's own units; ``notes`` says how the
        file was understood.

    Raises
    ------
    DataError
        If the file is not a table, repeats a date, or could be read in two ways.
    """
    return parse_file(read_bytes(Path(path)), str(path), Reading(**choices))
