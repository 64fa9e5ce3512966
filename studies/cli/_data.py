"""The commands that show and fetch data, and write specs."""

import re
from pathlib import Path
from typing import Annotated

import typer

from studies.cli._app import SOURCE, app, with_options
from studies.cli._terminal import say
from studies.inputs.options import Options, StudyError

data = typer.Typer(help="See and get data.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(data, name="data")


@data.command("list")
@with_options(*SOURCE)
def list_(
    options: Options,
    everything: Annotated[
        bool, typer.Option("--all", help="Include series that no study uses.")
    ] = False,
) -> None:
    """Show each series, its source and coverage, and what uses it."""
    from studies.inputs import catalogue

    table, notes = catalogue.listing(options, everything)
    widths = [max(len(name), *table[name].str.len()) for name in table]
    for row in [list(table), *table.to_numpy()]:
        say("  ".join(map(str.ljust, row, widths)).rstrip(), wrap=False)
    for note in notes:
        say(note)


@data.command()
@with_options("spec", "vintage", "cache")
def fetch(
    options: Options,
    series: Annotated[
        list[str] | None,
        typer.Argument(
            help="Series, or providers such as jst. Default: all that the US studies use."
        ),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a folder for --data DIR.")
    ] = None,
) -> None:
    """Download the providers' current files into the cache."""
    from studies.inputs import downloads

    downloads.fetch(options, series or [], to, say)


@data.command()
@with_options()
def check(options: Options) -> None:
    """Try each provider once: what answers, what fails, and what to do."""
    from studies.inputs import downloads

    downloads.check(say)


@data.command("clear-cache")
@with_options()
def clear_cache(options: Options) -> None:
    """Delete the cached downloads."""
    from data_sources import cache as disk_cache

    say(f"Deleted {disk_cache.clear()} cached files from {disk_cache.folder()}.")


@app.command()
@with_options()
def init(
    options: Options,
    study: Annotated[
        str, typer.Argument(help="A built-in spec, such as shocks, regimes or explosive.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .toml file or a folder. Default: STUDY.toml."),
    ] = None,
) -> None:
    """Write a commented spec to edit."""
    from empirics.core.checks import unknown_name
    from studies.inputs.spec import builtin_names, builtin_text, load_spec

    if study not in builtin_names():
        raise StudyError(unknown_name("spec", study, builtin_names()))
    path = out if out and out.suffix and not out.is_dir() else Path(out or "", f"{study}.toml")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(builtin_text(study))
    except OSError as error:
        raise StudyError(
            f"{path} was not written: {error.strerror}. Choose another --out."
        ) from None
    # A model's spec names its command in a comment, since that may be 'model' or 'estimate'.
    stated = re.search(r"Run with: bubbles (.+?) --spec", builtin_text(study))
    command = stated[1] if stated else load_spec(study).study
    say(f"Wrote {path}. Edit it, then run: bubbles {command} --spec {path}")
