"""The commands that show and fetch data, and write specs."""

from dataclasses import replace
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
        list[str] | None, typer.Argument(help="Default: all that the studies use.")
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a folder for --data DIR.")
    ] = None,
) -> None:
    """Download the providers' current files into the cache."""
    from studies.inputs import catalogue

    catalogue.fetch(replace(options, data="live"), series or [], to, say)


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
        str, typer.Argument(help="shocks, regimes, explosive, or an estimated model.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .toml file or a folder. Default: STUDY.toml."),
    ] = None,
) -> None:
    """Write a commented spec to edit."""
    from empirics.core.checks import unknown_name
    from studies.inputs.spec import builtin_names, builtin_text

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
    command = study if study in ("shocks", "regimes", "explosive") else f"estimate {study}"
    say(
        f"Wrote {path}. Edit it, then run: bubbles "
        f"{'model larin' if study == 'larin' else command} --spec {path}"
    )
