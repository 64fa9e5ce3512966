"""The command ``explosive``."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli._app import ON_DATA, app, option, run_study, with_options
from studies.inputs.options import Options


@app.command()
@with_options(*ON_DATA)
def explosive(
    options: Options,
    file: Annotated[
        Path | None, typer.Argument(help="Default: the US price-dividend ratio.")
    ] = None,
    column: Annotated[str | None, option("NAME", "The series to test.")] = None,
    min_window: Annotated[int | None, option("N", "Observations in the smallest window.")] = None,
    lags: Annotated[int, option("N", "Lagged changes in the regression.")] = 0,
    min_duration: Annotated[int | None, option("N", "Shortest episode. Default: log T.")] = None,
    method: Annotated[
        str, option("simulation|wild", "Source of critical values.", "--critical")
    ] = "simulation",
    control: Annotated[
        int | None, option("N", "Periods over which false alarms are limited.")
    ] = None,
) -> None:
    """When did a series grow explosively?"""
    run_study(
        "explosive", options, file=file, column=column, min_window=min_window, lags=lags,
        min_duration=min_duration, method=method, control=control,
    )  # fmt: skip
