"""Responses to a tightening, with a row of panels for each identification."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from empirics.core.labels import PERIOD_NAMES, label
from empirics.plots.style import colour, grid, legend, styled, zero_line
from studies.policy._answers import TITLES, Answer


@styled
def plot_answers(
    answers: Sequence[Answer], variables: Sequence[str], labels: Mapping[str, str], shared: bool
) -> Figure:
    """Draw ``variables`` side by side. With ``shared``, each row's panels have one scale."""
    columns = len(variables)
    figure, panels = grid(len(answers) * columns, columns, height=1.9)
    entries: dict[str, Any] = {}
    for row, answer in enumerate(answers):
        responses, shade = answer.responses, colour(list(TITLES).index(answer.name))
        table = responses.to_frame().set_index(["variable", "horizon"])
        line = panels[row * columns : (row + 1) * columns]
        for axes, variable in zip(line, variables, strict=True):
            path = table.loc[variable]
            zero_line(axes)
            axes.plot(path["estimate"], color=shade)
            axes.fill_between(path.index, path["lower"], path["upper"], facecolor=(shade, 0.18))
            edges = answer.quoted.loc[variable, ["lower", "upper"]]
            if answer.is_weak and np.isfinite(edges).all(axis=None):
                key = f"{responses.level:.0%} set for a weak instrument"
                entries[key] = axes.plot(edges, color=shade, linestyle=":", linewidth=1)[0]
            if shared and axes is not line[0]:
                axes.sharey(line[0])
            if row == 0:
                unit = responses.units.get(variable, "%" if shared else "")
                title = ", ".join(filter(None, [label(variable, labels), unit]))
                axes.set_title(textwrap.fill(title, 84 // columns))
            if row == len(answers) - 1:
                axes.set_xlabel(f"{PERIOD_NAMES[responses.periods_per_year].capitalize()}s after")
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 1.2, 2, 4, 5, 10]))
            axes.margins(x=0)
        line[0].autoscale(axis="y")
        line[0].set_ylabel(TITLES[answer.name], fontweight="bold")
    legend(figure, entries)
    return figure
