"""The command ``repeat``."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli._app import app, option, with_options
from studies.inputs.options import Options


@app.command()
@with_options("jobs", "scheduler", "out")
def repeat(
    options: Options,
    results: Annotated[Path, typer.Argument(help="A results.json, or its folder.")],
    data: Annotated[str | None, option("DIR", "Where the same files are now.")] = None,
) -> None:
    """Run again, exactly, what a results.json records."""
    from studies.cli import _running

    _running.repeat(results, options, data)
