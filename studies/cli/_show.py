"""The command ``data show``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from studies.cli._app import READING, with_options
from studies.cli._data import data
from studies.cli._terminal import say
from studies.inputs.options import Options


@data.command()
@with_options(*READING)
def show(
    options: Options,
    file: Annotated[Path, typer.Argument(help="A CSV, TSV or Excel file.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print only the clean table.")] = False,
) -> None:
    """Say how a file is understood."""
    from data_sources import read_table
    from data_sources.reader.dates import frequency_name
    from empirics.core.panel import spell
    from empirics.core.tables import as_csv, printable

    table = read_table(file, **options.reading)
    frame = table.frame
    if csv:
        text = printable(as_csv(frame.reset_index(allow_duplicates=True)))
        sys.stdout.buffer.write(text.encode())
        return
    say(
        f"{table.place}: {frequency_name(frame.index)}, {frame.index[0]} to {frame.index[-1]}, "
        f"{len(frame)} rows",
        bold=True,
    )
    for note in table.notes:
        say(note, "  ")
    for name, values in frame.items():
        seen, gaps = values.dropna(), values.index[values.isna()]
        ends = (
            f"{seen.iloc[0]:.10g} in {seen.index[0]} to {seen.iloc[-1]:.10g} in {seen.index[-1]}"
            if len(seen)
            else "empty"
        )
        say(
            f"{name}: {ends}" + (f"; {len(gaps)} missing ({spell(gaps, 3)})" if len(gaps) else ""),
            "  * ",
        )
