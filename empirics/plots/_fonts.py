"""A slim copy of Matplotlib's own font, from which a PDF takes its letters much faster.

A PDF embeds the letters that it uses. Matplotlib cuts them out of the whole font again for each
figure, which takes as long as drawing it. The copy has the same shapes, for Latin and Greek only.
"""

import functools
import os
import tempfile
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_FAMILY = "DejaVu Sans, Latin and Greek"
_FILES = {"normal": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}
_LETTERS = {*map(chr, [*range(0x20, 0x100), *range(0x391, 0x3CA)]), *"\n–—‘’“”…−≤≥"}


def _cut(source: Path, target: Path) -> None:
    """Write the slim copy, whole or not at all."""
    from fontTools import subset

    options = subset.Options(glyph_names=True, legacy_kern=True, notdef_outline=True)
    options.hinting = False  # Hints serve pixels, which a PDF does not have.
    options.drop_tables += ["MATH", "FFTM", "GDEF", "GPOS", "GSUB"]  # The old table still kerns.
    with subset.load_font(str(source), options) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text="".join(_LETTERS))
        cutter.subset(font)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            font.save(draft := Path(scratch, target.name))
            os.replace(draft, target)


@functools.cache
def is_ready() -> bool:
    """Offer the slim family to Matplotlib, first making it in Matplotlib's cache if need be."""
    try:
        for weight, name in _FILES.items():
            copy = Path(mpl.get_cachedir(), f"latin-{mpl.__version__}-{name}")
            if not copy.exists():
                _cut(Path(mpl.get_data_path(), "fonts", "ttf", name), copy)
            font_manager.get_font(copy)  # Fails if the file is damaged.
            entry = font_manager.FontEntry(str(copy), name=_FAMILY, weight=weight, size="scalable")
            font_manager.fontManager.ttflist.append(entry)
    except (OSError, RuntimeError):
        return False
    return True


def quickest_family(figure: Figure) -> list[str]:
    """Return the setting of ``font.sans-serif`` that writes this figure's text most quickly."""
    usual = mpl.rcParams["font.sans-serif"]
    is_covered = all(
        set(text.get_text()) <= _LETTERS and text.get_fontstyle() == "normal"
        for text in figure.findobj(Text)
    )
    return [_FAMILY] if usual[0] == "DejaVu Sans" and is_covered and is_ready() else usual
