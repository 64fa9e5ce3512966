"""The command ``data show``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from studies.cli._app import READING, with_options
from studies.cli._data import data
from studies.cli._terminal import say
from studies.inputs.options import Options

if TYPE_CHECKING:
    import pandas as pd

    from data_sources import Table

_MOST_SERIES = 60
_MOST_LABELS = 6


@data.command()
@with_options(*READING)
def show(
    options: Options,
    file: Annotated[Path, typer.Argument(help="A CSV, TSV, Excel, Stata or Parquet file.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print only the clean table.")] = False,
) -> None:
    """Say how a file is understood: its layout, its series and how to choose among them."""
    from data_sources import read_table
    from empirics.core.tables import as_csv, printable

    table = read_table(file, **options.reading)
    if csv:
        text = printable(as_csv(table.frame.reset_index(allow_duplicates=True)))
        sys.stdout.buffer.write(text.encode())
    else:
        _explain(table)
    for caution in table.cautions:
        say(caution, "  ! ", err=csv, fg="yellow")


def _explain(table: "Table") -> None:
    from data_sources.reader.dates import frequency_name

    frame = table.frame
    say(
        f"{table.place}: {frequency_name(frame.index)}, {frame.index[0]} to {frame.index[-1]}, "
        f"{len(frame)} rows, {frame.shape[1]:,} series",
        bold=True,
    )
    for note in table.notes:
        if note not in table.cautions:
            say(note, "  ")
    many = frame.shape[1] > _MOST_SERIES
    shown = frame.iloc[:, :10] if many else frame
    for name, values in shown.items():
        say(f"{name}: {_extent(values)}", "  * ")
    if many:
        say(f"and {frame.shape[1] - shown.shape[1]:,} more, all of which --csv prints", "  * ")
    _list_labels(table.labels)


def _extent(values: "pd.Series") -> str:
    """Give a series' first and last values, and the periods that it lacks."""
    from empirics.core.panel import spell

    seen = values.dropna()
    if seen.empty:
        return "empty"
    ends = f"{seen.iloc[0]:.10g} in {seen.index[0]} to {seen.iloc[-1]:.10g} in {seen.index[-1]}"
    gaps = values.index[values.isna()]
    return f"{ends}; {len(gaps)} missing ({spell(gaps, 3)})" if len(gaps) else ends


def _list_labels(labels: "pd.DataFrame") -> None:
    """Show what ``--where`` can choose by, unless that is only the names just printed."""
    choices = {
        heading: [label[:40] for label in column.unique() if label]
        for heading, column in labels.items()
        if column.nunique() > 1 and not str(heading).startswith("line ")
    }
    if set(choices) <= {"variable"}:
        return
    say("Choose series with --where COLUMN=VALUE, from these columns and values:", "  ")
    for heading, values in choices.items():
        rest = f"; and {len(values) - _MOST_LABELS:,} more" if len(values) > _MOST_LABELS else ""
        say(f"{heading}: {'; '.join(values[:_MOST_LABELS])}{rest}", "    ")
