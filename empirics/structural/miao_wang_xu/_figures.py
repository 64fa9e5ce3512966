"""The figure of the model's gap."""

import pandas as pd
from matplotlib.figure import Figure

from empirics.plots.series import Chart, plot_series


def plot_gap(gap: pd.Series, lower: pd.Series, upper: pd.Series) -> Figure:
    """Draw the price over its fundamental, with a 90% band."""
    band = ("90% band", lower, upper)
    chart = Chart("Price over fundamental", "100 × log", gap.to_frame("Gap"), band=band)
    return plot_series([chart])
