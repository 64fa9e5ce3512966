"""The look that all figures share: readable in grey, and users' text never parsed as maths."""

import functools
import io
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")

WIDTH = 8.0
"""Inches."""

COLOURS = ("#17406d", "#c8551b", "#3f8f6b", "#8a5ea8", "#b59a1f", "#5aa7d1", "#6b6b6b", "#d98aa5")
DASHES = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.3)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (9, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "||||", "++++")
PERIOD_NAMES = {1: "year", 4: "quarter", 12: "month"}
_ABBREVIATIONS = {"sd": "s.d."} | {
    word: word.upper() for word in ("gdp", "tfp", "ist", "q", "vix", "ebp", "mdd", "ess")
}

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelsize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.5,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 2.8,
}


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Run a drawing function under the house style, leaving the user's own settings alone."""

    @functools.wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with mpl.rc_context(_SETTINGS):
            return draw(*args, **kwargs)

    return wrapper


class _Figure(Figure):
    """A figure that shows in a notebook although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def grid(
    panels: int, columns: int = 3, height: float = 2.0, sharex: bool = False
) -> tuple[Figure, list[Axes]]:
    """Make a figure of ``panels`` axes in rows of ``height`` inches."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    figure = _Figure(figsize=(WIDTH, rows * height + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[:panels]


def line(position: int) -> dict[str, Any]:
    """Return the colour and dashes of the line at this position."""
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": DASHES[position % len(DASHES)]}


def zero_line(axes: Axes) -> None:
    """Mark zero."""
    axes.axhline(0, color="#555555", linewidth=0.6, zorder=1)


def legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    """Put one legend, from labels to artists, below the panels."""
    if entries:
        longest = max(map(len, entries))
        columns = 6 if sum(map(len, entries)) < 55 else 4 if longest < 24 else 2
        figure.legend(
            list(entries.values()), list(entries), loc="outside lower center", ncols=columns
        )


def label(name: str, labels: Mapping[str, str] | None = None) -> str:
    """Return the title of a variable, shock or regime: its given label, or its name in words."""
    if labels and name in labels:
        return labels[name]
    if not (name.replace(", ", "_").isidentifier() and name.islower()):
        return name
    words = [_ABBREVIATIONS.get(word, word) for word in name.split("_")]
    text = " ".join(words)
    return text[:1].upper() + text[1:]
