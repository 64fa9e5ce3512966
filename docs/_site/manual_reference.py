"""Generate the API reference from the docstrings, with a page for each public package.

What is public is decided in one place, the test that keeps tests/public_names.txt.
"""

import inspect
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode

from tests.test_public_names import constructor, exported, members

_FOLDER, _INDEX = "docs/reference", "docs/api"
_PUBLIC = dict(exported())
_BY_SHORT_NAME = {name.rpartition(".")[2]: name for name in _PUBLIC}
_PACKAGES = list(dict.fromkeys(name.rpartition(".")[0] for name in _PUBLIC))
_INTERNAL_ENTRY = re.compile(r"^\w[^\n]*\n +Internal[^\n]*(\n +[^\n]+)*\n?", re.M)


def _documented_members(kind: type) -> list[str]:
    """Return the public methods and properties. Fields stand in the class's own docstring."""
    names = {line[1:] for line in members("", kind, []) if "(" not in line}
    return sorted(
        name for name in names if hasattr(inspect.getattr_static(kind, name, 0), "__get__")
    )


def _entry(name: str, value: Any) -> str:
    short = name.rpartition(".")[2]
    if inspect.isfunction(value):
        return f".. autofunction:: {short}\n"
    if not inspect.isclass(value):
        return f".. py:data:: {short}\n\n   ``{tuple(value)!r}``\n"
    if issubclass(value, BaseException):
        return f".. autoexception:: {short}()\n"
    # Results come from fit and its like, so their constructors are not shown.
    is_made_by_users = len(list(constructor(name, value))) > 1
    text = f".. autoclass:: {short}{'' if is_made_by_users else '()'}\n"
    if listed := ", ".join(_documented_members(value)):
        text += f"   :members: {listed}\n"
    return text


def _write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir, _FOLDER)
    folder.mkdir(exist_ok=True)
    (folder / ".gitignore").write_text("*\n", encoding="utf-8")
    for stale in folder.glob("*.rst"):
        stale.unlink()
    for package in _PACKAGES:
        parts = [f"{package}\n{'=' * len(package)}\n", f".. py:module:: {package}\n"]
        for name, value in _PUBLIC.items():
            if name.rpartition(".")[0] == package:
                parts.append(_entry(name, value))
        (folder / f"{package}.rst").write_text("\n".join(parts), encoding="utf-8")


def _link_index(app: Sphinx, page: str, source: list[str]) -> None:
    """Lead from each name in docs/api.md to its entry."""

    def linked(code: re.Match[str]) -> str:
        name = _BY_SHORT_NAME.get(code[1])
        return f"[{code[0]}](#{name})" if name else code[0]

    if page == _INDEX:
        pages = "\n".join(f"/{_FOLDER}/{package}" for package in _PACKAGES)
        source[0] = re.sub(r"`(\w*)[^`\n]*`", linked, source[0])
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def _hide_internal_attributes(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = _INTERNAL_ENTRY.sub("", "\n".join(lines)).split("\n")


def _keep_summary_whole(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Give a property an empty type, since Napoleon takes all before a colon for one."""
    if kind in ("attribute", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def _set_dashes(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = [re.sub(r" --( |$)", r" —\1", line) for line in lines]


def _link_across_packages(
    app: Sphinx, env: BuildEnvironment, node: pending_xref, text: nodes.Element
) -> nodes.reference | None:
    """Let a docstring name a public class of another package without its path."""
    owner, dot, member = node["reftarget"].partition(".")
    name = _BY_SHORT_NAME.get(owner, "") + dot + member
    entry = env.domains["py"].objects.get(name)
    if entry is None:
        return None
    return make_refnode(app.builder, node["refdoc"], entry.docname, entry.node_id, text, name)


def setup(app: Sphinx) -> None:
    """Connect the steps. Internal attributes go before Napoleon rewrites their section."""
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _link_index)
    app.connect("autodoc-process-docstring", _hide_internal_attributes, priority=100)
    app.connect("autodoc-process-docstring", _keep_summary_whole, priority=100)
    app.connect("autodoc-process-docstring", _set_dashes, priority=900)
    app.connect("missing-reference", _link_across_packages)
