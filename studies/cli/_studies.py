"""The commands that write reports."""

from pathlib import Path
from typing import Annotated, Any

import typer

from studies.cli._app import ON_DATA, READING, SOURCE, WORK, app, with_options
from studies.cli._terminal import say
from studies.models import NAMES
from studies.options import Options

Name = Annotated[
    str | None,
    typer.Argument(metavar="NAME", help=f"{', '.join(NAMES)}, or FILE.py:CLASS for your own."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a parameter. 'NAME --help' lists them."
    ),
]
Help = Annotated[bool, typer.Option("--help", help="Show this, and the parameters of NAME.")]
_OWN_HELP: Any = {"add_help_option": False}


def _option(metavar: str, words: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=words)


def _run(study: str, options: Options, **arguments: Any) -> None:
    from studies.cli import _running

    _running.run(study, options, **{k: v for k, v in arguments.items() if v is not None})


def _run_on_model(
    study: str,
    options: Options,
    context: typer.Context,
    name: str | None,
    asks_help: bool,
    **arguments: Any,
) -> None:
    if name and not asks_help:
        return _run(study, options, name=name, **arguments)
    typer.echo(context.get_help(), err=not asks_help)
    if name and name != "all":
        from studies.structural import model_class

        say(f"\nParameters of {name}, with default and status:")
        for line in model_class(name)._parameter_lines():
            say(line, "  ")
    raise typer.Exit(0 if asks_help else 2)


@app.command()
@with_options("data", "start", "end", *WORK, "vintage", "cache", *READING)
def run(
    options: Options,
    specs: Annotated[
        list[Path] | None, _option("FILE", "Run the studies of these specs instead.", "--spec")
    ] = None,
) -> None:
    """The main job: shocks and regimes, with one index page."""
    from studies.cli import _running

    _running.run_main(options, specs or [])


@app.command()
@with_options(*ON_DATA)
def shocks(options: Options) -> None:
    """How much of the price is bubble, and what do bubble shocks do?"""
    _run("shocks", options)


@app.command()
@with_options(*ON_DATA)
def regimes(
    options: Options,
    models: Annotated[
        list[str] | None,
        _option(
            "NAME",
            "linear, 2v, 3v, 3v2c-r, 3v2c-q, 3v2c-rq (the default), 3v2c-r-2c-q, 3v2c-real, a "
            "spec's own, or all. Repeat it to rank several; the first with finance regimes is "
            "featured.",
            "--model",
        ),
    ] = None,
    chains: Annotated[int | None, _option("N", "Gibbs chains. Default: 4.")] = None,
    thin: Annotated[int | None, _option("N", "Keep every Nth draw. Default: 10.")] = None,
    effort: Annotated[
        float | None, _option("X", "Scales the tempering. 4 halves its error.")
    ] = None,
) -> None:
    """When was the economy bubbly? What does a tightening do then?"""
    _run("regimes", options, models=models, chains=chains, thin=thin, effort=effort)


@app.command()
@with_options(*ON_DATA)
def explosive(
    options: Options,
    file: Annotated[
        Path | None, typer.Argument(help="Default: the US price-dividend ratio.")
    ] = None,
    column: Annotated[str | None, _option("NAME", "The series to test.")] = None,
    min_window: Annotated[int | None, _option("N", "Observations in the smallest window.")] = None,
    lags: Annotated[int, _option("N", "Lagged changes in the regression.")] = 0,
    min_duration: Annotated[int | None, _option("N", "Shortest episode. Default: log T.")] = None,
    method: Annotated[
        str, _option("simulation|wild", "Source of critical values.", "--critical")
    ] = "simulation",
    control: Annotated[
        int | None, _option("N", "Periods over which false alarms are limited.")
    ] = None,
) -> None:
    """When did a series grow explosively?"""
    _run(
        "explosive", options, file=file, column=column, min_window=min_window, lags=lags,
        min_duration=min_duration, method=method, control=control,
    )  # fmt: skip


@app.command()
@with_options("data", "spec", "panel", "start", "end", *WORK, "vintage", "cache", *READING)
def monitor(
    options: Options,
    as_of: Annotated[str | None, _option("PERIOD", "Use nothing later than this period.")] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Add the readings as they would have stood.")
    ] = False,
    backtest_from: Annotated[
        str | None, _option("PERIOD", "Default: 30 years before the end.")
    ] = None,
    backtest_step: Annotated[
        int | None, _option("N", "Periods between readings. Default: a year.")
    ] = None,
    methods: Annotated[
        list[str] | None,
        _option(
            "NAME",
            "Only these: gap, regimes, explosive, guerron-hirano-jinnai, miao-wang-xu.",
            "--method",
        ),
    ] = None,
) -> None:
    """What do all the methods say about the latest quarter?"""
    _run(
        "monitor", options, as_of_period=as_of, backtest=backtest, backtest_from=backtest_from,
        backtest_step=backtest_step, methods=methods,
    )  # fmt: skip


@app.command(**_OWN_HELP)
@with_options(*SOURCE, "spec", "start", "end", *WORK)
def model(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    targets: Annotated[
        list[str] | None, _option("MOMENT=VALUE", "tang-zhang: calibrate to this.", "--target")
    ] = None,
    free: Annotated[
        list[str] | None, _option("KEY", "A parameter that the calibration moves.")
    ] = None,
    asks_help: Help = False,
) -> None:
    """Solve and simulate a structural model."""
    _run_on_model(
        "model", options, context, name, asks_help, changes=changes, targets=targets, free=free
    )


@app.command(**_OWN_HELP)
@with_options(*ON_DATA)
def estimate(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    asks_help: Help = False,
) -> None:
    """Fit ms-olg, miao-wang-xu or guerron-hirano-jinnai to data."""
    _run_on_model("estimate", options, context, name, asks_help, changes=changes)


Samples = Annotated[int | None, _option("N", "Simulated samples.")]


@app.command(**_OWN_HELP)
@with_options(*ON_DATA)
def compare(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    samples: Samples = None,
    asks_help: Help = False,
) -> None:
    """Do a model's responses match the data's?"""
    _run_on_model("compare", options, context, name, asks_help, changes=changes, samples=samples)


@app.command(**_OWN_HELP)
@with_options(*WORK)
def validate(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    samples: Samples = None,
    periods: Annotated[int, _option("N", "Length of each sample.")] = 160,
    asks_help: Help = False,
) -> None:
    """Do the methods recover the truth in a model, or in 'all'?"""
    _run_on_model(
        "validate",
        options,
        context,
        name,
        asks_help,
        changes=changes,
        samples=samples,
        periods=periods,
    )


@app.command()
@with_options(*SOURCE, *WORK)
def replicate(
    options: Options,
    papers: Annotated[
        list[str] | None,
        _option(
            "NAME",
            "Only tang-zhang, ciccarone, miao-wang-xu, guerron-hirano-jinnai or larin.",
            "--paper",
        ),
    ] = None,
    check: Annotated[
        Path | None, _option("FILE", "Fail if a row that this scorecard reproduced no longer does.")
    ] = None,
) -> None:
    """Set the papers' published numbers beside ours."""
    from studies.cli import _running
    from studies.replicate import regressions, reproduced_in

    before = reproduced_in(check) if check else None
    report = _running.run("replicate", options, papers=papers or [])
    if before is not None and (lost := regressions(before, report.tables["scorecard"])):
        for item in lost:
            say(item, "No longer reproduced: ", err=True, fg="red")
        raise typer.Exit(1)


@app.command()
@with_options("jobs", "scheduler", "out")
def repeat(
    options: Options,
    results: Annotated[Path, typer.Argument(help="A results.json, or its folder.")],
    data: Annotated[str | None, _option("DIR", "Where the same files are now.")] = None,
) -> None:
    """Run again, exactly, what a results.json records."""
    from studies.cli import _running

    _running.repeat(results, options, data)
