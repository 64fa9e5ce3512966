"""The command ``monitor``."""

from typing import Annotated

import typer

from studies import registry
from studies.cli._app import READING, WORK, app, option, run_study, with_options
from studies.inputs.options import Options


@app.command()
@with_options("data", "spec", "panel", "start", "end", *WORK, "vintage", "cache", *READING)
def monitor(
    options: Options,
    as_of: Annotated[str | None, option("PERIOD", "Use nothing later than this period.")] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Add the readings as they would have stood.")
    ] = False,
    backtest_from: Annotated[
        str | None, option("PERIOD", "Default: 30 years before the end.")
    ] = None,
    backtest_step: Annotated[
        int | None, option("N", "Periods between readings. Default: a year.")
    ] = None,
    methods: Annotated[
        list[str] | None,
        option(
            "NAME",
            f"Only these: {', '.join(registry.gauges())}.",
            "--method",
        ),
    ] = None,
) -> None:
    """What do all the methods say about the latest quarter?"""
    run_study(
        "monitor", options, as_of_period=as_of, backtest=backtest, backtest_from=backtest_from,
        backtest_step=backtest_step, methods=methods,
    )  # fmt: skip
