"""What programs may rely on. A line of public_names.txt is never removed or changed.

A member is public unless its name starts with an underscore or its docstring with "Internal". For
a field or an instance attribute, that docstring is its entry in the class's Attributes section.

To record additions: python -m tests.test_public_names
"""

import dataclasses
import importlib.util
import inspect
import re
from functools import cache
from pathlib import Path

import typer

from studies.cli import app
from tests.public_instances import instances, returned

RECORD = Path(__file__).with_name("public_names.txt")
METHODS = ("var", "identification", "switching", "dating", "structural", "comparison")
PACKAGES = ["data_sources", "studies", "empirics", *(f"empirics.{name}" for name in METHODS)]


def exported():
    from empirics import errors, responses

    for package in map(importlib.import_module, filter(importlib.util.find_spec, PACKAGES)):
        names = getattr(package, "__all__", ())
        yield from ((f"{package.__name__}.{name}", getattr(package, name)) for name in names)
    yield "empirics.responses.Responses", responses.Responses
    for name, value in vars(errors).items():
        if getattr(value, "__module__", "") == errors.__name__ and not name.startswith("_"):
            yield f"empirics.errors.{name}", value


def call(name, function):
    """A line for the function, and one for each argument, with its place if it has one."""
    yield name
    arguments = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(arguments):
        if p.kind == p.POSITIONAL_OR_KEYWORD:
            yield f"{name}({place}: {p.name})"
        elif p.kind == p.KEYWORD_ONLY:
            yield f"{name}({p.name}=)"


def is_internal(kind, member):
    """Say whether a member's docstring, or its entry in its class's, starts with "Internal"."""
    entry = rf"^(\w+, )*{member}(, \w+)*( : .*)?\n +Internal"
    listed = any(re.search(entry, inspect.getdoc(base) or "", re.M) for base in kind.__mro__)
    return listed or (getattr(kind, member, None).__doc__ or "").startswith("Internal")


def members(name, kind, samples):
    """A line for each method, property, field and instance attribute: one may become another."""
    names = set()
    for member in dir(kind):
        owner = next(base for base in kind.__mro__ if member in vars(base))
        inherited = owner is not kind and owner.__name__ == "StructuralModel"
        if owner.__module__ != "builtins" and not inherited:
            names.add(member)
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    for sample in samples:
        if type(sample) is kind:
            names |= getattr(sample, "__dict__", {}).keys() - dir(kind)

    for member in names:
        if not member.startswith("_") and not is_internal(kind, member):
            value = getattr(kind, member, None)
            yield from call(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]


def constructor(name, kind):
    from empirics.core.result import Result

    made_by_us = issubclass(kind, Result) or name == "data_sources.Table"
    yield from [name] if made_by_us else call(name, kind.__init__)
    if isinstance(parameters := getattr(kind, "parameters", None), tuple):
        yield from (f"{name}({key}=)" for p in parameters for key in (p.name, p.alias) if key)


def flags(words, command):
    yield words
    yield from (f"{words} {f}" for p in command.params for f in p.opts if f.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{words} {name}", inner)


@cache
def surface():
    lines = list(flags("bubbles", typer.main.get_command(app)))
    samples = instances()
    for name, sample in returned().items():
        lines += members(name, type(sample), [sample])
    for name, value in exported():
        if inspect.isclass(value) and not issubclass(value, BaseException):
            lines += [*constructor(name, value), *members(name, value, samples)]
        else:
            lines += call(name, value) if inspect.isfunction(value) else [name]
    return set(lines)


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


def test_nothing_public_is_lost():
    assert sorted(recorded() - surface()) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(surface() - recorded()) == []


def test_attributes_count_however_they_are_made_unless_marked_internal():
    class Plain:
        """A result.

        Attributes
        ----------
        layout, state : object
            Internal: for the sampler.
        """

        def __init__(self):
            self.root = self.layout = self.state = self._cache = 1

    @dataclasses.dataclass
    class Declared:
        root: float = 1

    class Computed:
        root = property(lambda self: 1)
        layout = property(lambda self: 1, doc="Internal: for the sampler.")

    for kind in (Plain, Declared, Computed):
        assert list(members("Result", kind, [kind()])) == ["Result.root"]


def test_every_public_name_is_in_the_reference():
    reference = (RECORD.parents[1] / "docs/api.md").read_text("utf-8")
    assert [name for name, _ in exported() if f"`{name.rpartition('.')[2]}" not in reference] == []


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | surface())) + "\n", encoding="utf-8")
