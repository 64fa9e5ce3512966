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
    column: Annotated[list[str] | None, option("NAME", "A series to test. Repeatable.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Test the logarithm, as for a price.")] = False,
    aggregate: Annotated[
        str | None, option("last|mean", "How --frequency lowers the frequency. Default: last.")
    ] = None,
    joint: Annotated[
        bool, typer.Option("--joint", help="Also test the columns together, as a panel.")
    ] = False,
    min_window: Annotated[int | None, option("N", "Observations in the smallest window.")] = None,
    lags: Annotated[str, option("N|aic|bic", "Lagged changes, or how to choose them.")] = "0",
    min_duration: Annotated[int | None, option("N", "Shortest episode. Default: log T.")] = None,
    method: Annotated[
        str, option("simulation|wild", "Source of critical values.", "--critical")
    ] = "simulation",
    control: Annotated[
        int | None, option("N", "Periods over which false alarms are limited.")
    ] = None,
    rule: Annotated[str | None, option("bsadf|dallasfed", "How episodes are dated.")] = None,
) -> None:
    """When did a series grow explosively?

    With --frequency, a daily or monthly series is first brought to that lower frequency.
    """
    run_study(
        "explosive",
        options,
        file=file,
        column=column,
        log=log,
        aggregate=aggregate,
        joint=joint,
        min_window=min_window,
        lags=int(lags) if lags.removeprefix("-").isdecimal() else lags.lower(),
        min_duration=min_duration,
        method=method,
        control=control,
        rule=rule,
    )
