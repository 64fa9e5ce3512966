"""The command ``regimes``."""

from typing import Annotated

from studies.cli._app import ON_DATA, app, option, run_study, with_options
from studies.inputs.options import Options


@app.command()
@with_options(*ON_DATA)
def regimes(
    options: Options,
    models: Annotated[
        list[str] | None,
        option(
            "NAME",
            "linear, 2v, 3v, 3v2c-r, 3v2c-q, 3v2c-rq (the default), 3v2c-r-2c-q, 3v2c-real, a "
            "spec's own, or all. Repeat it to rank several; the first with finance regimes is "
            "featured.",
            "--model",
        ),
    ] = None,
    chains: Annotated[int | None, option("N", "Gibbs chains. Default: 4.")] = None,
    thin: Annotated[int | None, option("N", "Keep every Nth draw. Default: 10.")] = None,
    effort: Annotated[
        float | None, option("X", "Scales the tempering. 4 halves its error.")
    ] = None,
) -> None:
    """When was the economy bubbly? What does a tightening do then?"""
    run_study("regimes", options, models=models, chains=chains, thin=thin, effort=effort)
