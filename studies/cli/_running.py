"""Run a study and write its report."""

import importlib
import json
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from empirics import on_cluster
from studies.cli._records import Record, command_of
from studies.cli._terminal import KEPT_REPORTS, say, showing_progress, summarise
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import load_spec, read_text
from studies.report import cautions, folder
from studies.report.content import Report

_PACKAGES = "shocks regimes explosive monitor markets policy compare validate replicate"
STUDIES = {name: f"{name}.command:study" for name in _PACKAGES.split()} | {
    "model": "models.commands:describe",
    "estimate": "models.commands:estimate",
}
_MAIN = ("shocks", "regimes")


def _function_of(study: str) -> Callable[..., Report]:
    module, _, function = STUDIES[study].partition(":")
    return getattr(importlib.import_module(f"studies.{module}"), function)


def _make(study: str, options: Options, arguments: dict[str, Any]) -> Report:
    if options.spec and options.spec_text is None:
        options = replace(options, spec_text=read_text(options.spec))
    report = _function_of(study)(options, **arguments)
    report.cautions = cautions.in_order(report.cautions)
    report.settings |= {"seed": options.seed, "command": command_of(study, options, arguments)}
    return report


def _workers(options: Options) -> AbstractContextManager[None]:
    """Provide the cluster that was asked for."""
    return on_cluster(options.scheduler) if options.scheduler else nullcontext()


def run(
    study: str, options: Options, arguments: dict[str, Any], record: Record | None = None
) -> Report:
    """Run one study with its own ``arguments``. With a ``record``, its inputs must be those."""
    if (kept := KEPT_REPORTS.get()) is not None:
        if options.out:
            raise StudyError("Nothing is written from Python, so leave --out out.")
        with _workers(options):
            kept.append(_make(study, options, arguments))
        return kept[-1]
    name = Path(arguments.get("name") or "").name.replace(":", "-")
    out = options.out or Path("reports", f"{study}-{name}" if name else study)
    folder.check_writable(out)
    with _workers(options), showing_progress() as progress:
        report = _make(study, replace(options, out=out, progress=progress), arguments)
        if record:
            record.check_inputs(report.inputs)
        progress("Writing the report", 0, 1)
        page = folder.write(report, out)
    summarise(report)
    say(f"\nReport: {page}", wrap=False, bold=True)
    return report


def _specs_by_study(specs: list[Path]) -> dict[str, Path | None]:
    """Say which spec each of the main studies uses. One that names no study serves both."""
    chosen: dict[str, Path | None] = {} if specs else dict.fromkeys(_MAIN)
    for path in specs:
        stated = load_spec("", path).study
        for study in [stated] if stated else _MAIN:
            if study not in _MAIN or study in chosen:
                raise StudyError(
                    f'{path} must say study = "shocks" or "regimes", and each at most once.'
                )
            chosen[study] = path
    return chosen


def run_main(options: Options, specs: list[Path], **of_shocks: str | None) -> None:
    """Run ``shocks`` and ``regimes``, or the studies of the given specs, under one index page.

    Each report is written and summarised as soon as it is ready.
    """
    chosen = _specs_by_study(specs)
    arguments = {"shocks": {name: value for name, value in of_shocks.items() if value}}
    if arguments["shocks"] and "shocks" not in chosen:
        raise StudyError("--form and --sign are for the shocks study, which no --spec here runs.")
    out, written = options.out or Path("reports", "run"), []
    folder.check_writable(out)
    with _workers(options):
        for study, spec in chosen.items():
            with showing_progress() as progress:
                own = replace(options, spec=spec, out=out / study, progress=progress)
                report = _make(study, own, arguments.get(study, {}))
                progress(f"Writing the {study} report", 0, 1)
                folder.write(report, out / study)
            summarise(report, share_of_screen=1 / len(chosen))
            written.append(report)
    title = load_spec("shocks", specs[0] if specs else None).title
    page = folder.write_index(f"Bubbles: {title}" if title else "Bubbles", written, out)
    say(f"\nReport: {page}", wrap=False, bold=True)


def repeat(path: Path, options: Options, data: str | None) -> None:
    """Run again what a ``results.json`` records, on the same inputs."""
    record = Record.read(path / "results.json" if path.is_dir() else path, _function_of)
    stored: dict[str, Any] = record.options | ({"data": data, "vintage": None} if data else {})
    out = options.out or Path("reports", "repeat")
    run(record.study, replace(options, **stored, out=out), record.arguments, record)
    say(record.verdict(json.loads((out / "results.json").read_text("utf-8"))))
