"""Write mathematics as MathML, which browsers draw with no script and no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator

_NUMBER = re.compile(r"\\tag\{([^}]*)\}")
_GREEK_CAPITAL = re.compile(r"<mi>(&#x003[9A][0-9A-F];)</mi>")


def _mathml(latex: str, display: str, node: nodes.Element) -> str:
    # The converter knows "aligned" only by its other name.
    markup = convert(latex.replace("{aligned}", "{align*}"), display=display)
    for command in re.findall(r"\\[A-Za-z]+", markup):
        getLogger(__name__).warning("%s cannot be drawn as MathML", command, location=node)
    # An italic Λ is hard to tell from an A, and the converter writes \sim as a small tilde.
    markup = _GREEK_CAPITAL.sub(r'<mi mathvariant="normal">\1</mi>', markup)
    return markup.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")


def _inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(_mathml(node.astext(), "inline", node))
    raise nodes.SkipNode


def _block(writer: HTML5Translator, node: nodes.math_block) -> None:
    latex = node.astext()
    numbers = ", ".join(_NUMBER.findall(latex))
    beside = f"<span>({writer.encode(numbers)})</span>" if numbers else ""
    equation = _mathml(_NUMBER.sub("", latex), "block", node)
    writer.body.append(f'<div class="equation">{equation}{beside}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Offer the renderer that ``html_math_renderer`` names."""
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
