"""Record how a study was run, and read that record back to run it again."""

import inspect
import json
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from data_sources.reader.sheets import read_bytes
from studies.inputs.options import Options, StudyError
from studies.report import folder

_RECORDED = ("data", "spec", "panel", "start", "end", "draws", "seed", "vintage", "reading")
_ROUNDING = 1e-8
_DEFAULTS = 2
"""Which release's defaults a record was made with. Release 1 wrote none."""


def _absolute(values: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value.absolute() if isinstance(value, Path) else value for key, value in values.items()
    }


def command_of(study: str, options: Options, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return what ``results.json`` keeps of a command."""
    recorded = {name: getattr(options, name) for name in _RECORDED}
    if options.data not in ("bundled", "live"):
        recorded["data"] = Path(options.data)
    return {
        "study": study,
        "arguments": _absolute(arguments),
        "options": _absolute(recorded) | {"spec_text": options.spec_text},
        "defaults": _DEFAULTS,
    }


def _typed(values: dict[str, Any], owner: Callable[..., Any]) -> dict[str, Any]:
    """Bring JSON values to the types that a function or class declares, or fail."""
    hints = get_type_hints(owner)
    return {
        name: TypeAdapter(hints.get(name, Any)).validate_json(json.dumps(value), strict=True)
        for name, value in values.items()
    }


@dataclass(frozen=True)
class Record:
    """A ``results.json``: the study, its arguments and options, and the whole file."""

    study: str
    arguments: dict[str, Any]
    options: dict[str, Any]
    results: dict[str, Any]

    @classmethod
    def read(cls, path: Path, function_of: Callable[[str], Callable[..., Any]]) -> "Record":
        """Read a record, and refuse one that its study's function could not be called with."""
        content = read_bytes(path)
        try:
            results = json.loads(content)
            command = results["settings"]["command"]
            function = function_of(command["study"])
            stored = {name: command["options"][name] for name in (*_RECORDED, "spec_text")}
            options, arguments = _typed(stored, Options), _typed(command["arguments"], function)
            inspect.signature(function).bind(None, **arguments)
            options["repeating"] = tuple(origin["series"] for origin in results["inputs"])
            is_known = results["format_version"] <= folder.FORMAT and "headline" in results
        except (ValueError, KeyError, TypeError, AttributeError, ValidationError):
            is_known = False
        if not is_known:
            raise StudyError(
                f"{path} is not the results.json of a command of this or an earlier release."
            )
        if ":" in arguments.get("name", ""):
            raise StudyError(f"{path} names a model in a Python file. Run that command yourself.")
        record = cls(command["study"], arguments, options, results)
        if record.is_of_release_1:
            arguments |= record._former_defaults(inspect.signature(function))
        return record

    @property
    def is_of_release_1(self) -> bool:
        """Whether it was made before some defaults changed."""
        return "defaults" not in self.results["settings"]["command"]

    def _former_defaults(self, signature: inspect.Signature) -> dict[str, Any]:
        """Return release 1's defaults, for those arguments that the study takes."""
        stated = "cumulative" in [self.results["settings"].get("sign"), *self._spec_settings()]
        former = {"sign": "cumulative" if stated else "impact", "freshest": False}
        return {name: value for name, value in former.items() if name in signature.parameters}

    def _spec_settings(self) -> list[Any]:
        try:
            return list(tomllib.loads(self.options["spec_text"] or "").get("settings", {}).values())
        except (ValueError, AttributeError):
            return []

    def check_inputs(self, now: list[dict[str, Any]]) -> None:
        """Refuse a repeat whose files are not those of the first run."""
        before, after = (
            {origin["series"]: origin.get("sha256") for origin in each}
            for each in (self.results["inputs"], now)
        )
        if changed := sorted(name for name in before if before[name] != after.get(name)):
            raise StudyError(
                f"The run cannot be repeated: the files of {', '.join(changed)} have changed. Pass "
                "the original files with --data DIR."
            )

    def verdict(self, again: dict[str, Any]) -> str:
        """Say whether a repeat's ``results.json`` has the recorded headline numbers."""
        then = self.results["headline"]
        if _holds(then, again["headline"], 0):
            return "The headline numbers are identical to the first run's."
        if _holds(then, again["headline"], _ROUNDING):
            return "The headline numbers are identical to the first run's, but for rounding."
        versions = self.results.get("versions", {})
        changed = [
            name for name, version in versions.items() if again["versions"].get(name) != version
        ]
        cause = f"other versions of {', '.join(changed)}" if changed else "another processor"
        if self.is_of_release_1:
            cause = "the changes since release 1, which the manual's page on upgrading lists"
        return (
            f"The headline numbers of '{again['title']}' differ from the first run's, perhaps "
            f"through {cause}."
        )


def _holds(then: Any, now: Any, tolerance: float) -> bool:
    """Say whether every recorded value is still there. A later release may add keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        return all(key in now and _holds(then[key], now[key], tolerance) for key in then)
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return all(_holds(a, b, tolerance) for a, b in zip(then, now, strict=True))
    if isinstance(then, float) and isinstance(now, float):
        return abs(then - now) <= tolerance * max(abs(then), 1)
    return bool(then == now)
