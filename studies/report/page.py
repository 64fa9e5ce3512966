"""A report as one self-contained HTML page."""

import base64
import re
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import jinja2
from markupsafe import Markup

from empirics.core import tables as table_formats
from empirics.core.labels import label
from studies.report import cautions
from studies.report.content import Block, Report

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("studies.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _own_html(block: Block) -> Markup:
    assert block.template is not None
    return Markup(_PAGES.from_string(block.template.read_text("utf-8")).render(block.values))


def _unbroken(text: str) -> str:
    """Keep a band such as [0.4, 0.7] on one line."""
    return re.sub(r"(\[\S+,) (\S+\])", "\\1\u00a0\\2", text)


_PAGES.filters |= {
    "unbroken": _unbroken,
    "merged": cautions.merged,
    "in_order": cautions.in_order,
    "own_html": _own_html,
    "cells": table_formats.cells,
    "numeric": table_formats.numeric_columns,
    "heading": lambda name: label(str(name)),
    "base64": lambda content: base64.b64encode(content).decode(),
}


def render(template: str, **values: Any) -> str:
    """Fill a template, escaping every value."""
    return _PAGES.get_template(template).render(version=version("bubble-empirics"), **values)


def report_page(report: Report, images: Mapping[str, bytes]) -> str:
    """Return the page, with each figure embedded as a PNG."""
    notices = dict.fromkeys(origin["notice"] for origin in report.inputs if "notice" in origin)
    return render("report.html", report=report, images=images, notices=notices)
