"""What programs may rely on. A line of public_names.txt is never removed or changed.

To record additions: python -m tests.test_public_names
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

import typer

from studies.cli import app

RECORD = Path(__file__).with_name("public_names.txt")
PACKAGES = ["data_sources", "studies", "empirics"] + [
    f"empirics.{name}" for name in ("var", "switching", "dating", "structural", "comparison")
]


def exported():
    from empirics import errors, responses

    for package in map(importlib.import_module, PACKAGES):
        yield from ((f"{package.__name__}.{n}", getattr(package, n)) for n in package.__all__)
    yield "empirics.responses.Responses", responses.Responses
    for name, value in vars(errors).items():
        if getattr(value, "__module__", "") == errors.__name__ and not name.startswith("_"):
            yield f"empirics.errors.{name}", value


def call(name, function):
    """A line for the function, and one for each argument, with its place if it has one."""
    yield name
    own = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(own):
        if p.kind == p.POSITIONAL_OR_KEYWORD:
            yield f"{name}({place}: {p.name})"
        elif p.kind == p.KEYWORD_ONLY:
            yield f"{name}({p.name}=)"


def members(name, kind):
    from empirics.core.result import Result

    made_by_us = issubclass(kind, Result) or name == "data_sources.Table"
    yield from [name] if made_by_us else call(name, kind.__init__)
    for member in dir(kind):
        owner = next(base for base in kind.__mro__ if member in vars(base))
        inherited = owner is not kind and owner.__name__ == "StructuralModel"
        if member.startswith("_") or owner.__module__ == "builtins" or inherited:
            continue
        value = getattr(kind, member)
        if (value.__doc__ or "").startswith("Internal"):
            continue
        yield from call(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    yield from (f"{name}.{field.name}" for field in fields if not field.name.startswith("_"))
    if isinstance(parameters := getattr(kind, "parameters", None), tuple):
        yield from (f"{name}({key}=)" for p in parameters for key in (p.name, p.alias) if key)


def flags(words, command):
    yield words
    yield from (f"{words} {f}" for p in command.params for f in p.opts if f.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{words} {name}", inner)


def surface():
    lines = list(flags("bubbles", typer.main.get_command(app)))
    for name, value in exported():
        if inspect.isclass(value) and not issubclass(value, BaseException):
            lines += members(name, value)
        else:
            lines += call(name, value) if inspect.isfunction(value) else [name]
    return set(lines)


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


def test_nothing_public_is_lost():
    assert sorted(recorded() - surface()) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(surface() - recorded()) == []


def test_every_public_name_is_in_the_reference():
    reference = (RECORD.parents[1] / "docs/api.md").read_text("utf-8")
    assert [name for name, _ in exported() if f"`{name.rpartition('.')[2]}" not in reference] == []


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | surface())) + "\n", encoding="utf-8")
