"""An underscore means private to its own folder: for modules, imported names and attributes.

The check reads the source and knows no types. So it lets a folder use any attribute name that the
folder itself defines, even on another folder's object, and any that only other libraries define.
"""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("data_sources", "empirics", "studies")
BY_NAME = {"getattr", "hasattr", "setattr"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def defined(tree):
    """Yield the names that a file gives to functions, classes, variables and its own attributes."""
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name
            case ast.Name(id=name, ctx=ast.Store()):
                yield name
            case ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name, ctx=ast.Store()):
                yield name


def imported(node, folder):
    """Return the dotted names that a statement in ``folder`` imports."""
    match node:
        case ast.Import(names=names):
            return [alias.name for alias in names]
        case ast.ImportFrom(module=module, names=names, level=level):
            start = folder.parts[: len(folder.parts) - level + 1] if level else ()
            return [".".join(filter(None, [*start, module, alias.name])) for alias in names]
    return []


def reaches_outside(dotted, folder, root):
    """Say whether a private part of a dotted name belongs to a folder other than ``folder``."""
    parts = dotted.split(".")
    if parts[0] not in PACKAGES:
        return False
    owner = Path()
    for part in parts:
        if is_private(part) and owner != folder:
            return True
        if (root / owner / part).is_dir():
            owner /= part
    return False


def attribute(node):
    """Return the attribute that an expression reads or writes, or an empty string."""
    match node:
        case ast.Attribute(attr=name):
            return name
        case ast.Call(func=ast.Name(id=function), args=[_, ast.Constant(value=str(name)), *_]):
            return name if function in BY_NAME else ""
    return ""


def breaches(root):
    """Return each use of another folder's private name, with its file and line."""
    trees = {
        path.relative_to(root): ast.parse(path.read_text("utf-8"))
        for package in PACKAGES
        for path in (root / package).rglob("*.py")
    }
    names_in = defaultdict(set)
    for path, tree in trees.items():
        names_in[path.parent] |= {path.stem, *defined(tree)}
    ours = set().union(*names_in.values())

    uses = set()
    for path, tree in trees.items():
        foreign = ours - names_in[path.parent]
        for node in ast.walk(tree):
            names = [
                n for n in imported(node, path.parent) if reaches_outside(n, path.parent, root)
            ]
            if is_private(name := attribute(node)) and name in foreign:
                names.append(f".{name}")
            uses |= {f"{path.as_posix()}:{node.lineno} {name}" for name in names}
    return sorted(uses)


def test_private_names_stay_in_their_folder():
    uses = breaches(ROOT)
    if uses:
        pytest.fail("\n".join(["These are private to another folder:", *uses]), pytrace=False)


def plant(root, folder, line):
    """Write a tiny project with private names in ``empirics/var`` and a line in ``folder``."""
    files = {
        "empirics/var/_algebra.py": "def companion(): ...",
        "empirics/var/model.py": "_LIMIT = 1\nclass VAR:\n def fit(self): self._slopes = 1",
        f"{folder}/user.py": line,
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    return root


@pytest.mark.parametrize(
    "line",
    [
        "import empirics.var._algebra",
        "from empirics.var import _algebra",
        "from empirics.var._algebra import companion",
        "from empirics.var.model import VAR, _LIMIT as limit",
        "empirics.var.model._LIMIT",
        "result._slopes",
        "result._slopes = 0",
        "getattr(result, '_slopes', None)",
    ],
)
def test_a_planted_breach_is_caught_outside_its_folder_only(tmp_path, line):
    assert breaches(plant(tmp_path / "inside", "empirics/var", line)) == []
    for number, folder in enumerate(["studies", "empirics", "empirics/var/beneath"]):
        (use,) = breaches(plant(tmp_path / str(number), folder, line))
        assert use.startswith(f"{folder}/user.py:1 ")


def test_relative_imports_are_followed(tmp_path):
    assert breaches(plant(tmp_path, "empirics/var", "from ._algebra import companion")) == []
    assert breaches(plant(tmp_path, "empirics/dating", "from ..var import _algebra")) == [
        "empirics/dating/user.py:1 empirics.var._algebra"
    ]


def test_the_underscores_of_python_itself_are_no_breach(tmp_path):
    line = "from __future__ import annotations\nrow._replace(a=type(row).__name__)"
    assert breaches(plant(tmp_path, "studies", line)) == []
