"""The command ``regimes``."""

from typing import Annotated

import typer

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
            "linear, 2v, 3v, 3v2c-r, 3v2c-q, 3v2c-rq (the default), 3v2c-r-2c-q, 3v2c-real, or all "
            "of these; 2c-all or 2v2c-all, for any panel; or a spec's own. Repeat it to rank "
            "several; the first that switches coefficients is featured.",
            "--model",
        ),
    ] = None,
    fragility: Annotated[
        bool,
        typer.Option(
            "--fragility",
            help="Refit with other lags, sample ends, priors and variables, and show in which "
            "periods the dates agree.",
        ),
    ] = False,
    chains: Annotated[int | None, option("N", "Gibbs chains. Default: 4.")] = None,
    thin: Annotated[int | None, option("N", "Keep every Nth draw. Default: 10.")] = None,
    effort: Annotated[
        float | None,
        option("X", "Scales the work on the marginal data density. 4 halves its error."),
    ] = None,
) -> None:
    """When was the economy in each regime? What does a tightening do there?"""
    run_study(
        "regimes",
        options,
        models=models,
        fragility=fragility or None,
        chains=chains,
        thin=thin,
        effort=effort,
    )
