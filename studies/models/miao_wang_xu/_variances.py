"""Variance shares, laid out as the paper's Tables 4 and 5 are."""

from collections.abc import Iterable, Sequence

import pandas as pd

from empirics.structural.miao_wang_xu import MiaoWangXu
from empirics.structural.miao_wang_xu.parameters import SHOCKS
from studies.report.content import Report

_VARIABLES = ("stock_price", "output", "investment", "consumption", "hours")
_QUARTERS = (1, 4, 8, 16, 24, 80)


def variance_table(
    model: MiaoWangXu, variables: Iterable[str] = _VARIABLES, quarters: Sequence[int] = _QUARTERS
) -> pd.DataFrame:
    """Lay out variance shares as Table 4 does: percent, indexed by ``variable, quarters``."""
    shares = model.variance_shares(max(quarters) - 1)
    wide = shares.assign(quarters=shares["horizon"] + 1).pivot(
        index=["variable", "quarters"], columns="shock", values="share"
    )
    rows = pd.MultiIndex.from_product([list(variables), quarters], names=wide.index.names)
    return 100 * wide.reindex(index=rows, columns=SHOCKS).rename_axis(columns=None)


def add_variances(model: MiaoWangXu, report: Report, where: str = "") -> None:
    """Add ``fevd.csv``, shown as Table 4, and say what sentiment explains."""
    table = variance_table(model)
    report.table(
        "fevd",
        model.variance_shares(),
        "Percent of the forecast-error variance of log levels. One quarter is the impact.",
        table.map("{:.1f}".format).reset_index(),
    )
    own = table["sentiment"]
    if own.max() > 0:
        report.headline["sentiment_share_of_price"] = own["stock_price", 1] / 100
        spans = {n: f"{own[n].min():.0f}% to {own[n].max():.0f}%" for n in own.index.levels[0]}
        report.findings.append(
            f"Over horizons of 1 to 80 quarters{where}, sentiment explains {spans['stock_price']} "
            f"of the stock price's variance, {spans['investment']} of investment's and "
            f"{spans['output']} of output's."
        )
