"""The charts of a bubble VAR, which its results and the reports both draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from empirics.core.checks import one_of
from empirics.core.labels import label
from empirics.core.units import as_percent
from empirics.dating.spells import spans
from empirics.plots.series import Chart

if TYPE_CHECKING:
    from empirics.var._bubble_result import BubbleShocks

_VALUATION = "Price-dividend ratio"


def gap_chart(result: BubbleShocks, others: Sequence[BubbleShocks] = ()) -> Chart:
    """Return the gap in percent with its band, beside other forms' and the valuation ratio."""
    parts = as_percent(result.decomposition[["gap_lower", "gap_upper", "valuation"]])
    lines = {f"Gap, {each.model.form} form": as_percent(each.gap) for each in [result, *others]}
    band = None
    if parts["gap_lower"].notna().any():
        name = f"{result.level:.0%} band" + (f", {result.model.form} form" if others else "")
        band = (name, parts["gap_lower"], parts["gap_upper"])
    table = pd.DataFrame(lines | {_VALUATION: parts["valuation"]})
    # A few draws near a unit root can stretch a band so far that the lines would lie flat.
    low, high = table.min().min(), table.max().max()
    margin = 0.6 * (high - low)
    is_vast = band is not None and parts["gap_upper"].max() > high + margin
    limits = (max(low - margin, -100), high + margin) if is_vast else None
    title = "The gap: how far the price stands above its fundamental"
    return Chart(
        title, "% against the usual level", table, band=band, limits=limits, faint=(_VALUATION,)
    )


def decomposition_charts(result: BubbleShocks, others: Sequence[BubbleShocks] = ()) -> list[Chart]:
    """Return the price and its fundamental as indexes, and the gap between them."""
    logs = result.decomposition[["price", "fundamental"]]
    indexes = 100 * np.exp((logs - logs["price"].iloc[0]) / 100)
    title = f"The price and its fundamental ({result.model.form} form)"
    levels = Chart(title, f"{logs.index[0]} price = 100", indexes.rename(columns=label), log=True)
    # The levels form's band is too wide to draw, so the ratio form leads where it is at hand.
    first, *rest = sorted([result, *others], key=lambda each: each.model.form != "ratio")
    return [levels, gap_chart(first, rest)]


def overvaluation_charts(result: BubbleShocks) -> list[Chart]:
    """Return the gap with its threshold and episodes, and the probability of exceeding it."""
    edge = as_percent(result.model.threshold)
    gap = replace(
        gap_chart(result),
        threshold=("Threshold", edge),
        episodes=spans(result.overvalued),
        episodes_label="Overvalued",
    )
    if result.overvaluation.isna().all():
        return [gap]
    title = f"Probability that the gap exceeds {edge:.1f}%"
    return [gap, Chart(title, "probability", result.overvaluation.to_frame(), limits=(-0.03, 1.03))]


def history_charts(
    result: BubbleShocks, variables: Sequence[str], labels: Mapping[str, str] | None
) -> list[Chart]:
    """Return the bubble shocks, and what each kind of shock contributed to some variables."""
    shocks = result.shocks["bubble"].to_frame("Bubble")
    history = result.history.set_index(["variable", "date"])
    charts = [Chart("Bubble shock", "standard deviations", bars=shocks)]
    for name in variables:
        one_of("variable", name, history.index.unique("variable"))
        parts = history.loc[name]
        others = [part for part in parts if part not in ("data", "baseline", "bubble")]
        line = (parts["data"] - parts["baseline"]).to_frame("Data less baseline")
        bars = parts[["bubble", *others]].rename(columns=label)
        charts.append(Chart(label(name, labels), "log points (about %)", line, bars))
    return charts
