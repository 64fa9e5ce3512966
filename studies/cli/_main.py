"""The main job, and its first half."""

from pathlib import Path
from typing import Annotated

from studies.cli._app import (
    ON_DATA,
    READING,
    WORK,
    Form,
    Sign,
    app,
    option,
    run_study,
    with_options,
)
from studies.inputs.options import Options


@app.command()
@with_options("data", "start", "end", *WORK, "vintage", "cache", *READING)
def run(
    options: Options,
    specs: Annotated[
        list[Path] | None, option("FILE", "Run the studies of these specs instead.", "--spec")
    ] = None,
    form: Form = None,
    sign: Sign = None,
) -> None:
    """The main job: shocks and regimes, with one index page."""
    from studies.cli import _running

    _running.run_main(options, specs or [], form=form, sign=sign)


@app.command()
@with_options(*ON_DATA)
def shocks(options: Options, form: Form = None, sign: Sign = None) -> None:
    """How much of the price is bubble, and what do bubble shocks do?"""
    run_study("shocks", options, form=form, sign=sign)
