"""The figures of the explosive-root tests, and of a signal's record."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.core.dates import read_dates
from empirics.plots import style
from empirics.plots.series import Chart, Spans, plot_series

if TYPE_CHECKING:
    from empirics.dating._result import ExplosivePanelTests, ExplosiveTests


def _drawable(lines: pd.DataFrame) -> pd.DataFrame:
    """Put lines on an index that the time axis can place, whatever the user's was."""
    if lines.index.dtype.kind == "m":
        return lines.set_axis(lines.index / pd.Timedelta(days=1))
    if lines.index.dtype.kind in "fiu" and lines.index.min() < 10_000:
        return lines
    dates = read_dates(lines.index)
    return lines if dates is None else lines.set_axis(dates)


def _with_critical(result: ExplosiveTests | ExplosivePanelTests, name: str, title: str) -> Chart:
    pair = result.sequences[[name, f"{name}_critical"]]
    labels = [title, f"{result.settings.level:.0%} critical value"]
    return Chart(title, "t ratio", _drawable(pair.set_axis(labels, axis=1)))


def plot_tests(result: ExplosiveTests, recessions: Spans, ax: Any) -> Figure:
    """Draw the series with its episodes, and each sequence with its critical values."""
    series = result.model.series
    inside = pd.Series(np.nan, series.index)
    for episode in result.episodes.itertuples():
        inside.loc[episode.start : episode.end] = series.loc[episode.start : episode.end]
    lines = _drawable(pd.DataFrame({"Explosive episodes": inside, "Series": series}))
    charts = [
        Chart("Series" if series.name is None else str(series.name), "", lines, faint=("Series",)),
        _with_critical(result, "bsadf", "BSADF"),
        _with_critical(result, "adf", "Forward ADF"),
    ]
    return plot_series(charts, recessions, ax=ax)


def plot_panel_tests(result: ExplosivePanelTests, recessions: Spans, ax: Any) -> Figure:
    """Draw the panel BSADF with its critical values and the middle half of the series'."""
    lower, upper = (_drawable(result.individual).quantile(share, axis=1) for share in (0.25, 0.75))
    lines = _with_critical(result, "bsadf", "Panel BSADF").lines
    chart = Chart("Panel BSADF", "t ratio", lines, band=("Middle half of the series", lower, upper))
    return plot_series([chart], recessions, height=3.0, ax=ax)


@style.styled
def plot_roc(roc: pd.DataFrame, scores: pd.Series, ax: Any) -> Figure:
    """Draw a ROC curve beside a coin's, and mark the threshold in use."""
    figure, (axes,) = style.grid(1, 1, 3.6, ax=ax)
    label = f"Signal (AUC {scores['auc']:.2f})"
    axes.plot(roc["false_alarm_rate"], roc["hit_rate"], label=label, **style.line(0))
    axes.plot([0, 1], [0, 1], label="A coin", **style.line(1))
    if pd.notna(scores["hit_rate"]):
        axes.plot(scores["false_alarm_rate"], scores["hit_rate"], "ko", label="Its alarms")
    axes.set(xlabel="False-alarm rate", ylabel="Hit rate", aspect="equal")
    axes.legend(loc="lower right")
    return figure
