"""Figures of impulse responses."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from empirics.plots.style import PERIOD_NAMES, grid, label, legend, line, styled, zero_line

if TYPE_CHECKING:
    from empirics.responses import Responses


def shock_title(responses: Responses, shock: str, labels: Mapping[str, str] | None = None) -> str:
    """Name the shock of a figure. The label of a variable of the same name is not the shock's."""
    words = label(shock, None if shock in responses.variables else labels)
    return f"Responses to the shock: {words}"


@styled
def plot_responses(
    sets: Mapping[str, Responses],
    labels: Mapping[str, str] | None = None,
    title: str = "",
    ax: Any = None,
) -> Figure:
    """Overlay named sets of responses to one shock each, a line per set and regime.

    The first set decides the panels, their units and the length of a period, and its shock's name
    makes the default ``title``.
    """
    curves: dict[str, Responses] = {}
    for name, responses in sets.items():
        for regime in responses.regimes:
            key = ", ".join(filter(None, [name, label(regime, labels)]))
            curves[key] = responses.select(regimes=[regime])
        if not responses.regimes:
            curves[name or "Estimate"] = responses

    arrays = {
        name: [values.values for values in (curve.estimate, *curve.bands())]
        for name, curve in curves.items()
    }
    first = next(iter(sets.values()))
    count = len(first.variables)
    columns = 2 if count in (2, 4) else 4 if count in (7, 8) else 3
    figure, panels = grid(count, columns, ax=ax)
    if ax is None:
        title = title or shock_title(first, first.shocks[0], labels)
        figure.suptitle(textwrap.fill(title, 100), x=0.01, ha="left", fontsize=10)
    entries: dict[str, Any] = {}
    for place, (axes, variable) in enumerate(zip(panels, first.variables, strict=True)):
        zero_line(axes)
        for position, (name, curve) in enumerate(curves.items()):
            if variable not in curve.variables:
                continue
            row, style = curve.variables.index(variable), line(position)
            path, lower, upper = (values[..., row, :].ravel() for values in arrays[name])
            horizons = range(len(path))
            (entries[name],) = axes.plot(horizons, path, zorder=3, **style)
            if curve.draws is not None:
                key = f"{curve.level:.0%} band" + (f": {name}" if len(curves) > 1 else "")
                entries[key] = axes.fill_between(
                    horizons, lower, upper, linestyle=style["linestyle"], linewidth=0.6,
                    facecolor=(style["color"], 0.08 if position else 0.18),
                    edgecolor=(style["color"], 0.7 if position else 0.0),
                )  # fmt: skip
        axes.set_title(
            textwrap.fill(
                label(variable, labels),
                76 // min(columns, count),
                max_lines=3,
                break_on_hyphens=False,
            )
        )
        axes.set_ylabel(first.units.get(variable, "%"))
        if place >= count - columns:
            axes.set_xlabel(f"{PERIOD_NAMES[first.periods_per_year].capitalize()}s after the shock")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
        axes.margins(x=0)
    legend(figure, entries if len(entries) > 1 else {})
    return figure
