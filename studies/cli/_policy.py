"""The command ``policy``."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli._app import ON_DATA, app, option, run_study, with_options
from studies.inputs.options import Options


def _from_here(instrument: str | None) -> str | None:
    """Make a file's path absolute, so that it starts neither at a spec nor at a later folder."""
    if instrument is None:
        return None
    stems = [instrument[:i] for i, letter in enumerate(f"{instrument}:") if letter in ":["]
    is_file = any(Path(stem).is_file() for stem in stems)
    return str(Path(instrument).absolute()) if is_file else instrument


@app.command()
@with_options(*ON_DATA)
def policy(
    options: Options,
    instrument: Annotated[
        str | None, option("SERIES", "Policy surprises: FILE:COLUMN, jk:MP_pm or bs:MPS_ORTH.")
    ] = None,
    instrument_start: Annotated[
        str | None, option("PERIOD", "Use the instrument from this period on.")
    ] = None,
    lags: Annotated[int | None, option("N", "Of the VAR. Default: a year's worth.")] = None,
    rate: Annotated[str | None, option("COLUMN", "The policy rate. Default: policy_rate.")] = None,
    price_level: Annotated[
        str | None, option("COLUMN", "Consumer prices in 100 × log, if there is no inflation.")
    ] = None,
    annual_rates: Annotated[
        bool,
        typer.Option("--annual-rates", help="The panel's rate and inflation are percent a year."),
    ] = False,
) -> None:
    """Does a tightening prick a bubble or inflate it?

    Splits the price's response into fundamental and gap, under a recursive order, an instrument
    and sign restrictions.
    """
    run_study(
        "policy",
        options,
        instrument=_from_here(instrument),
        instrument_start=instrument_start,
        lags=lags,
        policy_rate=rate,
        price_level=price_level,
        annual_rates=annual_rates or None,
    )
