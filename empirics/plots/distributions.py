"""Figures of measures across simulated samples."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from empirics.plots import style


@style.styled
def plot_distributions(
    sets: Mapping[str, pd.DataFrame], labels: Mapping[str, str] | None = None, ax: Any = None
) -> Figure:
    """Draw a histogram per column of the first set, with the other sets as outlines."""
    names = list(next(iter(sets.values())))
    figure, panels = style.grid(len(names), 2 if len(names) in (2, 4) else 3, 1.9, ax=ax)
    entries: dict[str, Any] = {}
    for axes, name in zip(panels, names, strict=True):
        values = {key: frame[name].dropna() for key, frame in sets.items() if name in frame}
        pooled = np.concatenate(list(values.values()))
        low, high = np.quantile(pooled, [0.005, 0.995])
        edges = np.histogram_bin_edges(pooled, int(np.clip(len(pooled) ** 0.5, 6, 30)), (low, high))
        for position, (key, own) in enumerate(values.items()):
            if len(own):
                shares = 100 * np.histogram(own.clip(edges[0], edges[-1]), edges)[0] / len(own)
                look: Any = {"fill": True, "alpha": 0.45} if position == 0 else {"linewidth": 1.3}
                entries[key] = axes.stairs(shares, edges, **style.line(position), **look)
        axes.set(title=style.label(name, labels), ylabel="% of samples")
    style.legend(figure, entries if len(entries) > 1 else {})
    return figure
