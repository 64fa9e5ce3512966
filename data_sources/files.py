"""The one reader for files that people saved."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from data_sources.errors import DataError, NoTableError
from data_sources.providers import Provider, recognise
from data_sources.reader.choices import FileChoices
from data_sources.reader.parsing import holds_dates, parse_sheet
from data_sources.reader.sheets import Sheet, load_sheets, read_bytes
from data_sources.reader.table import Table


def _parse_recognised(provider: Provider, plain: Sheet, choices: FileChoices) -> Table:
    """Read a sheet that a provider's parser has put in plain form."""
    table = parse_sheet(plain, replace(choices, frequency=provider.frequency or choices.frequency))
    return replace(table, notes=(f"The layout is that of {provider.title}.", *table.notes))


def parse_file(content: bytes, file: str, choices: FileChoices) -> Table:
    """Read a file's series, which can then be taken by name however many they are."""
    with _collector_paused():
        sheets = load_sheets(content, file, choices.encoding, choices.sheet)
        table = _as_a_providers(sheets, choices) or _only_table(sheets, file, choices)
    if choices.sheet and not sheets[0].name:
        return _with_caution(table, f"The file has no sheets, so '{choices.sheet}' was not used.")
    return table


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Keep Python from searching a million new rows for cycles again and again: they have none."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _with_caution(table: Table, caution: str) -> Table:
    return replace(table, notes=(*table.notes, caution), cautions=(*table.cautions, caution))


def _as_a_providers(sheets: list[Sheet], choices: FileChoices) -> Table | None:
    """Read the one sheet that has a provider's layout, if there is just one."""
    if choices.date_column or choices.where:
        return None
    if _is_text_like_freds(sheets[0]):
        return None
    known = [(sheet, *layout) for sheet in sheets if (layout := recognise(sheet))]
    if len(known) != 1:
        return None
    sheet, provider, plain = known[0]
    others = [other.name for other in sheets if other is not sheet and holds_dates(other)]
    if provider.name == "fred" and (others or not sheet.name):  # Pasted beside a user's tables.
        return None
    table = _parse_recognised(provider, plain, choices)
    if provider.frequency and choices.frequency not in (None, provider.frequency):
        table = _with_caution(
            table, f"The frequency of this table is {provider.frequency}, not {choices.frequency}."
        )
    if others:
        table = _with_caution(
            table,
            f"Sheet '{sheet.name}' was read, as the provider's main table. Pass --sheet for "
            f"another: {', '.join(others)}.",
        )
    return table


def _is_text_like_freds(sheet: Sheet) -> bool:
    """Judge from its top whether a long file is one of the many that FRED's layout would fit."""
    if sheet.name or len(sheet.rows) < 1_000:
        return False
    layout = recognise(replace(sheet, rows=sheet.rows[:100]))
    return layout is not None and layout[0].name == "fred"


def _only_table(sheets: list[Sheet], file: str, choices: FileChoices) -> Table:
    """Read the one sheet that holds a table. Among several, the user must choose."""
    if len(sheets) == 1:
        return parse_sheet(sheets[0], choices)
    tables: dict[str, Table | DataError] = {}
    for sheet in sheets:
        try:
            tables[sheet.name] = parse_sheet(sheet, choices)
        except NoTableError:
            continue
        except DataError as error:
            tables[sheet.name] = error
    if len(tables) != 1:
        names = tables or [sheet.name for sheet in sheets]
        raise DataError(
            f"{file} holds {len(tables) or 'no'} tables of dated numbers. Pass --sheet with one of "
            f"{', '.join(names)}, or set sheet for this file in the spec."
        )
    (table,) = tables.values()
    if isinstance(table, DataError):
        raise table
    others = ", ".join(sheet.name for sheet in sheets if sheet.name not in tables)
    return replace(table, notes=(*table.notes, f"Sheets with no dated numbers: {others}."))


def read_table(path: Path | str, **choices: Any) -> Table:
    r"""Read a file of dated series, however it was saved.

    The file may be text (CSV, TSV), a workbook, a Stata or Parquet file, or zipped text. Its
    periods may run down or across, and its series may be stacked.

    Parameters
    ----------
    path : path
        The file. Its kind is judged by its content.
    **choices
        ``where`` keeps some series of many: it maps the heading of a column of labels to a label
        or a list of labels. The others are ``sheet``, ``date_column``, ``date_order``
        (``day-first`` or ``month-first``), ``frequency``, ``decimal`` (``point`` or ``comma``) and
        ``encoding``. They are needed only where the file is ambiguous, and the error then names
        the one to pass. ``repeats="sum"`` adds up rows that have the same day.

    Returns
    -------
    Table
        ``frame`` has shape (periods, series), in the file's own units, and each series is named
        by the labels that tell it from the others. ``notes`` says how the file was understood.

    Raises
    ------
    DataError
        If the file is not a table, repeats a date, or could be read in two ways.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "prices.csv")
    ...     _ = path.write_text("area,kind,2001,2002\nA,flat,1,2\nA,villa,3,4\nB,flat,5,6")
    ...     table = read_table(path, where={"kind": "flat"})
    >>> table.frame.to_dict("list")
    {'A': [1.0, 2.0], 'B': [5.0, 6.0]}
    """
    table = parse_file(read_bytes(Path(path)), str(path), FileChoices(**choices))
    _ = table.frame  # Series that make no frame are refused here, and not at their first use.
    return table
