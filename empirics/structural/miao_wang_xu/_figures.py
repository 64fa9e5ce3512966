"""The figure of the price, its fundamental and the gap."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from empirics.core.checks import one_of, several
from empirics.plots.series import Chart, plot_series

_TITLES = {"price": "Stock price", "fundamental": "Fundamental", "gap": "Gap over the fundamental"}


def plot_decomposition(table: pd.DataFrame, variables: Sequence[str], ax: Any) -> Figure:
    """Draw a panel per variable. The columns ``lower`` and ``upper`` are the gap's 90% band."""
    charts = []
    for name in several(variables):
        one_of("variable", name, _TITLES)
        band = ("90% band", table["lower"], table["upper"]) if name == "gap" else None
        line = table[name].to_frame(name.capitalize())
        charts.append(Chart(_TITLES[name], "100 × log", line, band=band))
    return plot_series(charts, ax=ax)
