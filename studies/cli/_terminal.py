"""What the terminal shows. Everything is printed as plain text, never as markup."""

import logging
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from studies.report.content import Report

_ROWS, _COLUMNS = 24, 100
"""The part of a screen that a report's findings and cautions may fill."""
KEPT_REPORTS: ContextVar["list[Report] | None"] = ContextVar("kept_reports", default=None)
"""Set when a program runs a command. Its report is put here, and errors are left to the caller."""


def say(
    text: str = "", bullet: str = "", err: bool = False, wrap: bool = True, **style: Any
) -> None:
    """Print a paragraph, wrapped if a person is watching."""
    from empirics.core.tables import printable

    stream, text = sys.stderr if err else sys.stdout, bullet + printable(text)
    if wrap and stream.isatty() and "\n" not in text:
        text = textwrap.fill(
            text,
            min(shutil.get_terminal_size().columns, 110) - 1,
            subsequent_indent=" " * len(bullet),
            break_long_words=False,
            break_on_hyphens=False,
        )
    encoding = stream.encoding or "utf-8"
    typer.secho(text.encode(encoding, "replace").decode(encoding), err=err, **style)


@contextmanager
def refusing() -> Iterator[None]:
    """End bad input with one message and status 2, and an interruption with status 130."""
    if KEPT_REPORTS.get() is not None:
        yield
        return
    try:
        yield
    except KeyboardInterrupt:
        say(
            "Interrupted. Earlier reports are untouched, and the same command resumes any chains.",
            err=True,
        )
        raise typer.Exit(130) from None
    except ValueError as error:
        from data_sources import DataError
        from empirics.errors import EmpiricsError
        from studies.inputs.options import StudyError

        if not isinstance(error, DataError | EmpiricsError | StudyError):
            raise
        say(f"Error: {error}", err=True, fg="red")
        raise typer.Exit(2) from None


class _CompilationNotice(logging.Handler):
    """Explains the wait, the first time that something is compiled."""

    said = False

    def emit(self, _: logging.LogRecord) -> None:
        if not self.said:
            self.said = True
            wait = "This happens once, and takes up to a minute."
            say(f"Compiling fast code for this machine. {wait}", err=True)


@contextmanager
def _announcing_compilation() -> Iterator[None]:
    log, notice = logging.getLogger("empirics.core.compiled"), _CompilationNotice()
    log.setLevel(logging.INFO)
    log.addHandler(notice)
    try:
        yield
    finally:
        log.removeHandler(notice)


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a progress callback: a bar in a terminal, and a line per stage in a log."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    watched = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not watched)
    task, seen = bar.add_task("Reading the data", total=None), set()

    def report(stage: str, done: int, total: int) -> None:
        bar.update(task, description=stage, completed=done, total=total + 0.01)
        if not watched and stage not in seen:
            seen.add(stage)
            say(f"{stage} ...", err=True)

    with _announcing_compilation():
        if not watched:
            yield report
            return
        with bar:
            yield report


def _lines(texts: Iterable[str]) -> int:
    return sum(-(-(len(text) + 4) // _COLUMNS) for text in texts)


def _fitting(texts: list[str], room: int, fewest: int) -> list[str]:
    """Return the first texts that fit in ``room`` lines, and ``fewest`` in any case."""
    count = len(texts)
    while count > fewest and _lines(texts[:count]) > room:
        count -= 1
    return texts[:count]


def summarise(report: "Report", share_of_screen: float = 1.0) -> None:
    """Print a report's answer and its gravest cautions, in one screen or a share of one."""
    from studies.report.cautions import merged

    room, cautions = int(share_of_screen * _ROWS), list(map(str, merged(report.cautions)))
    if _lines(cautions) > room // 2:  # The first sentence of each says what is wrong.
        cautions = [re.split(r"(?<=[\w)%]{2}\.) (?=[A-Z])", text)[0] for text in cautions]
    # Where a study has chosen its answer, that is all. Otherwise the findings fill the room.
    most = report.lead if report.key_table and report.lead else None
    findings = _fitting(
        report.findings[:most], room - min(_lines(cautions), room // 2), report.lead
    )
    shown = _fitting(cautions, room - _lines(findings), 3)

    say()
    say(f"{report.title}: {report.subtitle}" if report.subtitle else report.title, bold=True)
    for finding in findings:
        say(finding, "  * ")
    for caution in shown:
        say(caution, "  ! ", fg="yellow")
    if left := len(cautions) - len(shown):
        say(f"The report has {left} more caution{'s' * (left > 1)}.", "  ! ", fg="yellow")
    for notice in dict.fromkeys(origin["notice"] for origin in report.inputs if "notice" in origin):
        say(notice)
