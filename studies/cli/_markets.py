"""The command ``markets``."""

from typing import Annotated

import typer

from studies.cli._app import ON_DATA, app, option, run_study, with_options
from studies.inputs.options import Options


@app.command()
@with_options(*(name for name in ON_DATA if name != "panel"))
def markets(
    options: Options,
    name: Annotated[
        str | None, typer.Argument(help="jst-equity, jst-housing, dallasfed, bis or oecd.")
    ] = None,
    market: Annotated[
        list[str] | None, option("CODE", "Only this market, such as JPN. Repeatable.")
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="Replay the signals, and score what followed.")
    ] = False,
) -> None:
    """Which of many countries look bubbly, and what has followed such readings?"""
    run_study("markets", options, name=name, market=market, record=record)
