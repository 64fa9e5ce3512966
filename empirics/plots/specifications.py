"""The specification curve of Simonsohn, Simmons and Nelson (2020)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.plots import style


@style.styled
def plot_specification_curve(
    values: pd.Series,
    table: pd.DataFrame,
    choices: Mapping[str, str],
    baseline: pd.Series,
    title: str,
) -> Figure:
    """Draw sorted ``values`` (percent) above the choices of each row of ``table``.

    ``choices`` maps a column to the format of its labels. ``baseline`` flags one row.
    """
    order = values.sort_values().index
    marks = {
        words.format(value): (np.flatnonzero(table.loc[order, column] == value), group)
        for group, (column, words) in enumerate(choices.items())
        for value in sorted(table[column].unique())
        if table[column].nunique() > 1
    }
    heights = [2.2, 0.16 * len(marks) + 0.3]
    figure = Figure(figsize=(style.WIDTH, sum(heights) + 0.4), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=heights)
    top.plot(values[order].to_numpy(), **style.line(0))
    place = np.flatnonzero(baseline[order])[0]
    top.plot(place, values[order].iloc[place], "D", color=style.COLOURS[1], label="This report")
    top.legend(loc="upper left")
    top.set(title=title, ylabel="%", ylim=(0, 100))
    for row, (places, group) in enumerate(marks.values()):
        # One line with breaks draws much faster than a line for each mark.
        strokes = places.repeat(3), np.tile([row - 0.35, row + 0.35, np.nan], len(places))
        bottom.plot(*strokes, color=style.COLOURS[0], linewidth=0.5, solid_capstyle="butt")
        if group % 2:
            bottom.axhspan(row - 0.5, row + 0.5, color="#ececec", linewidth=0, zorder=0)
    bottom.set_yticks(range(len(marks)), list(marks))
    bottom.set(ylim=(len(marks) - 0.5, -0.5), xlabel="Specifications, sorted")
    bottom.tick_params(axis="y", length=0)
    bottom.margins(x=0.005)
    return figure
