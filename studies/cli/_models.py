"""The commands on structural models and their papers."""

from pathlib import Path
from typing import Annotated, Any

import typer

from studies import registry
from studies.cli._app import ON_DATA, SOURCE, WORK, Form, Sign, app, option, run_study, with_options
from studies.cli._terminal import say
from studies.inputs.options import Options

_MODELS = registry.models()
_CALIBRATED = ", ".join(name for name, paper in _MODELS.items() if paper.calibrate)
_ESTIMATED = ", ".join(name for name, paper in _MODELS.items() if paper.estimate)
Name = Annotated[
    str | None,
    typer.Argument(metavar="NAME", help=f"{', '.join(_MODELS)}, or FILE.py:CLASS for your own."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a parameter. 'NAME --help' lists them."
    ),
]
Help = Annotated[bool, typer.Option("--help", help="Show this, and the parameters of NAME.")]
_OWN_HELP: Any = {"add_help_option": False}


def _run_on_model(
    study: str,
    options: Options,
    context: typer.Context,
    name: str | None,
    asks_help: bool,
    **arguments: Any,
) -> None:
    if name and not asks_help:
        return run_study(study, options, name=name, **arguments)
    typer.echo(context.get_help(), err=not asks_help)
    if name and name != "all":
        from empirics.structural.model import parameter_lines
        from studies.models.commands import model_class

        say(f"\nParameters of {name}, with default and status:")
        for line in parameter_lines(model_class(name)):
            say(line, "  ")
    raise typer.Exit(0 if asks_help else 2)


@app.command(**_OWN_HELP)
@with_options(*SOURCE, "spec", "start", "end", *WORK)
def model(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    targets: Annotated[
        list[str] | None, option("MOMENT=VALUE", f"Calibrate to this: {_CALIBRATED}.", "--target")
    ] = None,
    free: Annotated[
        list[str] | None, option("KEY", "A parameter that the calibration moves.")
    ] = None,
    asks_help: Help = False,
) -> None:
    """Solve and simulate a structural model."""
    _run_on_model(
        "model", options, context, name, asks_help, changes=changes, targets=targets, free=free
    )


@app.command(**_OWN_HELP, help=f"Fit a model to data: {_ESTIMATED}.")
@with_options(*ON_DATA)
def estimate(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    asks_help: Help = False,
) -> None:
    """Fit a model to data."""
    _run_on_model("estimate", options, context, name, asks_help, changes=changes)


Samples = Annotated[int | None, option("N", "Simulated samples.")]


@app.command(**_OWN_HELP)
@with_options(*ON_DATA)
def compare(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    samples: Samples = None,
    form: Form = None,
    sign: Sign = None,
    asks_help: Help = False,
) -> None:
    """Do a model's responses match the data's?"""
    _run_on_model(
        "compare",
        options,
        context,
        name,
        asks_help,
        changes=changes,
        samples=samples,
        form=form,
        sign=sign,
    )


@app.command(**_OWN_HELP)
@with_options(*WORK)
def validate(
    options: Options,
    context: typer.Context,
    name: Name = None,
    changes: Changes = None,
    samples: Samples = None,
    periods: Annotated[int, option("N", "Length of each sample.")] = 160,
    sign: Sign = None,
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
        sign=sign,
    )


@app.command()
@with_options(*SOURCE, *WORK)
def replicate(
    options: Options,
    papers: Annotated[
        list[str] | None,
        option(
            "NAME",
            f"Only these: {', '.join(registry.papers())}.",
            "--paper",
        ),
    ] = None,
    check: Annotated[
        Path | None, option("FILE", "Fail if a row that this scorecard reproduced no longer does.")
    ] = None,
) -> None:
    """Set the papers' published numbers beside ours."""
    from studies.cli import _running
    from studies.replicate.command import regressions, reproduced_in

    before = reproduced_in(check) if check else None
    report = _running.run("replicate", options, {"papers": papers or []})
    if before is not None and (lost := regressions(before, report.tables["scorecard"])):
        for item in lost:
            say(item, "No longer reproduced: ", err=True, fg="red")
        raise typer.Exit(1)
