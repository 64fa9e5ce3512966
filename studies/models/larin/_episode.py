"""One spell of optimism and its burst."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.plots.style import grid, label, line, styled
from empirics.structural.larin import Larin
from empirics.structural.model import steady_values
from studies.report.content import Report

START, BURST, END = 10, 15, 25
"""The illustrative episode: its first optimistic year, the year of the burst, and its length."""


def episode_path(model: Larin) -> pd.DataFrame:
    """Return percent deviations from the steady state around one spell of optimism."""
    years = np.arange(END)
    path = model.extended_path((years >= START) & (years < BURST))
    names = ["capital", "output", "investment", "consumption", "hours"]
    episode = 100 * (path[names] / steady_values(model)[names] - 1)
    return episode.assign(bubble=100 * (path["price"] / path["fundamental"] - 1))


def describe_episode(model: Larin, report: Report) -> None:
    """Add the episode's section."""
    episode = episode_path(model)
    rise = episode.loc[BURST - 1] - episode.loc[START - 1]
    fall = episode.loc[BURST] - episode.loc[BURST - 1]
    report.findings.append(
        f"{BURST - START} years of optimism build a bubble of {rise['bubble']:.1f}% of capital, "
        f"and move output by {rise['output']:+.2f}% and consumption by "
        f"{rise['consumption']:+.1f}%. The burst moves consumption by "
        f"{fall['consumption']:+.1f}% and investment by {fall['investment']:+.1f}% in a year."
    )
    report.section(
        "A bubble and its burst",
        "The economy starts in the steady state, where new bubbles arrive at their average rate. "
        "Every year of pessimism is therefore a disappointment, and capital drifts down.",
    )
    report.table("episode", episode.reset_index())
    shown = episode if model.values.labour == "elastic" else episode.drop(columns="hours")
    report.figure(
        "episode",
        _plot_episode(shown),
        "A chosen spell of optimism, shaded, without TFP shocks. The paper's Figures 2 and 3 use "
        "a random draw of sentiment that it does not give.",
    )


@styled
def _plot_episode(episode: pd.DataFrame) -> Figure:
    names = ["bubble", *episode.columns.drop("bubble")]
    figure, panels = grid(len(names))
    for axes, name in zip(panels, names, strict=True):
        axes.axvspan(START - 0.5, BURST - 0.5, color="#e6e6e6", linewidth=0)
        axes.plot(episode.index, episode[name], **line(0))
        unit = "% of capital" if name == "bubble" else "% from steady state"
        axes.set(title=label(name), xlabel="Year", ylabel=unit)
    return figure
