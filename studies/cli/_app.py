"""The application, and the options that mean the same in every command."""

import functools
import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from studies.cli._help import HELP
from studies.cli._terminal import KEPT_REPORTS, refusing
from studies.inputs.options import Options, StudyError


def _describe(commands: Mapping[str, Any], group: str = "") -> None:
    """Give each command its examples, and its own words for the options that it shares."""
    for name, command in commands.items():
        words = f"{group} {name}".strip()
        if isinstance(command, TyperGroup):
            _describe(command.commands, words)
        elif words in HELP:
            command.epilog = HELP[words].epilog(words)
            for parameter in command.params:
                parameter.help = HELP[words].options.get(parameter.opts[0], parameter.help)
        # The list of commands would otherwise cut each one's question short.
        command.short_help = command.help.partition("\n")[0]


class _DescribedCommands(TyperGroup):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        _describe(self.commands)


app = typer.Typer(
    cls=_DescribedCommands,
    help="Measure asset-price bubbles. Start with: bubbles run",
    epilog="For a command's options and examples: bubbles COMMAND --help",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"bubble-empirics {version('bubble-empirics')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


# Name: type, default, placeholder, help. A command may have its own help, in _help.py.
_COMMON: dict[str, tuple[Any, Any, str, str]] = {
    "data": (str, "bundled", "bundled|live|DIR", "The bundled snapshot, downloads, or a folder."),
    "spec": (Path | None, None, "FILE", "A spec in place of the built-in one; see 'bubbles init'."),
    "panel": (Path | None, None, "FILE", "A ready panel, as panel.csv is written, used whole."),
    "start": (str | None, None, "PERIOD", "First period: 1999Q4, 1999-12 or 1999."),
    "end": (str | None, None, "PERIOD", "Last period, or 'latest'."),
    "draws": (int | None, None, "N", "Random draws, in total."),
    "seed": (int, 0, "N", "Of the random draws. Results depend on it, and not on --jobs."),
    "jobs": (int | None, None, "N", "Workers. Default: all cores."),
    "scheduler": (str | None, None, "ADDRESS", "Run on this Dask cluster."),
    "out": (Path | None, None, "DIR", "The report's folder. Default: under reports/."),
    "vintage": (str | None, None, "DATE", "With live data and FRED_API_KEY: FRED as of this day."),
    "cache": (str, "use", "use|refresh|off", "What live data do with the download cache."),
    "sheet": (str | None, None, "NAME", "For an ambiguous file: the sheet."),
    "date_column": (str | None, None, "NAME", "For an ambiguous file: the heading of the dates."),
    "date_order": (str | None, None, "day-first|month-first", "For dates such as 01/02/2005."),
    "frequency": (str | None, None, "monthly|quarterly|annual", "For dates such as 1999:4."),
    "decimal": (str | None, None, "point|comma", "For numbers such as 1.234."),
    "where": (list[str] | None, None, "COLUMN=VALUE", "For a file of many series: keep these."),
    "encoding": (str | None, None, "NAME", "For text that is not UTF or Windows-1252."),
}
READING = ("sheet", "date_column", "date_order", "frequency", "decimal", "encoding", "where")
SOURCE = ("data", "vintage", "cache")
WORK = ("draws", "seed", "jobs", "scheduler", "out")
ON_DATA = ("data", "spec", "panel", "start", "end", *WORK, "vintage", "cache", *READING)


def _conditions(items: list[str]) -> dict[str, list[str]]:
    """Read each ``--where COLUMN=VALUE``. A column that is named twice may have either value."""
    conditions: dict[str, list[str]] = {}
    for item in items:
        column, sign, value = (part.strip() for part in item.partition("="))
        if not (column and sign):
            raise StudyError(f"--where takes COLUMN=VALUE, not '{item}'.")
        conditions.setdefault(column, []).append(value)
    return conditions


def _painting(jobs: int | None) -> AbstractContextManager[None]:
    """Provide a painter of figures, if files will be written and there is a core to spare."""
    from empirics.core.parallel import cores
    from empirics.plots import painter

    is_useful = KEPT_REPORTS.get() is None and (jobs or cores()) > 1
    return painter.second_process() if is_useful else nullcontext()


def with_options(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add common options to a command, which receives them as its first argument."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            common = {name: values.pop(name) for name in names}
            reading = {name: value for name in READING if (value := common.pop(name, None))}
            with refusing(), _painting(common.get("jobs", 1)):
                from studies.inputs.sources import one_run  # Slow, so the painter starts first.

                if "where" in reading:
                    reading["where"] = _conditions(reading["where"])
                with one_run():
                    command(Options(**common, reading=reading), **values)

        parameters = list(inspect.signature(command).parameters.values())[1:]
        for name in names:
            kind, default, metavar, words = _COMMON[name]
            limits: Any = (
                {"min": {"seed": 0, "draws": 0, "jobs": 1}[name]} if metavar == "N" else {}
            )
            declared = typer.Option(
                f"--{name.replace('_', '-')}", metavar=metavar, help=words, **limits
            )
            parameters.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=default,
                    annotation=Annotated[kind, declared],
                )
            )
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def option(metavar: str, words: str, *flags: str) -> Any:
    """Declare one of a command's own options."""
    return typer.Option(*flags, metavar=metavar, help=words)


def run_study(study: str, options: Options, **arguments: Any) -> None:
    """Run a study with the arguments that were given, and write its report."""
    from studies.cli import _running

    _running.run(study, options, {k: v for k, v in arguments.items() if v is not None})


Form = Annotated[
    str | None,
    option("levels|ratio", "The bubble VAR's form. Default: levels, as in Tang and Zhang (2021)."),
]
Sign = Annotated[
    str | None,
    option(
        "cumulative|impact",
        "When a positive bubble shock raises the gap. Default: cumulative. The paper's is impact.",
    ),
]
