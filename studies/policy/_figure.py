"""Responses to a tightening, with a row of panels for each identification."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from empirics.core.labels import PERIOD_NAMES, label
from empirics.plots.style import colour, grid, legend, styled, zero_line
from studies.policy._answers import LEANING, TITLES, Answer

_MARGIN = 0.4
"""Above and below the inner band, as a share of its height. The outer one can be far wider."""


def _draw(axes: Axes, answer: Answer, variable: str, entries: dict[str, Any]) -> list[float]:
    """Draw one response, note its artists in ``entries``, and return the values to keep in view."""
    responses = answer.responses.select(variables=[variable])
    shade, path = colour(list(TITLES).index(answer.name)), responses.estimate.values.ravel()
    zero_line(axes)
    entries.setdefault("Estimate", axes.plot(path, color=shade)[0])
    if responses.draws is None:
        return [0, *path]
    for level, opacity in ((responses.level, 0.13), (LEANING, 0.22)):
        lower, upper = (edge.values.ravel() for edge in replace(responses, level=level).bands())
        band = axes.fill_between(range(len(path)), lower, upper, facecolor=(shade, opacity))
        entries.setdefault(f"{level:.0%} band", band)
    edges = answer.quoted.loc[variable, ["lower", "upper"]]
    if answer.is_weak and np.isfinite(edges).all(axis=None):
        dotted = axes.plot(edges, color=shade, linestyle=":", linewidth=1)
        entries[f"{responses.level:.0%} set for a weak instrument"] = dotted[0]
    return [0, *path, *lower, *upper]


@styled
def plot_answers(
    answers: Sequence[Answer], variables: Sequence[str], labels: Mapping[str, str], shared: bool
) -> Figure:
    """Draw ``variables`` side by side. With ``shared``, all are in percent, on a scale per row."""
    columns, responses = len(variables), answers[0].responses
    figure, panels = grid(len(answers) * columns, columns, height=1.9)
    figure.suptitle("Responses to a one-point tightening", x=0.01, ha="left", fontsize=10)
    entries: dict[str, Any] = {}
    for row, answer in enumerate(answers):
        line = panels[row * columns : (row + 1) * columns]
        in_view = [_draw(axes, answer, v, entries) for axes, v in zip(line, variables, strict=True)]
        for axes, values in zip(line, in_view, strict=True):
            low, high = np.nanquantile(in_view if shared else values, [0, 1])
            margin = _MARGIN * (high - low) or 1
            axes.set_ylim(low - margin, high + margin)
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 1.2, 2, 4, 5, 10]))
            axes.margins(x=0)
        line[0].set_ylabel(TITLES[answer.name], fontweight="bold")
    for top, bottom, variable in zip(panels, panels[-columns:], variables, strict=False):
        unit = responses.units.get(variable)
        title = textwrap.fill(label(variable, labels), 84 // columns)
        top.set_title(f"{title}, %" if shared else "\n".join(filter(None, [title, unit])))
        bottom.set_xlabel(f"{PERIOD_NAMES[responses.periods_per_year].capitalize()}s after")
    legend(figure, entries)
    return figure
