"""The look that all figures share: readable in grey, and users' text never parsed as maths."""

import functools
import io
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from empirics.core.labels import PERIOD_NAMES as PERIOD_NAMES
from empirics.core.labels import label as label
from empirics.errors import EmpiricsError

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
_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Otherwise every drawing measures the axes to place the title.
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
    """Run a drawing function under the house style, except where the user has set their own."""

    @functools.wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        unset = [key for key in _SETTINGS if mpl.rcParams[key] == mpl.rcParamsDefault[key]]
        house: dict[Any, Any] = {key: _SETTINGS[key] for key in unset}
        with mpl.rc_context(house | {"text.parse_math": False}):
            return draw(*args, **kwargs)

    return wrapper


class _Figure(Figure):
    """A figure that shows in a notebook although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def grid(
    panels: int, columns: int = 3, height: float = 2.0, sharex: bool = False, ax: Any = None
) -> tuple[Figure, list[Axes]]:
    """Make a figure of ``panels`` axes in rows of ``height`` inches, or take the user's ``ax``."""
    if ax is not None:
        given = list(np.ravel(ax))
        if len(given) < panels:
            raise EmpiricsError(
                f"This figure has {panels} panels, and ax holds {len(given)}. Pass that many axes, "
                "or choose fewer panels with variables=."
            )
        return given[0].get_figure(), given[:panels]
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    figure = _Figure(figsize=(WIDTH, rows * height + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[:panels]


def colour(position: int) -> Any:
    """Return a colour of the style in force."""
    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", COLOURS)
    return colours[position % len(colours)]


def line(position: int) -> dict[str, Any]:
    """Return the colour and dashes of the line at this position."""
    return {"color": colour(position), "linestyle": DASHES[position % len(DASHES)]}


def zero_line(axes: Axes) -> None:
    """Mark zero."""
    axes.axhline(0, color="#555555", linewidth=0.6, zorder=1)


def legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    """Put one legend, from labels to artists, below the panels or inside a user's own axes."""
    if entries and not isinstance(figure, _Figure):
        axes = next(iter(entries.values())).axes
        axes.legend(list(entries.values()), list(entries))
    elif entries:
        longest = max(map(len, entries))
        columns = 6 if sum(map(len, entries)) < 55 else 4 if longest < 24 else 2
        figure.legend(
            list(entries.values()), list(entries), loc="outside lower center", ncols=columns
        )
