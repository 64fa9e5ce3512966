"""Run a command line inside a program, and hand back its report instead of writing it."""

import shlex

import typer

from empirics.core.checks import unknown_name
from studies.cli import _running, _terminal, app
from studies.inputs.options import StudyError
from studies.report.content import Report


def report_of(command: str) -> Report:
    """Make the report of what would follow ``bubbles``. Bad input raises an error."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""  # For Windows's paths.
    try:
        words = list(lexer)
    except ValueError as error:
        raise StudyError(f"The command '{command}' cannot be read: {error}.") from None
    words = words[1:] if words[:1] == ["bubbles"] else words
    if not words or words[0] not in _running.STUDIES:
        raise StudyError(
            unknown_name("command with a report", "".join(words[:1]), _running.STUDIES)
        )
    token = _terminal.KEPT_REPORTS.set(reports := list[Report]())
    try:
        typer.main.get_command(app).main(words, "bubbles", standalone_mode=False)
    except typer.BadParameter.__mro__[1] as error:  # type: ignore[misc]  # Any error of usage.
        raise StudyError(error.format_message()) from None
    finally:
        _terminal.KEPT_REPORTS.reset(token)
    if not reports:
        raise StudyError(f"The command '{command}' makes no report.")
    return reports[0]
