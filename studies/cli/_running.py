"""Run a study, record how, write its report, and repeat it from that record."""

import importlib
import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from data_sources.reader.sheets import read_bytes
from empirics import on_cluster
from studies.cli._terminal import say, showing_progress, summarise
from studies.inputs.options import Options, StudyError
from studies.inputs.spec import load_spec, read_text
from studies.report import folder
from studies.report.content import Report

_PACKAGES = "shocks regimes explosive monitor markets policy compare validate replicate"
_STUDIES = {name: f"{name}.command:study" for name in _PACKAGES.split()} | {
    "model": "models.commands:describe",
    "estimate": "models.commands:estimate",
}
_RECORDED = ("data", "spec", "panel", "start", "end", "draws", "seed", "vintage", "reading")


def _absolute(values: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value.absolute() if isinstance(value, Path) else value for key, value in values.items()
    }


def _make(study: str, options: Options, arguments: dict[str, Any]) -> Report:
    if options.spec and options.spec_text is None:
        options = replace(options, spec_text=read_text(options.spec))
    module, _, function = _STUDIES[study].partition(":")
    report = getattr(importlib.import_module(f"studies.{module}"), function)(options, **arguments)
    recorded = {name: getattr(options, name) for name in _RECORDED}
    if options.data not in ("bundled", "live"):
        recorded["data"] = Path(options.data)
    report.cautions = list(dict.fromkeys(report.cautions))
    report.settings["seed"] = options.seed
    report.settings["command"] = {
        "study": study,
        "arguments": _absolute(arguments),
        "options": _absolute(recorded) | {"spec_text": options.spec_text},
    }
    return report


def _workers(options: Options) -> Any:
    return on_cluster(options.scheduler) if options.scheduler else nullcontext()


def _finish(reports: list[Report], page: Path) -> None:
    for report in reports:
        summarise(report)
    say(f"\nReport: {page}", wrap=False, bold=True)


def run(
    study: str, options: Options, expected: list[Any] | None = None, **arguments: Any
) -> Report:
    """Run one study. ``expected`` holds the origins that its inputs must have."""
    name = Path(arguments.get("name", "")).name.replace(":", "-")
    out = options.out or Path("reports", f"{study}-{name}" if name else study)
    folder.check_writable(out)
    with _workers(options), showing_progress() as progress:
        report = _make(study, replace(options, out=out, progress=progress), arguments)
        if expected is not None:
            _check_inputs(expected, report.inputs)
        progress("Writing the report", 0, 1)
        page = folder.write(report, out)
    _finish([report], page)
    return report


def run_main(options: Options, specs: list[Path]) -> None:
    """Run ``shocks`` and ``regimes``, or the studies of the given specs, under one index page."""
    chosen: dict[str, Path | None] = {} if specs else {"shocks": None, "regimes": None}
    for path in specs:
        study = load_spec("", path).study
        if study not in {"shocks", "regimes"} - set(chosen):
            raise StudyError(
                f'{path} must say study = "shocks" or "regimes", and each at most once.'
            )
        chosen[str(study)] = path
    out = options.out or Path("reports", "run")
    folder.check_writable(out)
    with _workers(options), showing_progress() as progress:
        reports = [
            _make(study, replace(options, spec=spec, out=out / study, progress=progress), {})
            for study, spec in chosen.items()
        ]
        progress("Writing the reports", 0, 1)
        title = load_spec("shocks", specs[0] if specs else None).title
        page = folder.write_together(f"Bubbles: {title}" if title else "Bubbles", reports, out)
    _finish(reports, page)


def _check_inputs(then: list[dict[str, Any]], now: list[dict[str, Any]]) -> None:
    before, after = (
        {origin["series"]: origin["sha256"] for origin in each} for each in (then, now)
    )
    if changed := sorted(name for name in before | after if before.get(name) != after.get(name)):
        raise StudyError(
            f"The run cannot be repeated: the files of {', '.join(changed)} have changed. Pass the "
            "original files with --data DIR."
        )


def repeat(path: Path, options: Options, data: str | None) -> None:
    """Run again what a ``results.json`` records, on the same inputs."""
    path = path / "results.json" if path.is_dir() else path
    content = read_bytes(path)
    try:
        results = json.loads(content)
        command, inputs = results["settings"]["command"], results["inputs"]
        stored = {name: command["options"][name] for name in (*_RECORDED, "spec_text")}
        study, arguments = command["study"], dict(command["arguments"])
        known = study in _STUDIES and results["format_version"] <= folder.FORMAT
    except (ValueError, KeyError, TypeError):
        known = False
    if not known:
        raise StudyError(
            f"{path} is not the results.json of a command of this or an earlier release."
        )
    if ":" in arguments.get("name", ""):
        raise StudyError(f"{path} names a model in a Python file. Run that command yourself.")
    stored |= {name: Path(stored[name]) for name in ("spec", "panel") if stored[name]}
    stored["repeating"] = tuple(origin["series"] for origin in inputs)
    stored |= {"data": data, "vintage": None} if data else {}
    out = options.out or Path("reports", "repeat")
    report = run(study, replace(options, **stored, out=out), inputs, **arguments)
    again = json.loads((out / "results.json").read_text("utf-8"))
    if again["headline"] == results["headline"]:
        say("The headline numbers are identical to the first run's.")
    else:
        changed = [
            name for name, v in results["versions"].items() if again["versions"].get(name) != v
        ]
        cause = f"other versions of {', '.join(changed)}" if changed else "another processor"
        say(
            f"The headline numbers of '{report.title}' differ from the first run's, perhaps "
            f"through {cause}."
        )
