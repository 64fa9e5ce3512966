"""Figures of dated series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from empirics.core.types import Array
from empirics.plots import style

Spans = Sequence[tuple[pd.Period, pd.Period]]
"""First and last period of each spell to shade."""


@dataclass(frozen=True)
class Chart:
    """One panel of a timeline.

    Attributes
    ----------
    title, unit : str
        The panel's heading and the label of its vertical axis.
    lines : DataFrame, optional
        A line per column, on a PeriodIndex or a numeric index.
    bars : DataFrame, optional
        Columns to stack, positive values upwards and negative ones downwards.
    band : tuple of (str, Series, Series), optional
        A label and the lower and upper edge of a band.
    limits : tuple of float, optional
        Range of the vertical axis.
    faint : tuple of str
        Lines to draw thin and behind the others.
    dotted : tuple of str
        Lines to draw as separate points.
    episodes : sequence of (Period, Period)
        Spells to mark with a bar along the foot of the panel.
    episodes_label : str
        What the legend calls them.
    threshold : tuple of (str, float), optional
        A label and the height of a level line.
    log : bool
        Whether the vertical axis has a log scale.
    """

    title: str
    unit: str
    lines: pd.DataFrame | None = None
    bars: pd.DataFrame | None = None
    band: tuple[str, pd.Series, pd.Series] | None = None
    limits: tuple[float, float] | None = None
    faint: tuple[str, ...] = ()
    dotted: tuple[str, ...] = ()
    episodes: Spans = ()
    episodes_label: str = "Flagged"
    threshold: tuple[str, float] | None = None
    log: bool = False


def years(index: pd.Index) -> Array:
    """Place each period at its middle, in years. A numeric index is left as it is."""
    if isinstance(index, pd.DatetimeIndex) or getattr(index, "freqstr", "")[:1] in ("D", "W"):
        return np.asarray(index.year + (index.day_of_year - 0.5) / 366)
    if not isinstance(index, pd.PeriodIndex):
        return np.asarray(index, dtype=float)
    first, last = index.asfreq("M", "start").asi8, index.asfreq("M", "end").asi8
    return 1970 + (first + last + 1) / 24


def extent(first: pd.Period, last: pd.Period) -> tuple[float, float]:
    """Return where a spell begins and ends, in years."""
    start, end = first.asfreq("M", "start").ordinal, last.asfreq("M", "end").ordinal + 1
    return 1970 + start / 12, 1970 + end / 12


def _stack(axes: Axes, parts: pd.DataFrame) -> dict[str, Any]:
    time = years(parts.index)
    step = time[1] - time[0]
    edges = (np.append(time, time[-1] + step) - step / 2).repeat(2)[1:-1]
    top, bottom = np.zeros(len(parts)), np.zeros(len(parts))
    entries = {}
    for position, name in enumerate(parts.columns):
        values = parts[name].to_numpy()
        base = np.where(values >= 0, top, bottom)
        entries[str(name)] = axes.fill_between(
            edges, base.repeat(2), (base + values).repeat(2), linewidth=0, edgecolor="white",
            facecolor=(style.colour(position), 0.85), hatch=style.HATCHES[position % 8],
        )  # fmt: skip
        top, bottom = top + np.maximum(values, 0), bottom + np.minimum(values, 0)
    return entries


def _draw(axes: Axes, chart: Chart) -> dict[str, Any]:
    entries = {} if chart.bars is None else _stack(axes, chart.bars)
    if chart.lines is not None:
        for position, name in enumerate(chart.lines.columns):
            look = style.line(position)
            if chart.bars is not None:
                look["color"] = "black"
            if name in chart.dotted:
                look |= {"linestyle": "", "marker": "o", "markersize": 3.5}
            if name in chart.faint:
                look |= {"linewidth": 0.7, "linestyle": "-", "alpha": 0.7, "zorder": 1.5}
            (entries[str(name)],) = axes.plot(years(chart.lines.index), chart.lines[name], **look)
    if chart.band is not None:
        name, lower, upper = chart.band
        entries[name] = axes.fill_between(
            years(lower.index), lower, upper, color=style.colour(0), alpha=0.18, linewidth=0
        )
    if chart.threshold is not None:
        name, level = chart.threshold
        entries[name] = axes.axhline(
            level, color=style.colour(1), linewidth=1, linestyle=(0, (2, 2))
        )
    if chart.log:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        is_wide = high / low > 3
        steps = (1,) if high / low > 300 else (1, 2, 5)
        axes.yaxis.set_major_locator(LogLocator(subs=steps) if is_wide else MaxNLocator(5))
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.yaxis.set_minor_locator(NullLocator())
    for spell in chart.episodes:
        bar = axes.axvspan(*extent(*spell), 0, 0.045, color="black", lw=0)
        entries[chart.episodes_label] = bar
    return entries


@style.styled
def plot_series(
    charts: Sequence[Chart],
    recessions: Spans = (),
    xlabel: str = "",
    height: float = 2.1,
    mark: tuple[str, pd.Period] | None = None,
    ax: Any = None,
) -> Figure:
    """Draw charts above each other on one time axis, with recessions shaded and a date marked."""
    figure, panels = style.grid(len(charts), 1, height, sharex=True, ax=ax)
    drawn = [_draw(axes, chart) for axes, chart in zip(panels, charts, strict=True)]
    keys = {tuple(entries) for entries in drawn if len(entries) > 1}
    # One legend serves all panels if they need the same one.
    shading = sorted(drawn, key=len)[-1].copy() if len(keys) == 1 else {}
    for axes, chart, entries in zip(panels, charts, drawn, strict=True):
        if len(entries) > 1 and len(keys) > 1:
            axes.legend(
                list(entries.values()), list(entries), loc="upper center", fontsize=8,
                ncols=min(len(entries), 5), bbox_to_anchor=(0.5, -0.2 if xlabel else -0.11),
            )  # fmt: skip
        if chart.limits:
            axes.set_ylim(chart.limits)
        elif axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
            style.zero_line(axes)
        axes.set(title=chart.title, ylabel=chart.unit, xlabel=xlabel)
        axes.tick_params(labelbottom=True)
        axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    left = min(axes.dataLim.x0 for axes in panels)
    right = max(axes.dataLim.x1 for axes in panels)
    for first, last in recessions:
        start, end = extent(first, last)
        for axes in panels if end > left and start < right else []:
            shading["Recessions"] = axes.axvspan(start, end, color="#dddddd", lw=0, zorder=0)
    for axes in panels:
        if mark:
            place = years(pd.PeriodIndex([mark[1]]))[0]
            shading[mark[0]] = axes.axvline(place, color="black", lw=0.8, ls=":", clip_on=False)
    panels[0].set_xlim(left, right)
    style.legend(figure, shading)
    return figure
