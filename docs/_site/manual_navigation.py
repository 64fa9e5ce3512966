"""Make the site's navigation from the tables of docs/index.md, so that pages are listed once."""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

_ROW = re.compile(r"^\| \[([^]]+)\]\(([^)#]+)\.md\)", re.M)
_FRONT_DOOR = """<!doctype html>
<meta charset="utf-8">
<title>bubble-empirics</title>
<meta http-equiv="refresh" content="0; url=docs/index.html">
<a href="docs/index.html">The manual</a>
"""


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Give each section of the index a group in the side bar."""
    if page != app.config.root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        heading = section.partition("\n")[0]
        entries = "\n".join(f"{title} <{path}>" for title, path in _ROW.findall(section))
        if entries:
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}\n```\n"


def _add_front_door(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "index.html").write_text(_FRONT_DOOR, encoding="utf-8")


def setup(app: Sphinx) -> None:
    """Connect the steps, and show output blocks as plain text."""
    app.add_lexer("output", TextLexer)
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _add_front_door)
