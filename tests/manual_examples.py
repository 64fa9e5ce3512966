"""Run the examples of a page of the manual, and hold its output blocks against what they print.

docs/contributing.md describes the blocks. To refresh a page's output and figures:
python -m tests.manual_examples docs/tutorials/bubble-shocks.md
"""

import io
import os
import re
import shlex
import sys
import tempfile
import textwrap
from contextlib import chdir, redirect_stdout
from decimal import Decimal
from pathlib import Path

from PIL import Image
from typer.testing import CliRunner

from studies.cli import app

_BLOCK = re.compile(r"^```(python|toml|console|output)( simulated)?\n(.*?)^```", re.M | re.S)
_NUMBER = re.compile(r"((?<![\w.])(?!\d{4}\b)[-+]?\d+(?:\.\d+)?(?!\w|\.\d))")
"""A number that stands alone. Years, dates and names such as 3v2c are words."""
_SKIP = "..."
_WIDTH = 90
_PIXELS = 1000


def folders(text):
    """Return the folders that a page reads, each with its place in the shared folder."""
    return dict(re.findall(r"^<!-- folder: (\S+) = (\S+) -->$", text, re.M))


def figures(text):
    """Return each figure that a page shows, with the files of that name that its examples drew."""
    names = re.findall(r"!\[[^]]*\]\(figures/([^)]+)\)", text)
    return {name: [*Path().glob(name), *Path().glob(f"reports/*/figures/{name}")] for name in names}


def _commands(code):
    printed = ""
    for line in re.findall(r"^\$ bubbles (.*)", code, re.M):
        result = CliRunner().invoke(app, shlex.split(line, comments=True), catch_exceptions=False)
        assert result.exit_code == 0 and result.stdout, result.output
        printed += result.stdout.replace(os.sep, "/")
    return printed


def run(page):
    """Run a page in the current folder. Yield each output block, and what was printed above it."""
    namespace, printed = {"__name__": "example"}, ""
    for block in _BLOCK.finditer(page.read_text("utf-8")):
        language, _, code = block.groups()
        if language == "output":
            yield block, printed
        elif saved := re.match(r"# Save as (\S+)", code):
            Path(saved[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            with redirect_stdout(io.StringIO()) as stream:
                exec(compile(code, str(page), "exec"), namespace)
            printed = stream.getvalue()
        elif language == "console":
            printed = _commands(code)


def _tokens(text):
    """Split text into words and numbers, whatever its spacing."""
    tokens = []
    for place, piece in enumerate(_NUMBER.split(text)):
        tokens += [Decimal(piece)] if place % 2 else piece.split()
    return tokens


def _same(shown, printed, simulated):
    if not (isinstance(shown, Decimal) and isinstance(printed, Decimal)):
        return shown == printed
    last_digit = Decimal(1).scaleb(shown.as_tuple().exponent)
    return shown.same_quantum(printed) and abs(shown - printed) <= simulated * last_digit


def agrees(shown, printed, simulated=False):
    """Say whether ``shown`` is what was printed. In it, three dots stand for any text."""
    actual = _tokens(printed)
    ends = {0}  # The places in the printed text up to which the passages so far can match.
    for number, passage in enumerate(map(_tokens, shown.split(_SKIP))):
        starts = range(min(ends), len(actual) + 1) if number and ends else ends
        ends = {
            start + len(passage)
            for start in starts
            if start + len(passage) <= len(actual)
            and all(_same(token, actual[start + i], simulated) for i, token in enumerate(passage))
        }
    return len(actual) in ends


def _wrapped(printed):
    lines = []
    for line in printed.strip("\n").splitlines():
        indent = " " * len(re.match(r" *([-*!] )?", line)[0])
        lines.append(textwrap.fill(line, _WIDTH, subsequent_indent=indent, break_on_hyphens=False))
    return "\n".join(lines) + "\n"


def _copy_small(source, target):
    """Copy a figure with few colours, which shrinks it to a third."""
    target.parent.mkdir(exist_ok=True)
    with Image.open(source) as image:
        image.thumbnail((_PIXELS, _PIXELS))
        image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def refresh(page):
    """Rewrite a page's output blocks and figures. A block with dots is left for you to mend."""
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, place in folders(text).items():
            Path(name).symlink_to(Path(os.environ["BUBBLES_SHARED"], place))
        outputs = list(run(page))
        for name, (drawn,) in figures(text).items():
            _copy_small(drawn, page.parent / "figures" / name)

    for block, printed in reversed(outputs):
        if _SKIP not in block[3]:
            text = text[: block.start(3)] + _wrapped(printed) + text[block.end(3) :]
        elif not agrees(block[3], printed):
            print(f"{page.name} shows\n{block[3]}\nbut its example prints\n{_wrapped(printed)}")
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        refresh(Path(argument).resolve())
