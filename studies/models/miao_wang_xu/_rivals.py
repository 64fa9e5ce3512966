"""The two versions without sentiment, at the values that give the paper's tables (Figure 14)."""

import pandas as pd

from empirics.core.labels import label
from empirics.plots.series import Chart, plot_series
from empirics.structural import MiaoWangXu
from empirics.structural.miao_wang_xu.parameters import RIVALS
from studies.models.miao_wang_xu._data import EstimationData
from studies.models.miao_wang_xu._history import levels
from studies.report.content import Report

_SHOWN = ["stock_price", "investment", "investment_price"]


def recovered_rivals() -> dict[str, MiaoWangXu]:
    """Return each rival version at its named calibration."""
    return {version: MiaoWangXu(calibration=f"recovered_{version}") for version in RIVALS}


def growth_from_ist(data: EstimationData) -> dict[str, pd.DataFrame]:
    """Return, by rival version, growth on the year had only the permanent IST shock struck."""
    histories = {
        version: model.smooth(data.panel, data.settings.means)
        for version, model in recovered_rivals().items()
    }
    return {
        version: levels(history.counterfactual("permanent_ist")).diff(4)
        for version, history in histories.items()
    }


def add_ist_alone(actual: pd.DataFrame, data: EstimationData, report: Report) -> None:
    """Add Figure 14. ``actual`` is the observed series, with any missing values filled in."""
    paths = {"data": levels(actual).diff(4), **growth_from_ist(data)}
    paths = {name: path[_SHOWN].iloc[4:] for name, path in paths.items()}
    charts = [
        Chart(
            label(series),
            "% on the year",
            pd.DataFrame({label(name): path[series] for name, path in paths.items()}),
        )
        for series in _SHOWN
    ]
    report.section(
        "Can technology stand in for sentiment?",
        "Without sentiment, the paper's two rival versions put the stock price down to permanent "
        "investment-specific technology (IST). Here each version reads the data with that shock "
        "alone. The paper does not print their parameters: these were recovered by fitting its "
        "Tables 3 and 5, and are not the estimates in this report.",
    )
    figure = plot_series(charts, data.inputs.recessions, height=1.9)
    report.figure("ist_alone", figure, "The data, and the permanent IST shock alone (Figure 14).")
    report.table("ist_alone", pd.concat(path.assign(source=name) for name, path in paths.items()))
